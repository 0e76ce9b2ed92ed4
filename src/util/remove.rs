//! Deletes what builds leave behind.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// Deletes a tree, read-only folders included. Symlinks are not followed.
pub fn remove_tree(path: &Path) -> io::Result<()> {
    fn unlock(path: &Path) {
        if path.symlink_metadata().is_ok_and(|meta| meta.is_dir()) {
            // The second removal reports whatever this could not mend.
            let _ = fs::set_permissions(path, Permissions::from_mode(0o700));
            for entry in fs::read_dir(path).into_iter().flatten().flatten() {
                unlock(&entry.path());
            }
        }
    }
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(_) => {
            unlock(path);
            fs::remove_dir_all(path)
        }
        Ok(()) => Ok(()),
    }
}
