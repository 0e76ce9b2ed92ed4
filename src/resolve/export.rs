//! The folder that `fetch --cache` fills and `codegen --cache` reads.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use crate::cache::path::CachePath;
use crate::cache::walk;
use crate::fetch::mill;
use crate::lock::{self, Content, Download, Header, Lock, read, write};
use crate::project::Tool;
use crate::util::{files, ui};

/// A lock with no files, which carries the header from `fetch` to `codegen`.
const HEADER: &str = "mif-header.nix";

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

pub fn export(located: &super::Located, folder: &Path) -> Result<()> {
    let cache = folder.join("cache");
    lay_out(&located.lock, &cache, |file| Ok(located.file(file.path)))?;
    let header = Lock {
        header: located.lock.header.clone(),
        ..Lock::default()
    };
    files::write_atomically(&folder.join(HEADER), write::to_text(&header).as_bytes())?;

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

/// The header that `fetch` left beside a cache, or else what the files show of the tool.
pub fn header(roots: &[impl AsRef<Path>], lock: &Lock) -> Result<Header> {
    if let [root] = roots
        && let Some(path) = root
            .as_ref()
            .canonicalize()?
            .parent()
            .map(|folder| folder.join(HEADER))
        && path.is_file()
    {
        let mut header = read::by_file(&path)?.header;
        if let Some(tool) = &mut header.tool {
            tool.launcher
                .take_if(|launcher| !lock.files.contains_key(launcher));
        }
        return Ok(header);
    }
    Ok(inferred_header(lock))
}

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
