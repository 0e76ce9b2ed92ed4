//! The scratch copy that a build runs in.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::checkout::{Checkout, Listing};
use super::copy_tree::{copy_entry, copy_tree};
use super::{Project, lacks, tree};
use crate::util::message::Hint;
use crate::util::{files, interrupt, ui};

impl Project {
    /// What the top folder of a copy is called, under mif and in Nix. sbt names a project after its folder.
    pub fn copy_name(&self) -> String {
        self.name_for(self.top())
    }

    pub(super) fn name_for(&self, top: &Path) -> String {
        let folder = top.file_name().unwrap_or_default().to_string_lossy();
        let name = self.name.as_deref().unwrap_or(&folder).replace(
            |c: char| !c.is_ascii_alphanumeric() && !"._".contains(c),
            "-",
        );
        match name.trim_start_matches(['.', '-']) {
            // The tools put sockets below the copy, whose paths have to be short.
            name if (1..=40).contains(&name.len()) => name.to_owned(),
            _ => "source".to_owned(),
        }
    }

    /// The top of the project's repository, or else its root.
    pub fn top(&self) -> &Path {
        self.checkout.as_ref().map_or(&self.root, |it| &it.top)
    }

    /// Copies the project below `destination`, without build output, what git ignores, or anything
    /// in `skipped`. Returns the copy's root. It lies as deep in its git repository as the project
    /// does, among the other files that the repository tracks.
    pub fn copy_to(&self, destination: &Path, skipped: &[&Path]) -> Result<PathBuf> {
        let top = self.top();
        let copy: PathBuf = destination
            .join(self.root.strip_prefix(top)?)
            .components()
            .collect();
        let view = self.view()?;
        let neighbours = self.neighbours(&view)?;
        let (mut checkouts, mut ignored) = (Vec::from_iter(self.checkout.clone()), Vec::new());
        let mut repositories = Vec::new();
        // The view in each folder from the root down to the entry.
        let mut views = vec![view.clone()];
        copy_tree(&self.root, &copy, |entry| {
            let (path, is_dir) = (entry.path(), entry.file_type().is_dir());
            // Submodules and included repositories get the same treatment as the project's own.
            if path.ends_with(".git") {
                checkouts.extend(path.parent().filter(|it| *it != top).and_then(Checkout::at));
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
                let mut foreign = view.listing.iter().flat_map(|it| &it.foreign);
                let name = path.strip_prefix(&self.root)?.to_owned();
                if foreign.any(|it| it.starts_with(path)) {
                    repositories.push(name);
                } else if !(self.layout.is_editors)(path) {
                    ignored.push(name);
                }
                return Ok(true);
            }
            if is_dir {
                views.push(view.enter(path)?);
            }
            Ok(false)
        })?;
        report("what git ignores", ignored);
        report(
            "other repositories and work trees, which no clone has",
            repositories,
        );
        if let Some(listing) = &view.listing {
            lacks::warn(self, &listing.lacks);
        }
        copy_neighbours(&neighbours, top, destination)?;
        for checkout in checkouts.iter().chain(&neighbours.inner) {
            checkout.copy_repository(&destination.join(checkout.top.strip_prefix(top)?))?;
        }
        Ok(copy)
    }
}

fn copy_neighbours(neighbours: &Listing, top: &Path, destination: &Path) -> Result<()> {
    let mut failures = Vec::new();
    for path in &neighbours.paths {
        let copy = || -> Result<()> {
            files::create_dir(files::parent(&destination.join(path.strip_prefix(top)?)))?;
            copy_entry(path, top, destination)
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

/// A build that lacks a file may fail, or may quietly ask for less. So this is said beforehand.
fn report(kind: &str, mut ignored: Vec<PathBuf>) {
    // No build reads what is there for Nix or for an editor.
    ignored.retain(|path| {
        !tree::is_editors(path) && !tree::is_own(path) && path != Path::new("result")
    });
    ignored.sort_by_cached_key(|path| (path.components().count(), path.clone()));
    if !ignored.is_empty() {
        let name = |path: &PathBuf| ui::one_line(&path.to_string_lossy());
        ui::info(
            format!("Leaving out {kind}:{}", ui::list(ignored.iter().map(name)))
                .hint("if the build needs one of these, pass `--include PATH`"),
        );
    }
}
