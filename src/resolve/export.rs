//! The folder that `fetch --cache` fills and `codegen --cache` reads.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use crate::cache::path::CachePath;
use crate::cache::walk;
use crate::fetch::mill;
use crate::lock::{self, Content, Download, Header, Lock, read, write};
use crate::project::{FETCHED_HEADER, FETCHED_NO_BUNDLE, Tool};
use crate::util::{files, ui};

/// Lays a lock out as a Coursier cache. The files are copies, because a build may write to them.
pub fn lay_out<P: AsRef<Path>>(
    lock: &Lock,
    cache: &Path,
    locate: impl Fn(&Download) -> Result<P> + Sync,
) -> Result<()> {
    let downloads: Vec<Download> = lock.downloads().collect();
    downloads.par_iter().try_for_each(|file| {
        files::copy_atomically(locate(file)?.as_ref(), &file.path.in_cache(cache))
    })?;
    for (path, entry) in &lock.files {
        if let Content::Listing(listing) = &entry.content {
            files::replace(&path.in_cache(cache), listing.render())?;
        }
    }
    Ok(())
}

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
        ui::warn(format!(
            "{} also holds {} from before, which `mif codegen` will lock too\nhint: fetch into an empty folder to leave them out",
            cache.display(),
            ui::count(others, "file")
        ));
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
    let mut header = read::by_file(&path)?.header;
    if let Some(tool) = &mut header.tool {
        tool.launcher
            .take_if(|launcher| !lock.files.contains_key(launcher));
    }
    let wanted = header.bundle.take().is_some();
    let known = wanted || path.with_file_name(FETCHED_NO_BUNDLE).exists();
    let bundle = known.then_some(wanted);
    Ok(Some(Fetched { header, bundle }))
}

/// What the files show of the tool.
pub fn inferred_header(lock: &Lock) -> Header {
    let versions = Vec::from_iter(mill::versions_among(lock.files.keys()));
    let tool = <[String; 1]>::try_from(versions).ok().map(|[version]| {
        let is_launcher = |path: &&CachePath| {
            ["exe", "jar"]
                .iter()
                .any(|extension| path.name() == format!("mill-dist-{version}.{extension}"))
        };
        let launcher = lock.files.keys().find(is_launcher).cloned();
        lock::Tool {
            name: Tool::Mill.command().to_owned(),
            version,
            launcher,
        }
    });
    Header {
        tool,
        ..Header::default()
    }
}
