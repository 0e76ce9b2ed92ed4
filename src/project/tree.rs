//! Tells a project's own files from what tools have generated in it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use super::globs::Pattern;
use super::view::View;
use super::{Project, checkout, index};
use crate::util::files;
use crate::util::message::Hint;

/// Large or machine-specific, and never part of a build's definition.
const NOT_SEARCHED: [&str; 6] = [
    ".git",
    "node_modules",
    ".direnv",
    ".idea",
    ".metals",
    ".venv",
];

/// A lock with no files, which carries the header from `fetch` to `codegen`.
pub const FETCHED_HEADER: &str = "mif-header.nix";
/// Lies beside it if `fetch` was told to drop the bundle.
pub const FETCHED_NO_BUNDLE: &str = "mif-no-bundle";

impl Project {
    /// Counts the files that match `globs` as the project's, although git ignores them.
    pub fn including(self, globs: &[String]) -> Result<Self> {
        let included = globs.iter().map(|text| {
            let pattern = Pattern::new("--include", text)?;
            ensure!(
                !pattern.leaves_project() && !text.starts_with('/'),
                format!("`--include {text}` is not a path in the project").hint(
                    "give it from the project's root; a file elsewhere in the repository has to \
                     be added to git"
                )
            );
            Ok(pattern)
        });
        Ok(Self {
            included: included.collect::<Result<_>>()?,
            ..self
        })
    }

    pub(super) fn view(&self) -> Result<View<'_>> {
        View::new(&self.root, &self.included)
    }

    /// Those of `names` that would not count as the project's files, whether they exist or not.
    pub(super) fn disowned<'a>(&self, names: &[&'a str]) -> Result<Vec<&'a str>> {
        let mut disowned = Vec::new();
        if names.is_empty() {
            return Ok(disowned);
        }
        let view = self.view()?;
        for &name in names.iter().filter(|name| index::is_plain(name.as_ref())) {
            let path = self.root.join(name);
            if is_stray(&path)
                || path.ancestors().any(is_fetched)
                || view.hides_file(name.as_ref())?
            {
                disowned.push(name);
            }
        }
        Ok(disowned)
    }

    /// The files that the repository tracks outside the project, those of its submodules included.
    pub(super) fn neighbours(&self) -> Result<Vec<PathBuf>> {
        let outer = checkout::Checkout::around(&self.root).filter(|found| found.top != self.root);
        if outer.is_none() || !self.view()?.is_in_repository() {
            return Ok(Vec::new());
        }
        let (mut pending, mut found) = (Vec::from_iter(outer), Vec::new());
        while let Some(repository) = pending.pop() {
            for path in repository.tracked()? {
                // Since it was added, a file may have gone, or its folder have become a symlink.
                let folder = files::parent(&path);
                if path.starts_with(&self.root)
                    || folder.canonicalize().ok().as_deref() != Some(folder)
                {
                    continue;
                }
                match path.symlink_metadata() {
                    Ok(meta) if meta.is_dir() => pending.extend(checkout::Checkout::at(&path)),
                    Ok(_) => found.push(path),
                    Err(_) => {}
                }
            }
        }
        Ok(found)
    }

    /// The way from the project's root to each neighbour, such as `../common/versions`.
    pub(super) fn neighbour_names(&self) -> Result<Vec<String>> {
        let name = |path: &PathBuf| {
            self.root.ancestors().enumerate().find_map(|(up, folder)| {
                Some("../".repeat(up) + path.strip_prefix(folder).ok()?.to_str()?)
            })
        };
        let neighbours = self.neighbours()?;
        Ok(neighbours
            .iter()
            .filter(|path| path.is_file())
            .filter_map(name)
            .collect())
    }

    /// The project's own files, as sorted paths from its root.
    pub fn files(&self) -> Result<Vec<String>> {
        let mut names = self.files_below(&self.root, "", &self.view()?, &[])?;
        names.sort();
        Ok(names)
    }

    fn linked_build_folder(&self, path: &Path) -> Option<PathBuf> {
        (path.is_symlink() && (self.layout.follows_link)(path)).then(|| path.canonicalize().ok())?
    }

    /// `followed` holds the targets of the symlinks that led here.
    fn files_below(
        &self,
        folder: &Path,
        prefix: &str,
        view: &View,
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
            if NOT_SEARCHED.contains(&name.as_str())
                || (!kind.is_dir() && is_stray(&path))
                || is_fetched(&path)
                || view.hides(&path, kind.is_dir())
            {
                continue;
            }
            if kind.is_file() || (kind.is_symlink() && path.is_file()) {
                names.push(format!("{prefix}{name}"));
            } else if kind.is_dir() && !self.is_build_output(&path) {
                folders.push((path, name, followed.to_vec()));
            } else if let Some(target) = self
                .linked_build_folder(&path)
                .filter(|target| !followed.contains(target))
            {
                folders.push((path, name, [followed, &[target]].concat()));
            }
        }
        let nested: Vec<Vec<String>> = folders
            .par_iter()
            .map(|(path, name, followed)| {
                self.files_below(
                    path,
                    &format!("{prefix}{name}/"),
                    &view.enter(path)?,
                    followed,
                )
            })
            .collect::<Result<_>>()?;
        names.extend(nested.into_iter().flatten());
        Ok(names)
    }
}

/// Whether an editor, a merge or macOS has left this file.
fn is_stray(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let starts = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
    starts(&["._", ".#", ".DS_Store"])
        || super::has_ending(&name, &["~", ".swp", ".swo", ".orig", ".rej"])
        || (name.starts_with('#') && name.ends_with('#'))
}

/// Whether `path` is only of use to the tools that a developer works with.
pub(super) fn is_editors(path: &Path) -> bool {
    let names = [".direnv", ".idea", ".metals", ".vscode"];
    is_stray(path) || names.iter().any(|name| path.ends_with(name))
}

/// Whether `fetch --cache` wrote `path`. The folder that it was given may hold sources too.
pub(super) fn is_fetched(path: &Path) -> bool {
    let is_scheme = path.ends_with("cache/http") || path.ends_with("cache/https");
    path.ends_with(FETCHED_HEADER)
        || path.ends_with(FETCHED_NO_BUNDLE)
        || (is_scheme && files::parent(path).with_file_name(FETCHED_HEADER).is_file())
}
