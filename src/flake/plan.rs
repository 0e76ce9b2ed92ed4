//! The file beside a flake that tells Nix what each part of the build reads. nix/packaging/stages.nix follows it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::Flake;
use crate::tool::description::Module;
use crate::util::files;

pub const FILE: &str = "mif.json";

/// Each stage starts a JVM and warms the compiler up again, which pays only for so many bytes of sources.
const LEAST_PER_STAGE: u64 = 500_000;
const MOST_STAGES: u64 = 3;
/// Up to so many bytes of sources, a compiler ends before the JVM's optimiser has paid for itself.
const MOST_FOR_BRIEF: u64 = 1_500_000;

fn overlap(a: &Path, b: &Path) -> bool {
    a.starts_with(b) || b.starts_with(a)
}

/// Whether this text is one that [`Flake::plan`] has written.
pub fn is_plan(text: &str) -> bool {
    serde_json::from_str::<Value>(text)
        .is_ok_and(|json| json["format"].is_u64() && json["modules"].is_object())
}

impl Flake<'_> {
    /// `build_files` are relative to the project.
    pub fn plan<'a>(&self, build_files: impl Iterator<Item = &'a String>) -> Value {
        let mut defining = self.description.reads.clone();
        defining.extend(build_files.map(|name| self.history.subfolder.join(name)));
        // A tool may name the whole project among what its definition reads.
        defining.retain(|path| !self.history.subfolder.starts_with(path));
        let modules = &self.description.modules;
        let folders = Vec::from_iter(modules.iter().flat_map(|module| &module.sources));
        let stages = self.stages();

        let entry = |module: &Module| {
            let is_definition =
                |folder: &&PathBuf| defining.iter().any(|path| overlap(folder, path));
            let sources = Vec::from_iter(
                module
                    .sources
                    .iter()
                    .filter(|folder| !is_definition(folder)),
            );
            let own = modules
                .iter()
                .filter(|other| other.name == module.name || module.needs.contains(&other.name));
            let own = Vec::from_iter(own.flat_map(|other| &other.sources));
            let reads = folders.iter().filter(|folder| {
                !own.contains(folder) && module.reads.iter().any(|path| overlap(folder, path))
            });
            let mut entry = json!({
                "task": module.task,
                "needs": module.needs,
                "sources": texts(sources),
                "reads": texts(reads.copied()),
            });
            if let Some(stage) = stages.get(module.name.as_str()) {
                entry["stage"] = json!(stage);
            }
            (module.name.clone(), entry)
        };
        let history = self.history;
        let declared = Vec::from_iter(
            modules
                .iter()
                .flat_map(|module| module.sources.iter().chain(&module.reads)),
        );
        let is_used = |path: &Path| {
            modules.is_empty()
                || self.has_read(path)
                || declared
                    .iter()
                    .any(|other| other.starts_with(path) && history.top.join(other).exists())
        };
        let optional = history
            .submodules
            .iter()
            .chain(&history.large)
            .filter(|path| {
                let is_empty = history
                    .top
                    .join(path)
                    .read_dir()
                    .is_ok_and(|mut entries| entries.next().is_none());
                is_empty || !is_used(path)
            });
        json!({
            "format": 1,
            "tool": self.tool.command(),
            "folder": history.copy_name,
            "brief": modules.iter().map(|module| self.size(module)).sum::<u64>() <= MOST_FOR_BRIEF,
            "modules": serde_json::Map::from_iter(modules.iter().map(entry)),
            "used": texts(&self.used(is_used)),
            "optional": texts(optional),
        })
    }

    /// The entries of the project's folder and of the repository's that the build uses, or that a source names.
    fn used(&self, is_used: impl Fn(&Path) -> bool) -> BTreeSet<PathBuf> {
        let mut names = BTreeSet::new();
        for text in self.sources() {
            let starts = text.split('"').skip(1).filter_map(|part| {
                part.trim_start_matches("../")
                    .trim_start_matches("./")
                    .split('/')
                    .next()
            });
            names.extend(
                starts
                    .filter(|name| name.len() < 100)
                    .map(std::ffi::OsString::from),
            );
        }
        let entries = [Path::new(""), &self.history.subfolder]
            .into_iter()
            .flat_map(|folder| {
                let entries = files::entries(&self.history.top.join(folder));
                entries.map(|entry| (folder.join(entry.file_name()), entry.file_name()))
            });
        let used = entries
            .filter(|(path, name)| name != ".git" && (is_used(path) || names.contains(name)));
        used.map(|(path, _)| path).collect()
    }

    fn size(&self, module: &Module) -> u64 {
        let folders = module.sources.iter();
        let entries = folders.flat_map(|path| walkdir::WalkDir::new(self.history.top.join(path)));
        let found = entries.flatten().filter_map(|entry| entry.metadata().ok());
        found
            .filter(|data| data.is_file())
            .map(|data| data.len())
            .sum()
    }

    /// A number for each module that a package compiles, which is at least that of any that it needs.
    fn stages(&self) -> BTreeMap<&str, u64> {
        let is_built = |module: &&Module| {
            module.ships
                || self
                    .shipped()
                    .any(|other| other.needs.contains(&module.name))
        };
        let mut order = Vec::from_iter(self.description.modules.iter().filter(is_built));
        // A module needs all that its own needs do, and those too.
        order.sort_by_key(|module| module.needs.len());
        let sizes = Vec::from_iter(order.iter().map(|module| self.size(module)));
        let share = LEAST_PER_STAGE.max(sizes.iter().sum::<u64>() / MOST_STAGES + 1);
        let mut before = 0;
        let stage = |size: u64| {
            before += size;
            (before - size) / share + 1
        };
        let numbers = Vec::from_iter(sizes.into_iter().map(stage));
        order
            .iter()
            .map(|module| module.name.as_str())
            .zip(numbers)
            .collect()
    }
}

fn texts<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> BTreeSet<String> {
    paths
        .into_iter()
        .map(|path| path.to_string_lossy().into_owned())
        .collect()
}
