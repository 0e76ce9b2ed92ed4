//! The copy of mif's Nix library in a project.
//!
//! A manifest has the hash of each file as mif wrote it, which tells mif's files from the user's edits.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::project::Project;
use crate::tool::{self, Tool};
use crate::util::hash::Hash;
use crate::util::message::{Explain, Hint};
use crate::util::{files, text, ui};

pub const FOLDER: &str = "nix/mif";
const MANIFEST: &str = "manifest.json";
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Every file below `nix/` in mif's source.
const SOURCE: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/library.rs"));

/// What a copy has beside those files.
const OWN: [(&str, &str); 3] = [
    // A project may ignore such names, and a flake sees only what git tracks.
    (".gitignore", "!*\n"),
    // A shell cannot run a script with CRLF line ends.
    (".gitattributes", "* eol=lf linguist-vendored\n"),
    ("LICENSE", include_str!("../../LICENSE")),
];

#[derive(Default, Serialize, Deserialize)]
struct Manifest {
    mif: String,
    files: BTreeMap<String, String>,
}

/// What it takes to bring a copy up to date.
pub struct Update {
    folder: PathBuf,
    manifest: Manifest,
    /// A file's new text, or `None` if it has to go.
    changes: BTreeMap<String, Option<String>>,
    /// Those of them that are empty, cut short or in conflict, and the manifest if it is.
    damaged: Vec<String>,
    /// The files that the user has edited, and that this mif would not change.
    edited: Vec<String>,
}

pub fn exists(folder: &Path) -> bool {
    folder.join(MANIFEST).exists()
}

/// Whether a project has a copy, or Nix code that imports one.
pub fn is_used(project: &Path) -> bool {
    let imports =
        |name| text::read(&project.join(name)).is_ok_and(|it| it.contains(&format!("./{FOLDER}/")));
    exists(&project.join(FOLDER)) || [super::FILE, "default.nix"].into_iter().any(imports)
}

impl Update {
    /// Fails if the update would lose anything of the user's.
    pub fn plan(folder: &Path, project: &Project) -> Result<Self> {
        let tools = tool::in_use(project);
        let source = SOURCE
            .iter()
            .map(|(name, bytes)| (*name, text::decode(bytes)));
        let own = OWN.map(|(name, text)| (name, text::decode(text.as_bytes())));
        let mut wanted: BTreeMap<&str, String> = source.chain(own).collect();
        // A copy keeps what it has. One that is sorted by language, with a `lib`, has everything.
        let has = |part: &str| folder.join(part).exists() || folder.join("lib").exists();
        let is_needless = |part: &&str| !tools.is_empty() && !tools.contains(part) && !has(part);
        // A folder that serves one build tool has its name.
        let parts = Tool::all().map(|tool| tool.command());
        // The first two are for mif itself and for its maintainers.
        let left_out = ["package", "update"].into_iter();
        let left_out = Vec::from_iter(left_out.chain(parts.filter(is_needless)));
        let is_of = |name: &str, part: &str| {
            name.strip_prefix(part)
                .is_some_and(|rest| rest.starts_with(['/', '-']))
        };
        wanted.retain(|name, _| !left_out.iter().any(|part| is_of(name, part)));
        Self::towards(folder, &wanted)
    }

    fn towards(folder: &Path, wanted: &BTreeMap<&str, String>) -> Result<Self> {
        let (old, mut damaged) = match read_manifest(folder)? {
            Some(manifest) => (manifest, Vec::new()),
            None => (Manifest::default(), vec![MANIFEST.to_owned()]),
        };
        let hash = |text: &String| Hash::of(text).to_string();
        let hashes = wanted
            .iter()
            .map(|(name, text)| ((*name).to_owned(), hash(text)));
        let manifest = Manifest {
            mif: VERSION.to_owned(),
            files: hashes.collect(),
        };
        let (mut changes, mut edited, mut conflicts) = (BTreeMap::new(), Vec::new(), Vec::new());
        for name in BTreeSet::from_iter(old.files.keys().chain(manifest.files.keys())) {
            let (before, after) = (old.files.get(name), manifest.files.get(name));
            let (path, text) = (folder.join(name), wanted.get(name.as_str()));
            if !is_plain_file(folder, name) {
                conflicts.push(path);
                continue;
            }
            let bytes = path
                .exists()
                .then(|| text::read_bytes(&path, text::SMALL_FILE));
            let bytes = bytes.transpose()?;
            if bytes.as_deref() == text.map(String::as_bytes) {
                continue;
            }
            // Other line ends or a byte-order mark are no edit.
            let present = bytes.map(|bytes| text::decode(&bytes));
            if [None, before, after].contains(&present.as_ref().map(hash).as_ref()) {
                changes.insert(name.clone(), text.cloned());
            } else if exists(folder) && present.is_some_and(|it| is_damaged(&it, text)) {
                changes.insert(name.clone(), text.cloned());
                damaged.push(name.clone());
            } else if before == after {
                edited.push(name.clone());
            } else {
                conflicts.push(path);
            }
        }
        ensure!(
            conflicts.is_empty(),
            format!(
                "nothing was written, because these files are not as mif left them, and would be lost:{}",
                ui::list(conflicts.iter().map(|path| path.display()))
            )
            .hint("move them elsewhere, run this command again, and then make your changes anew")
        );
        files::ensure_writable(&folder.join(MANIFEST))?;
        Ok(Self {
            folder: folder.to_owned(),
            manifest,
            changes,
            damaged,
            edited,
        })
    }

    pub fn is_needed(&self) -> bool {
        !self.changes.is_empty() || !self.damaged.is_empty()
    }

    /// Why it is needed.
    pub fn reasons(&self) -> Vec<String> {
        let others = Vec::from_iter(self.changes.keys().filter(|it| !self.damaged.contains(it)));
        let damaged = self.damaged.iter();
        let mut reasons =
            Vec::from_iter(damaged.map(|it| {
                format!("{FOLDER}/{it} is empty, cut short or has the markers of a merge")
            }));
        reasons.extend(others.first().map(|first| match others.len() {
            1 => format!("{FOLDER}/{first} is not as mif {VERSION} writes it"),
            count => format!("{count} files of {FOLDER} are not as mif {VERSION} writes them"),
        }));
        reasons
    }

    pub fn warn_of_edits(&self) {
        if !self.edited.is_empty() {
            ui::warn(
                format!("Kept your changes to:{}", ui::list(&self.edited))
                    .hint(format!("to get mif's own text back, delete the file in {FOLDER} and run `mif init --update`")),
            );
        }
    }

    /// The manifest comes last, so that a run which is cut short can be repeated.
    pub fn apply(self) -> Result<()> {
        let (folder, existed) = (&self.folder, exists(&self.folder));
        for (name, text) in &self.changes {
            let path = folder.join(name);
            if let Some(text) = text {
                files::write_atomically(&path, text.as_bytes())?;
                continue;
            }
            std::fs::remove_file(&path)
                .with_context(|| format!("cannot delete {}", path.display()))?;
            for empty in path.ancestors().skip(1).take_while(|above| above != folder) {
                // This fails for a folder that still holds something.
                let _ = std::fs::remove_dir(empty);
            }
        }
        let manifest = serde_json::to_string_pretty(&self.manifest)? + "\n";
        files::write_atomically(&folder.join(MANIFEST), manifest.as_bytes())?;

        let (folder, count) = (
            folder.display(),
            ui::count(self.changes.len().max(1), "file"),
        );
        ui::info(match (existed, !self.is_needed()) {
            (false, _) => format!("Copied the Nix library of mif {VERSION} to {folder}"),
            (true, false) => format!("Updated {count} in {folder} to mif {VERSION}"),
            (true, true) => format!("{folder} is up to date"),
        });
        Ok(())
    }
}

/// Such a file holds nothing of the user's that git does not have.
fn is_damaged(text: &str, whole: Option<&String>) -> bool {
    text.trim().is_empty()
        || text::has_conflict(text)
        || whole.is_some_and(|it| it.starts_with(text))
}

/// Whether writing or deleting `name` touches a file in `folder`, and nothing else.
fn is_plain_file(folder: &Path, name: &str) -> bool {
    let below = Path::new(name)
        .ancestors()
        .filter(|path| path.file_name().is_some());
    below.enumerate().all(|(height, path)| {
        let meta = folder.join(path).symlink_metadata().ok();
        meta.is_none_or(|meta| {
            if height == 0 {
                meta.is_file()
            } else {
                meta.is_dir()
            }
        })
    })
}

/// `None` if it is damaged. Then only the files that are as this mif has them are known to be mif's.
fn read_manifest(folder: &Path) -> Result<Option<Manifest>> {
    if !exists(folder) {
        return Ok(Some(Manifest::default()));
    }
    let path = folder.join(MANIFEST);
    let text = text::read(&path)?;
    let parsed = serde_json::from_str::<Manifest>(&text);
    if parsed
        .as_ref()
        .is_err_and(|it| it.is_eof() || text::has_conflict(&text))
    {
        return Ok(None);
    }
    let read = || -> Result<Manifest> {
        let manifest = parsed?;
        for name in manifest.files.keys() {
            let mut parts = Path::new(name).components();
            let is_inside = parts.all(|part| matches!(part, Component::Normal(_)));
            ensure!(
                is_inside && !name.is_empty(),
                "`{name}` is not in its folder"
            );
        }
        Ok(manifest)
    };
    let anew = format!(
        "move {} elsewhere, and run this command again",
        folder.display()
    );
    let manifest = read().explain(|| {
        format!("cannot read {}", path.display()).hint(format!("restore it, or {anew}"))
    })?;
    // An older library may not read the project's lock.
    ensure!(
        text::version_numbers(&manifest.mif) <= text::version_numbers(VERSION),
        format!(
            "{} is from mif {}, and this is mif {VERSION}",
            folder.display(),
            manifest.mif
        )
        .hint(format!("upgrade mif, or {anew}"))
    );
    Ok(Some(manifest))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn update(folder: &Path, files: &[(&str, &str)]) -> Result<()> {
        let wanted = files.iter().map(|(name, text)| (*name, (*text).to_owned()));
        Update::towards(folder, &wanted.collect())?.apply()
    }

    fn contents(folder: &Path) -> String {
        let entries = walkdir::WalkDir::new(folder)
            .sort_by_file_name()
            .into_iter()
            .flatten();
        let line = |entry: walkdir::DirEntry| {
            let name = entry.path().strip_prefix(folder).ok()?.to_str()?;
            let text = fs::read_to_string(entry.path()).ok()?;
            (name != MANIFEST).then(|| format!("{name}={text} "))
        };
        entries.filter_map(line).collect()
    }

    #[test]
    fn an_update_changes_only_what_mif_wrote() {
        let temporary = tempfile::tempdir().unwrap();
        let folder = temporary.path();
        let old = [
            ("a", "1"),
            ("crlf", "1\n"),
            ("edited", "1"),
            ("lost", "1"),
            ("old/b", "1"),
        ];
        update(folder, &old).unwrap();
        for (name, text) in [
            ("crlf", "\u{feff}1\r\n"),
            ("edited", "mine"),
            ("mine", "mine"),
        ] {
            fs::write(folder.join(name), text).unwrap();
        }
        fs::remove_file(folder.join("lost")).unwrap();

        let new = [
            ("a", "2"),
            ("crlf", "1\n"),
            ("edited", "1"),
            ("lost", "1"),
            ("new/b", "2"),
        ];
        update(folder, &new).unwrap();
        assert_eq!(
            contents(folder),
            "a=2 crlf=1\n edited=mine lost=1 mine=mine new/b=2 "
        );
        assert!(!folder.join("old").exists());
    }

    #[test]
    fn an_update_that_would_lose_something_writes_nothing() {
        let temporary = tempfile::tempdir().unwrap();
        let folder = &temporary.path().join("copy");
        update(folder, &[("a", "1"), ("edited", "1")]).unwrap();
        for name in ["edited", "mine"] {
            fs::write(folder.join(name), "mine").unwrap();
        }
        std::os::unix::fs::symlink(temporary.path(), folder.join("link")).unwrap();
        let before = contents(temporary.path());

        for (files, named) in [
            (&[("a", "2"), ("edited", "2")][..], "edited"),
            (&[("a", "2")], "edited"),
            (&[("a", "2"), ("edited", "1"), ("mine", "2")], "mine"),
            (&[("a", "2"), ("edited", "1"), ("link/b", "2")], "link/b"),
        ] {
            let error = update(folder, files).unwrap_err().to_string();
            assert!(error.ends_with(&format!("/copy/{named}")), "{error}");
            assert_eq!(contents(temporary.path()), before);
        }
    }

    #[test]
    fn a_manifest_is_checked() {
        let folder = tempfile::tempdir().unwrap();
        for (manifest, cause) in [
            ("mine", "cannot read"),
            (
                r#"{"mif": "0.1.0", "files": {"../a": ""}}"#,
                "`../a` is not in its folder",
            ),
            (r#"{"mif": "99.0.0", "files": {}}"#, "is from mif 99.0.0"),
        ] {
            fs::write(folder.path().join(MANIFEST), manifest).unwrap();
            let error = format!("{:#}", update(folder.path(), &[]).unwrap_err());
            assert!(error.contains(cause), "{error}");
        }
    }

    #[test]
    fn the_library_reads_nothing_outside_its_folder() {
        let is_copied = |name: &str| name.ends_with(".nix") && !name.starts_with("package/");
        for (name, bytes) in SOURCE.iter().filter(|(name, _)| is_copied(name)) {
            let outside = "../".repeat(name.matches('/').count() + 1);
            let tree = rnix::Root::parse(&text::decode(bytes)).syntax();
            let mut tokens = tree
                .descendants_with_tokens()
                .filter_map(|part| part.into_token());
            assert!(
                !tokens.any(|token| token.text().starts_with(&outside)),
                "{name}"
            );
        }
    }
}
