//! Keeps the checked downloads of a run until it has finished, so that the next one can go on from there.
//!
//! Nothing shows which download has made a build fail. So if a build that started with such files fails
//! too, their repositories are asked whether they still serve them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::Result;
use rayon::prelude::*;

use crate::cache::path::CachePath;
use crate::cache::seed::{self, Seed};
use crate::cache::walk::{self, Payload};
use crate::cache::{integrity, listing};
use crate::lock::{Download, Lock};
use crate::remote::{artifact, in_parallel};
use crate::resolve::Resolver;
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::scratch::Scratch;
use crate::util::{files, secrets, text, ui};

pub type Downloads = BTreeMap<CachePath, Hash>;

/// A file with a line `HASH PATH` for each download. A later line overrules an earlier one.
pub struct Journal(PathBuf);

impl Journal {
    pub fn read(&self) -> Downloads {
        let text = text::read(&self.0).unwrap_or_default();
        let lines = text.lines().filter_map(|line| line.split_once(' '));
        let last: HashMap<&str, &str> = lines.map(|(hash, path)| (path, hash)).collect();
        let parse = |(path, hash): (&str, &str)| CachePath::new(path).ok().zip(hash.parse().ok());
        last.into_iter().filter_map(parse).collect()
    }

    fn append(&self, lines: String) -> Result<()> {
        files::create_dir(files::parent(&self.0))?;
        let mut options = std::fs::File::options();
        let mut file = options.create(true).append(true).open(&self.0)?;
        Ok(file.write_all(lines.as_bytes())?)
    }

    /// Leaves out what may change, and what has a secret in its path.
    pub fn note(&self, downloads: impl IntoIterator<Item = (CachePath, Hash)>) -> Result<()> {
        let lines = downloads.into_iter().filter_map(|(path, hash)| {
            let may_change = path.is_snapshot() || listing::is_listing(path.name());
            (!may_change && !secrets::occur_in(path.as_str())).then(|| format!("{hash} {path}\n"))
        });
        self.append(lines.collect())
    }

    pub fn clear(&self) {
        // Usually there is none.
        let _ = std::fs::remove_file(&self.0);
    }
}

fn journal(resolver: &Resolver, kind: &str) -> Journal {
    let place = resolver.cache.unfinished(resolver.request.project.root());
    Journal(place.with_extension(kind))
}

/// What the build has downloaded, by its path in Coursier's cache.
pub fn by_build(resolver: &Resolver) -> Journal {
    journal(resolver, "build")
}

/// What mif has downloaded, by its path in the lock.
pub fn by_mif(resolver: &Resolver) -> Journal {
    journal(resolver, "direct")
}

/// For a run that has finished.
pub fn clear(resolver: &Resolver) {
    by_build(resolver).clear();
    by_mif(resolver).clear();
}

/// Whether the trusted lock has other bytes for this release. A mirror may have changed its path.
pub fn is_refused(resolver: &Resolver, path: &CachePath, hash: Hash) -> bool {
    let is_same = |file: &Download| path.as_str().ends_with(file.relative());
    let locked = resolver.trusted.into_iter().flat_map(Lock::downloads);
    let mut locked = locked.filter(is_same).peekable();
    locked.peek().is_some() && locked.all(|file| file.hash != hash)
}

/// Keeps what is sound of the `cache` of a run that has failed.
pub fn keep_unfinished(resolver: &Resolver, cache: &Path) -> Result<()> {
    let (journal, noted) = (by_build(resolver), by_build(resolver).read());
    let keep = |payload: Payload| {
        let hash = integrity::checked_hash(&payload).ok()?;
        if !seed::would_be_marked(&payload) || is_refused(resolver, &payload.path, hash) {
            return None;
        }
        resolver.cache.put(&payload.file, hash).ok()?;
        (noted.get(&payload.path) != Some(&hash)).then_some((payload.path, hash))
    };
    let payloads = walk::payloads(cache)?.into_par_iter();
    journal.note(payloads.filter_map(keep).collect::<Downloads>())
}

/// Puts them where Coursier had them, unless a lock's file is there already.
pub fn seed_unfinished(resolver: &Resolver, cache: &Path) -> Result<(Vec<Seed>, Downloads)> {
    let seed = |(path, hash): (CachePath, Hash)| {
        let is_wanted = !path.in_cache(cache).exists() && !is_refused(resolver, &path, hash);
        let source = is_wanted.then(|| resolver.cache.get(hash))??;
        Some(Seed::create(cache, &path, &source).map(|seed| (seed, (path, hash))))
    };
    let noted = by_build(resolver).read();
    noted.into_par_iter().filter_map(seed).collect()
}

/// Forgets those of the `inherited` files that their repository has replaced or withdrawn since.
/// Returns whether there are any.
pub fn forget_replaced(resolver: &Resolver, inherited: &Downloads) -> Result<bool> {
    if inherited.is_empty() {
        return Ok(false);
    }
    let folder = Scratch::new()?;
    // A host that fails once, as under a rate limit, is not asked again.
    let silent = Mutex::new(HashSet::new());
    let is_replaced = |&(path, hash): &(&CachePath, &Hash)| {
        let silent = || silent.lock().unwrap_or_else(|poison| poison.into_inner());
        let host = path.prefix(2);
        let file = resolver
            .cache
            .get(*hash)
            .filter(|_| !silent().contains(&host));
        let answer =
            file.map(|file| artifact::is_served(resolver.client, path, &file, folder.path()));
        if let Some(Err(_)) = answer {
            silent().insert(host);
        }
        Ok(answer.and_then(Result::ok).map(|is_served| !is_served))
    };
    let files = Vec::from_iter(inherited);
    let answers = in_parallel("Comparing kept downloads", &files, is_replaced)?;
    let replaced = files.iter().zip(&answers).filter(|it| *it.1 == Some(true));
    let replaced: Vec<String> = replaced
        .map(|((path, _), _)| format!("- {path}\n"))
        .collect();
    if !replaced.is_empty() {
        by_build(resolver).append(replaced.concat())?;
        let count = ui::count(replaced.len(), "download");
        ui::info(format!(
            "Starting again, because a repository has changed {count} of an earlier run"
        ));
    } else if answers.contains(&None) {
        ui::info(
            "Some downloads come from an earlier run, and their repository cannot be asked about them"
                .hint("if one of them is at fault, `mif run --force` downloads them again"),
        );
    }
    Ok(!replaced.is_empty())
}
