//! A release must keep the bytes that it was locked with.

use anyhow::{Result, bail};

use super::Lock;
use crate::util::message::Hint;
use crate::util::ui;

impl Lock {
    /// Fails if a release that was locked before now has other bytes.
    pub fn ensure_same_releases(&self, new: &Lock) -> Result<()> {
        let describe = |(file, before): (super::Download, _)| {
            format!(
                "{}\n    locked: {before}\n    now:    {}",
                file.url, file.hash
            )
        };
        let changed = self.changed_releases(new).into_iter().map(describe);
        let changed: Vec<String> = changed.collect();
        if !changed.is_empty() {
            bail!(format!("the bytes of {} have changed, so the lock is left as it was:{}", ui::count(changed.len(), "locked file"), ui::list(changed)).hint("a release should never change; if you trust the new bytes, pass --accept-changed"));
        }
        Ok(())
    }
}
