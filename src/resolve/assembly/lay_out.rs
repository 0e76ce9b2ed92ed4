//! Makes a Coursier cache of a lock.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use crate::cache::walk;
use crate::lock::{Content, Download, Lock};
use crate::resolve::Files;
use crate::util::files;

/// The files are copies, because a build may write to them.
pub fn lay_out(lock: &Lock, cache: &Path, sources: &Files) -> Result<()> {
    let downloads: Vec<Download> = lock.downloads().collect();
    downloads.par_iter().try_for_each(|file| {
        files::copy_atomically(&sources[file.path], &file.path.in_cache(cache))?;
        walk::mark_as_payload(file.path, cache)
    })?;
    for (path, entry) in &lock.files {
        if let Content::Listing(listing) = &entry.content {
            files::replace(&path.in_cache(cache), listing.render())?;
        }
    }
    Ok(())
}
