//! The libraries that reach a build through a local Ivy repository. A lock cannot hold them, but it has to follow their
//! dependencies, so its inputs have a fingerprint of each. nix/failures/local_libraries.py makes the same.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use walkdir::WalkDir;

use crate::cache::coordinates::Coordinates;
use crate::cache::pom::Module;
use crate::isolation::workspace::{self, Workspace};
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::{regex, text, ui};

/// Starts an input's name, which goes on with the library's folder in the repository.
const PREFIX: &str = include_str!("../../nix/lock/library-prefix.txt").trim_ascii_end();
const DESCRIPTOR: &str = "/ivys/ivy.xml";
pub const HINT: &str = "pass `--local-library DIR`, where DIR is the library's `result` or ~/.ivy2";

type Inputs = BTreeMap<String, Hash>;

/// The inputs that are build files.
pub fn files_among(inputs: &Inputs) -> Inputs {
    let mut files = inputs.clone();
    files.retain(|name, _| !name.starts_with(PREFIX));
    files
}

/// The libraries that a lock was made with.
pub fn recorded(inputs: &Inputs) -> impl Iterator<Item = Module> {
    inputs.keys().filter_map(|name| module(name))
}

fn module(input: &str) -> Option<Module> {
    let folder = input.strip_prefix(PREFIX)?;
    Some(Coordinates::of(&format!("{folder}{DESCRIPTOR}"))?.module)
}

/// The library that a file of a local repository belongs to.
pub fn owner(file: &Path) -> Option<Module> {
    let has_descriptor = file.parent()?.with_file_name("ivys/ivy.xml").is_file();
    let root = file.ancestors().skip(5).find(|it| it.ends_with("local"))?;
    let found = Coordinates::of(file.strip_prefix(root).ok()?.to_str()?)?;
    has_descriptor.then_some(found.module)
}

/// The Ivy homes that a build sees, given the folders of --local-library. Of two with the same library, the later wins.
pub fn homes(given: &[PathBuf]) -> Vec<PathBuf> {
    let callers = workspace::callers_ivy_home();
    callers.into_iter().chain(given.to_vec()).collect()
}

/// Each library's descriptor, by its name as an input.
fn descriptors(homes: &[PathBuf]) -> BTreeMap<String, PathBuf> {
    let below = |home: &PathBuf| {
        let root = home.join("local");
        let entries = WalkDir::new(&root).follow_links(true).into_iter().flatten();
        entries.filter_map(move |entry| {
            let relative = entry.path().strip_prefix(&root).ok()?.to_str()?;
            let name = format!("{PREFIX}{}", relative.strip_suffix(DESCRIPTOR)?);
            Some((name, entry.into_path()))
        })
    };
    homes.iter().flat_map(below).collect()
}

/// Only the dependencies count. The rest has the time of publication, and the library's code is no matter for a lock.
fn fingerprint(descriptor: &Path) -> Result<Hash> {
    let text = text::read(descriptor)?;
    let found = regex!(r"(?s)<dependencies\b.*</dependencies>").find(&text);
    let words = found.map_or("", |it| it.as_str()).split_whitespace();
    Ok(Hash::of(String::from_iter(words)))
}

/// How the libraries that a build would see differ from those of a lock.
pub fn changes(inputs: &Inputs, given: &[PathBuf]) -> Result<Vec<String>> {
    let mut locked = inputs
        .iter()
        .filter_map(|(name, hash)| Some((name, hash, module(name)?)))
        .peekable();
    if locked.peek().is_none() {
        return Ok(Vec::new());
    }
    let present = descriptors(&homes(given));
    let (mut changes, mut absent) = (Vec::new(), Vec::new());
    for (name, hash, module) in locked {
        let label = ui::one_line(&module.to_string());
        let is_successor =
            |it: Module| (&it.group, &it.artifact) == (&module.group, &module.artifact);
        match present.get(name) {
            Some(descriptor) if fingerprint(descriptor)? == *hash => {}
            Some(_) => changes.push(format!("the local library {label} has other dependencies")),
            None if present
                .keys()
                .filter_map(|it| self::module(it))
                .any(is_successor) =>
            {
                changes.push(format!("the local library {label} has another version"));
            }
            None => absent.push(label),
        }
    }
    if !absent.is_empty() {
        let names = ui::list(absent);
        ui::warn(format!("the lock was made with local libraries that are not here, so they were not compared:{names}").hint(HINT));
    }
    Ok(changes)
}

/// Sees which libraries a build reads, since a repository may hold others, which must not reach the lock.
pub struct Watch {
    /// Taken before the build starts.
    all: Inputs,
    opened: Option<opened::Files>,
}

impl Watch {
    /// A repository that only the tool's own options name is passed over, since [`changes`] would not find it.
    pub fn start(workspace: &Workspace, given: &[PathBuf]) -> Result<Self> {
        let home = (!homes(given).is_empty()).then(|| workspace.ivy_home());
        let descriptors = descriptors(home.as_slice());
        let all = descriptors
            .iter()
            .map(|(name, file)| Ok((name.clone(), fingerprint(file)?)));
        Ok(Self {
            all: all.collect::<Result<_>>()?,
            opened: opened::Files::watch(descriptors),
        })
    }

    /// The inputs for those that were read, or for all where that cannot be told.
    pub fn finish(mut self) -> Inputs {
        if let Some(names) = self.opened.and_then(opened::Files::names) {
            self.all.retain(|name, _| names.contains(name));
        }
        self.all
    }
}

/// A repository may lie in the Nix store, whose files keep no time of access.
#[cfg(target_os = "linux")]
mod opened {
    use std::collections::{BTreeMap, BTreeSet};
    use std::mem::MaybeUninit;
    use std::os::fd::OwnedFd;
    use std::path::PathBuf;

    use rustix::fs::inotify::{self, CreateFlags, WatchFlags};

    pub struct Files(OwnedFd, Vec<(i32, String)>);

    impl Files {
        pub fn watch(files: BTreeMap<String, PathBuf>) -> Option<Self> {
            let queue = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC).ok()?;
            let add = |(name, file)| {
                let flags = WatchFlags::OPEN | WatchFlags::ONESHOT;
                Some((inotify::add_watch(&queue, file, flags).ok()?, name))
            };
            let watches = files.into_iter().map(add).collect::<Option<_>>()?;
            Some(Self(queue, watches))
        }

        pub fn names(self) -> Option<BTreeSet<String>> {
            let (mut buffer, mut seen) = ([MaybeUninit::uninit(); 4096], BTreeSet::new());
            let mut reader = inotify::Reader::new(&self.0, &mut buffer);
            while let Ok(event) = reader.next() {
                seen.insert(event.wd());
            }
            let opened = self.1.into_iter().filter(|(watch, _)| seen.contains(watch));
            // That stands for events that were lost.
            (!seen.contains(&-1)).then(|| opened.map(|(_, name)| name).collect())
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod opened {
    use std::collections::{BTreeMap, BTreeSet};
    use std::path::PathBuf;

    pub struct Files;

    impl Files {
        pub fn watch(_: BTreeMap<String, PathBuf>) -> Option<Self> {
            None
        }

        pub fn names(self) -> Option<BTreeSet<String>> {
            None
        }
    }
}
