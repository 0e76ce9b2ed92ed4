//! Adds a file that the build has not downloaded, straight from its repository.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::{Located, Resolver};
use crate::cache::path::{CachePath, escape};
use crate::lock::{Content, Entry, Repository};
use crate::remote::artifact;

pub(super) struct DirectDownload {
    pub path: CachePath,
    entry: Entry,
    file: PathBuf,
}

impl Located {
    pub(super) fn add(&mut self, download: DirectDownload) -> Result<()> {
        self.files.insert(download.path.clone(), download.file);
        self.lock.insert(download.path, download.entry)
    }
}

impl Resolver<'_> {
    /// One file of a repository, or `None` if the repository does not have it.
    pub(super) fn download_directly(
        &self,
        repository: &Arc<Repository>,
        relative: &str,
        folder: &Path,
        local: Option<&Path>,
    ) -> Result<Option<DirectDownload>> {
        let path = repository.cache_dir.join(&escape(relative))?;
        let known = match self.previous.files.get(&path).map(|entry| &entry.content) {
            _ if !self.reuse || path.is_mutable() => None,
            Some(Content::Download { hash, .. }) => Some(*hash),
            _ => self.by_mif().read().remove(&path),
        };
        let found = match known.and_then(|hash| Some((self.cache.get(hash)?, hash))) {
            Some(kept) => Some(kept),
            None => {
                let root = repository.url.as_str();
                let found = artifact::fetch(self.client, root, relative, folder, local)?;
                if let Some((file, hash)) = &found
                    && !self.is_refused(&path, *hash)
                {
                    let note = |()| self.by_mif().note([(path.clone(), *hash)]);
                    self.ignore_cache_failure(self.cache.put(file, *hash).and_then(note));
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
}
