//! Groups of downloads that Nix fetches in one derivation each, which is far cheaper than one a file.
//!
//! Bundles only speed fetching up. One that does not fit the lock's files is passed over.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use super::{Download, Lock};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::{Address, CachePath};
use crate::recipe::Bundling;
use crate::util::hash::{Hash, Hasher};
use crate::util::nar;

/// How many bundles a lock can have by default.
pub const SLOTS: usize = 16;

/// A file of this size stays on its own. It is then shared with other projects, and not fetched again
/// when a small file changes.
const LARGE: u64 = 512 << 10;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Bundles {
    /// The lock says nothing of bundles.
    #[default]
    Unrecorded,
    Off,
    Single(Single),
    Split(Split),
}

/// All downloads as one directory, with each at its path.
#[derive(Clone, Debug, PartialEq)]
pub struct Single {
    /// The NAR hash of the directory.
    pub hash: Hash,
    /// The digest of the files that `hash` was computed from.
    pub files: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Split {
    /// The repositories that need a login. Nix's own fetcher brings their files to a part.
    pub private: BTreeSet<Address>,
    pub parts: BTreeSet<Part>,
}

/// Some downloads as one flat directory. `nix/fetching/split-bundles.nix` reads it in the same way.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part {
    /// The NAR hash of the directory.
    pub hash: Hash,
    /// Ties `hash` to the whole hashes of the files, so that no edit or merge can part them unnoticed.
    pub seal: String,
    /// The mark of each file.
    pub files: Vec<String>,
}

/// A bundle that fits the lock's files.
pub struct Fitting<'a> {
    pub hash: Hash,
    pub store_name: String,
    /// Each download with its name in the bundle.
    pub files: Vec<(String, Download<'a>)>,
}

impl Bundles {
    pub fn choice(&self) -> Option<Bundling> {
        match self {
            Self::Unrecorded => None,
            Self::Off => Some(Bundling::Off),
            Self::Single(_) => Some(Bundling::Single),
            Self::Split(_) => Some(Bundling::Split),
        }
    }

    pub fn split(&self) -> Option<&Split> {
        match self {
            Self::Split(split) => Some(split),
            _ => None,
        }
    }

    pub fn private(&self) -> impl Iterator<Item = &Address> {
        self.split().into_iter().flat_map(|split| &split.private)
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.split().into_iter().flat_map(|split| &split.parts)
    }

    /// In the order of [`Lock::fitting_bundles`].
    pub(super) fn hashes(&self) -> impl Iterator<Item = Hash> {
        let single = match self {
            Self::Single(single) => Some(single.hash),
            _ => None,
        };
        single.into_iter().chain(self.parts().map(|part| part.hash))
    }

    /// Keeps what either side of a merge has chosen.
    pub(super) fn unite(&mut self, theirs: Self) {
        match (&mut *self, theirs) {
            (Self::Split(ours), Self::Split(theirs)) => ours.private.extend(theirs.private),
            (Self::Unrecorded, theirs)
            | (Self::Split(_), theirs @ (Self::Off | Self::Single(_))) => {
                *self = theirs;
            }
            _ => {}
        }
    }
}

/// A download, known by its bytes and its name alone.
struct Member<'a> {
    identity: String,
    file: Download<'a>,
}

impl<'a> Member<'a> {
    fn of(file: Download<'a>) -> Self {
        let identity = file.identity().hex();
        Self { identity, file }
    }

    fn mark(&self) -> &str {
        &self.identity[..8]
    }

    fn name(&self) -> String {
        format!("{}-{}", self.mark(), self.file.store_name())
    }
}

fn seal(hash: Hash, members: &[&Member]) -> String {
    let identities: String = members.iter().map(|it| it.identity.as_str()).collect();
    Hash::of(format!("{hash}{identities}")).hex()[..16].to_owned()
}

/// The part that a file belongs to, whatever its version and whatever else is locked.
fn slot(file: &Download) -> usize {
    let key = match Coordinates::of(file.relative()) {
        Some(found) => format!("{}:{}", found.module.group, found.module.artifact),
        None => file.relative().replace(|c: char| !c.is_alphabetic(), ""),
    };
    usize::from(Hash::of(key).bytes()[0]) % SLOTS
}

/// The downloads of a lock, by their marks.
struct Marks<'a>(HashMap<String, Vec<Member<'a>>>);

impl<'a> Marks<'a> {
    fn of(lock: &'a Lock) -> Self {
        let mut marks: HashMap<String, Vec<Member>> = HashMap::new();
        for member in lock.downloads().map(Member::of) {
            let same = marks.entry(member.mark().to_owned()).or_default();
            same.push(member);
        }
        Self(marks)
    }

    fn first(&self, mark: &str) -> Option<&Member<'a>> {
        self.0.get(mark)?.first()
    }

    /// Without the few whose mark another file has too.
    fn unambiguous(&self) -> impl Iterator<Item = &Member<'a>> {
        let is_one = |same: &&Vec<Member>| same.iter().all(|it| it.identity == same[0].identity);
        self.0.values().filter(is_one).flatten()
    }

    fn fit(&self, part: &Part) -> Option<Fitting<'a>> {
        let members = part.files.iter().map(|mark| self.first(mark));
        let members: Vec<&Member> = members.collect::<Option<_>>()?;
        (seal(part.hash, &members) == part.seal).then(|| Fitting {
            hash: part.hash,
            store_name: format!("mif-bundle-{}", part.seal),
            files: members.iter().map(|it| (it.name(), it.file)).collect(),
        })
    }
}

impl Lock {
    /// Computes the bundles from the files, which `locate` finds on disk.
    pub fn compute_bundles<'a>(
        &self,
        bundling: Bundling,
        private: impl FnOnce() -> BTreeSet<Address>,
        locate: impl Fn(&CachePath) -> &'a Path + Sync,
    ) -> Result<Bundles> {
        Ok(match bundling {
            Bundling::Off => Bundles::Off,
            Bundling::Single => {
                let files = self
                    .downloads()
                    .map(|it| (it.path.as_str(), locate(it.path)));
                Bundles::Single(Single {
                    hash: nar::hash_tree(files)?,
                    files: self.digest(),
                })
            }
            Bundling::Split => Bundles::Split(Split {
                private: private(),
                parts: self.split(locate)?,
            }),
        })
    }

    fn split<'a>(&self, locate: impl Fn(&CachePath) -> &'a Path + Sync) -> Result<BTreeSet<Part>> {
        let marks = Marks::of(self);
        let mut slots: Vec<BTreeMap<&str, &Member>> = vec![BTreeMap::new(); SLOTS];
        for member in marks.unambiguous() {
            slots[slot(&member.file)].insert(member.mark(), member);
        }
        let part = |slot: BTreeMap<&str, &Member>| -> Result<Option<Part>> {
            let is_large = |it: &Member| {
                locate(it.file.path)
                    .metadata()
                    .is_ok_and(|data| data.len() >= LARGE)
            };
            let members: Vec<&Member> = slot.into_values().filter(|it| !is_large(it)).collect();
            if members.is_empty() {
                return Ok(None);
            }
            let names: Vec<String> = members.iter().map(|it| it.name()).collect();
            let sources = members.iter().map(|it| locate(it.file.path));
            let hash = nar::hash_tree(names.iter().map(String::as_str).zip(sources))?;
            Ok(Some(Part {
                hash,
                seal: seal(hash, &members),
                files: members.iter().map(|it| it.mark().to_owned()).collect(),
            }))
        };
        let parts = slots.into_par_iter().with_max_len(1).map(part);
        parts.filter_map(Result::transpose).collect()
    }

    /// The same bytes in a public repository, if `file` is private and one has served them too.
    pub fn origin<'a>(&'a self, file: &Download<'a>) -> Download<'a> {
        let is_public = |file: &Download| {
            let mut private = self.header.bundles.private();
            private.all(|url| *url != file.repository.url)
        };
        let twins = self.downloads().filter(|it| it.hash == file.hash);
        [*file]
            .into_iter()
            .chain(twins)
            .find(is_public)
            .unwrap_or(*file)
    }

    /// Identifies the list of downloads. `nix/fetching/single-bundle.nix` computes the same.
    fn digest(&self) -> String {
        let mut hasher = Hasher::default();
        for Download { path, hash, .. } in self.downloads() {
            hasher.update(format!("{path} {hash}\n").as_bytes());
        }
        hasher.finish().hex()[..32].to_owned()
    }

    /// Each bundle, or `None` for one whose files a merge or an edit has changed.
    pub fn fitting_bundles(&self) -> Vec<Option<Fitting<'_>>> {
        match &self.header.bundles {
            Bundles::Unrecorded | Bundles::Off => Vec::new(),
            Bundles::Single(single) => vec![(single.files == self.digest()).then(|| {
                Fitting {
                    hash: single.hash,
                    store_name: format!("mif-bundle-{}", single.files),
                    files: self
                        .downloads()
                        .map(|it| (it.path.to_string(), it))
                        .collect(),
                }
            })],
            Bundles::Split(split) => {
                let marks = Marks::of(self);
                split.parts.iter().map(|part| marks.fit(part)).collect()
            }
        }
    }

    /// The parts in each slot. A merge can leave two in one, and one that has lost its files is in the first.
    pub(super) fn parts_by_slot(&self) -> Vec<Vec<&Part>> {
        let marks = Marks::of(self);
        let mut slots = vec![Vec::new(); SLOTS];
        for part in self.header.bundles.parts() {
            // The same bytes may lie in two slots under one name, so the file with the fewest twins decides.
            let same = part.files.iter().filter_map(|mark| marks.0.get(mark));
            let surest = same.min_by_key(|same| same.len());
            slots[surest.map_or(0, |same| slot(&same[0].file))].push(part);
        }
        slots
    }
}
