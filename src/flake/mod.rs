//! The files from which Nix builds a project: mif.json, the first mif.toml, flake.nix and the copy of the library.

pub mod facts;
mod folders;
pub mod library;
pub mod needs;
pub mod origin;
pub mod packages;
pub mod plan;
pub mod released;
pub mod tag;
pub mod text;

use std::path::{Component, Path, PathBuf};

use crate::project::history::History;

pub const FILE: &str = "flake.nix";

/// A path of the repository, from the project's folder.
pub fn beside(history: &History, path: &Path) -> PathBuf {
    let mut ancestors = history.subfolder.ancestors().enumerate();
    let found =
        ancestors.find_map(|(depth, folder)| Some((depth, path.strip_prefix(folder).ok()?)));
    let (depth, below) = found.unwrap_or((0, path));
    Path::new(&"../".repeat(depth)).join(below)
}

/// The opposite of [`beside`]. It follows no symlink, and gives `None` for a path that leaves the repository.
pub fn in_repository(history: &History, path: &Path) -> Option<PathBuf> {
    let mut found = history.subfolder.clone();
    for part in path.components() {
        match part {
            Component::Normal(name) => found.push(name),
            Component::CurDir => {}
            Component::ParentDir if found.pop() => {}
            _ => return None,
        }
    }
    Some(found)
}

fn overlap(a: &Path, b: &Path) -> bool {
    a.starts_with(b) || b.starts_with(a)
}
