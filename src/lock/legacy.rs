//! The lock forms of mill-ivy-fetcher.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::syntax::Node;
use super::{Content, Entry, Lock, Repository};
use crate::cache::listing::{Listing, MAVEN_METADATA, Metadata};
use crate::cache::path::{Address, CachePath, escape, unescape};
use crate::cache::walk::is_checksum;
use crate::util::hash::Hash;

#[derive(Debug)]
pub struct DirectoryLock(pub Vec<Directory>);

/// One directory of a Coursier cache.
#[derive(Debug)]
pub struct Directory {
    /// `<group>_<artifact>-<version>`.
    pub name: String,
    pub path: CachePath,
    /// Each file by the name that it has in the directory.
    pub files: BTreeMap<String, Address>,
    pub nar_hash: Hash,
}

impl Directory {
    /// The name starts with the group, which shows where the repository's root ends.
    pub fn root(&self) -> Option<CachePath> {
        let parts: Vec<&str> = self.path.as_str().split('/').collect();
        let group_end = parts.len().checked_sub(2)?;
        let starts_group = |&at: &usize| {
            self.name
                .starts_with(&format!("{}_", parts[at..group_end].join(".")))
        };
        (2..group_end)
            .find(starts_group)
            .map(|at| self.path.prefix(at))
    }
}

/// Reads a set of `fetchurl` or `fetchMaven` calls.
pub(super) fn parse_nix(result: &Node) -> Result<DirectoryLock> {
    let directories: Vec<Directory> = result
        .set()?
        .into_iter()
        .map(|(name, node)| directory(name, &node))
        .collect::<Result<_>>()?;
    if directories.is_empty() {
        return Err(result.error("there is neither a `mif` header nor any artifact"));
    }
    Ok(DirectoryLock(directories))
}

fn directory(name: String, node: &Node) -> Result<Directory> {
    let call = node.call();
    let (urls, path, mut fields) =
        match call.as_ref().map(|(name, rest)| (name.as_str(), &rest[..])) {
            Some(("fetchMaven", [argument])) => {
                let mut fields = argument.set()?;
                (
                    fields.require("urls")?.texts()?,
                    fields.require("installPath")?,
                    fields,
                )
            }
            Some(("fetchurl", [argument])) => {
                let mut fields = argument.set()?;
                let mut urls = vec![fields.require("url")?.text()?];
                let script = fields.or_default("postFetch", Node::text)?;
                let words: Vec<&str> = script.split_whitespace().collect();
                let downloads = words.windows(2).filter(|pair| pair[0] == "tryDownload");
                urls.extend(downloads.map(|pair| pair[1].trim_matches(['"', '\'']).to_owned()));
                let path = match fields.take("passthru") {
                    Some(passthru) => passthru.set()?.require("installPath")?,
                    None => fields.require("passthru.installPath")?,
                };
                (urls, path, fields)
            }
            _ => return Err(node.error(format!("`{name}` is not an entry of any form of lock"))),
        };
    let file = |url: &String| {
        let name = url.rsplit('/').next().unwrap_or_default();
        Ok((
            name.to_owned(),
            Address::new(url).map_err(|error| node.error(error))?,
        ))
    };
    Ok(Directory {
        name,
        path: path.parsed(CachePath::new)?,
        files: urls.iter().map(file).collect::<Result<_>>()?,
        nar_hash: fields.require("hash")?.parsed(str::parse)?,
    })
}

#[derive(Deserialize)]
struct JsonLock {
    version: u32,
    kind: String,
    repositories: BTreeMap<String, String>,
    runs: BTreeMap<String, JsonRun>,
    artifacts: BTreeMap<String, JsonArtifact>,
}

#[derive(Deserialize)]
struct JsonRun {
    repository: String,
}

#[derive(Deserialize)]
struct JsonArtifact {
    runs: Vec<String>,
    files: BTreeMap<String, String>,
}

/// Reads JSON version 2 or 3. Checksum files and hashes of listings are left out, as in any lock.
pub(super) fn parse_json(text: &str) -> Result<Lock> {
    let json: JsonLock = serde_json::from_str(text).context("it is not a JSON lock")?;
    ensure!(
        matches!(json.kind.as_str(), "mif-maven-lock" | "mtf-maven-lock")
            && matches!(json.version, 2 | 3),
        "`{}` version {} is not a known JSON lock; versions 2 and 3 are",
        json.kind,
        json.version
    );
    let mut lock = Lock::default();
    let mut listed = Vec::new();
    for (directory, artifact) in &json.artifacts {
        let url = artifact
            .runs
            .first()
            .and_then(|run| json.repositories.get(&json.runs.get(run)?.repository))
            .with_context(|| format!("`{directory}` has no run with a known repository"))?;
        let repository =
            Repository::at(CachePath::of_url(url.trim_end_matches('/'))?.with_user(None))?;
        for (name, hash) in &artifact.files {
            if is_checksum(name) || name == MAVEN_METADATA {
                continue;
            }
            let relative = format!("{directory}/{name}");
            let content = Content::Download {
                url: repository.url.join(&relative),
                hash: hash
                    .parse()
                    .with_context(|| format!("`{relative}` has a bad hash"))?,
            };
            let path = repository.cache_dir.join(&escape(&relative))?;
            lock.insert(
                path,
                Entry {
                    repository: repository.clone(),
                    content,
                },
            )?;
        }
        if artifact.files.contains_key(MAVEN_METADATA) {
            listed.push((repository, directory));
        }
    }
    for (repository, directory) in listed {
        add_listing(&mut lock, repository, directory)?;
    }
    Ok(lock)
}

/// The hash of a listing says nothing of its data, but the files beside it show all that it needs.
fn add_listing(lock: &mut Lock, repository: Arc<Repository>, directory: &str) -> Result<()> {
    let folder = repository.cache_dir.join(&escape(directory))?;
    let below: Vec<String> = lock
        .files
        .keys()
        .filter_map(|path| unescape(path.below(&folder)?))
        .collect();
    if let Some(data) = Metadata::implied_by(directory, &below) {
        let listing = Listing::Maven(data);
        listing.validate()?;
        lock.insert(
            folder.join(MAVEN_METADATA)?,
            Entry {
                repository,
                content: Content::Listing(listing),
            },
        )?;
    }
    Ok(())
}
