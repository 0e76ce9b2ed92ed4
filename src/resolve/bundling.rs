//! Gives a lock its bundles, without the files that Nix can only fetch with a login.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::Located;
use crate::cache::path::Address;
use crate::lock::{Download, Lock};
use crate::recipe::Bundling;
use crate::remote::{Access, Client, tokens};

impl Located {
    /// A repository that is `known` to need a login stays so, because the next person to lock may
    /// need none on their network.
    pub fn add_bundles(
        &mut self,
        bundling: Bundling,
        known: &BTreeSet<Address>,
        access: &Access,
    ) -> Result<()> {
        let private = || private_repositories(&self.lock, known, access);
        self.lock.header.bundles = self
            .lock
            .compute_bundles(bundling, private, |path| self.file(path))?;
        Ok(())
    }
}

/// One file of each repository, which is a POM if it has one.
fn samples(lock: &Lock) -> BTreeMap<&Address, Download<'_>> {
    let mut samples = BTreeMap::new();
    for file in lock.downloads() {
        let sample = samples.entry(&file.repository.url).or_insert(file);
        if file.path.name().ends_with(".pom") {
            *sample = file;
        }
    }
    samples
}

fn private_repositories(
    lock: &Lock,
    known: &BTreeSet<Address>,
    access: &Access,
) -> BTreeSet<Address> {
    let has_login = |file: &Download| {
        let (root, url) = (file.repository.url.as_str(), file.url.as_str());
        known.contains(&file.repository.url)
            || access.has_login(url)
            || tokens::suspect_in_root(root).is_some()
    };
    let shows_login = |file: &Download| {
        let url = file.url.as_str();
        !file.path.is_web()
            || file.repository.cache_dir.user().is_some()
            || tokens::placeholders(url).next().is_some()
            || tokens::suspect_in_query(url).is_some()
    };
    let samples = samples(lock).into_values().filter(has_login);
    samples
        .chain(lock.downloads().filter(shows_login))
        .map(|file| file.repository.url.clone())
        .collect()
}

/// The repositories that turn a stranger away, although mif knows no login for them.
///
/// A build file can log in without leaving a trace in the cache. It cannot do so at the repository of the
/// build tool itself, which is used before that file is read.
pub(super) fn closed_repositories(
    lock: &Lock,
    known: &BTreeSet<Address>,
    client: &Client,
) -> Vec<Address> {
    let Some((_, launcher)) = lock.launcher_entry() else {
        return Vec::new();
    };
    let private = private_repositories(lock, known, client.access);
    samples(lock)
        .into_iter()
        .filter(|(root, _)| **root != launcher.repository.url && !private.contains(root))
        .filter(|(root, file)| client.is_refused(file.url.as_str(), root.as_str()))
        .map(|(root, _)| root.clone())
        .collect()
}
