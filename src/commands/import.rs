use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::shared::{self, input, output};
use crate::cache::path::{CachePath, escape, unescape};
use crate::cache::scan;
use crate::cli::ImportArgs;
use crate::lock::existing::Existing;
use crate::lock::legacy::{Directory, DirectoryLock};
use crate::lock::read::Form;
use crate::lock::{Header, Lock};
use crate::recipe::{Bundling, Recipe};
use crate::remote::repositories::Repositories;
use crate::remote::{Access, Client, Expect, in_parallel};
use crate::resolve::assembly::assemble;
use crate::resolve::assembly::bundling::Source;
use crate::resolve::inferred_tool;
use crate::util::files;
use crate::util::message::Hint;
use crate::util::nar;
use crate::util::scratch::Scratch;

pub fn run(args: &ImportArgs) -> Result<()> {
    let form = input::named(&args.old)?;
    let existing = Existing::read(&args.output, args.force)?;
    ensure!(
        args.force || existing.lock.header.recipe == Recipe::default(),
        format!(
            "{} records a build, which an imported lock does not",
            args.output.display()
        )
        .hint("pass --force to replace it")
    );
    files::ensure_writable(&args.output)?;
    let with_header = |lock: Lock| Lock {
        header: Header {
            tool: inferred_tool(&lock),
            ..lock.header
        },
        ..lock
    };
    let mut lock = match form {
        Form::Current(lock) => lock,
        Form::Json(lock) => with_header(lock),
        Form::Directories(old) => with_header(download(&old, args)?),
    };
    (lock.foreign_code, lock.unreadable, lock.has_mark) = (None, None, false);
    if !args.accept_changed {
        existing.lock.ensure_same_releases(&lock)?;
    }
    output::save(&lock, &args.output, &existing)
}

/// The Nix forms hash whole directories, so the hash of each file has to come from its bytes.
fn download(old: &DirectoryLock, args: &ImportArgs) -> Result<Lock> {
    let (client, kept) = shared::downloads(&args.download)?;
    let cache = Scratch::new()?;
    in_parallel("Downloading", &old.0, |directory| {
        download_directory(directory, &client, cache.path())
            .with_context(|| format!("cannot import {}", directory.name))
    })?;
    // The files lie at their original addresses already, so no mirror has to be undone.
    let mut located = assemble::assemble(
        scan::scan(&[cache.path().to_owned()])?,
        &Access::default(),
        &Repositories::default(),
        &Lock::default(),
    )?;
    located.add_bundles(
        Bundling::default(),
        &BTreeSet::new(),
        &client,
        Source::Elsewhere,
    )?;
    for file in located.lock.downloads() {
        kept.put(located.file(file.path), file.hash)?;
    }
    Ok(located.lock)
}

fn download_directory(directory: &Directory, client: &Client, cache: &Path) -> Result<()> {
    let root = directory
        .root()
        .as_ref()
        .map(CachePath::url)
        .transpose()?
        .unwrap_or_default();
    let mut files = Vec::new();
    for (name, url) in &directory.files {
        // mill-ivy-fetcher wrote some names with Coursier's escapes, and some without.
        let file = directory
            .path
            .join(&escape(&unescape(name).unwrap_or(name.clone())))?
            .in_cache(cache);
        client
            .download(Expect::Present, url.as_str(), &root, &file)?
            .with_context(|| format!("{url} is no longer in its repository"))?;
        files.push((name.as_str(), file));
    }
    let hash = nar::hash_tree(files.iter().map(|(name, file)| (*name, file.as_path())))?;
    ensure!(
        hash == directory.nar_hash,
        format!(
            "its files do not have the locked bytes\n  locked: {}\n  served: {hash}",
            directory.nar_hash
        )
        .hint("lock the project anew with `mif run`")
    );
    Ok(())
}
