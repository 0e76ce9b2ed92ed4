//! mif's own cache of downloads, in the user's cache folder.
//!
//! A file is named by its SHA-256, appears by a rename and is checked each time that it is taken, so
//! any number of runs can share the cache without a lock.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::{Context, Result, bail, ensure};

use crate::cache::path::CachePath;
use crate::lock::{Download, Lock};
use crate::remote::{Client, Expect, in_parallel};
use crate::util::files;
use crate::util::hash::Hash;
use crate::util::message::{Explain, Hint};
use crate::util::scratch::Scratch;
use crate::util::{space, ui};

/// Everything lies in this one folder, since `MIF_CACHE_DIR` may name a folder that has other uses.
const LAYOUT: &str = "downloads-v1";
const FILES: &str = "files";
/// An empty file for each hash that may be used as a seed.
const SEEDS: &str = "seeds";
/// Launchers, the versions of those on PATH, and the last lock of each tool.
const TOOLS: &str = "tools";

pub struct DownloadCache {
    root: PathBuf,
    /// Downloads arrive here, so that an unfinished one does not stay.
    staging: Scratch,
}

impl DownloadCache {
    pub fn directory() -> Result<PathBuf> {
        let below_home = if cfg!(target_os = "macos") {
            "Library/Caches"
        } else {
            ".cache"
        };
        let caches = files::user_folder("XDG_CACHE_HOME", below_home);
        let folder =
            files::path_from_env("MIF_CACHE_DIR").or(caches.map(|caches| caches.join("mif")));
        Ok(std::path::absolute(folder.explain(|| {
            "there is no home directory".hint("set MIF_CACHE_DIR")
        })?)?)
    }

    /// If an error comes from a full cache or a full scratch folder, says which, and how to move it.
    pub fn explain_lack_of_room(error: anyhow::Error) -> anyhow::Error {
        let cache = Self::directory().map(|folder| ("MIF_CACHE_DIR", folder));
        let folders = cache.into_iter().chain([("TMPDIR", std::env::temp_dir())]);
        space::explain(error, &Vec::from_iter(folders))
    }

    fn users_root() -> Result<PathBuf> {
        Ok(Self::directory()?.join(LAYOUT))
    }

    /// The user's cache, or a temporary one if that cannot be written.
    pub fn open() -> Result<Self> {
        let open = |root: PathBuf| {
            files::create_dir(&root.join(FILES))?;
            let staging = Scratch::new_in(&root)
                .with_context(|| format!("cannot write in {}", root.display()))?;
            Ok(Self { root, staging })
        };
        match Self::users_root().and_then(open) {
            Ok(cache) => Ok(cache),
            Err(error) => {
                Self::warn_of(error);
                Self::temporary()
            }
        }
    }

    fn warn_of(error: anyhow::Error) {
        static WARNED: Once = Once::new();
        let error = Self::explain_lack_of_room(error);
        WARNED.call_once(|| ui::warn("downloads will not be kept".because(&error)));
    }

    /// Nothing depends on what the cache keeps, and only a full disk is worth a warning.
    pub fn best_effort(result: Result<()>) {
        match result {
            Err(error) if space::is_lacking(&error) => Self::warn_of(error),
            Err(error) => ui::trace(format!("a download was not kept: {error:#}")),
            Ok(()) => {}
        }
    }

    pub fn temporary() -> Result<Self> {
        let scratch = Scratch::new()?;
        Ok(Self {
            root: scratch.path().to_owned(),
            staging: scratch,
        })
    }

    /// The folder for build tools in the user's cache, which need not exist.
    pub fn users_tools() -> Option<PathBuf> {
        Some(Self::users_root().ok()?.join(TOOLS))
    }

    pub fn tools(&self) -> PathBuf {
        self.root.join(TOOLS)
    }

    pub fn last_lock(&self, tool: &str, version: &str) -> PathBuf {
        self.tools().join(format!("locks/{tool}-{version}.nix"))
    }

    /// Where the lists of what a project's unfinished runs have downloaded lie, less their extensions.
    pub fn unfinished(&self, project: &Path) -> PathBuf {
        self.path(
            "unfinished",
            Hash::of(project.as_os_str().as_encoded_bytes()),
        )
    }

    /// Where a build's answer lies, by a hash of all that it depends on.
    pub fn answer(&self, key: Hash) -> PathBuf {
        self.path("answers", key)
    }

    pub fn clean() -> Result<()> {
        let root = Self::users_root()?;
        files::remove_tree(&root).with_context(|| format!("cannot delete {}", root.display()))
    }

    fn path(&self, folder: &str, hash: Hash) -> PathBuf {
        self.root.join(folder).join(hash.hex())
    }

    pub fn get(&self, hash: Hash) -> Option<PathBuf> {
        let path = self.path(FILES, hash);
        let sound = Hash::of_file(&path).ok()? == hash;
        if !sound {
            // The next download replaces it in any case.
            let _ = std::fs::remove_file(&path);
        }
        sound.then_some(path)
    }

    pub fn get_seed(&self, hash: Hash) -> Option<PathBuf> {
        self.path(SEEDS, hash).exists().then(|| self.get(hash))?
    }

    /// Keeps `file`, which has that hash and will not be written again.
    pub fn put(&self, file: &Path, hash: Hash) -> Result<()> {
        let path = self.path(FILES, hash);
        if path.exists() {
            Ok(())
        } else {
            files::link_or_copy(file, &path)
        }
    }

    /// Lets a file that has been put here be used as a seed.
    pub fn allow_seed(&self, hash: Hash) -> Result<()> {
        files::write(&self.path(SEEDS, hash), "")
    }

    /// Every file of a lock.
    pub fn obtain_all(&self, lock: &Lock, client: &Client) -> Result<HashMap<CachePath, PathBuf>> {
        let downloads: Vec<Download> = lock.downloads().collect();
        let files = in_parallel("Collecting", &downloads, |file| {
            Ok((file.path.clone(), self.obtain(&lock.origin(file), client)?))
        })?;
        Ok(files.into_iter().collect())
    }

    /// A locked file, from the cache or else from its repository.
    pub fn obtain(&self, file: &Download, client: &Client) -> Result<PathBuf> {
        if let Some(path) = self.get(file.hash) {
            return Ok(path);
        }
        let path = self.path(FILES, file.hash);
        let staged =
            files::staging_file(&self.staging.path().join(file.hash.hex()))?.into_temp_path();
        let Some(hash) = client.download(
            Expect::Locked(file.hash),
            file.url.as_str(),
            file.repository.url.as_str(),
            &staged,
        )?
        else {
            bail!(
                format!("{} is no longer in its repository", file.url)
                    .hint("lock again with `mif run --force`, or pass --mirror")
            );
        };
        ensure!(
            hash == file.hash,
            format!(
                "{} does not have the locked bytes\n  locked: {}\n  served: {hash}",
                file.url, file.hash
            )
            .hint("if you trust the new bytes, run `mif run --accept-changed`")
        );
        files::create_dir(files::parent(&path))?;
        staged
            .persist(&path)
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }
}
