//! What changed between two locks.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::artifacts::{self, Artifact, Artifacts};

#[derive(Debug, Default, Serialize)]
pub struct Diff {
    added: Vec<Change>,
    removed: Vec<Change>,
    updated: Vec<Change>,
    /// The same version, with other files, addresses or bytes.
    changed: Vec<Change>,
}

#[derive(Debug, Serialize)]
struct Change {
    name: String,
    from: Vec<String>,
    to: Vec<String>,
    files: Vec<FileChange>,
}

#[derive(Debug, Serialize)]
struct FileChange {
    url: String,
    change: &'static str,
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

    pub fn is_empty(&self) -> bool {
        self.rows().next().is_none()
    }

    /// The verb, the artifact and the details of each change.
    fn rows(&self) -> impl Iterator<Item = (&'static str, &str, String)> {
        let groups = [
            ("Added", &self.added),
            ("Removed", &self.removed),
            ("Updated", &self.updated),
            ("Changed", &self.changed),
        ];
        groups.into_iter().flat_map(|(verb, changes)| {
            changes
                .iter()
                .map(move |change| (verb, change.name.as_str(), change.details()))
        })
    }

    pub fn to_text(&self) -> String {
        let line =
            |(verb, name, details)| format!("{}\n", format!("{verb} {name} {details}").trim_end());
        self.rows().map(line).collect()
    }

    pub fn to_markdown(&self) -> String {
        if self.is_empty() {
            return "No artifact changed.\n".to_owned();
        }
        let code = |text: &str| match text {
            "" => String::new(),
            _ => format!("`{}`", text.replace('`', "%60").replace('|', "\\|")),
        };
        let row = |(verb, name, details): (_, _, String)| {
            format!("| {verb} | {} | {} |\n", code(name), code(&details))
        };
        format!(
            "| Change | Artifact | Version |\n|---|---|---|\n{}",
            self.rows().map(row).collect::<String>()
        )
    }
}

impl Change {
    fn details(&self) -> String {
        let (from, to) = (self.from.join(", "), self.to.join(", "));
        if !self.files.is_empty() {
            let file = |file: &FileChange| {
                format!(
                    "{} {}",
                    file.url.rsplit('/').next().unwrap_or_default(),
                    file.change
                )
            };
            let files: BTreeSet<String> = self.files.iter().map(file).collect();
            return format!("{to} ({})", Vec::from_iter(files).join(", "))
                .trim_start()
                .to_owned();
        }
        if from.is_empty() || to.is_empty() {
            from + &to
        } else {
            format!("{from} -> {to}")
        }
    }
}

fn file_changes(old: &Artifact, new: &Artifact) -> Vec<FileChange> {
    let name = |url: &str| url.rsplit('/').next().unwrap_or_default().to_owned();
    let has_name = |artifact: &Artifact, url: &str| {
        artifact.files.keys().any(|other| name(other) == name(url))
    };
    // Two directory hashes speak of the bytes only when they cover the same files.
    let directory_differs = old.files.keys().eq(new.files.keys())
        && old
            .nar_hash
            .zip(new.nar_hash)
            .is_some_and(|(old, new)| old != new);
    let urls: BTreeSet<&String> = old.files.keys().chain(new.files.keys()).collect();
    let change = |url: &String| match (old.files.get(url), new.files.get(url)) {
        (Some(Some(old)), Some(Some(new))) if old != new => Some("modified"),
        (Some(_), Some(_)) => directory_differs.then_some("modified"),
        (None, _) if has_name(old, url) => Some("moved"),
        (None, _) => Some("added"),
        (_, None) => Some("removed").filter(|_| {
            !new.files
                .keys()
                .any(|to| name(to) == name(url) && !old.files.contains_key(to))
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
