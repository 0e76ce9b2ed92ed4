//! The store paths that Nix wants for a lock.
//!
//! A fixed-output path depends only on a name and a hash, so it can be worked out without Nix.

use std::collections::{BTreeMap, HashSet};

use crate::lock::bundles::Bundles;
use crate::lock::{Download, Lock};
use crate::util::hash::Hash;

/// A file or a bundle.
pub(super) struct Object<'a> {
    pub name: String,
    pub is_bundle: bool,
    /// Each download, with its name in the bundle.
    pub files: Vec<(String, Download<'a>)>,
}

/// The objects of a lock, by their paths in the store at `directory`.
pub(super) fn of<'a>(lock: &'a Lock, directory: &str) -> BTreeMap<String, Object<'a>> {
    let mut objects = BTreeMap::new();
    let mut bundled = HashSet::new();
    // `ivy-gather` passes a single bundle over if it has `overrides` or a `fetchurl`, and then needs each file.
    let replaces_files = !matches!(lock.header.bundles, Bundles::Single(_));
    for bundle in lock.fitting_bundles().into_iter().flatten() {
        if replaces_files {
            bundled.extend(bundle.files.iter().map(|(_, file)| file.identity()));
        }
        let kind = format!("source:sha256:{}", bundle.hash.hex());
        let object = Object {
            name: bundle.store_name,
            is_bundle: true,
            files: bundle.files,
        };
        objects.insert(path(directory, &kind, &object.name), object);
    }
    for file in lock
        .downloads()
        .filter(|file| !bundled.contains(&file.identity()))
    {
        let inner = Hash::of(format!("fixed:out:sha256:{}:", file.hash.hex()));
        let kind = format!("output:out:sha256:{}", inner.hex());
        let object = Object {
            name: file.store_name(),
            is_bundle: false,
            files: vec![(String::new(), file)],
        };
        objects.insert(path(directory, &kind, &object.name), object);
    }
    objects
}

/// Nix's store path: the fingerprint's hash, folded to 160 bits, in Nix's base 32.
fn path(directory: &str, kind_and_hash: &str, name: &str) -> String {
    const DIGITS: &[u8; 32] = b"0123456789abcdfghijklmnpqrsvwxyz";
    let hash = Hash::of(format!("{kind_and_hash}:{directory}:{name}"));
    let mut folded = [0_u8; 21];
    for (index, byte) in hash.bytes().iter().enumerate() {
        folded[index % 20] ^= byte;
    }
    let digit = |index: usize| {
        let bits = u16::from_le_bytes([folded[index * 5 / 8], folded[index * 5 / 8 + 1]]);
        char::from(DIGITS[usize::from(bits >> (index * 5 % 8)) & 31])
    };
    format!(
        "{directory}/{}-{name}",
        (0..32).rev().map(digit).collect::<String>()
    )
}
