//! Finds what the cache holds beside each version listing, in one pass over its files.

use std::collections::{BTreeSet, HashMap};

use super::listing::{MAVEN_METADATA, is_listing};
use super::path::CachePath;
use super::walk::Payload;

/// The entries of each place that has a listing. A place is a whole directory, or the last two
/// segments of one with their leading `/`, which is the same module in every repository.
pub struct Neighbours<'a>(HashMap<&'a str, BTreeSet<&'a str>>);

impl<'a> Neighbours<'a> {
    pub fn of_listings(payloads: &'a [Payload]) -> Self {
        let paths = payloads.iter().map(|payload| &payload.path);
        let (listings, files): (Vec<_>, Vec<_>) = paths.partition(|path| is_listing(path.name()));
        let mut entries: HashMap<&str, BTreeSet<&str>> = listings
            .iter()
            .flat_map(|path| [path.directory(), module(path.directory())])
            .map(|place| (place, BTreeSet::new()))
            .collect();
        if entries.is_empty() {
            return Self(entries);
        }
        for path in files.into_iter().map(CachePath::as_str) {
            for (slash, _) in path.match_indices('/') {
                let directory = &path[..slash];
                for place in [directory, module(directory)] {
                    if let Some(names) = entries.get_mut(place) {
                        names.extend(path[slash + 1..].split_inclusive('/').next());
                    }
                }
            }
        }
        Self(entries)
    }

    /// The files and directories beside a listing, leaving out those that hold only other listings.
    /// Coursier may take a version that it found here from another repository, so the same place in
    /// the others counts too. For an index page, that place may be a mere `scala_2.12/sbt_1.0`, and
    /// counts only if nothing lies beside the page.
    pub fn of(&self, listing: &CachePath) -> Vec<String> {
        let here = &self.0[listing.directory()];
        let anywhere =
            !listing.is_snapshot() && (listing.name() == MAVEN_METADATA || here.is_empty());
        let names = if anywhere {
            &self.0[module(listing.directory())]
        } else {
            here
        };
        names.iter().map(|&name| name.to_owned()).collect()
    }
}

fn module(directory: &str) -> &str {
    let start = directory.rmatch_indices('/').nth(1);
    start.map_or(directory, |(slash, _)| &directory[slash..])
}
