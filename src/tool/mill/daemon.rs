//! A race at the start of the daemon of Mill 0.11 and 0.12.
//!
//! The client learns that the daemon is up by taking its lock for a moment, again and again. A daemon
//! that tries for the lock in such a moment gives up, and the client then waits for ever.

use std::path::{Path, PathBuf};

use crate::util::{files, text};

/// The logs in which a daemon has given up.
fn logs_of_failed_starts(out: &Path) -> impl Iterator<Item = PathBuf> {
    let folders = |parent: &Path| files::entries(parent).map(|entry| entry.path());
    let is_worker = |folder: &PathBuf| {
        folder
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with("mill-worker"))
    };
    let workers = folders(out)
        .filter(is_worker)
        .map(|folder| folder.join("stderr"));
    let servers = folders(&out.join("mill-server")).map(|folder| folder.join("server.log"));
    let gave_up = |log: &PathBuf| {
        let signs = ["PID already present", "Mill server process already present"];
        text::read(log).is_ok_and(|text| signs.iter().any(|sign| text.contains(sign)))
    };
    workers.chain(servers).filter(gave_up)
}

pub fn has_given_up(out: &Path) -> bool {
    logs_of_failed_starts(out).next().is_some()
}

/// Makes room for another attempt.
pub fn forget_failed_starts(out: &Path) -> std::io::Result<()> {
    logs_of_failed_starts(out).try_for_each(std::fs::remove_file)
}
