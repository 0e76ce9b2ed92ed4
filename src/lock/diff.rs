//! What changed between two locks.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::artifacts::{self, Artifact, Artifacts};
use super::settings::{GROUPING, SettingChange, Settings};

#[derive(Debug, Default, Serialize)]
pub struct Diff {
    pub(super) added: Vec<Change>,
    pub(super) removed: Vec<Change>,
    pub(super) updated: Vec<Change>,
    /// The same version, with other files, addresses or bytes.
    pub(super) changed: Vec<Change>,
    pub(super) settings: Vec<SettingChange>,
}

#[derive(Debug, Serialize)]
pub(super) struct Change {
    pub name: String,
    pub from: Vec<String>,
    pub to: Vec<String>,
    pub files: Vec<FileChange>,
}

#[derive(Debug, Serialize)]
pub(super) struct FileChange {
    pub url: String,
    pub change: Kind,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Added,
    Removed,
    /// The same name at another address.
    Moved,
    Modified,
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

type Versions<'a> = BTreeMap<&'a str, &'a Artifact>;

impl Diff {
    pub fn between(old: &Artifacts, new: &Artifacts) -> Self {
        let mut by_name: BTreeMap<String, [Versions; 2]> = BTreeMap::new();
        for (side, all) in [old, new].into_iter().enumerate() {
            for (module, artifact) in &all.0 {
                by_name.entry(artifacts::name(module)).or_default()[side]
                    .insert(&module.version, artifact);
            }
        }
        let mut diff = Self::default();
        for (name, [old, new]) in by_name {
            let change = |from: &[&str], to: &[&str], files| {
                let owned = |versions: &[&str]| {
                    versions
                        .iter()
                        .filter(|version| !version.is_empty())
                        .map(ToString::to_string)
                        .collect()
                };
                Change {
                    name: name.clone(),
                    from: owned(from),
                    to: owned(to),
                    files,
                }
            };
            let from: Vec<&str> = old
                .keys()
                .copied()
                .filter(|version| !new.contains_key(version))
                .collect();
            let to: Vec<&str> = new
                .keys()
                .copied()
                .filter(|version| !old.contains_key(version))
                .collect();
            match (from.is_empty(), to.is_empty()) {
                (true, true) => {}
                (true, false) => diff.added.push(change(&from, &to, Vec::new())),
                (false, true) => diff.removed.push(change(&from, &to, Vec::new())),
                (false, false) => diff.updated.push(change(&from, &to, Vec::new())),
            }
            for (version, before) in &old {
                let files = new
                    .get(version)
                    .map(|after| file_changes(before, after))
                    .unwrap_or_default();
                if !files.is_empty() {
                    diff.changed.push(change(&[version], &[version], files));
                }
            }
        }
        diff
    }

    pub fn with_settings(self, old: &Settings, new: &Settings) -> Self {
        Self {
            settings: old.changes_to(new),
            ..self
        }
    }

    /// For judging a lock by a fresh one, which another version of mif may group in another way.
    pub fn without_grouping(mut self) -> Self {
        self.settings.retain(|change| change.name != GROUPING);
        self
    }

    pub fn has_same_artifacts(&self) -> bool {
        [&self.added, &self.removed, &self.updated, &self.changed]
            .iter()
            .all(|changes| changes.is_empty())
    }

    pub fn is_empty(&self) -> bool {
        self.has_same_artifacts() && self.settings.is_empty()
    }
}

pub(super) fn file_name(url: &str) -> &str {
    url.rsplit('/').next().unwrap_or_default()
}

fn file_changes(old: &Artifact, new: &Artifact) -> Vec<FileChange> {
    let has_name = |artifact: &Artifact, url: &str| {
        artifact
            .files
            .keys()
            .any(|other| file_name(other) == file_name(url))
    };
    // Two directory hashes speak of the bytes only when they cover the same files.
    let directory_differs = old.files.keys().eq(new.files.keys())
        && old
            .nar_hash
            .zip(new.nar_hash)
            .is_some_and(|(old, new)| old != new);
    let urls: BTreeSet<&String> = old.files.keys().chain(new.files.keys()).collect();
    let change = |url: &String| match (old.files.get(url), new.files.get(url)) {
        (Some(Some(old)), Some(Some(new))) if old != new => Some(Kind::Modified),
        (Some(_), Some(_)) => directory_differs.then_some(Kind::Modified),
        (None, _) if has_name(old, url) => Some(Kind::Moved),
        (None, _) => Some(Kind::Added),
        (_, None) => Some(Kind::Removed).filter(|_| {
            !new.files
                .keys()
                .any(|to| file_name(to) == file_name(url) && !old.files.contains_key(to))
        }),
    };
    urls.into_iter()
        .filter_map(|url| {
            Some(FileChange {
                change: change(url)?,
                url: url.clone(),
            })
        })
        .collect()
}
