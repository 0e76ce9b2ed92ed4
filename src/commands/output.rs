//! Writes a lock, and says what changed.

use std::path::Path;

use anyhow::Result;

use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::existing::Existing;
use crate::lock::{Lock, write};
use crate::util::{files, interrupt, ui};

pub fn save(lock: &Lock, path: &Path, existing: &Existing) -> Result<()> {
    interrupt::check()?;
    // An equal lock is left alone, with the layout that the user's formatter gave it.
    let unchanged = existing.intact && existing.lock == *lock;
    if !unchanged {
        files::write_atomically(path, write::to_text(lock).as_bytes())?;
    }
    let artifacts = Artifacts::of(lock);
    let size = format!(
        "{} of {}",
        ui::count(lock.files.len(), "file"),
        ui::count(artifacts.0.len(), "artifact")
    );
    ui::info(format!("Locked {size} in {}", path.display()));
    match existing
        .artifacts
        .as_ref()
        .map(|old| Diff::between(old, &artifacts))
    {
        Some(diff) if diff.is_empty() => ui::info("No artifact changed"),
        Some(diff) => ui::info(diff.to_text()),
        None => {}
    }
    Ok(())
}
