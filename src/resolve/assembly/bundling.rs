//! Gives a lock its bundles, and lists the repositories that Nix can only fetch from with a login.
//!
//! The files and the repositories' answers decide that. Having a login is only a reason to ask.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use rayon::prelude::*;

use crate::cache::coordinates::Coordinates;
use crate::cache::path::Address;
use crate::lock::{Download, Lock};
use crate::recipe::Bundling;
use crate::remote::{Access, Client, tokens};
use crate::resolve::Located;
use crate::util::message::Hint;
use crate::util::ui;

/// Where the files of a lock come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// A build that mif has just run.
    Build,
    Elsewhere,
}

impl Located {
    /// A repository that is `known` to need a login stays so, because the next person to lock may
    /// need none on their network.
    pub fn add_bundles(
        &mut self,
        bundling: Bundling,
        known: &BTreeSet<Address>,
        client: &Client,
        source: Source,
    ) -> Result<()> {
        let private = || private_repositories(&self.lock, known, client, source);
        self.lock.header.bundles = self
            .lock
            .compute_bundles(bundling, private, |path| self.file(path))?;
        Ok(())
    }
}

fn private_repositories(
    lock: &Lock,
    known: &BTreeSet<Address>,
    client: &Client,
    source: Source,
) -> BTreeSet<Address> {
    let mut repositories: BTreeMap<&Address, Vec<Download>> = BTreeMap::new();
    for file in lock.downloads() {
        let files = repositories.entry(&file.repository.url).or_default();
        files.push(file);
    }
    // A build file can log in without mif seeing it. It cannot do so at the repository of the build
    // tool itself, which is used before that file is read.
    let tools = lock.launcher_entry().filter(|_| source == Source::Build);
    let stranger = Client::new(Access::default());
    repositories.retain(|&root, files| {
        let is_suspect = tools.is_some_and(|(_, entry)| entry.repository.url != *root);
        known.contains(root)
            || tokens::suspect_in_root(root.as_str()).is_some()
            || files.iter().any(shows_login)
            || is_closed(files, is_suspect, client, &stranger)
    });
    repositories.into_keys().cloned().collect()
}

fn shows_login(file: &Download) -> bool {
    let url = file.url.as_str();
    !file.path.is_web()
        || file.repository.cache_dir.user().is_some()
        || tokens::placeholders(url).next().is_some()
        || tokens::suspect_in_query(url).is_some()
}

/// Whether the repository of `files` turns a stranger away. One that is used through a mirror is not
/// asked, since it may be out of reach.
fn is_closed(files: &[Download], is_suspect: bool, user: &Client, stranger: &Client) -> bool {
    // A repository may guard some groups only.
    let mut samples = BTreeMap::new();
    for file in files {
        let group = Coordinates::of(file.relative()).map(|found| found.module.group);
        samples.insert(group, file.url.as_str());
    }
    let root = files[0].repository.url.as_str();
    let mut samples = Vec::from_iter(samples.into_values().rev());
    samples.retain(|url| user.access.mirrors.forward(url, root) == *url);
    let is_refused = |url: &&str| stranger.is_refused(url).unwrap_or(false);
    if is_suspect && samples.first().is_some_and(is_refused) {
        return true;
    }
    samples.retain(|url| user.access.has_login(url));
    let needs_login = |url: &&str| Ok(stranger.is_refused(url)? && !user.is_refused(url)?);
    let answers = samples.par_iter().map(needs_login);
    match answers.find_first(|answer: &Result<bool>| !matches!(answer, Ok(false))) {
        Some(Err(error)) => {
            let hint = "if it does, lock again with --force once it answers, or name it in \
                        ivy-gather's `private`";
            let text = format!("cannot tell whether {root} needs a login");
            ui::warn(text.hint(hint).because(&error));
            false
        }
        refusal => refusal.is_some(),
    }
}
