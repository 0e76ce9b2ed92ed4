//! Tracked files that a checkout lacks. A build without them asks for less, and may well succeed.

use std::collections::{BTreeSet, HashMap};
use std::path::{Component, Path, PathBuf};

use super::Project;
use super::checkout::Lack;
use crate::util::message::{Hint, Message};
use crate::util::ui;

pub(super) fn warn(project: &Project, lacks: &[Lack]) {
    let names = lacks
        .iter()
        .filter_map(|it| Some((project.name_of(&it.path)?, it)));
    if let Some(message) = message("the build runs without these, which git tracks", names) {
        ui::warn(message);
    }
}

/// Names those of the build files `names` that are among `lacks`.
pub(super) fn among<'a>(
    project: &Project,
    lacks: &[Lack],
    names: impl Iterator<Item = &'a String>,
) -> Option<Message> {
    let lacks: HashMap<&Path, &Lack> = lacks.iter().map(|it| (it.path.as_path(), it)).collect();
    let found = names.filter_map(|name| {
        let path = resolved(&project.root.join(name), 8);
        let lack = *path.ancestors().find_map(|path| lacks.get(path))?;
        Some((name.clone(), lack))
    });
    message("this checkout lacks build files that git tracks", found)
}

fn message<'a>(text: &str, found: impl Iterator<Item = (String, &'a Lack)>) -> Option<Message> {
    let step = |lack: &Lack| {
        let command = if lack.is_sparse {
            "sparse-checkout disable"
        } else {
            "submodule update --init --recursive"
        };
        format!("run `git {command}` in {}", lack.top.display())
    };
    let (names, steps): (BTreeSet<_>, BTreeSet<_>) = found
        .map(|(name, it)| (ui::one_line(&name), step(it)))
        .unzip();
    (!names.is_empty()).then(|| format!("{text}:{}", ui::list(names)).hints(steps))
}

/// Where `path` would be if it existed, through at most `links` symlinks in a row.
fn resolved(path: &Path, links: u8) -> PathBuf {
    path.components().fold(PathBuf::new(), |folder, part| {
        match (part, folder.join(part).read_link()) {
            (Component::ParentDir, _) => folder.parent().unwrap_or(&folder).to_owned(),
            (_, Ok(target)) if links > 0 => resolved(&folder.join(target), links - 1),
            _ => folder.join(part),
        }
    })
}
