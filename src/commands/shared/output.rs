//! Writes a lock, says what changed, and gives Nix its files.

use std::path::Path;

use anyhow::{Context, Result};

use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::existing::Existing;
use crate::lock::settings::Settings;
use crate::lock::{Lock, write};
use crate::resolve::Located;
use crate::store::nix::NixStore;
use crate::util::message::Hint;
use crate::util::{files, interrupt, ui};

pub fn save(lock: &Lock, path: &Path, existing: &Existing) -> Result<()> {
    interrupt::check()?;
    // An equal lock is left alone, with the layout that the user's formatter gave it.
    let unchanged = existing.intact && existing.lock == *lock;
    if !unchanged {
        let text = write::to_checked_text(lock)
            .with_context(|| format!("{} was not written", path.display()))?;
        files::write_atomically(path, text.as_bytes())?;
    }
    let artifacts = Artifacts::of(lock);
    let size = format!(
        "{} of {}",
        ui::count(lock.files.len(), "file"),
        ui::count(artifacts.0.len(), "artifact")
    );
    ui::info(format!("Locked {size} in {}", path.display()));
    if let (Some(old), Some(settings)) = (&existing.artifacts, &existing.settings) {
        let diff = Diff::between(old, &artifacts).with_settings(settings, &Settings::of(lock));
        let mut summary = diff.to_text();
        if diff.has_same_artifacts() {
            summary += "No artifact changed";
        }
        ui::info(summary);
    }
    Ok(())
}

pub fn add_to_store(located: &Located) {
    let Some(store) = NixStore::find() else {
        return;
    };
    match store.add(&located.lock, |file| Ok(located.file(file.path).to_owned())) {
        Ok(added) => ui::info(format!(
            "Added {} to the Nix store",
            ui::count(added.new, "file")
        )),
        Err(error) => ui::warn(
            "the files were not added to the Nix store"
                .hint("--no-store skips this step")
                .because(&error),
        ),
    }
}
