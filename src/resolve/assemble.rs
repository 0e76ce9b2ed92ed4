//! Makes a lock of a scanned cache, with each file at the address that the build asked for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Result, bail};
use rayon::prelude::*;

use super::Located;
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::cache::scan::{self, Scanned};
use crate::lock::{Content, Download, Entry, Lock, Repository};
use crate::remote::Access;
use crate::remote::mirrors::EVERY_REPOSITORY;
use crate::remote::repositories::Repositories;
use crate::tool::launcher;
use crate::util::ui;

/// `previous` settles which original a mirrored file stands for, where the mirrors do not.
/// The offline build will look in each `listed` repository, so its files stay there, mirror or not.
pub fn assemble(
    scanned: Vec<Scanned>,
    access: &Access,
    listed: &Repositories,
    previous: &Lock,
) -> Result<Located> {
    let listed: Vec<CachePath> = listed
        .addresses()
        .iter()
        .filter_map(|url| CachePath::of_url(url).ok())
        .collect();
    let mut located = Located::default();
    let mut repositories: BTreeMap<CachePath, Arc<Repository>> = BTreeMap::new();
    let previous_roots: BTreeSet<&str> = previous
        .files
        .values()
        .map(|entry| entry.repository.url.as_str())
        .collect();
    let place = |file: Scanned| -> Result<_> {
        let physical = &file.payload.path;
        let is_listed = listed.contains(&file.root.with_user(None));
        let original = if is_listed {
            None
        } else {
            original(physical, access, previous, &previous_roots)?
        };
        let (path, root) = match original {
            Some(path) => {
                let below_root = physical.depth() - file.root.depth();
                let root = path.prefix(path.depth().saturating_sub(below_root));
                (path, root)
            }
            None => {
                let user = builds_own_user(physical, access);
                (
                    physical.with_user(user.as_deref()),
                    file.root.with_user(user.as_deref()),
                )
            }
        };
        let content = match file.content {
            scan::Content::Bytes(hash) => Content::Download {
                url: path.address()?,
                hash,
            },
            scan::Content::Listing(listing) => Content::Listing(listing),
        };
        Ok((path, root, content, file.payload.file))
    };
    for placed in scanned.into_par_iter().map(place).collect::<Vec<_>>() {
        let (path, root, content, file) = placed?;
        let repository = match repositories.get(&root) {
            Some(repository) => repository.clone(),
            None => repositories
                .entry(root.clone())
                .or_insert(Repository::at(root)?)
                .clone(),
        };
        located.lock.insert(
            path.clone(),
            Entry {
                repository,
                content,
            },
        )?;
        located.files.insert(path, file);
    }
    for repository in repositories
        .values()
        .filter(|repository| repository.cache_dir.user().is_some())
    {
        ui::warn(format!(
            "the lock holds the user name that the build gave {}\n\
             hint: if that is a secret, log in through COURSIER_CREDENTIALS instead",
            repository.url
        ));
    }
    warn_about_fragile_files(&located.lock);
    Ok(located)
}

/// The user in a cache path, if the build itself names it and so will look there offline as well.
fn builds_own_user(path: &CachePath, access: &Access) -> Option<String> {
    let user = path.user().filter(|user| !user.contains(':'))?;
    (access.credentials.cache_user(&path.url().ok()?) != Some(&user)).then_some(user)
}

/// The path that a file would have without the mirror that it came through, if it came through one.
fn original(
    path: &CachePath,
    access: &Access,
    previous: &Lock,
    previous_roots: &BTreeSet<&str>,
) -> Result<Option<CachePath>> {
    let url = path.url()?;
    let mirrors = access.mirrors.serving(&url);
    let Some(to) = mirrors.first().map(|mirror| &mirror.to) else {
        return Ok(None);
    };
    let under = |from: &str| CachePath::of_url(&format!("{from}{}", &url[to.len()..]));
    let origins: BTreeSet<&str> = mirrors.iter().map(|mirror| mirror.from.as_str()).collect();
    let any = origins.contains(EVERY_REPOSITORY);
    if let (Some(only), 1, false) = (origins.first(), origins.len(), any) {
        return under(only).map(Some);
    }
    let candidates = if any { previous_roots } else { &origins };
    let mut locked = candidates
        .iter()
        .filter_map(|from| under(from).ok())
        .filter(|path| previous.files.contains_key(path));
    match (locked.next(), locked.next()) {
        (Some(path), None) => Ok(Some(path)),
        _ => bail!(
            "cannot tell which repository {url} stands for, because that mirror serves several:{}\n\
             hint: name the original with `--mirror FROM={to}`, or give each repository a mirror address of its own",
            ui::list(origins)
        ),
    }
}

fn warn_about_fragile_files(lock: &Lock) {
    let mutable: Vec<String> = lock
        .downloads()
        .filter(|file| file.path.is_mutable())
        .map(|file| file.url.to_string())
        .collect();
    if !mutable.is_empty() {
        ui::warn(format!(
            "a plain -SNAPSHOT file may change, and then Nix can no longer fetch it:{}\n\
             hint: depend on a release or a timestamped snapshot",
            ui::list(mutable)
        ));
    }
    let module = |file: &Download| Coordinates::of(file.relative()).map(|found| found.module);
    let descriptors = || {
        lock.downloads()
            .filter(|file| Coordinates::is_descriptor(file.path.name()))
    };
    let modules: BTreeSet<_> = descriptors().filter_map(|file| module(&file)).collect();
    let directories: BTreeSet<&str> = descriptors().map(|file| file.path.directory()).collect();
    let direct: Vec<String> = lock
        .downloads()
        .filter(|file| {
            file.path.name().ends_with(".jar") && !directories.contains(file.path.directory())
        })
        .filter(|file| {
            !module(file)
                .is_some_and(|module| modules.contains(&module) || launcher::is_launcher(&module))
        })
        .map(|file| file.url.to_string())
        .collect();
    if !direct.is_empty() {
        ui::warn(format!(
            "these jars have no POM. If they are direct-URL dependencies, Coursier tests \
             their address even when it is offline, and the build will fail:{}\n\
             hint: publish them to a repository, or fetch them in Nix and add them to unmanagedClasspath",
            ui::list(direct)
        ));
    }
}
