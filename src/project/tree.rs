//! Tells a project's own files from what tools have generated in it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use super::Project;
use super::checkout::{Checkout, Listing};
use super::globs::Pattern;
use super::view::View;
use crate::util::message::Hint;
use crate::util::{files, paths};

/// Large or machine-specific, and never part of a build's definition.
const NOT_SEARCHED: [&str; 7] = [
    ".git",
    ".mif",
    "node_modules",
    ".direnv",
    ".idea",
    ".metals",
    ".venv",
];

const OWN_FILES: &str = include_str!("../../nix/packaging/own-files.txt");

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
        View::new(self, self.checkout.as_ref(), &self.root)
    }

    /// The project's repository. A repository of dotfiles is not the project's, and
    /// neither is one that ignores it.
    pub(super) fn repository(&self) -> Result<Option<&Checkout>> {
        let Some(checkout) = &self.checkout else {
            return Ok(None);
        };
        let is_ours =
            checkout.top == self.root || (!checkout.is_home() && self.view()?.listing.is_some());
        Ok(is_ours.then_some(checkout))
    }

    /// The top of that repository, or else the project's root.
    pub fn own_top(&self) -> Result<PathBuf> {
        Ok(self.repository()?.map_or(&self.root, |it| &it.top).clone())
    }

    /// What the repository tracks outside the project.
    pub(super) fn neighbours(&self, view: &View) -> Result<Listing> {
        // Without git, every file in a home that is a repository would pass for tracked.
        let is_outer = |it: &&Checkout| it.top != self.root && (it.answers || !it.is_home());
        let (Some(outer), Some(_)) = (self.checkout.as_ref().filter(is_outer), &view.listing)
        else {
            return Ok(Listing::default());
        };
        let mut listing = outer.list(&outer.top, false)?;
        listing.lacks.retain(|it| !it.path.starts_with(&self.root));
        listing.inner.retain(|it| !it.top.starts_with(&self.root));
        // Since it was added, a file may have gone, or its folder have become a symlink.
        listing.paths.retain(|path| {
            let folder = files::parent(path);
            !path.starts_with(&self.root)
                && path.symlink_metadata().is_ok()
                && folder.canonicalize().is_ok_and(|real| real == folder)
        });
        Ok(listing)
    }

    /// `path` from the project's root, such as `../common/versions`.
    pub(super) fn name_of(&self, path: &Path) -> Option<String> {
        Some(paths::relative(&self.root, path)?.to_str()?.to_owned())
    }

    /// The project's own files, as sorted paths from its root.
    pub fn files(&self) -> Result<Vec<String>> {
        self.files_in(&self.view()?)
    }

    pub(super) fn files_in(&self, view: &View) -> Result<Vec<String>> {
        let mut names = self.files_below(&self.root, "", view, &[])?;
        names.retain(|name| !never_counts(name));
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
                || is_fetched(&path)
                || view.hides(&path, kind.is_dir())
            {
                continue;
            }
            if kind.is_file() || (kind.is_symlink() && path.is_file()) {
                names.push(format!("{prefix}{name}"));
            } else if kind.is_dir() && !self.is_build_output(&path) {
                folders.push((view.clone(), path, name, followed.to_vec()));
            } else if let Some(target) = self
                .linked_build_folder(&path)
                .filter(|target| !followed.contains(target))
            {
                let view = View::new(self, Checkout::around(&target).as_ref(), &target)?;
                folders.push((view, target.clone(), name, [followed, &[target]].concat()));
            }
        }
        let nested: Vec<Vec<String>> = folders
            .par_iter()
            .map(|(view, path, name, followed)| {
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

/// Whether a file is a stray, or is there for Nix. mif writes those after it has taken fingerprints.
pub(super) fn never_counts(name: &str) -> bool {
    let path = Path::new(name);
    is_stray(path) || is_own(path)
}

/// Whether `path` is one of mif's own files, or lies in one of its folders.
pub(super) fn is_own(path: &Path) -> bool {
    let is_listed = |path: &Path| OWN_FILES.lines().any(|name| path.ends_with(name));
    path.ancestors().any(is_listed)
}

/// Whether `path` is one of mif's own files, or a folder on the way to one.
pub(super) fn holds_own(path: &Path) -> bool {
    let mut ways = OWN_FILES
        .lines()
        .flat_map(|name| Path::new(name).ancestors());
    is_own(path) || ways.any(|way| way.file_name().is_some() && path.ends_with(way))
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
