//! Finds Coursier caches at or below a folder.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use walkdir::{DirEntry, WalkDir};

use crate::util::files;
use crate::util::message::{Explain, Hint};

use super::path::CachePath;

const SCHEMES: [&str; 2] = ["http", "https"];

/// Folders that hold downloads even in a cache that has lost Coursier's markers.
const USUAL_PLUG_INS: [&str; 6] = ["artifactregistry", "ftp", "gcs", "gs", "s3", "file"];

/// Coursier's other caches, which mirror the same layout with unpacked archives in it.
const OTHER_CACHES: [&str; 4] = ["arc", "jvm", "priv", "digest"];

/// Deep enough for `<home>/Library/Caches/Coursier/v1`, with room to spare.
const DEEPEST_ROOT: usize = 8;

/// `folder` itself if it is a cache, or else every cache below it.
pub fn find(folder: &Path) -> Result<Vec<PathBuf>> {
    const HINT: &str = "fill one with `mif fetch --cache DIR`";
    folder
        .read_dir()
        .explain(|| format!("cannot read the cache {}", folder.display()).hint(HINT))?;
    if has_schemes(folder) {
        return Ok(vec![folder.to_owned()]);
    }
    let mut roots = Vec::new();
    let mut walk = WalkDir::new(folder)
        .max_depth(DEEPEST_ROOT)
        .sort_by_file_name()
        .into_iter();
    while let Some(entry) = walk.next() {
        // Other programs' caches lie here too, and need not be readable.
        let Ok(entry) = entry else { continue };
        if entry.depth() == 0 || !entry.path().is_dir() {
            continue;
        }
        let other = OTHER_CACHES.iter().any(|name| entry.file_name() == *name);
        let root = !other && holds_artifacts(entry.path());
        if root {
            roots.push(entry.path().to_owned());
        }
        if (root || other) && entry.file_type().is_dir() {
            walk.skip_current_dir();
        }
    }
    ensure!(
        !roots.is_empty(),
        format!("there is no Coursier cache in {}", folder.display()).hint(HINT)
    );
    Ok(roots)
}

/// The folders of a cache that stand for a scheme. A plug-in may bring any, and other folders may lie
/// here too, so an unusual one counts if Coursier has marked a download in it.
pub fn schemes(root: &Path) -> Vec<String> {
    let has_marker = |folder: &Path| {
        let mut entries = WalkDir::new(folder).into_iter().flatten();
        entries.any(|entry| entry.file_name().as_encoded_bytes().ends_with(b".checked"))
    };
    let names = files::entries(root).filter_map(|entry| entry.file_name().into_string().ok());
    let mut names: Vec<String> = names
        .filter(|name| {
            let folder = root.join(name);
            let usual = SCHEMES
                .iter()
                .chain(&USUAL_PLUG_INS)
                .any(|usual| usual == name);
            let possible =
                || CachePath::new(&format!("{name}/host")).is_ok() && !has_schemes(&folder);
            folder.is_dir() && (usual || possible() && has_marker(&folder))
        })
        .collect();
    names.sort();
    names
}

fn has_schemes(folder: &Path) -> bool {
    SCHEMES.iter().any(|scheme| folder.join(scheme).is_dir())
}

/// Tells a Coursier cache from another program's `http` folder, and from an archive cache.
fn holds_artifacts(folder: &Path) -> bool {
    let ends_with = |entry: &DirEntry, endings: &[&str]| {
        let name = entry.file_name().to_string_lossy();
        endings.iter().any(|ending| name.ends_with(ending))
    };
    SCHEMES.iter().any(|scheme| {
        WalkDir::new(folder.join(scheme))
            .into_iter()
            .filter_entry(|entry| !ends_with(entry, &[".zip", ".tgz", ".gz", ".xz"]))
            .flatten()
            .any(|entry| ends_with(&entry, &[".pom", ".jar", ".module", "ivy.xml", ".checked"]))
    })
}
