//! Turns a cache into checked hashes and listings, each with the root of its repository.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Result, bail};
use rayon::prelude::*;

use super::coordinates::Coordinates;
use super::descriptor::Description;
use super::listing::{self, Listing};
use super::neighbours::Neighbours;
use super::path::CachePath;
use super::pom::Module;
use super::walk::{self, Payload};
use super::{descriptor, integrity, xml};
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::{progress, text, ui};

pub struct Scanned {
    pub payload: Payload,
    /// The root of the repository, or a folder above a file that no repository claims.
    pub root: CachePath,
    pub finding: Finding,
    pub role: Role,
}

pub enum Role {
    /// With the module that it describes, if that is known.
    Descriptor(Option<Module>),
    Other,
}

#[derive(PartialEq)]
pub enum Finding {
    Bytes(Hash),
    Listing(Listing),
}

/// What a file holds, if that is to be locked, and what it says as a descriptor.
type Examined = (Option<Finding>, Result<Option<Description>>);

/// Scans the caches at `roots`, without changing them.
pub fn scan(roots: &[PathBuf]) -> Result<Vec<Scanned>> {
    let mut payloads = Vec::new();
    for root in roots {
        payloads.extend(walk::payloads(root)?);
    }
    payloads.sort_by(|a, b| a.path.cmp(&b.path));

    let bar = progress::show("Hashing", Some(payloads.len()));
    // The largest go first, so that no core is left with one of them at the end.
    let mut queue: Vec<(u64, usize)> = payloads
        .iter()
        .map(|payload| payload.size)
        .zip(0..)
        .collect();
    queue.sort_unstable_by(|a, b| b.cmp(a));
    let neighbours = Neighbours::of_listings(&payloads);
    let examine = |payload: &Payload| -> Result<Examined> {
        Ok((
            finding(payload, &neighbours)?,
            descriptor::describe(payload),
        ))
    };
    let results: BTreeMap<usize, _> = queue
        .into_iter()
        .par_bridge()
        .map(|(_, index)| (index, examine(&payloads[index])))
        .inspect(|_| bar.inc(1))
        .collect();
    drop(bar);

    let results: Vec<Result<Examined>> = results.into_values().collect();
    let rejected = rejected_descriptors(&payloads, &results);

    let mut found = Vec::new();
    let mut faults = Vec::new();
    let mut passed_over = Vec::new();
    for ((payload, result), rejected) in payloads.into_iter().zip(results).zip(rejected) {
        let describe =
            |error: anyhow::Error| format!("{}: {error:#}", payload.path.with_user(None));
        match result {
            Err(error) | Ok((_, Err(error))) if rejected => passed_over.push(describe(error)),
            // Only a mirror rule gets such a file into the lock, so it is no reason to stop.
            Err(error) if !payload.path.is_web() => {
                ui::warn(format!("a file is left out: {}", describe(error)))
            }
            Err(error) => faults.push(describe(error)),
            Ok((Some(finding), description)) => {
                let description = description.unwrap_or_else(|error| {
                    let path = payload.path.with_user(None);
                    ui::warn(format!("{path} is locked, but cannot be parsed: {error:#}"));
                    None
                });
                found.push((payload, finding, description));
            }
            Ok((None, _)) => {}
        }
    }
    if !passed_over.is_empty() {
        ui::warn(format!(
            "these are left out, because the build took a sound descriptor in their place:{}",
            ui::list(passed_over)
        ));
    }
    if !faults.is_empty() {
        bail!(
            format!(
                "{} in the cache cannot be locked:{}",
                ui::count(faults.len(), "file"),
                ui::list(faults)
            )
            .hint(
                "fetch again into an empty cache; if that changes nothing, the repository or a \
             proxy is serving the wrong bytes"
            )
        );
    }

    let known: BTreeSet<CachePath> = found
        .iter()
        .filter_map(|(_, _, description)| description.as_ref()?.root.clone())
        .collect();
    let mut by_directory: BTreeMap<String, CachePath> = BTreeMap::new();
    for (payload, _, description) in &found {
        if let Some(root) = description.as_ref().and_then(|found| found.root.as_ref()) {
            by_directory
                .entry(payload.path.directory().to_owned())
                .or_insert_with(|| root.clone());
        }
    }
    let scanned = found.into_iter().map(|(payload, finding, description)| {
        let path = &payload.path;
        let root = by_directory
            .get(path.directory())
            .or_else(|| known.iter().rfind(|root| path.below(root).is_some()))
            .map_or_else(|| unclaimed_root(path), CachePath::clone);
        let from_path = || Some(Coordinates::of(path.below(&root)?)?.module);
        let role = match description {
            Some(description) => Role::Descriptor(description.module.or_else(from_path)),
            None if Coordinates::is_descriptor(path.name()) => Role::Descriptor(None),
            None => Role::Other,
        };
        Scanned {
            payload,
            root,
            finding,
            role,
        }
    });
    Ok(scanned.collect())
}

/// The host, unless the path below it would read as coordinates that no descriptor confirms.
fn unclaimed_root(path: &CachePath) -> CachePath {
    let host = path.prefix(2);
    match path.below(&host).and_then(Coordinates::of) {
        Some(_) => path.prefix(path.depth() - 3),
        None => host,
    }
}

fn finding(payload: &Payload, neighbours: &Neighbours) -> Result<Option<Finding>> {
    let path = &payload.path;
    if path.depth() < 3 {
        bail!("it lies outside any host's folder");
    }
    if !listing::is_listing(path.name()) {
        return Ok(Some(Finding::Bytes(integrity::checked_hash(payload)?)));
    }
    let bytes = text::read_bytes(&payload.file, xml::LARGEST)?;
    match Listing::parse(path.name(), &bytes, &neighbours.of(path)) {
        Ok(listing) => Ok(listing.map(Finding::Listing)),
        Err(error) => {
            let path = path.with_user(None);
            ui::warn(format!("the version listing {path} is left out: {error:#}"));
            Ok(None)
        }
    }
}

/// For each payload, whether it is a bad descriptor that Coursier passed over. Then the cache has a
/// sound one for the same module, and no artifact that was fetched on the word of the bad one.
fn rejected_descriptors(payloads: &[Payload], results: &[Result<Examined>]) -> Vec<bool> {
    let is_sound = |result: &Result<Examined>| matches!(result, Ok((_, Ok(_))));
    let mut rejected = vec![false; payloads.len()];
    if results.iter().all(is_sound) {
        return rejected;
    }
    let all = || payloads.iter().map(|payload| &payload.path).zip(results);
    let mut sound = BTreeSet::new();
    let mut described = BTreeSet::new();
    let mut used = BTreeSet::new();
    for (path, result) in all() {
        let folder = descriptor::module_folder(path);
        match result {
            Ok((_, Ok(Some(Description { root, .. }))))
                if Coordinates::is_descriptor(path.name()) =>
            {
                described.insert(folder);
                let found = root
                    .as_ref()
                    .and_then(|root| Coordinates::of(path.below(root)?));
                sound.extend(found.map(|found| found.module));
            }
            _ if Coordinates::is_descriptor(path.name()) || listing::is_listing(path.name()) => {}
            _ => {
                used.insert(folder);
            }
        }
    }
    for ((path, result), rejected) in all().zip(&mut rejected) {
        let folder = descriptor::module_folder(path);
        *rejected = !is_sound(result)
            && Coordinates::is_descriptor(path.name())
            && (described.contains(folder) || !used.contains(folder))
            && descriptor::readings(path).any(|(_, module)| sound.contains(&module));
    }
    rejected
}
