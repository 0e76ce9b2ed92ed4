//! A git checkout, and the files that git says it has.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::git;
use crate::util::message::Hint;
use crate::util::ui;

#[derive(Clone)]
pub(super) struct Checkout {
    pub top: PathBuf,
    /// Whether git is installed, and willing to read this repository.
    pub answers: bool,
}

/// Its paths are absolute, and those of submodules are among them.
#[derive(Default)]
pub(super) struct Listing {
    pub paths: BTreeSet<PathBuf>,
    pub untracked: Vec<PathBuf>,
    pub lacks: Vec<Lack>,
    pub inner: Vec<Checkout>,
    /// Work trees and repositories that are no submodules, and whose files no clone therefore has.
    pub foreign: Vec<PathBuf>,
}

/// A file that a sparse checkout leaves out, or a submodule that is not checked out.
#[derive(Clone)]
pub(super) struct Lack {
    pub path: PathBuf,
    pub is_sparse: bool,
    pub top: PathBuf,
}

impl Checkout {
    pub fn around(folder: &Path) -> Option<Self> {
        static WARNED: Once = Once::new();
        let nearest = folder.ancestors().find(|folder| is_top(folder))?;
        let (top, answers) = match git::path(folder, "--show-toplevel") {
            Ok(top) => (top, true),
            Err(error) if error.to_string().contains("not a git repository") => return None,
            Err(error) => {
                let message = "mif goes by .gitignore, and cannot tell which files are tracked";
                WARNED.call_once(|| ui::warn(message.because(&error)));
                (nearest.to_owned(), false)
            }
        };
        folder.starts_with(&top).then_some(Self { top, answers })
    }

    pub fn at(top: &Path) -> Option<Self> {
        (is_top(top).then(|| Self::around(top))?).filter(|found| found.top == top)
    }

    pub fn is_home(&self) -> bool {
        std::env::home_dir().is_some_and(|home| home.canonicalize().is_ok_and(|it| it == self.top))
    }

    /// The tracked files below `folder`, and with `untracked` the others that are not ignored.
    pub fn list(&self, folder: &Path, untracked: bool) -> Result<Listing> {
        let mut listing = Listing::default();
        if !self.answers {
            listing.paths.extend(unignored(folder, true));
            return Ok(listing);
        }
        let mut words = vec!["ls-files", "-z", "-t", "--stage", "--exclude-standard"];
        words.extend(untracked.then_some("--others"));
        let output = git::run(folder, &words)
            .with_context(|| format!("cannot list the files of {}", folder.display()))?;
        let (mut inner, mut submodules) = (Vec::new(), None);
        // An entry is `? NAME`, or `TAG MODE HASH STAGE<tab>NAME`.
        for entry in git::entries(&output) {
            let is_untracked = entry.starts_with(b"?");
            let (facts, name) = git::fields(entry, if is_untracked { b' ' } else { b'\t' })?;
            let path = folder.join(name);
            let is_sparse = entry.starts_with(b"S") && path.symlink_metadata().is_err();
            // `git add` records the commit of any repository that it meets, and no address to get it from.
            let is_link = facts.split(' ').nth(1) == Some("160000");
            if is_link && submodules.is_none() {
                submodules = Some(submodules_of(&self.top)?);
            }
            let mut declared = submodules.iter().flatten();
            let is_submodule = is_link && declared.any(|it| self.top.join(it) == path);
            if !is_submodule && (is_link || entry.ends_with(b"/")) && path != folder {
                listing.foreign.push(path);
                continue;
            }
            if is_sparse || (is_submodule && (!path.exists() || is_empty(&path))) {
                listing.lacks.push(Lack {
                    path: path.clone(),
                    is_sparse,
                    top: self.top.clone(),
                });
            } else if is_submodule && path != folder {
                inner.push(path.clone());
            } else if is_untracked {
                listing.untracked.push(path.clone());
            }
            listing.paths.insert(path);
        }
        let list_inner = |top: PathBuf| {
            // A submodule may have been filled from an archive.
            let answers = false;
            let checkout = Self::at(&top).unwrap_or(Self { top, answers });
            Ok((checkout.list(&checkout.top, untracked)?, checkout))
        };
        let inner: Result<Vec<_>> = inner.into_par_iter().map(list_inner).collect();
        for (found, checkout) in inner? {
            listing.paths.extend(found.paths);
            listing.untracked.extend(found.untracked);
            listing.lacks.extend(found.lacks);
            listing.foreign.extend(found.foreign);
            listing.inner.push(checkout);
            listing.inner.extend(found.inner);
        }
        Ok(listing)
    }
}

/// The submodules that the repository at `top` declares, from there.
pub(super) fn submodules_of(top: &Path) -> Result<Vec<PathBuf>> {
    // A sparse checkout may have the file only in its index.
    let source = match top.join(".gitmodules").is_file() {
        true => "--file=.gitmodules",
        false => "--blob=:.gitmodules",
    };
    let words = ["config", "-z", source, "--get-regexp", r"\.path$"];
    let settings = git::ask(top, &words)?.unwrap_or_default();
    let path = |setting| Ok(git::fields(setting, b'\n')?.1.to_owned());
    git::entries(&settings).map(path).collect()
}

/// Whether git ignores `path`, which need not exist.
pub(super) fn is_ignored(path: &Path) -> Result<bool> {
    // The nearest folder leads git to the right submodule, and through any symlink.
    let Some(folder) = path.ancestors().skip(1).find(|folder| folder.is_dir()) else {
        return Ok(false);
    };
    if !Checkout::around(&folder.canonicalize()?).is_some_and(|it| it.answers) {
        return Ok(false);
    }
    let rest = Path::new(".").join(path.strip_prefix(folder)?);
    Ok(git::ask(folder, &[Path::new("check-ignore"), &rest])?.is_some())
}

fn is_top(folder: &Path) -> bool {
    folder.join(".git").is_file() || folder.join(".git/HEAD").exists()
}

pub(super) fn is_empty(folder: &Path) -> bool {
    folder.read_dir().is_ok_and(|mut all| all.next().is_none())
}

/// What no ignore file matches below `folder`, found without git.
pub(super) fn unignored(folder: &Path, in_repository: bool) -> impl Iterator<Item = PathBuf> {
    let mut walk = ignore::WalkBuilder::new(folder);
    walk.hidden(false).ignore(false);
    walk.require_git(in_repository).parents(in_repository);
    let walk = walk.filter_entry(|entry| entry.file_name() != ".git");
    walk.build().flatten().skip(1).map(|it| it.into_path())
}
