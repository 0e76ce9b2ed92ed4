//! The files in a jar or a folder, and how two such sets differ.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result};
use walkdir::WalkDir;
use zip::ZipArchive;

use super::difference::Difference;
use super::pieces;
use crate::jar::{is_signature, without_dates};
use crate::util::{files, interrupt};

pub const MANIFEST: &str = "META-INF/MANIFEST.MF";

#[derive(Clone, PartialEq)]
pub struct File {
    pub bytes: Vec<u8>,
    /// A JVM cannot start what is in a jar, so there it is `None`.
    is_executable: Option<bool>,
}

/// A file that is no jar holds itself, under the empty name.
#[derive(Default, PartialEq)]
pub struct Contents(pub BTreeMap<String, File>);

/// What the files are for.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    /// The program reads their bytes.
    Resources,
    /// An option or a variable names them, so the program may start a script among them.
    Named,
}

impl Contents {
    pub fn read(path: &Path) -> Result<Self> {
        interrupt::check()?;
        let read = || {
            if path.is_dir() {
                return Self::of_folder(path);
            }
            let file = File::read(path)?;
            Ok(Self::of_jar(&file.bytes).unwrap_or(Self([(String::new(), file)].into())))
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    fn of_folder(folder: &Path) -> Result<Self> {
        let mut contents = Self::default();
        for entry in WalkDir::new(folder).follow_links(true) {
            let entry = match entry {
                // A link that leads nowhere, or in a loop, gives a program no file.
                Err(error) if error.path().is_some_and(Path::is_symlink) => continue,
                entry => entry?,
            };
            if entry.file_type().is_file() {
                let name = entry.path().strip_prefix(folder)?.to_string_lossy();
                contents.0.insert(name.into(), File::read(entry.path())?);
            }
        }
        Ok(contents)
    }

    /// What cannot be unpacked is compared by its bytes instead.
    fn of_jar(bytes: &[u8]) -> Option<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).ok()?;
        let mut contents = Self::default();
        for index in 0..archive.len() {
            let mut entry = archive.by_index(index).ok()?;
            // Java reads each name as UTF-8, whatever the entry's flags say.
            let name = String::from_utf8(entry.name_raw().to_vec()).ok()?;
            let mut file = File {
                bytes: Vec::new(),
                is_executable: None,
            };
            entry.read_to_end(&mut file.bytes).ok()?;
            if !name.ends_with('/') {
                contents.0.insert(name, file);
            }
        }
        Some(contents)
    }

    /// A copy of `about` for each thing in which `package` differs.
    pub fn differences(&self, package: &Self, about: &Difference, of: Use) -> Vec<Difference> {
        let about = |name: &String| Difference {
            file: (!name.is_empty()).then(|| name.clone()),
            ..about.clone()
        };
        let show = |file: &File| format!("a file of {}", pieces::summary(&file.bytes));
        let is_patched = |(name, own): (&String, &File)| {
            (package.0.get(name)).is_some_and(|other| other.is_patched(own, of))
        };
        let has_patched = self.0.iter().any(is_patched);
        let mut found = Vec::new();
        for (name, own) in &self.0 {
            let Some(other) = package.0.get(name) else {
                // The signature of a patched jar would no longer hold.
                let is_allowed = has_patched && is_signature(name);
                found.push(about(name).with(Some(&show(own)), None).allowed(is_allowed));
                continue;
            };
            if other.is_patched(own, of) {
                let patched = about(name).with(Some(&show(own)), Some("a patched program"));
                found.push(patched.allowed(true));
            } else if own.bytes != other.bytes {
                found.extend(own.differences(other, name, &about(name)));
            }
            if let (Some(own), Some(other)) = (own.mode(), other.mode()) {
                found.extend(about(name).between(own, other));
            }
        }
        let extra = package.0.iter().filter(|it| !self.0.contains_key(it.0));
        found.extend(extra.map(|(name, file)| about(name).with(None, Some(&show(file)))));
        found
    }
}

impl File {
    fn read(path: &Path) -> Result<Self> {
        Ok(Self {
            bytes: std::fs::read(path)?,
            is_executable: Some(files::is_executable(path)),
        })
    }

    fn mode(&self) -> Option<&'static str> {
        Some(match self.is_executable? {
            true => "an executable file",
            false => "a file that is not executable",
        })
    }

    fn differences(&self, package: &Self, name: &str, about: &Difference) -> Vec<Difference> {
        if name.ends_with(".properties") {
            let [own, other] = [self, package].map(|file| without_dates(&file.bytes));
            return pieces::differences(about, &own, &other);
        }
        pieces::differences(about, &self.bytes, &package.bytes)
    }

    /// Whether this is `original` with a loader, libraries or an interpreter of the store.
    fn is_patched(&self, original: &Self, of: Use) -> bool {
        let both_start = |mark: &[u8]| [self, original].iter().all(|it| it.bytes.starts_with(mark));
        let names_store = |bytes: &[u8]| {
            let store = files::nix_store().into_bytes();
            bytes.windows(store.len()).any(|part| part == store)
        };
        if self.bytes == original.bytes {
            return false;
        }
        if of == Use::Named && both_start(b"#!") {
            let [mut new, old] = [self, original].map(|it| it.bytes.splitn(2, |it| *it == b'\n'));
            return new.next().is_some_and(names_store) && new.eq(old.skip(1));
        }
        both_start(b"\x7fELF") && names_store(&self.bytes)
    }
}
