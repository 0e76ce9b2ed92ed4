//! The folder that `fetch --cache` fills and `codegen --cache` reads.

use std::path::Path;

use anyhow::Result;

use super::lay_out::lay_out;
use crate::cache::walk;
use crate::lock::{Header, Lock, read, write};
use crate::project::{FETCHED_HEADER, FETCHED_NO_BUNDLE};
use crate::recipe::Bundling;
use crate::util::message::Hint;
use crate::util::{files, ui};

/// `overrules` tells `codegen` to drop the choice of bundles in the lock that it replaces.
pub fn export(located: &crate::resolve::Located, folder: &Path, overrules: bool) -> Result<()> {
    let cache = folder.join("cache");
    lay_out(&located.lock, &cache, &located.files)?;
    let header = Lock {
        header: located.lock.header.clone(),
        ..Lock::default()
    };
    let text = write::to_checked_text(&header)?;
    files::write_atomically(&folder.join(FETCHED_HEADER), text.as_bytes())?;
    let marker = folder.join(FETCHED_NO_BUNDLE);
    if overrules {
        files::replace(&marker, "")?;
    } else if marker.exists() {
        std::fs::remove_file(marker)?;
    }

    let others = walk::payloads(&cache)?
        .iter()
        .filter(|file| !located.lock.files.contains_key(&file.path))
        .count();
    if others > 0 {
        ui::warn(
            format!(
                "{} also holds {} from before, which `mif codegen` will lock too",
                cache.display(),
                ui::count(others, "file")
            )
            .hint("fetch into an empty folder to leave them out"),
        );
    }
    Ok(())
}

/// What `fetch` left beside a cache.
pub struct Fetched {
    /// Its bundles need not fit, because the cache may hold other files by now.
    pub header: Header,
    /// Whether its choice of bundles comes before that of the lock that `codegen` replaces.
    pub overrules: bool,
}

pub fn fetched(roots: &[impl AsRef<Path>], lock: &Lock) -> Result<Option<Fetched>> {
    let [root] = roots else {
        return Ok(None);
    };
    let path = root.as_ref().canonicalize()?.with_file_name(FETCHED_HEADER);
    if !path.is_file() {
        return Ok(None);
    }
    let mut header = read::with_file_hashes(&path)?.header;
    if let Some(tool) = &mut header.tool {
        tool.launcher
            .take_if(|launcher| !lock.files.contains_key(launcher));
    }
    let overrules = header.bundles.choice() == Some(Bundling::Single)
        || path.with_file_name(FETCHED_NO_BUNDLE).exists();
    Ok(Some(Fetched { header, overrules }))
}
