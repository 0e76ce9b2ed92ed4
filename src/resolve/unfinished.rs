//! Keeps the checked downloads of a run that failed, so that the next one goes on from there.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use rayon::prelude::*;

use super::Resolver;
use crate::cache::path::CachePath;
use crate::cache::seed::{self, Seed};
use crate::cache::walk::{self, Payload};
use crate::cache::{integrity, listing};
use crate::util::hash::Hash;
use crate::util::{files, secrets, text, ui};

/// The hash of each file, by its path in Coursier's cache.
type Downloads = BTreeMap<String, String>;

impl Resolver<'_> {
    fn unfinished_list(&self) -> PathBuf {
        self.cache.unfinished(self.request.project.root())
    }

    fn unfinished(&self) -> Downloads {
        let text = text::read(&self.unfinished_list()).unwrap_or_default();
        serde_json::from_str(&text).unwrap_or_default()
    }

    pub(super) fn keep_unfinished(&self, cache: &Path) -> Result<()> {
        let keep = |payload: &Payload| {
            let path = &payload.path;
            let may_change = path.is_snapshot() || listing::is_listing(path.name());
            if may_change || !seed::would_be_marked(payload) || secrets::occur_in(path.as_str()) {
                return None;
            }
            let hash = integrity::checked_hash(payload).ok()?;
            self.cache.put(&payload.file, hash).ok()?;
            Some((path.to_string(), hash.to_string()))
        };
        let new: Downloads = walk::payloads(cache)?.par_iter().filter_map(keep).collect();
        if new.is_empty() {
            return Ok(());
        }
        ui::trace(format!(
            "keeping {} for the next run",
            ui::count(new.len(), "download")
        ));
        let mut all = self.unfinished();
        all.extend(new);
        files::write_atomically(&self.unfinished_list(), &serde_json::to_vec(&all)?)
    }

    /// Puts them where Coursier had them, unless a lock's file is there already.
    pub(super) fn seed_unfinished(&self, cache: &Path) -> Result<Vec<Seed>> {
        let seed = |(path, hash): (String, String)| {
            let path = CachePath::new(&path)
                .ok()
                .filter(|path| !path.in_cache(cache).exists())?;
            let source = self.cache.get(hash.parse::<Hash>().ok()?)?;
            Some(Seed::create(cache, &path, &source))
        };
        self.unfinished().into_par_iter().filter_map(seed).collect()
    }

    pub(super) fn forget_unfinished(&self) {
        // Usually there is none.
        let _ = std::fs::remove_file(self.unfinished_list());
    }
}
