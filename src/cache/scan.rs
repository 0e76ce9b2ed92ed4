//! Turns a cache into checked hashes and listings, each with the root of its repository.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use rayon::prelude::*;

use super::coordinates::ivy_depth;
use super::listing::{self, Listing};
use super::path::{CachePath, escape};
use super::pom::Pom;
use super::walk::{self, Payload};
use super::{integrity, xml};
use crate::util::hash::Hash;
use crate::util::{text, ui};

pub struct Scanned {
    pub payload: Payload,
    /// The root of the repository, or the host for a file that no repository claims.
    pub root: CachePath,
    pub content: Content,
}

#[derive(PartialEq)]
pub enum Content {
    Bytes(Hash),
    Listing(Listing),
}

/// Scans the caches at `roots`, without changing them.
pub fn scan(roots: &[PathBuf]) -> Result<Vec<Scanned>> {
    let mut payloads = Vec::new();
    for root in roots {
        payloads.extend(walk::payloads(root)?);
    }
    payloads.sort_by(|a, b| a.path.cmp(&b.path));

    let bar = ui::progress("Hashing", Some(payloads.len()));
    // The largest go first, so that no core is left with one of them at the end.
    let mut queue: Vec<(u64, usize)> = payloads
        .iter()
        .map(|payload| payload.size)
        .zip(0..)
        .collect();
    queue.sort_unstable_by(|a, b| b.cmp(a));
    let examine = |payload: &Payload| -> Result<_> {
        Ok((content(payload, &payloads)?, repository_root(payload)))
    };
    let results: BTreeMap<usize, _> = queue
        .into_iter()
        .par_bridge()
        .map(|(_, index)| (index, examine(&payloads[index])))
        .inspect(|_| bar.inc(1))
        .collect();
    drop(bar);

    let mut found = Vec::new();
    let mut faults = Vec::new();
    for (payload, result) in payloads.into_iter().zip(results.into_values()) {
        match result {
            Ok((Some(content), root)) => found.push((payload, content, root)),
            Ok((None, _)) => {}
            Err(error) => faults.push(format!("{}: {error:#}", payload.path.with_user(None))),
        }
    }
    if !faults.is_empty() {
        bail!(
            "{} in the cache cannot be locked:{}\n\
             hint: fetch again into an empty cache; if that changes nothing, the repository or a \
             proxy is serving the wrong bytes",
            ui::count(faults.len(), "file"),
            ui::list(faults)
        );
    }

    let known: BTreeSet<CachePath> = found
        .iter()
        .filter_map(|(_, _, root)| root.clone())
        .collect();
    let mut by_directory: BTreeMap<String, CachePath> = BTreeMap::new();
    for (payload, _, root) in &found {
        if let Some(root) = root {
            by_directory
                .entry(payload.path.directory().to_owned())
                .or_insert_with(|| root.clone());
        }
    }
    let scanned = found.into_iter().map(|(payload, content, _)| {
        let path = &payload.path;
        let root = by_directory
            .get(path.directory())
            .or_else(|| known.iter().rfind(|root| path.below(root).is_some()))
            .map_or_else(|| path.prefix(2), CachePath::clone);
        Scanned {
            payload,
            root,
            content,
        }
    });
    Ok(scanned.collect())
}

fn content(payload: &Payload, all: &[Payload]) -> Result<Option<Content>> {
    let path = &payload.path;
    if path.depth() < 3 {
        bail!("it lies outside any host's folder");
    }
    if !listing::is_listing(path.name()) {
        return Ok(Some(Content::Bytes(integrity::checked_hash(payload)?)));
    }
    let bytes = text::read_bytes(&payload.file, xml::LARGEST)?;
    Ok(
        match Listing::parse(path.name(), &bytes, &entries_beside(path, all)) {
            Ok(listing) => listing.map(Content::Listing),
            Err(error) => {
                let path = path.with_user(None);
                ui::warn(format!("the version listing {path} is left out: {error:#}"));
                None
            }
        },
    )
}

/// The files and directories beside a listing, leaving out those that hold only other listings.
/// Coursier may take a version that it found here from another repository, so for a Maven module the
/// same place in the others counts too.
fn entries_beside(path: &CachePath, all: &[Payload]) -> Vec<String> {
    let is_module =
        path.name() == listing::MAVEN_METADATA && !path.is_snapshot() && path.depth() > 4;
    let directory = if is_module {
        &path.directory()[path.prefix(path.depth() - 3).as_str().len()..]
    } else {
        path.directory()
    };
    let place = format!("{directory}/");
    let names: BTreeSet<&str> = all
        .iter()
        .filter(|other| !listing::is_listing(other.path.name()))
        .filter_map(|other| {
            other
                .path
                .as_str()
                .rsplit_once(&place)?
                .1
                .split_inclusive('/')
                .next()
        })
        .collect();
    names.into_iter().map(str::to_owned).collect()
}

/// The root that a descriptor implies: its path, less the part that its coordinates account for.
fn repository_root(payload: &Payload) -> Option<CachePath> {
    let path = &payload.path;
    let below_root = match ivy_depth(path.as_str()) {
        Some(depth) => depth,
        None => {
            let group = declared_group(payload).unwrap_or_else(|error| {
                let path = path.with_user(None);
                ui::warn(format!("{path} is locked, but cannot be parsed: {error:#}"));
                None
            })?;
            let folders = format!("/{}", escape(&group.replace('.', "/")));
            let above_artifact = path.as_str().rsplitn(4, '/').nth(3)?;
            above_artifact
                .ends_with(&folders)
                .then(|| folders.matches('/').count() + 3)?
        }
    };
    let depth = path
        .depth()
        .checked_sub(below_root)
        .filter(|&depth| depth >= 2)?;
    Some(path.prefix(depth))
}

fn declared_group(payload: &Payload) -> Result<Option<String>> {
    if payload.path.name().ends_with(".pom") {
        return Ok(Some(Pom::read(&payload.file)?.module.group));
    }
    if !payload.path.name().ends_with(".module") {
        return Ok(None);
    }
    #[derive(serde::Deserialize)]
    struct GradleModule {
        component: Component,
    }
    #[derive(serde::Deserialize)]
    struct Component {
        group: String,
    }
    let json = text::read(&payload.file).context("it is unreadable")?;
    let module: GradleModule = serde_json::from_str(&json).map_err(|error| anyhow!(error))?;
    Ok(Some(module.component.group))
}
