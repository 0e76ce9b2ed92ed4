use anyhow::Result;
use serde_json::{Value, json};

use super::shared::input;
use crate::cache::pom::Module;
use crate::cli::{ListArgs, ListFormat};
use crate::lock::artifacts::{self, Artifact, Artifacts};
use crate::util::ui;

pub fn run(args: &ListArgs) -> Result<()> {
    let Artifacts(all) = Artifacts::of_form(&input::any_form(&args.lock)?);
    let line = |module| artifacts::heading(module) + "\n";
    ui::data(&match args.format {
        ListFormat::Text => all.keys().map(line).collect(),
        ListFormat::Json => ui::json(&all.iter().map(entry).collect::<Vec<_>>())?,
    })
}

fn entry((module, artifact): (&Module, &Artifact)) -> Value {
    let field = |text: &String| Some(text.clone()).filter(|_| !module.group.is_empty());
    let files = artifact
        .files
        .iter()
        .map(|(url, hash)| json!({ "url": url, "hash": hash.map(|hash| hash.to_string()) }));
    json!({
        "name": artifacts::name(module),
        "group": field(&module.group),
        "artifact": field(&module.artifact),
        "version": field(&module.version),
        "files": files.collect::<Vec<_>>(),
    })
}
