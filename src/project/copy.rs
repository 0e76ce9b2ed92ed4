//! The scratch copy that a build runs in.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::copy_tree::{copy_entry, copy_tree};
use super::{Project, checkout, tree};
use crate::util::message::Hint;
use crate::util::{files, interrupt, ui};

impl Project {
    /// Copies the project below `destination`, without build output, what git ignores, or anything
    /// in `skipped`. Returns the copy's root. It lies as deep in its git repository as the project
    /// does, among the other files that the repository tracks.
    pub fn copy_to(&self, destination: &Path, skipped: &[&Path]) -> Result<PathBuf> {
        let repository = checkout::Checkout::around(&self.root);
        let prefix = repository
            .as_ref()
            .and_then(|repository| self.root.strip_prefix(&repository.top).ok());
        let copy: PathBuf = destination
            .join(prefix.unwrap_or(Path::new("")))
            .components()
            .collect();
        let (mut nested, mut ignored) = (Vec::new(), Vec::new());
        // The view in each folder from the root down to the entry.
        let mut views = vec![self.view()?];
        copy_tree(&self.root, &copy, |entry| {
            let (path, is_dir) = (entry.path(), entry.file_type().is_dir());
            // Submodules and other repositories in the project get the same treatment as its own.
            if let Some(inner) = path
                .parent()
                .filter(|_| path.ends_with(".git"))
                .and_then(checkout::Checkout::at)
            {
                nested.push(inner);
                return Ok(true);
            }
            if skipped.contains(&path)
                || tree::is_fetched(path)
                || (path.is_dir() && self.is_build_output(path))
            {
                return Ok(true);
            }
            views.truncate(entry.depth());
            let view = &views[entry.depth() - 1];
            if view.hides(path, is_dir) {
                ignored.push(path.strip_prefix(&self.root)?.to_owned());
                return Ok(true);
            }
            if is_dir {
                views.push(view.enter(path)?);
            }
            Ok(false)
        })?;
        report(ignored);
        for inner in nested {
            inner.copy_to(&copy.join(inner.top.strip_prefix(&self.root)?).join(".git"))?;
        }
        if let Some(outer) = repository.filter(|repository| repository.top != self.root) {
            outer.copy_to(&destination.join(".git"))?;
            self.copy_neighbours(&outer.top, destination)?;
        }
        Ok(copy)
    }

    fn copy_neighbours(&self, top: &Path, destination: &Path) -> Result<()> {
        let mut failures = Vec::new();
        for path in self.neighbours()? {
            let copy = || -> Result<()> {
                files::create_dir(files::parent(&destination.join(path.strip_prefix(top)?)))?;
                copy_entry(&path, top, destination)
            };
            failures.extend(copy().err().map(|error| format!("{error:#}")));
            interrupt::check()?;
        }
        // Most builds read none of these files.
        if !failures.is_empty() {
            ui::warn(format!(
                "the build will not find these files of its repository:{}",
                ui::list(failures)
            ));
        }
        Ok(())
    }
}

/// A build that lacks a file may fail, or may quietly ask for less. So this is said beforehand.
fn report(mut ignored: Vec<PathBuf>) {
    ignored.retain(|path| !tree::is_editors(path));
    ignored.sort_by_cached_key(|path| (path.components().count(), path.clone()));
    if !ignored.is_empty() {
        let name = |path: &PathBuf| ui::one_line(&path.to_string_lossy());
        ui::info(
            format!(
                "Leaving out what git ignores:{}",
                ui::list(ignored.iter().map(name))
            )
            .hint("if the build needs one of these, pass `--include PATH`"),
        );
    }
}
