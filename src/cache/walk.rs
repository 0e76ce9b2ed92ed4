//! Lists the payloads of a cache, without the files that Coursier keeps about them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use rayon::prelude::*;

use super::path::CachePath;
use super::roots;
use crate::util::message::Hint;
use crate::util::{files, ui};

pub struct Payload {
    pub path: CachePath,
    pub file: PathBuf,
    pub size: u64,
    /// The names of the auxiliary files that belong to it.
    pub auxiliary: Vec<String>,
}

impl Payload {
    /// The auxiliary file `<prefix><name><suffix>`, if there is one.
    pub fn auxiliary_file(&self, prefix: &str, suffix: &str) -> Option<PathBuf> {
        let wanted = Some(self.path.name());
        self.auxiliary
            .iter()
            .find(|name| {
                name.strip_prefix(prefix)
                    .and_then(|n| n.strip_suffix(suffix))
                    == wanted
            })
            .map(|name| self.file.with_file_name(name))
    }
}

/// Every payload below `root`, sorted by path.
pub fn payloads(root: &Path) -> Result<Vec<Payload>> {
    let mut all = Vec::new();
    for scheme in roots::schemes(root) {
        if scheme == "file" {
            ui::warn(
                "files from file: addresses are not locked, because Nix fetches over HTTP(S)"
                    .hint("serve that repository over HTTPS"),
            );
        } else {
            all.extend(directory(&root.join(&scheme), &scheme, &[])?);
        }
    }
    all.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(all)
}

/// `links` holds the targets of the directory symlinks that led here.
fn directory(folder: &Path, relative: &str, links: &[PathBuf]) -> Result<Vec<Payload>> {
    let cannot_read = |path: &Path| format!("cannot read {}", path.display());
    let mut files = Vec::new();
    let mut auxiliary = BTreeSet::new();
    let mut below = Vec::new();
    for entry in folder.read_dir().with_context(|| cannot_read(folder))? {
        let entry = entry.with_context(|| cannot_read(folder))?;
        let path = entry.path();
        let name = entry.file_name().into_string().map_err(|_| {
            anyhow!(
                format!("the name of {path:?} is not UTF-8")
                    .hint("Coursier did not write it; delete it")
            )
        })?;
        let mut kind = entry.file_type().with_context(|| cannot_read(&path))?;
        let mut links = links.to_vec();
        if kind.is_symlink() {
            let broken = || format!("{} is a broken symlink or a symlink loop", path.display());
            let target = path.canonicalize().with_context(broken)?;
            if links.contains(&target) || folder.canonicalize()?.starts_with(&target) {
                bail!(format!("{} is a symlink loop", path.display()).hint("delete it"));
            }
            kind = target.metadata().with_context(broken)?.file_type();
            links.push(target);
        }
        if kind.is_dir() {
            below.push((path, format!("{relative}/{name}"), links));
        } else if !kind.is_file() {
            bail!(format!("{} is not a regular file", path.display()).hint("delete it"));
        } else if is_auxiliary(&name, &path) {
            auxiliary.insert(name);
        } else {
            files.push((name, path));
        }
    }
    let asked_for = auxiliary
        .iter()
        .filter(|name| was_asked_for(name, &auxiliary));
    files.extend(asked_for.map(|name| (name.clone(), folder.join(name))));
    let nested: Vec<Vec<Payload>> = below
        .par_iter()
        .map(|(folder, relative, links)| directory(folder, relative, links))
        .collect::<Result<_>>()?;
    let mut found: Vec<Payload> = nested.into_iter().flatten().collect();
    for (name, file) in files {
        let starting = |prefix: String| {
            let from = auxiliary.range(prefix.clone()..);
            from.take_while(move |other| other.starts_with(&prefix))
                .cloned()
        };
        found.push(Payload {
            auxiliary: starting(format!("{name}."))
                .chain(starting(format!(".{name}")))
                .collect(),
            path: CachePath::new(&format!("{relative}/{name}"))?,
            size: file.metadata().with_context(|| cannot_read(&file))?.len(),
            file,
        });
    }
    Ok(found)
}

pub fn is_checksum(name: &str) -> bool {
    include_str!("../../nix/lock/checksum-endings.txt")
        .lines()
        .any(|ending| name.ends_with(ending))
}

/// Whether a file with an auxiliary file's name is one that the build itself wanted. Coursier fetches
/// only SHA-1 and MD5 files of its own accord, and never looks for the checksum of those.
fn was_asked_for(name: &str, auxiliary: &BTreeSet<String>) -> bool {
    if name.starts_with('.') {
        return false;
    }
    let has = |suffix: &str| auxiliary.contains(&format!(".{name}{suffix}"));
    let routine = name.ends_with(".sha1") || name.ends_with(".md5");
    has(".sha1.error")
        || has("__sha1.computed")
        || has(".sha1.checked")
        || !routine && has(".checked")
}

/// Makes a scan find this file of `cache` again, should its name be that of an auxiliary file.
pub fn mark_as_payload(path: &CachePath, cache: &Path) -> Result<()> {
    let file = path.in_cache(cache);
    if is_auxiliary(path.name(), &file) {
        files::write(
            &file.with_file_name(format!(".{}.sha1.checked", path.name())),
            "",
        )?;
    }
    Ok(())
}

fn is_auxiliary(name: &str, file: &Path) -> bool {
    const HIDDEN: [&str; 13] = [
        ".checked",
        ".error",
        ".part",
        ".length",
        ".computed",
        ".tmp",
        ".DS_Store",
        "__sha1",
        "__md5",
        "__sha256",
        "__sha512",
        "__links",
        "__integrity",
    ];
    // Coursier's locks are empty. A payload can have the same ending.
    let lock = name.ends_with(".lock") && file.metadata().is_ok_and(|meta| meta.len() == 0);
    let hidden = name.starts_with('.') && HIDDEN.iter().any(|ending| name.ends_with(ending));
    lock || hidden || is_checksum(name)
}
