//! Puts files into a cache before a build, and takes out again those that the build did not use.
//!
//! Coursier writes `.NAME__sha1.computed` the first time that it validates a file which has a
//! checksum beside it, so that marker shows a use. The file's access time is the cross-check: a file
//! that was read and has no marker was used by something that leaves none.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::path::CachePath;
use super::walk::Payload;
use crate::util::{access_time, files, hash};

pub struct Seed(PathBuf);

/// Whether Coursier looked for this file's checksum, and so would mark it as a seed.
pub fn would_be_marked(payload: &Payload) -> bool {
    ["__sha1.computed", ".sha1.error"]
        .iter()
        .any(|suffix| payload.auxiliary_file(".", suffix).is_some())
}

/// Whether Coursier has validated this file of its cache.
pub fn is_marked(file: &Path) -> bool {
    beside(file, "__sha1.computed").exists()
}

fn beside(file: &Path, suffix: &str) -> PathBuf {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    file.with_file_name(format!(".{name}{suffix}"))
}

impl Seed {
    /// Copies `source` into the cache. A link would share its access time with other runs.
    pub fn create(cache: &Path, path: &CachePath, source: &Path) -> Result<Self> {
        let seed = Self(path.in_cache(cache));
        files::copy_atomically(source, &seed.0)?;
        files::write(&beside(&seed.0, "__sha1"), hash::sha1_of_file(source)?)?;
        access_time::mark_unread(&seed.0)
            .with_context(|| format!("cannot set the times of {}", seed.0.display()))?;
        Ok(seed)
    }
}

/// Deletes the seeds that were not used. Returns how many stay, or `None` if the markers cannot be
/// trusted, and then the cache holds more than the build needs.
pub fn remove_unused(seeds: &[Seed], cache: &Path) -> Result<Option<usize>> {
    let (used, unused): (Vec<&Seed>, Vec<&Seed>) =
        seeds.iter().partition(|seed| is_marked(&seed.0));
    let marks_anything =
        || -> Result<bool> {
            let marked = |payload: &Payload| is_marked(&payload.file);
            Ok(seeds.is_empty()
                || !used.is_empty()
                || super::walk::payloads(cache)?.iter().any(marked))
        };
    if unused.iter().any(|seed| access_time::was_read(&seed.0)) || !marks_anything()? {
        return Ok(None);
    }
    for file in unused
        .iter()
        .flat_map(|seed| [seed.0.clone(), beside(&seed.0, "__sha1")])
    {
        if file.exists() {
            fs::remove_file(&file).with_context(|| format!("cannot delete {}", file.display()))?;
        }
    }
    Ok(Some(used.len()))
}
