//! The JDKs that a build's modules ask Coursier for. It is led to installed ones, since a downloaded JDK cannot run in Nix.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::Result;
use walkdir::WalkDir;

use super::jdks::{in_nixpkgs, number};
use crate::isolation::jdk::Jdk;
use crate::isolation::own_index;
use crate::isolation::workspace::Workspace;
use crate::util::jvm_index::{self, JvmIndex};
use crate::util::message::Hint;
use crate::util::{files, text, ui};

/// The file in a workspace that has what its modules have asked for.
const ASKED: &str = "jdks.json";

/// Notes the `ids` that modules will look up in these `versions` of Coursier's index, and offers them JDKs.
pub fn ask_for(
    workspace: &Workspace,
    ids: &BTreeSet<String>,
    versions: BTreeSet<String>,
) -> Result<()> {
    let (mut jdks, mut unknown) = (BTreeMap::new(), Vec::new());
    for id in ids {
        match (number(id), jvm_index::names(id)) {
            (Some(number), names) if !names.is_empty() => {
                jdks.extend(names.into_iter().map(|name| (name, in_nixpkgs(number))));
            }
            _ => unknown.push(ui::one_line(id)),
        }
    }
    if !unknown.is_empty() {
        ui::warn(
            format!(
                "a module asks for a JDK that Nix has no counterpart of:{}",
                ui::list(unknown)
            )
            .hint("name it by its version, as in \"temurin:21\", or write \"system\""),
        );
    } else if !jdks.is_empty() {
        let index = JvmIndex { versions, jdks }.checked()?;
        files::write(&workspace.root().join(ASKED), serde_json::to_vec(&index)?)?;
        offer(workspace, &index, None)?;
    }
    Ok(())
}

/// What [`ask_for`] has noted.
pub fn asked(workspace: &Workspace) -> Result<JvmIndex> {
    let path = workspace.root().join(ASKED);
    let read = || Ok(serde_json::from_str(&text::read(&path)?)?);
    path.exists().then(read).unwrap_or(Ok(JvmIndex::default()))
}

/// Leads Coursier to the nearest JDKs that are installed, or to `given`. If one has none, Coursier downloads.
pub fn offer(workspace: &Workspace, index: &JvmIndex, given: Option<Jdk>) -> Result<()> {
    let home = |&number: &u32| match &given {
        Some(jdk) if jdk.number == number => Some((number, jdk.home.clone())),
        _ => Some((number, Jdk::nearest(number)?.home)),
    };
    let numbers = BTreeSet::from_iter(index.jdks.values());
    let homes: Option<BTreeMap<u32, PathBuf>> = numbers.into_iter().map(home).collect();
    homes.map_or(Ok(()), |homes| own_index::publish(workspace, index, &homes))
}

pub fn warn_if_unpacked(workspace: &Workspace) {
    let archives = workspace.archives();
    let javas = WalkDir::new(&archives)
        .into_iter()
        .flatten()
        .filter(|entry| entry.path().ends_with("bin/java") && entry.file_type().is_file());
    let jdks: Vec<String> = javas
        .filter_map(|java| {
            Some(
                java.path()
                    .strip_prefix(&archives)
                    .ok()?
                    .parent()?
                    .parent()?
                    .display()
                    .to_string(),
            )
        })
        .collect();
    if !jdks.is_empty() {
        ui::warn(
            format!(
                "the build downloaded a JDK, which makes the lock large and cannot run in Nix:{}",
                ui::list(jdks)
            )
            .hint("install a JDK of that version, and lock again with `mif run --force`"),
        );
    }
}
