//! mif.json in format 1, for a flake that calls the builders itself. That flake may pin the library of 0.6.0.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::flake::needs::Needs;
use crate::flake::stages::{self, files_of, size};
use crate::project::has_ending;
use crate::project::history::History;
use crate::tool::Tool;
use crate::tool::model::{Build, Module};
use crate::util::paths::overlap;
use crate::util::{files, text};

/// Up to so many bytes of sources, a compiler ends before the JVM's optimiser has paid for itself.
const MOST_FOR_QUICK_JVM: u64 = 1_500_000;

/// What mif reads back of such a file.
#[derive(Deserialize)]
pub struct Plan {
    pub modules: BTreeMap<String, PlannedModule>,
    /// The top folders that were in use.
    pub used: Vec<PathBuf>,
}

#[derive(Deserialize)]
pub struct PlannedModule {
    pub sources: Vec<PathBuf>,
    pub needs: Vec<String>,
    /// Only a module that ships has one.
    pub stage: Option<u64>,
}

/// Whether mif has written this text, in either format.
pub fn is_mifs(text: &str) -> bool {
    serde_json::from_str::<Value>(text)
        .is_ok_and(|json| json["format"].is_u64() && json["modules"].is_object())
}

pub fn of(needs: &Needs, tool: Tool) -> Value {
    let Needs { build, history, .. } = *needs;
    let build_files = needs.lock.header.inputs.keys();
    let build_files = Vec::from_iter(build_files.map(|name| history.subfolder.join(name)));
    let stages = stages::of(build, history);
    let entry = |(name, module): (&String, &Module)| {
        let is_own = |folder: &&PathBuf| !build_files.iter().any(|it| overlap(folder, it));
        let reads = module
            .reads
            .iter()
            .flat_map(|it| build.modules[it].folders());
        let mut entry = json!({
            "task": module.task,
            "needs": build.below([name.as_str()]),
            "sources": texts(module.folders().filter(is_own)),
            "reads": texts(reads),
        });
        if let Some(stage) = stages.get(name.as_str()) {
            entry["stage"] = json!(stage);
        }
        (name.clone(), entry)
    };
    let modules = || build.modules.values();
    let is_used = |path: &Path| {
        let holds =
            |folder: &PathBuf| folder.starts_with(path) && history.top.join(folder).exists();
        build.shipped().next().is_none()
            || needs.outside.used.has_read(path)
            || modules().flat_map(Module::folders).any(holds)
    };
    let is_optional = |path: &&PathBuf| {
        let entries = history.top.join(path).read_dir();
        entries.is_ok_and(|mut entries| entries.next().is_none()) || !is_used(path)
    };
    json!({
        "format": 1,
        "tool": tool.command(),
        "folder": history.copy_name,
        // The released library reads this key, to choose the quick JVM.
    "brief": modules().map(|it| size(it, history)).sum::<u64>() <= MOST_FOR_QUICK_JVM,
        "modules": serde_json::Map::from_iter(build.modules.iter().map(entry)),
        "used": texts(&used(build, history, is_used)),
        "optional": texts(history.submodules.iter().chain(&history.large).filter(is_optional)),
    })
}

/// The entries of the project's folder and of the repository's that the build uses, or that a source names.
fn used(build: &Build, history: &History, is_used: impl Fn(&Path) -> bool) -> BTreeSet<PathBuf> {
    let sources = build.modules.values().flat_map(|it| files_of(it, history));
    let sources =
        sources.filter(|it| has_ending(&it.to_string_lossy(), &[".scala", ".java", ".kt"]));
    let mut names = BTreeSet::new();
    for text in sources.filter_map(|path| text::read(&path).ok()) {
        let starts = text.split('"').skip(1).filter_map(|part| {
            let part = part.trim_start_matches("../").trim_start_matches("./");
            part.split('/').next().filter(|name| name.len() < 100)
        });
        names.extend(starts.map(std::ffi::OsString::from));
    }
    let entries = [Path::new(""), &history.subfolder]
        .into_iter()
        .flat_map(|folder| {
            let entries = files::entries(&history.top.join(folder));
            entries.map(|entry| (folder.join(entry.file_name()), entry.file_name()))
        });
    let used =
        entries.filter(|(path, name)| name != ".git" && (is_used(path) || names.contains(name)));
    used.map(|(path, _)| path).collect()
}

fn texts<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> BTreeSet<String> {
    let texts = paths.into_iter().map(|path| path.to_string_lossy());
    texts.map(|text| text.into_owned()).collect()
}
