//! The coordinates of a lock's files. A path alone proves nothing, so a file has coordinates only if a
//! descriptor in the lock vouches for them.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::{Context, Result, bail};

use super::Lock;
use super::syntax::Node;
use super::value::Value;
use crate::cache::coordinates::{Coordinates, split_extension};
use crate::cache::descriptor::module_folder;
use crate::cache::path::{CachePath, unescape};
use crate::cache::pom::Module;

/// The header's `coordinates`: each descriptor whose path does not tell its module. `None` stands for
/// one that tells nothing itself, and whose path would mislead.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declared(BTreeMap<CachePath, Option<Module>>);

impl Declared {
    /// Records `module` for the descriptor at `path`, unless a reader would find it anyway.
    pub fn note(&mut self, path: &CachePath, root: &CachePath, module: Option<Module>) {
        let read = reading(path, root).filter(|_| Coordinates::is_descriptor(path.name()));
        if read.map(|found| found.module) != module {
            self.0.insert(path.clone(), module);
        }
    }

    pub(super) fn read(node: &Node) -> Result<Self> {
        const EXPECTED: &str = "expected GROUP:ARTIFACT:VERSION";
        let module = |text: &str| match text.split(':').collect::<Vec<_>>()[..] {
            [""] => Ok(None),
            [group, artifact, version] => Module::checked(group, artifact, version)
                .map(Some)
                .context(EXPECTED),
            _ => bail!(EXPECTED),
        };
        let entry = |(path, node): (String, Node)| {
            let path = CachePath::new(&path).map_err(|error| node.error(error))?;
            Ok((path, node.parsed(module)?))
        };
        let entries = node.set()?.into_iter().map(entry);
        entries.collect::<Result<_>>().map(Self)
    }

    pub(super) fn value(&self) -> Value {
        let line = |(path, module): (&CachePath, &Option<Module>)| {
            let text = module.as_ref().map(Module::to_string).unwrap_or_default();
            (path.to_string(), Value::Text(text))
        };
        Value::Set(self.0.iter().map(line).collect())
    }

    /// Adds what the other side of a merge conflict declared.
    pub(super) fn unite(&mut self, theirs: Self) {
        for (path, module) in theirs.0 {
            self.0.entry(path).or_insert(module);
        }
    }
}

struct Descriptor<'a> {
    path: &'a CachePath,
    module: Module,
    /// What its path reads as, rightly or not.
    reading: Option<Module>,
}

pub struct Labels<'a> {
    lock: &'a Lock,
    modules: HashSet<Module>,
    by_folder: HashMap<&'a str, Vec<Descriptor<'a>>>,
    /// The declared descriptors, whose files may lie in another tree.
    by_artifact: HashMap<&'a str, Vec<(&'a CachePath, &'a Module)>>,
}

impl<'a> Labels<'a> {
    pub fn of(lock: &'a Lock) -> Self {
        let mut labels = Self {
            lock,
            modules: HashSet::new(),
            by_folder: HashMap::new(),
            by_artifact: HashMap::new(),
        };
        for (path, entry) in &lock.files {
            if !labels.is_descriptor(path) {
                continue;
            }
            let reading = reading(path, &entry.repository.cache_dir).map(|found| found.module);
            let declared = lock.declared.0.get(path);
            if let Some(Some(module)) = declared {
                let same_name = labels.by_artifact.entry(&module.artifact).or_default();
                same_name.push((path, module));
            }
            if let Some(module) = declared.unwrap_or(&reading).clone() {
                labels.modules.insert(module.clone());
                let folder = labels.by_folder.entry(module_folder(path)).or_default();
                folder.push(Descriptor {
                    path,
                    module,
                    reading,
                });
            }
        }
        labels
    }

    pub fn is_descriptor(&self, path: &CachePath) -> bool {
        Coordinates::is_descriptor(path.name()) || self.lock.declared.0.contains_key(path)
    }

    pub fn coordinates(&self, path: &CachePath) -> Option<Coordinates> {
        if let Some(declared) = self.lock.declared.0.get(path) {
            return Some(Place::of(path)?.as_part_of(declared.as_ref()?));
        }
        let read = reading(path, &self.lock.files.get(path)?.repository.cache_dir);
        // mif itself asked for the launcher by its coordinates.
        let tool = self.lock.header.tool.as_ref();
        let is_launcher = tool.is_some_and(|tool| tool.launcher.as_ref() == Some(path));
        match read {
            Some(found) if is_launcher || self.modules.contains(&found.module) => Some(found),
            _ => {
                let place = Place::of(path)?;
                let module = self
                    .beside(path, &place, read.map(|found| found.module))
                    .or_else(|| self.in_another_tree(path, &place))?;
                Some(place.as_part_of(module))
            }
        }
    }

    fn beside(&self, path: &CachePath, place: &Place, read: Option<Module>) -> Option<&Module> {
        let descriptors = self.by_folder.get(module_folder(path))?;
        // A folder that was misread is still one module's, unless names tell its versions apart.
        if let [only] = &descriptors[..]
            && read.is_some()
            && only.reading == read
            && (!only.path.name().contains(&only.module.version) || place.names(&only.module))
        {
            return Some(&only.module);
        }
        let modules = descriptors.iter().map(|descriptor| &descriptor.module);
        best(modules.filter(|module| place.names(module)))
    }

    fn in_another_tree(&self, path: &CachePath, place: &Place) -> Option<&Module> {
        let folders = format!("/{}/", place.folders.join("/").replace('.', "/"));
        let candidates = place
            .folders
            .iter()
            .filter_map(|folder| self.by_artifact.get(folder.as_str()))
            .flatten()
            .filter(|(descriptor, module)| {
                descriptor.prefix(2) == path.prefix(2)
                    && folders.contains(&format!("/{}/", module.group.replace('.', "/")))
                    && place.names(module)
            });
        best(candidates.map(|(_, module)| *module))
    }
}

fn reading(path: &CachePath, root: &CachePath) -> Option<Coordinates> {
    Coordinates::of(path.below(root)?)
}

/// The module that explains most of a file's name, so that `lib-1-M2.jar` is not part of `lib` 1.
/// A tie gives none.
fn best<'a>(modules: impl Iterator<Item = &'a Module>) -> Option<&'a Module> {
    let length = |module: &Module| module.artifact.len() + module.version.len();
    let modules: Vec<&Module> = modules.collect();
    let longest = *modules.iter().max_by_key(|module| length(module))?;
    let is_rival = |other: &&Module| length(other) == length(longest) && *other != longest;
    (!modules.iter().any(is_rival)).then_some(longest)
}

/// A file's address below its host, in the parts that a layout fills in.
struct Place {
    folders: Vec<String>,
    stem: String,
    extension: String,
}

impl Place {
    fn of(path: &CachePath) -> Option<Self> {
        let text = unescape(path.as_str())?;
        let segments = text.split('?').next()?.split('/').skip(2);
        let mut folders: Vec<String> = segments.map(str::to_owned).collect();
        let name = folders.pop()?;
        let (stem, extension) = split_extension(&name)?;
        Some(Self {
            folders,
            stem: stem.to_owned(),
            extension: extension.to_owned(),
        })
    }

    /// Whether the module's name and version both stand in a folder or in the file's name.
    fn names(&self, module: &Module) -> bool {
        let stem = format!("-{}-", self.stem);
        let both = format!("{}-{}", module.artifact, module.version);
        let in_folders = |word: &String| self.folders.contains(word);
        let in_name = |word: &String| stem.contains(&format!("-{word}-"));
        in_folders(&both)
            || stem.starts_with(&format!("-{both}-"))
            || in_folders(&module.artifact)
                && (in_folders(&module.version) || in_name(&module.version))
            || in_folders(&module.version) && stem.starts_with(&format!("-{}-", module.artifact))
    }

    fn as_part_of(&self, module: &Module) -> Coordinates {
        let stem = format!("{}-", self.stem);
        let rest = stem.strip_prefix(&format!("{}-", module.artifact));
        let rest = format!("-{}", rest.unwrap_or_default());
        let classifier = rest.replacen(&format!("-{}-", module.version), "-", 1);
        Coordinates {
            module: module.clone(),
            classifier: classifier.trim_matches('-').to_owned(),
            extension: self.extension.clone(),
        }
    }
}
