//! The launchers that are kept between runs.
//!
//! Each lies under its hash, and is checked whenever it is taken. Without a lock to give that hash, a
//! launcher is reused only for the source that it came from.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::cache::coordinates::Coordinates;
use crate::util::hash::Hash;
use crate::util::{files, text};

pub struct Kept<'a> {
    pub folder: &'a Path,
    pub launcher: &'a Coordinates,
}

impl Kept<'_> {
    fn path(&self, hash: Hash) -> PathBuf {
        let name = format!(
            "{}.{}",
            self.launcher.module.artifact, self.launcher.extension
        );
        self.folder.join("launchers").join(hash.hex()).join(name)
    }

    fn note(&self, source: &str) -> PathBuf {
        let name = Hash::of(format!("{source} {}", self.launcher.maven_path())).hex();
        self.folder.join("sources").join(name)
    }

    pub fn with_hash(&self, hash: Hash) -> Option<PathBuf> {
        let path = self.path(hash);
        (Hash::of_file(&path).ok()? == hash).then_some(path)
    }

    pub fn of_source(&self, source: &str) -> Option<PathBuf> {
        self.with_hash(text::read(&self.note(source)).ok()?.parse().ok()?)
    }

    pub fn put(&self, file: &Path, hash: Hash, source: &str) -> Result<PathBuf> {
        files::copy_atomically(file, &self.path(hash))?;
        files::write_atomically(&self.note(source), hash.to_string().as_bytes())?;
        Ok(self.path(hash))
    }
}
