//! The scratch copy that a build runs in.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use walkdir::WalkDir;

use super::{Project, git};
use crate::util::{files, interrupt};

impl Project {
    /// Copies the project below `destination`, without build output or anything in `skipped`.
    /// Returns the copy's root, which lies as deep in its git repository as the project does.
    pub fn copy_to(&self, destination: &Path, skipped: &[&Path]) -> Result<PathBuf> {
        let repository = git::Repository::around(&self.root);
        let prefix = repository
            .as_ref()
            .and_then(|repository| self.root.strip_prefix(&repository.top).ok());
        let copy: PathBuf = destination
            .join(prefix.unwrap_or(Path::new("")))
            .components()
            .collect();
        let mut nested = Vec::new();
        copy_tree(&self.root, &copy, |path| {
            // Submodules and other repositories in the project get the same treatment as its own.
            if let Some(inner) = path
                .parent()
                .filter(|_| path.ends_with(".git"))
                .and_then(git::Repository::at)
            {
                nested.push(inner);
                return true;
            }
            skipped.contains(&path) || (path.is_dir() && self.is_build_output(path))
        })?;
        for inner in nested {
            inner.copy_to(&copy.join(inner.top.strip_prefix(&self.root)?).join(".git"))?;
        }
        if let Some(outer) = repository.filter(|repository| repository.top != self.root) {
            outer.copy_to(&destination.join(".git"))?;
        }
        Ok(copy)
    }
}

/// Copies a tree so that its owner can write to it. Sockets and pipes are left out. Symlinks stay as
/// they are, except that an absolute one into the tree leads into the copy, or a build would write
/// through it.
pub(super) fn copy_tree(from: &Path, to: &Path, mut skip: impl FnMut(&Path) -> bool) -> Result<()> {
    for entry in WalkDir::new(from)
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !skip(entry.path()))
    {
        interrupt::check()?;
        let entry = entry.with_context(|| format!("cannot copy {}", from.display()))?;
        let (source, kind) = (entry.path(), entry.file_type());
        let target = to.join(source.strip_prefix(from)?);
        let copy = || -> Result<()> {
            if kind.is_dir() {
                files::create_dir(&target)?;
            } else if kind.is_symlink() {
                let link = source.read_link()?;
                symlink(
                    link.strip_prefix(from)
                        .map_or_else(|_| link.clone(), |inside| to.join(inside)),
                    &target,
                )?;
            } else if kind.is_file() {
                fs::copy(source, &target)?;
                let mode = source.metadata()?.permissions().mode();
                fs::set_permissions(&target, Permissions::from_mode(mode & 0o777 | 0o600))?;
            }
            Ok(())
        };
        copy().with_context(|| format!("cannot copy {}", source.display()))?;
    }
    Ok(())
}
