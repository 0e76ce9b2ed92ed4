//! Adds a file that the build has not downloaded, straight from its repository.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::cache::path::{CachePath, escape};
use crate::lock::{Content, Entry, Repository};
use crate::remote::artifact;
use crate::resolve::kept::unfinished;
use crate::resolve::{Located, Resolver};
use crate::store::DownloadCache;

pub struct DirectDownload {
    pub path: CachePath,
    entry: Entry,
    file: PathBuf,
}

impl Located {
    pub fn add(&mut self, download: DirectDownload) -> Result<()> {
        self.files.insert(download.path.clone(), download.file);
        self.lock.insert(download.path, download.entry)
    }
}

/// One file of a repository, or `None` if the repository does not have it.
pub fn download_directly(
    resolver: &Resolver,
    repository: &Arc<Repository>,
    relative: &str,
    folder: &Path,
    local: Option<&Path>,
) -> Result<Option<DirectDownload>> {
    let path = repository.cache_dir.join(&escape(relative))?;
    let known = match resolver
        .previous
        .files
        .get(&path)
        .map(|entry| &entry.content)
    {
        _ if !resolver.reuse || path.is_mutable() => None,
        Some(Content::Download { hash, .. }) => Some(*hash),
        _ => unfinished::by_mif(resolver).read().remove(&path),
    };
    let found = match known.and_then(|hash| Some((resolver.cache.get(hash)?, hash))) {
        Some(kept) => Some(kept),
        None => {
            let root = repository.url.as_str();
            let found = artifact::fetch(resolver.client, root, relative, folder, local)?;
            if let Some((file, hash)) = &found
                && !unfinished::is_refused(resolver, &path, *hash)
            {
                let note = |()| unfinished::by_mif(resolver).note([(path.clone(), *hash)]);
                DownloadCache::best_effort(resolver.cache.put(file, *hash).and_then(note));
            }
            found
        }
    };
    let Some((file, hash)) = found else {
        return Ok(None);
    };
    let content = Content::Download {
        url: repository.url.join(relative),
        hash,
    };
    Ok(Some(DirectDownload {
        path,
        entry: Entry {
            repository: repository.clone(),
            content,
        },
        file,
    }))
}
