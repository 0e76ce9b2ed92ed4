//! The folder that `fetch --cache` fills and `codegen --cache` reads.

use std::path::Path;

use anyhow::Result;

use super::lay_out::lay_out;
use crate::cache::walk;
use crate::lock::{Header, Lock, read, write};
use crate::project::{FETCHED_HEADER, FETCHED_NO_BUNDLE};
use crate::util::message::Hint;
use crate::util::{files, ui};

/// `drops_bundle` tells `codegen` to drop the bundle of the lock that it replaces.
pub fn export(located: &super::Located, folder: &Path, drops_bundle: bool) -> Result<()> {
    let cache = folder.join("cache");
    lay_out(&located.lock, &cache, |file| Ok(located.file(file.path)))?;
    let header = Lock {
        header: located.lock.header.clone(),
        ..Lock::default()
    };
    let text = write::to_checked_text(&header)?;
    files::write_atomically(&folder.join(FETCHED_HEADER), text.as_bytes())?;
    let marker = folder.join(FETCHED_NO_BUNDLE);
    if drops_bundle {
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
    /// It has no bundle, because the cache may hold other files by now.
    pub header: Header,
    /// Whether a bundle is wanted, if `fetch` knew.
    pub bundle: Option<bool>,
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
    let wanted = header.bundle.take().is_some();
    let known = wanted || path.with_file_name(FETCHED_NO_BUNDLE).exists();
    let bundle = known.then_some(wanted);
    Ok(Some(Fetched { header, bundle }))
}
