//! The user's project, which is only ever read.

mod changes;
mod checkout;
mod copy;
mod copy_git;
mod copy_tree;
pub mod fingerprint;
mod git;
mod globs;
pub mod history;
pub mod in_nix;
mod lacks;
#[cfg(test)]
pub mod sample;
mod tree;
mod view;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub use self::copy_git::adjust_copy;
pub use self::git::git;
pub use self::tree::{FETCHED_HEADER, FETCHED_NO_BUNDLE};
use crate::util::hash::Hash;

/// What build tools make of a project's folders.
#[derive(Clone, Copy)]
pub struct Layout {
    /// Whether a folder holds the results of an earlier build, which would spare the next one its downloads.
    pub is_output: fn(&Project, &Path) -> bool,
    /// Whether a symlink leads to build files. Other links, such as `result`, lead away.
    pub follows_link: fn(&Path) -> bool,
    /// Whether this is a build file that an editor writes for itself. It counts only once git tracks it.
    pub is_editors: fn(&Path) -> bool,
}

#[derive(Clone)]
pub struct Project {
    root: PathBuf,
    layout: Layout,
    /// What counts although git ignores it.
    included: Vec<globs::Pattern>,
    checkout: Option<checkout::Checkout>,
    /// The fingerprints in its lock.
    recorded: BTreeMap<String, Hash>,
    /// What the user calls it, which unlike its folder is the same in every clone.
    name: Option<String>,
    /// The JDK that Nix will build it on, if that is known.
    jdk: Option<u32>,
}

impl Project {
    pub fn open(path: &Path, layout: Layout) -> Result<Self> {
        let root = path
            .canonicalize()
            .with_context(|| format!("cannot open the project {}", path.display()))?;
        ensure!(
            root.is_dir(),
            "the project {} is not a directory",
            path.display()
        );
        Ok(Self {
            checkout: checkout::Checkout::around(&root),
            root,
            layout,
            included: Vec::new(),
            recorded: BTreeMap::new(),
            name: None,
            jdk: None,
        })
    }

    /// The project whose lock has these fingerprints.
    pub fn locked_with(self, recorded: BTreeMap<String, Hash>) -> Self {
        Self { recorded, ..self }
    }

    /// The project whose copies take this name, and not that of the checkout's folder.
    pub fn named(self, name: &str) -> Self {
        let name = Some(name.to_owned());
        Self { name, ..self }
    }

    pub fn on_jdk(self, jdk: Option<u32>) -> Self {
        Self { jdk, ..self }
    }

    pub fn jdk(&self) -> Option<u32> {
        self.jdk
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn has(&self, name: &str) -> bool {
        self.root.join(name).is_file()
    }

    fn is_build_output(&self, folder: &Path) -> bool {
        (self.layout.is_output)(self, folder)
    }
}

pub fn has_ending(name: &str, endings: &[&str]) -> bool {
    endings.iter().any(|ending| name.ends_with(ending))
}
