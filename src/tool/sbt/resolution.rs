//! Asks a build for its class paths, and for the reports of `update` behind them.

use anyhow::{Context, Result};

use super::run::question;
use crate::tool::Site;
use crate::tool::resolution::{
    ClassPath, Edge, File, Node, Resolution, Scope, artifact, base_name,
};
use crate::util::{files, text};

const COMMANDS: &str = "mifResolve; reload plugins; mifResolve -definition";
const LARGEST: u64 = 256 << 20;

pub fn of(site: &Site) -> Result<Resolution> {
    let Site { job, workspace, .. } = site;
    let definition = super::isolation::settings(workspace).join("mif-resolution.sbt");
    files::replace(&definition, include_str!("resolution.sbt"))?;
    let answer = workspace.root().join("resolution.tsv");

    let mut step = question(site, COMMANDS, "for the build's class paths", &answer)?;
    step.short_lived = true;
    // Only such a task locks another version of Scala.
    let words = job.recipe.words();
    if words
        .iter()
        .flat_map(|it| it.split(';'))
        .any(|it| it.trim().starts_with('+'))
    {
        step.variables.push(("MIF_CROSS", "yes".into()));
    }
    workspace.run(step)?;
    let answer = text::read_bytes(&answer, LARGEST);
    let answer = answer.context("sbt succeeded, but did not list the build's class paths")?;
    Ok(parse(&text::decode(&answer)))
}

fn parse(answer: &str) -> Resolution {
    let node = |text: &str| match text.strip_prefix('=') {
        Some(name) => Node::Module(name.to_owned()),
        None => artifact(text).map_or(Node::Owner, Node::Artifact),
    };
    let mut resolution = Resolution::default();
    for line in answer.lines() {
        match (
            &Vec::from_iter(line.split('\t'))[..],
            resolution.paths.last_mut(),
        ) {
            (["root", id], _) => resolution.root = Some((*id).to_owned()),
            (["unresolved", name], _) => drop(resolution.unresolved.insert((*name).to_owned())),
            (["path", scope, task, module @ ..], _) => resolution.paths.push(ClassPath {
                module: module.first().map(ToString::to_string),
                scope: serde_json::from_value((*scope).into()).unwrap_or(Scope::Build),
                task: (*task).to_owned(),
                ..ClassPath::default()
            }),
            (["file", file, id], Some(path)) => path.files.push(File {
                artifact: artifact(id),
                ..File::at(file)
            }),
            (["module", name], Some(path)) => drop(path.modules.insert((*name).to_owned())),
            (["plugin", name], Some(path)) => drop(path.plugins.insert(base_name(name).to_owned())),
            (["edge", from, to, asked], Some(path)) => drop(path.edges.insert(Edge {
                from: node(from),
                to: node(to),
                asked: (!asked.is_empty()).then(|| (*asked).to_owned()),
            })),
            _ => {}
        }
    }
    resolution
}
