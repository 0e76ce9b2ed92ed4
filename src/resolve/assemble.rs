//! Makes a lock of a scanned cache, with each file at the address that the build asked for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::Located;
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::cache::scan::{self, Scanned};
use crate::lock::{Content, Entry, Lock, Repository};
use crate::remote::Access;
use crate::remote::mirrors::EVERY_REPOSITORY;
use crate::util::ui;

/// `previous` settles which original a mirrored file stands for, where the mirrors do not.
pub fn assemble(scanned: Vec<Scanned>, access: &Access, previous: &Lock) -> Result<Located> {
    let mut located = Located::default();
    let mut repositories: BTreeMap<CachePath, Arc<Repository>> = BTreeMap::new();
    let previous_roots: BTreeSet<&str> = previous
        .files
        .values()
        .map(|entry| entry.repository.url.as_str())
        .collect();
    for file in scanned {
        let physical = &file.payload.path;
        let (path, root) = match original(physical, access, previous, &previous_roots)? {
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
        let repository = match repositories.get(&root) {
            Some(repository) => repository.clone(),
            None => repositories
                .entry(root.clone())
                .or_insert(Repository::at(root)?)
                .clone(),
        };
        let content = match file.content {
            scan::Content::Bytes(hash) => Content::Download {
                url: path.address()?,
                hash,
            },
            scan::Content::Listing(listing) => Content::Listing(listing),
        };
        located.lock.insert(
            path.clone(),
            Entry {
                repository,
                content,
            },
        )?;
        located.files.insert(path, file.payload.file);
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
    let described: BTreeSet<&CachePath> = lock
        .files
        .iter()
        .filter(|(path, _)| Coordinates::is_descriptor(path.name()))
        .map(|(_, entry)| &entry.repository.cache_dir)
        .collect();
    let direct: Vec<String> = lock
        .downloads()
        .filter(|file| file.path.name().ends_with(".jar"))
        .filter(|file| !described.contains(&file.repository.cache_dir))
        .map(|file| file.url.to_string())
        .collect();
    if !direct.is_empty() {
        ui::warn(format!(
            "these jars belong to no repository. If they are direct-URL dependencies, Coursier tests \
             their address even when it is offline, and the build will fail:{}\n\
             hint: publish them to a repository, or fetch them in Nix and add them to unmanagedClasspath",
            ui::list(direct)
        ));
    }
}
