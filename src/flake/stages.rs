//! Shares a build's modules out among stages, by the size of their files.

use std::collections::BTreeMap;
use std::path::PathBuf;

use walkdir::WalkDir;

use crate::project::history::History;
use crate::tool::model::{Build, Module};

/// Each stage starts a JVM and warms the compiler up again, which pays only for so many bytes of sources.
const LEAST_PER_STAGE: u64 = 500_000;
const MOST_STAGES: u64 = 3;

/// A number for each module that a package compiles, which is at least that of any that it needs.
pub fn of<'a>(build: &'a Build, history: &History) -> BTreeMap<&'a str, u32> {
    let shipped = || build.shipped().map(|(name, _)| name);
    let mut order = Vec::from_iter(&build.below(shipped()) | &shipped().collect());
    // A module needs all that its own needs do, and those too.
    order.sort_by_cached_key(|&name| build.below([name]).len());
    let sizes = Vec::from_iter(order.iter().map(|&it| size(&build.modules[it], history)));
    let share = LEAST_PER_STAGE.max(sizes.iter().sum::<u64>() / MOST_STAGES + 1);
    let mut before = 0;
    let stage = |size: u64| {
        before += size;
        ((before - size) / share + 1) as u32
    };
    order
        .into_iter()
        .zip(sizes.into_iter().map(stage))
        .collect()
}

pub(super) fn files_of(module: &Module, history: &History) -> impl Iterator<Item = PathBuf> {
    let entries = module
        .folders()
        .flat_map(|it| WalkDir::new(history.top.join(it)));
    let files = entries.flatten().filter(|it| it.file_type().is_file());
    files.map(walkdir::DirEntry::into_path)
}

pub(super) fn size(module: &Module, history: &History) -> u64 {
    let found = files_of(module, history).flat_map(|it| it.metadata());
    found.map(|data| data.len()).sum()
}
