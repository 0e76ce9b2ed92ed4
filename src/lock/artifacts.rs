//! A lock as people think of it: artifacts with versions, in place of files with paths.

use std::collections::BTreeMap;

use super::Lock;
use super::labels::Labels;
use super::legacy::Directory;
use super::read::Form;
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::cache::pom::Module;
use crate::util::hash::Hash;
use crate::util::ui;

/// A file with no coordinates is an artifact of its own: its address is the `artifact`, and the
/// other fields are empty.
#[derive(Debug, Default)]
pub struct Artifacts(pub BTreeMap<Module, Artifact>);

#[derive(Clone, Debug, Default)]
pub struct Artifact {
    /// The hash of each file, by its address. The older Nix forms have none.
    pub files: BTreeMap<String, Option<Hash>>,
    /// What the older Nix forms have instead.
    pub nar_hash: Option<Hash>,
}

impl Artifacts {
    pub fn of(lock: &Lock) -> Self {
        let mut artifacts = Self::default();
        let labels = Labels::of(lock);
        for (path, entry) in &lock.files {
            let (url, hash) = entry.address_and_hash(path);
            artifacts
                .at(labels.coordinates(path), &url)
                .files
                .insert(url.clone(), Some(hash));
        }
        artifacts
    }

    pub fn of_form(form: &Form) -> Self {
        let directories = match form {
            Form::Current(lock) | Form::Json(lock) => return Self::of(lock),
            Form::Directories(lock) => &lock.0,
        };
        let roots: Vec<CachePath> = directories.iter().filter_map(Directory::root).collect();
        let mut artifacts = Self::default();
        for directory in directories {
            let relative = directory
                .root()
                .iter()
                .chain(&roots)
                .find_map(|root| directory.path.below(root));
            for (name, url) in &directory.files {
                let coordinates =
                    relative.and_then(|relative| Coordinates::of(&format!("{relative}/{name}")));
                let artifact = artifacts.at(coordinates, url.as_str());
                artifact.files.insert(url.to_string(), None);
                artifact.nar_hash = Some(directory.nar_hash);
            }
        }
        artifacts
    }

    fn at(&mut self, coordinates: Option<Coordinates>, url: &str) -> &mut Artifact {
        self.0.entry(label(coordinates, url)).or_default()
    }
}

/// The artifact that a file belongs to.
pub fn label(coordinates: Option<Coordinates>, url: &str) -> Module {
    let unlabelled = || Module {
        artifact: url.to_owned(),
        ..Module::default()
    };
    coordinates.map_or_else(unlabelled, |found| found.module)
}

/// `group:artifact`, or the address of a file with no coordinates.
pub fn name(module: &Module) -> String {
    match module.group.as_str() {
        "" => module.artifact.clone(),
        group => format!("{group}:{}", module.artifact),
    }
}

/// Its name and its version, as one line.
pub fn heading(module: &Module) -> String {
    let text = ui::one_line(&format!("{} {}", name(module), module.version));
    text.trim_end().to_owned()
}
