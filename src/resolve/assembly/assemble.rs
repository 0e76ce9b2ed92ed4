//! Makes a lock of a scanned cache, with each file at the address that the build asked for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Result, bail};
use rayon::prelude::*;

use super::warnings;
use crate::cache::path::{Address, CachePath};
use crate::cache::scan::{Finding, Role, Scanned};
use crate::lock::{Content, Entry, Lock, Repository};
use crate::remote::Access;
use crate::remote::mirrors::EVERY_REPOSITORY;
use crate::remote::repositories::Repositories;
use crate::resolve::Located;
use crate::util::message::Hint;
use crate::util::ui;

/// `previous` settles which original a mirrored file stands for, where the mirrors do not.
/// The offline build will look in each `listed` repository, so its files stay there, mirror or not.
pub fn assemble(
    scanned: Vec<Scanned>,
    access: &Access,
    listed: &Repositories,
    previous: &Lock,
) -> Result<Located> {
    let entries = listed.portable();
    let listed: Vec<CachePath> = listed
        .addresses()
        .iter()
        .filter_map(|url| CachePath::of_url(url).ok())
        .collect();
    let mut located = Located::default();
    let mut repositories: BTreeMap<CachePath, Option<Arc<Repository>>> = BTreeMap::new();
    let mut unreachable = Vec::new();
    let previous_roots: BTreeSet<&str> = previous
        .files
        .values()
        .map(|entry| entry.repository.url.as_str())
        .collect();
    let place = |file: Scanned| -> Result<_> {
        let physical = &file.payload.path;
        let is_listed = listed.contains(&concealed(&file.root, access)?.with_user(None));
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
        let (path, root) = (concealed(&path, access)?, concealed(&root, access)?);
        // A token with a `/` in it may span the end of the root.
        let root = if path.below(&root).is_some() {
            root
        } else {
            path.prefix(2)
        };
        let url = path.is_web().then(|| path.address()).transpose()?;
        Ok((path, root, url, file))
    };
    for placed in scanned.into_par_iter().map(place).collect::<Vec<_>>() {
        let (path, mut root, url, file) = placed?;
        if !root.is_web() {
            root = reachable_root(&path, root, access, previous);
        }
        if !repositories.contains_key(&root) {
            repositories.insert(root.clone(), repository_at(&root, access, previous)?);
        }
        let Some(repository) = repositories[&root].clone() else {
            unreachable.push(path.url()?);
            continue;
        };
        let url = match url {
            Some(url) => url,
            None => repository.url.join(&path.url()?[root.url()?.len() + 1..]),
        };
        let content = match file.finding {
            Finding::Bytes(hash) => Content::Download { url, hash },
            Finding::Listing(listing) => Content::Listing(listing),
        };
        if let Role::Descriptor(module) = file.role {
            located.lock.declared.note(&path, &root, module);
        }
        located.lock.insert(
            path.clone(),
            Entry {
                repository,
                content,
            },
        )?;
        located.files.insert(path, file.payload.file);
    }
    if !unreachable.is_empty() {
        ui::warn(
            format!(
                "these files are not locked, because Nix fetches over HTTP(S):{}",
                ui::list(unreachable)
            )
            .hint(
                "give their repository such an address with `--mirror FROM=https://...`; see \
                 docs/repositories.md",
            ),
        );
    }
    for repository in repositories
        .values()
        .flatten()
        .filter(|repository| repository.cache_dir.user().is_some())
    {
        ui::warn(
            format!(
                "the lock holds the user name that the build gave {}",
                repository.url
            )
            .hint("if that is a secret, log in through COURSIER_CREDENTIALS instead"),
        );
    }
    warnings::about_tokens(&located.lock, &entries);
    warnings::about_snapshots(&located.lock);
    Ok(located)
}

/// `path` with a placeholder for each token in it.
fn concealed(path: &CachePath, access: &Access) -> Result<CachePath> {
    let url = path.url()?;
    let concealed = access.tokens.conceal(&url);
    if concealed == url {
        return Ok(path.clone());
    }
    Ok(CachePath::of_url(&concealed)?.with_user(path.user().as_deref()))
}

/// The root of a file of another scheme. A rule may start below the root that the scan chose, if no
/// descriptor claims the file, and then the file's folder serves.
fn reachable_root(
    path: &CachePath,
    root: CachePath,
    access: &Access,
    previous: &Lock,
) -> CachePath {
    let has_address =
        |root: &CachePath| matches!(repository_at(root, access, previous), Ok(Some(_)));
    let folder = path.prefix(path.depth() - 1);
    if !has_address(&root) && has_address(&folder) {
        folder
    } else {
        root
    }
}

/// `None` if the root has a scheme that Nix cannot fetch, and neither a rule nor the old lock gives it
/// an HTTP(S) address.
fn repository_at(
    root: &CachePath,
    access: &Access,
    previous: &Lock,
) -> Result<Option<Arc<Repository>>> {
    if root.is_web() {
        return Repository::at(root.clone()).map(Some);
    }
    let url = root.url()?;
    if let Some(address) = access.mirrors.web_address(&url) {
        return Ok(Some(Arc::new(Repository {
            url: Address::new(&access.tokens.conceal(&address))?,
            cache_dir: root.clone(),
        })));
    }
    let locked = previous.files.range(root.clone()..);
    let mut locked = locked
        .take_while(|(path, _)| path.as_str().starts_with(root.as_str()))
        .map(|(_, entry)| &entry.repository);
    Ok(locked
        .find(|repository| repository.cache_dir == *root)
        .cloned())
}

/// The user in a cache path, if the build itself names it and so will look there offline as well.
fn builds_own_user(path: &CachePath, access: &Access) -> Option<String> {
    let user = path.user().filter(|user| !user.contains(':'))?;
    let url = path.url().ok()?;
    let configured = access
        .credentials
        .cache_users(&url)
        .any(|known| known == user);
    (!configured).then_some(user)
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
            format!(
                "cannot tell which repository {url} stands for, because that mirror serves \
                 several:{}",
                ui::list(origins)
            )
            .hint(format!(
                "name the original with `--mirror FROM={to}`, or give each repository a mirror \
                 address of its own"
            ))
        ),
    }
}
