//! Private temporary folders, which do not outlive mif for long however it ends.
//!
//! Each holds a marker file, which its owner keeps locked. A marker that can be locked shows that
//! the owner was killed, and so that the folder is rubbish.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use rustix::fs::{FlockOperation, flock};

use super::message::{Explain, Hint};
use super::remove::remove_tree;
use super::{files, interrupt, ui};

const PREFIX: &str = "mif-";
const MARKER: &str = ".mif-scratch";
/// The name that a file of logins has in a scratch folder.
pub const LOGINS: &str = "credentials.properties";

pub struct Scratch {
    path: PathBuf,
    /// `None` once the folder is to be kept.
    marker: Option<File>,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        Self::new_in(&std::env::temp_dir())
            .explain(|| "cannot create a scratch folder".hint("check TMPDIR"))
    }

    pub fn new_in(parent: &Path) -> Result<Self> {
        static SWEPT: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
        interrupt::listen()?;
        let is_first = SWEPT
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(parent.to_owned());
        if is_first {
            remove_abandoned(parent);
        }
        let folder = tempfile::Builder::new()
            .prefix(PREFIX)
            .permissions(Permissions::from_mode(0o700))
            .tempdir_in(parent)?;
        let path = folder.path().canonicalize()?;
        // It is locked before it has its name, so no other mif takes the folder for abandoned.
        let marker = tempfile::NamedTempFile::new_in(&path)?;
        // Where there are no locks, no other mif can get one either.
        let _ = flock(&marker, FlockOperation::NonBlockingLockExclusive);
        let marker = Some(marker.persist(path.join(MARKER))?);
        interrupt::remove_on_exit(&path, true);
        drop(folder.keep());
        Ok(Self { path, marker })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn keep(&mut self) {
        interrupt::remove_on_exit(&self.path, false);
        let _ = fs::remove_file(self.path.join(MARKER));
        self.marker = None;
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if self.marker.is_none() {
            return;
        }
        if let Err(error) = remove_tree(&self.path) {
            ui::warn(format!("cannot delete {}: {error}", self.path.display()));
        }
        interrupt::remove_on_exit(&self.path, false);
    }
}

/// Deletes the user's scratch folders whose mif was killed, and those with logins first.
pub fn remove_abandoned(parent: &Path) {
    let abandoned = |entry: fs::DirEntry| {
        entry.file_name().to_str()?.strip_prefix(PREFIX)?;
        let meta = entry.metadata().ok()?;
        if !meta.is_dir() || meta.uid() != rustix::process::geteuid().as_raw() {
            return None;
        }
        let marker = File::open(entry.path().join(MARKER)).ok()?;
        flock(&marker, FlockOperation::NonBlockingLockExclusive).ok()?;
        // Its owner may have decided to keep it in the meantime.
        (marker.metadata().ok()?.nlink() > 0).then(|| entry.path())
    };
    let mut folders: Vec<PathBuf> = files::entries(parent).filter_map(abandoned).collect();
    folders.sort_by_key(|folder| !folder.join(LOGINS).exists());
    for folder in folders {
        if let Err(error) = remove_tree(&folder) {
            ui::trace(format!("cannot delete {}: {error}", folder.display()));
        }
    }
}
