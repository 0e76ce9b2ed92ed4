//! Tells by a file's time of access whether anything has read it.

use std::fs::{File, FileTimes};
use std::io;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

/// Older than any modification time, so that a `relatime` mount records the next read.
const NEVER_READ: Duration = Duration::from_secs(86_400);

pub fn mark_unread(file: &Path) -> io::Result<()> {
    File::open(file)?.set_times(FileTimes::new().set_accessed(UNIX_EPOCH + NEVER_READ))
}

pub fn was_read(file: &Path) -> bool {
    let accessed = file.metadata().and_then(|meta| meta.accessed());
    accessed.is_ok_and(|time| time > UNIX_EPOCH + NEVER_READ)
}
