//! From a project to a lock, and from a lock to a build that runs offline.

mod additions;
pub mod assembly;
pub mod editor;
mod kept;
pub mod libraries;
pub mod locking;
pub mod offline;
mod other_jdk;
pub mod provenance;
pub mod request;
mod staleness;
pub mod verified;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub use self::additions::launcher_file::inferred_tool;
use self::request::Request;
use crate::cache::path::CachePath;
use crate::lock::Lock;
use crate::remote::Client;
use crate::remote::mirrors::EVERY_REPOSITORY;
use crate::store::DownloadCache;
use crate::tool::Tool;
use crate::tool::launcher::Finder;

/// Where each download of a lock lies on disk.
pub type Files = HashMap<CachePath, PathBuf>;

#[derive(Default)]
pub struct Located {
    pub lock: Lock,
    pub files: Files,
}

impl Located {
    pub fn file(&self, path: &CachePath) -> &Path {
        &self.files[path]
    }
}

/// A request, and the means to answer it.
pub struct Resolver<'a> {
    pub request: &'a Request,
    pub client: &'a Client,
    pub cache: &'a DownloadCache,
    /// The lock that is being replaced.
    pub previous: &'a Lock,
    /// The lock whose releases must keep their bytes, unless the user accepts others.
    pub trusted: Option<&'a Lock>,
    /// Whether files in the download cache may stand in for downloads.
    pub reuse: bool,
    pub keep_workdir: bool,
}

impl Resolver<'_> {
    pub fn finder(&self) -> Finder<'_> {
        let last = self.previous.header.tool.as_ref();
        let last_launcher = self.previous.launcher_entry();
        let mirrored = self
            .client
            .access
            .mirrors
            .all()
            .map(|mirror| match mirror.from.as_str() {
                EVERY_REPOSITORY => mirror.to.clone(),
                from => from.to_owned(),
            });
        let mut repositories: Vec<String> = Vec::new();
        let from_lock = last_launcher.map(|(_, entry)| entry.repository.url.to_string());
        for root in self
            .request
            .repositories
            .addresses()
            .into_iter()
            .chain(from_lock)
            .chain(mirrored)
        {
            if !repositories.contains(&root) {
                repositories.push(root);
            }
        }
        Finder {
            project: &self.request.project,
            given: self.request.launcher.as_deref(),
            preferred: None,
            locked: self.trusted.and_then(Lock::launcher),
            reuse: self.reuse,
            last_used: last
                .and_then(|tool| Some((Tool::of_command(&tool.name)?, tool.version.clone()))),
            repositories,
            tools: self.cache.tools(),
            client: self.client,
        }
    }
}
