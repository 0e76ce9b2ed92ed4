//! What git sees of a project, which is what a colleague and a flake get.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::Project;
use super::checkout::{self, Checkout, Listing};
use crate::util::paths;

#[derive(Clone)]
pub(super) struct View<'a> {
    project: &'a Project,
    /// `None` outside a repository. There, as in a flake's copy of one, a file that `.gitignore`
    /// matches may well have been tracked.
    pub listing: Option<Arc<Listing>>,
}

impl<'a> View<'a> {
    pub fn new(project: &'a Project, checkout: Option<&Checkout>, folder: &Path) -> Result<Self> {
        let mut listing = None;
        if let Some(checkout) = checkout {
            let mut found = checkout.list(folder, true)?;
            // A repository that ignores the whole project, as one of dotfiles does, is not the project's.
            if checkout.top == folder || !found.paths.is_empty() {
                for path in &found.untracked {
                    if (project.layout.is_editors)(path) {
                        found.paths.remove(path);
                    }
                }
                // Where git cannot say what is tracked, the lock knows some of it.
                let known = project.recorded.keys().filter(|_| !checkout.answers);
                found.paths.extend(known.map(|it| project.root.join(it)));
                listing = Some(Arc::new(found));
            }
        }
        Ok(Self { project, listing })
    }

    /// The view in `folder`, which lies directly in the folder of this one.
    pub fn enter(&self, folder: &Path) -> Result<Self> {
        match self.listing {
            Some(_) => Ok(self.clone()),
            None => Self::new(self.project, Checkout::at(folder).as_ref(), folder),
        }
    }

    /// Whether `path` is in the checkout and will be in no clone, although git does not ignore it.
    pub fn is_in_no_clone(&self, path: &Path) -> bool {
        self.listing.as_ref().is_some_and(|listing| {
            listing.foreign.iter().any(|it| path.starts_with(it))
                || ((self.project.layout.is_editors)(path) && !listing.paths.contains(path))
        })
    }

    /// Whether `path`, which lies directly in this view's folder, is no part of the project.
    pub fn hides(&self, path: &Path, is_dir: bool) -> bool {
        let Project { root, included, .. } = self.project;
        let Some(listing) = &self.listing else {
            let is_denied = |error: std::io::Error| error.kind() == ErrorKind::PermissionDenied;
            return is_dir
                && path.read_dir().is_err_and(is_denied)
                && checkout::unignored(root, false).all(|other| other != path);
        };

        let name = path.strip_prefix(root).unwrap_or(path);
        !(paths::any_in(&listing.paths, path)
            || (included.iter()).any(|it| it.matches(name) || (is_dir && it.may_match_below(name)))
            || (is_dir && checkout::is_empty(path)))
    }
}
