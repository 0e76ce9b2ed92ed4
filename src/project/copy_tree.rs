//! Copies files so that their owner can write to them, and never through a symlink.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use anyhow::{Context, Result};
use walkdir::{DirEntry, WalkDir};

use crate::util::{files, interrupt};

pub(super) fn copy_tree(
    from: &Path,
    to: &Path,
    mut skip: impl FnMut(&DirEntry) -> Result<bool>,
) -> Result<()> {
    let mut walk = WalkDir::new(from).into_iter();
    while let Some(entry) = walk.next() {
        let entry = entry.with_context(|| format!("cannot copy {}", from.display()))?;
        if entry.depth() == 0 || !skip(&entry)? {
            copy_entry(entry.path(), from, to)?;
        } else if entry.file_type().is_dir() {
            walk.skip_current_dir();
        }
    }
    Ok(())
}

/// Copies one entry of the tree `from`. Sockets and pipes are left out. A symlink stays as it is,
/// except that an absolute one into the tree leads into the copy, or a build would write through it.
pub(super) fn copy_entry(source: &Path, from: &Path, to: &Path) -> Result<()> {
    interrupt::check()?;
    let target = to.join(source.strip_prefix(from)?);
    let copy = || -> Result<()> {
        let meta = source.symlink_metadata()?;
        if meta.is_dir() {
            files::create_dir(&target)?;
        } else if meta.is_symlink() {
            let link = source.read_link()?;
            symlink(
                link.strip_prefix(from)
                    .map_or_else(|_| link.clone(), |inside| to.join(inside)),
                &target,
            )?;
        } else if meta.is_file() {
            fs::copy(source, &target)?;
            let mode = meta.permissions().mode();
            fs::set_permissions(&target, Permissions::from_mode(mode & 0o777 | 0o600))?;
        }
        Ok(())
    };
    copy().with_context(|| format!("cannot copy {}", source.display()))
}
