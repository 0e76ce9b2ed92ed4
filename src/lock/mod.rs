//! The lock as a value. `docs/lock-format.md` describes it as text.

pub mod artifacts;
pub mod bundles;
mod bundles_text;
pub mod code;
pub mod diff;
pub mod existing;
pub mod labels;
pub mod legacy;
pub mod read;
mod releases;
pub mod report;
mod saved;
pub mod settings;
pub mod syntax;
mod value;
pub mod write;

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::cache::listing::Listing;
use crate::cache::path::{Address, CachePath};
use crate::recipe::Recipe;
use crate::util::hash::Hash;
use crate::util::jvm_index::JvmIndex;

/// The format that this mif writes, and the newest that it reads.
pub const FORMAT: i64 = 1;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lock {
    pub header: Header,
    pub files: BTreeMap<CachePath, Entry>,
    /// Written in the header, but decided by the files.
    pub declared: labels::Declared,
    /// What the reader found. The writer always writes mif's own code.
    pub foreign_code: Option<code::ForeignCode>,
    /// Why Nix cannot read the file that this was read from.
    pub unreadable: Option<String>,
    /// Whether that file starts with a byte-order mark.
    pub has_mark: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Header {
    pub tool: Option<LockedTool>,
    pub recipe: Recipe,
    /// The entries of `COURSIER_REPOSITORIES` that the offline build needs too.
    pub repositories: Vec<String>,
    pub jdks: JvmIndex,
    pub bundles: bundles::Bundles,
    /// The fingerprint of each file that decides the dependencies, by its path in the project.
    pub inputs: BTreeMap<String, Hash>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LockedTool {
    pub name: String,
    pub version: String,
    /// The tool's JVM launcher, one of the lock's files.
    pub launcher: Option<CachePath>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Repository {
    pub url: Address,
    pub cache_dir: CachePath,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub repository: Arc<Repository>,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Download { url: Address, hash: Hash },
    Listing(Listing),
}

/// A file that Nix fetches.
#[derive(Clone, Copy)]
pub struct Download<'a> {
    pub path: &'a CachePath,
    pub repository: &'a Repository,
    pub url: &'a Address,
    pub hash: Hash,
}

impl Lock {
    /// Adds a file. A second one at the same path must be the same.
    pub fn insert(&mut self, path: CachePath, entry: Entry) -> Result<()> {
        let same = self
            .files
            .get(&path)
            .is_none_or(|other| other.content == entry.content);
        ensure!(same, "there are two different files for {path}");
        self.files.entry(path).or_insert(entry);
        Ok(())
    }

    pub fn downloads(&self) -> impl Iterator<Item = Download<'_>> {
        self.files
            .iter()
            .filter_map(|(path, entry)| match &entry.content {
                Content::Download { url, hash } => Some(Download {
                    path,
                    repository: &entry.repository,
                    url,
                    hash: *hash,
                }),
                Content::Listing(_) => None,
            })
    }

    fn has_listings(&self) -> bool {
        let is_listing = |entry: &Entry| matches!(entry.content, Content::Listing(_));
        self.files.values().any(is_listing)
    }

    pub fn launcher_entry(&self) -> Option<(&CachePath, &Entry)> {
        self.files
            .get_key_value(self.header.tool.as_ref()?.launcher.as_ref()?)
    }

    /// The launcher's path below its repository, and its hash.
    pub fn launcher(&self) -> Option<(&str, Hash)> {
        let (path, entry) = self.launcher_entry()?;
        match entry.content {
            Content::Download { hash, .. } => {
                Some((path.below(&entry.repository.cache_dir)?, hash))
            }
            Content::Listing(_) => None,
        }
    }
}

impl Entry {
    /// A listing has the address that its `path` stands for, and the hash of its rebuilt text.
    fn address_and_hash(&self, path: &CachePath) -> (String, Hash) {
        match &self.content {
            Content::Download { url, hash } => (url.to_string(), *hash),
            Content::Listing(listing) => (
                path.url().unwrap_or_else(|_| path.to_string()),
                Hash::of(listing.render()),
            ),
        }
    }
}

impl Repository {
    /// The repository whose files lie below `cache_dir`.
    pub fn at(cache_dir: CachePath) -> Result<Arc<Self>> {
        Ok(Arc::new(Self {
            url: cache_dir.address()?,
            cache_dir,
        }))
    }

    /// The address of a file, unless the lock spells it out. This is the rule of the lock's own Nix
    /// code, which undoes only the one escape that is common in versions.
    fn default_url(&self, relative: &str) -> String {
        format!("{}/{}", self.url, relative.replace("%2B", "+"))
    }
}

impl Download<'_> {
    /// The path below the repository's root.
    pub fn relative(&self) -> &str {
        self.path
            .below(&self.repository.cache_dir)
            .unwrap_or_default()
    }

    /// The same for any two downloads that Nix keeps as one file.
    pub fn identity(&self) -> Hash {
        Hash::of(format!("{} {}", self.hash, self.store_name()))
    }

    /// The `name` that the lock's Nix code passes to `fetchurl`.
    pub fn store_name(&self) -> String {
        let name = self.path.name();
        // Nix takes a name that ends in `.drv` for a derivation.
        let (stem, ending) = name
            .strip_suffix(".drv")
            .map_or((name, ""), |stem| (stem, "_"));
        let mut clean = String::new();
        let mut replaced = false;
        for c in stem.chars() {
            let allowed = c.is_ascii_alphanumeric() || "._-".contains(c);
            if allowed || !replaced {
                clean.push(if allowed { c } else { '_' });
            }
            replaced = !allowed;
        }
        clean += ending;
        if clean.starts_with('.') {
            clean.insert(0, '_');
        }
        clean.truncate(200);
        clean
    }
}
