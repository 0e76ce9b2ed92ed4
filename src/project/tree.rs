//! Tells a project's own files from what tools have generated in it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::{MILL_ROOTS, Project};
use crate::util::files;

/// Large or machine-specific, and never part of a build's definition.
const NOT_SEARCHED: [&str; 6] = [
    ".git",
    "node_modules",
    ".direnv",
    ".idea",
    ".metals",
    ".venv",
];

impl Project {
    /// Whether `path` holds the results of an earlier build, which would spare the next one its
    /// downloads. A source package that is called `out` or `target` does not.
    pub(super) fn is_build_output(&self, path: &Path) -> bool {
        let inside = |names: &[&str]| names.iter().any(|name| path.join(name).exists());
        let beside = |names: &[&str]| names.iter().any(|name| path.with_file_name(name).exists());
        let at_root = path.parent() == Some(&self.root);
        let moved_out =
            files::path_from_env("MILL_OUTPUT_DIR").is_some_and(|out| self.root.join(out) == path);
        let mills = [
            "mill-profile.json",
            "mill-runner-state.json",
            "mill-daemon",
            "mill-no-daemon",
            "mill-server",
        ];
        moved_out
            || match path
                .file_name()
                .and_then(|name| name.to_str())
                .unwrap_or_default()
            {
                "out" => (at_root && self.is_mill()) || beside(&MILL_ROOTS) || inside(&mills),
                "target" => {
                    beside(&["build.sbt", "build.properties"])
                        || inside(&["streams", "CACHEDIR.TAG"])
                }
                ".scala-build" | ".bloop" | ".bsp" | ".bleep" => true,
                _ => at_root && inside(&mills),
            }
    }

    /// The project's own files, as sorted paths from its root.
    pub fn files(&self) -> Result<Vec<String>> {
        let mut names = self.files_below(&self.root, "", &[])?;
        names.sort();
        Ok(names)
    }

    /// `followed` holds the targets of the symlinks that led here.
    fn files_below(
        &self,
        folder: &Path,
        prefix: &str,
        followed: &[PathBuf],
    ) -> Result<Vec<String>> {
        let cannot_read = || format!("cannot read {}", folder.display());
        let mut names = Vec::new();
        let mut folders = Vec::new();
        for entry in folder.read_dir().with_context(cannot_read)? {
            let entry = entry.with_context(cannot_read)?;
            // A name that is not UTF-8 cannot be spelled in a build file either.
            let Ok(name) = entry.file_name().into_string() else {
                continue;
            };
            let (path, kind) = (entry.path(), entry.file_type().with_context(cannot_read)?);
            if NOT_SEARCHED.contains(&name.as_str()) {
                continue;
            }
            if kind.is_file() || (kind.is_symlink() && path.is_file()) {
                names.push(format!("{prefix}{name}"));
            } else if kind.is_dir() && !self.is_build_output(&path) {
                folders.push((path, name, followed.to_vec()));
            } else if let Some(target) =
                linked_build_folder(&path).filter(|target| !followed.contains(target))
            {
                folders.push((path, name, [followed, &[target]].concat()));
            }
        }
        let nested: Vec<Vec<String>> = folders
            .par_iter()
            .map(|(path, name, followed)| {
                self.files_below(path, &format!("{prefix}{name}/"), followed)
            })
            .collect::<Result<_>>()?;
        names.extend(nested.into_iter().flatten());
        Ok(names)
    }
}

/// Mill follows a symlink to a folder with build files. Other links, such as `result`, lead away.
fn linked_build_folder(path: &Path) -> Option<PathBuf> {
    let packages = [
        "package.mill",
        "package.mill.yaml",
        "package.mill.scala",
        "package.sc",
    ];
    let is_build =
        path.ends_with("mill-build") || packages.iter().any(|name| path.join(name).exists());
    (path.is_symlink() && is_build).then(|| path.canonicalize().ok())?
}
