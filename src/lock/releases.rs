//! A release must keep the bytes that it was locked with.

use std::collections::HashMap;

use anyhow::{Result, bail};

use super::{Download, Lock};
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::ui;

impl Lock {
    /// The releases that have other bytes in `new`, each with the hash that it has here.
    pub fn changed_releases<'a>(&self, new: &'a Self) -> Vec<(Download<'a>, Hash)> {
        let old: HashMap<&str, Hash> = self
            .downloads()
            .map(|file| (file.url.as_str(), file.hash))
            .collect();
        new.downloads()
            .filter(|file| !file.path.is_mutable())
            .filter_map(|file| Some((file, *old.get(file.url.as_str())?)))
            .filter(|(file, before)| file.hash != *before)
            .collect()
    }

    /// Fails if a release that was locked before now has other bytes.
    pub fn ensure_same_releases(&self, new: &Lock) -> Result<()> {
        let describe = |(file, before): (Download, _)| {
            format!(
                "{}\n    locked: {before}\n    now:    {}",
                file.url, file.hash
            )
        };
        let changed = self.changed_releases(new).into_iter().map(describe);
        let changed: Vec<String> = changed.collect();
        if !changed.is_empty() {
            bail!(
                format!(
                    "the bytes of {} have changed, so the lock is left as it was:{}",
                    ui::count(changed.len(), "locked file"),
                    ui::list(changed)
                )
                .hint(
                    "a release should never change; if you trust the new bytes, pass \
                     --accept-changed"
                )
            );
        }
        Ok(())
    }
}
