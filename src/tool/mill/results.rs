//! Reads the values that Mill's tasks leave in `out`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use serde_json::Value;
use walkdir::{DirEntry, WalkDir};

use crate::tool::jdks::HINT;
use crate::util::message::Hint;
use crate::util::{text, ui};

pub const LARGEST: u64 = 256 << 20;

pub fn value(file: &Path) -> Option<Value> {
    let mut json: Value = serde_json::from_slice(&text::read_bytes(file, LARGEST).ok()?).ok()?;
    Some(json.get_mut("value")?.take())
}

/// The tasks that have run and succeeded.
pub struct Evaluated(HashSet<String>);

impl Evaluated {
    pub fn in_folder(out: &Path) -> Self {
        let task = |entry: DirEntry| {
            let path = entry.path().strip_prefix(out).ok()?.to_str()?;
            Some(module_key(path.strip_suffix(".json")?))
        };
        Self(task_files(out).filter_map(task).collect())
    }

    pub fn contains(&self, task: &str) -> bool {
        self.0.contains(&module_key(task))
    }
}

pub fn task_files(out: &Path) -> impl Iterator<Item = DirEntry> {
    WalkDir::new(out)
        .into_iter()
        .filter_entry(|entry| entry.path().extension().is_none_or(|end| end != "dest"))
        .flatten()
}

/// What a module's name, `foo[2.13.16].test`, has in common with its folder, `foo/2.13.16/test`.
pub fn module_key(name_or_folder: &str) -> String {
    let words = name_or_folder.split(|c: char| !c.is_alphanumeric());
    Vec::from_iter(words.filter(|word| !word.is_empty())).join(".")
}

/// The value of `task` in each module that has run it, by the module's [`module_key`].
pub fn by_module(out: &Path, task: &str) -> HashMap<String, Value> {
    let name = format!("{task}.json");
    let result = |entry: DirEntry| {
        let folder = entry.path().parent()?.strip_prefix(out).ok()?.to_str()?;
        Some((module_key(folder), value(entry.path())?))
    };
    task_files(out)
        .filter(|entry| entry.file_name() == name.as_str())
        .filter_map(result)
        .collect()
}

/// A path outside `out` that a task's value holds.
pub struct ProjectFile {
    /// A [`module_key`].
    pub module: String,
    pub task: String,
    pub path: PathBuf,
}

pub fn project_files(out: &Path) -> Vec<ProjectFile> {
    let mut found = Vec::new();
    for entry in task_files(out) {
        let name = entry
            .path()
            .strip_prefix(out)
            .unwrap_or(out)
            .to_string_lossy();
        let Some(name) = name.strip_suffix(".json") else {
            continue;
        };
        let name = name.split(".super/").next().unwrap_or(name);
        let (module, task) = name.rsplit_once('/').unwrap_or(("", name));
        let json = value(entry.path()).unwrap_or_default();
        let items = json
            .as_array()
            .map_or(std::slice::from_ref(&json), Vec::as_slice);
        let paths = items.iter().filter_map(|item| path_in(item.as_str()?));
        found.extend(
            paths
                .filter(|path| !path.starts_with(out))
                .map(|path| ProjectFile {
                    module: module_key(module),
                    task: task.to_owned(),
                    path: path.to_owned(),
                }),
        );
    }
    found
}

/// Every path in the value of a task, by the [`module_key`] of each module that has run it.
pub fn paths_by_module(out: &Path, task: &str) -> HashMap<String, Vec<PathBuf>> {
    let paths = |value: Value| {
        let items = value.as_array().into_iter().flatten();
        Vec::from_iter(items.filter_map(|item| Some(path_in(item.as_str()?)?.to_owned())))
    };
    let values = by_module(out, task).into_iter();
    let values = values.filter(|(module, _)| !module.contains(".super."));
    values
        .map(|(module, value)| (module, paths(value)))
        .collect()
}

/// A reference is `qref:v1:<signature>:<path>`.
fn path_in(reference: &str) -> Option<&Path> {
    let rest = reference.trim_start_matches('q').strip_prefix("ref:")?;
    Some(Path::new(&rest[rest.find(":/")? + 1..]))
}

/// Warns of what the build uses and a lock cannot supply.
pub fn warn_about(out: &Path, workspace: &Path) {
    let mut jdks = BTreeSet::new();
    let mut local_jars = BTreeSet::new();
    for entry in task_files(out) {
        match entry.file_name().to_str().unwrap_or_default() {
            "jvmId.json" | "jvmVersion.json" => {
                let id = value(entry.path()).and_then(|id| id.as_str().map(str::to_owned));
                jdks.extend(id.filter(|id| !id.is_empty() && !id.starts_with("system")));
            }
            name if name.starts_with("resolved") && name.ends_with("Deps.json") => {
                let references: Vec<String> = value(entry.path())
                    .and_then(|list| serde_json::from_value(list).ok())
                    .unwrap_or_default();
                let paths = references.iter().filter_map(|reference| path_in(reference));
                let outside = paths.filter(|path| !path.starts_with(workspace));
                local_jars.extend(outside.map(|path| path.display().to_string()));
            }
            _ => {}
        }
    }
    if !jdks.is_empty() {
        ui::warn(
            format!(
                "a module asks for a downloaded JDK, which cannot run in Nix:{}",
                ui::list(jdks)
            )
            .hint(HINT),
        );
    }
    if !local_jars.is_empty() {
        ui::warn(
            format!(
                "these files came from a local repository, so they are not in the lock:{}",
                ui::list(local_jars)
            )
            .hint("supply them in Nix, for example with the setupHook of publishMillJar"),
        );
    }
}
