//! All that a reviewer has to see of a lock besides its artifacts.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::bundles::{Bundles, Fitting};
use super::read::Form;
use super::{Header, Lock, Repository};
use crate::recipe::Recipe;
use crate::util::hash::Hash;
use crate::util::ui;

pub struct Settings {
    /// What the user asked for, and the lock's code.
    chosen: Vec<Setting>,
    /// What a run found. The older forms do not say.
    found: Option<Vec<Setting>>,
    bundles: Bundles,
    /// The identity of each download, and the identities in each bundle that Nix would use.
    downloads: BTreeSet<Hash>,
    members: Vec<(Hash, BTreeSet<Hash>)>,
    /// The hashes of the bundles that Nix would pass over.
    unfit: Vec<String>,
}

/// The setting that tells which files Nix fetches together. No build depends on it.
pub(super) const GROUPING: &str = "grouping";

/// A name and its values.
type Setting = (&'static str, Vec<String>);

#[derive(Debug, Serialize)]
pub struct SettingChange {
    pub name: &'static str,
    pub from: Vec<String>,
    pub to: Vec<String>,
}

impl Settings {
    pub fn of(lock: &Lock) -> Self {
        // No `..` here, so that a new field cannot stay out of diffs unnoticed.
        let Header {
            tool,
            recipe,
            repositories,
            jdks,
            bundles,
            // They change with each edit of a build file, and decide nothing that runs.
            inputs: _,
        } = &lock.header;
        let Recipe {
            build_tool,
            keep_going,
            targets,
            tasks,
            commands,
            watch,
            include,
            platforms,
        } = recipe;
        let commands = commands.iter().map(|words| ui::shell_words(words));
        let code = lock.foreign_code.iter().map(|code| code.digest.to_string());
        let flags = [
            (*keep_going, "--keep-going"),
            (*bundles == Bundles::Off, "--no-bundle"),
        ];
        let chosen = vec![
            ("foreign code", code.collect()),
            ("unreadable", Vec::from_iter(lock.unreadable.clone())),
            ("command", commands.collect()),
            ("task", tasks.clone()),
            ("target", ui::texts(targets)),
            ("watch", watch.clone()),
            ("include", include.clone()),
            ("platform", ui::texts(platforms)),
            ("chosen tool", Vec::from_iter(build_tool.clone())),
            (
                "flag",
                flags
                    .into_iter()
                    .filter(|(given, _)| *given)
                    .map(|(_, flag)| flag.to_owned())
                    .collect(),
            ),
            ("repository", repositories.clone()),
        ];
        let launcher = tool.iter().flat_map(|tool| &tool.launcher);
        let tool = tool
            .iter()
            .map(|tool| format!("{} {}", tool.name, tool.version));
        let identities = |bundle: Fitting| {
            let files = bundle.files.iter().map(|(_, file)| file.identity());
            (bundle.hash, files.collect())
        };
        let fitting = lock.fitting_bundles();
        let unfit = bundles
            .hashes()
            .zip(&fitting)
            .filter(|(_, it)| it.is_none());
        let unfit = unfit.map(|(hash, _)| hash.to_string()).collect();
        let found = vec![
            ("tool", tool.collect()),
            ("launcher", launcher.map(ToString::to_string).collect()),
            (
                "JDK",
                jdks.jdks
                    .iter()
                    .map(|(name, jdk)| format!("{name} as jdk{jdk}"))
                    .collect(),
            ),
            ("cache folder", cache_folders(lock)),
            ("cache file", displaced_files(lock)),
        ];
        Self {
            chosen,
            found: Some(found),
            bundles: bundles.clone(),
            downloads: lock.downloads().map(|file| file.identity()).collect(),
            members: fitting.into_iter().flatten().map(identities).collect(),
            unfit,
        }
    }

    pub fn of_form(form: &Form) -> Self {
        match form {
            Form::Current(lock) => Self::of(lock),
            Form::Json(lock) => Self {
                found: None,
                ..Self::of(lock)
            },
            Form::Directories(_) => Self {
                found: None,
                ..Self::of(&Lock::default())
            },
        }
    }

    pub fn changes_to(&self, new: &Self) -> Vec<SettingChange> {
        let found = self.found.iter().flatten().zip(new.found.iter().flatten());
        let pairs = self.chosen.iter().zip(&new.chosen).chain(found);
        let mut changes: Vec<SettingChange> = pairs
            .map(|((name, from), (_, to))| SettingChange {
                name,
                from: from.clone(),
                to: to.clone(),
            })
            .collect();
        let mut compare = |name, values: fn(&Self, &Self) -> Vec<String>| {
            let (from, to) = (values(self, new), values(new, self));
            changes.push(SettingChange { name, from, to });
        };
        compare("bundle", |it, other| {
            bundle_hashes(&it.bundles, &other.bundles)
        });
        if self.bundles.split().is_some() && new.bundles.split().is_some() {
            compare("private", |it, _| {
                it.bundles.private().map(ToString::to_string).collect()
            });
        }
        // Otherwise the change of the files explains it.
        if self.downloads == new.downloads {
            compare("unfit bundle", |it, _| it.unfit.clone());
        }
        if self.found.is_some() && new.found.is_some() {
            compare(GROUPING, Self::regrouped);
        }
        changes.retain(|change| change.from != change.to);
        changes
    }

    /// The bundles that put the files of both locks together in another way than `other` does.
    fn regrouped(&self, other: &Self) -> Vec<String> {
        match (&self.bundles, &other.bundles) {
            (Bundles::Split(_), Bundles::Split(_)) => {}
            (Bundles::Split(_), Bundles::Unrecorded) => return vec!["default bundles".to_owned()],
            // The flag that chose them is a setting of its own.
            _ => return Vec::new(),
        }
        let theirs = other
            .members
            .iter()
            .map(|(_, files)| files & &self.downloads);
        let theirs: BTreeSet<_> = theirs.chain([BTreeSet::new()]).collect();
        let ours = self.members.iter();
        ours.filter(|(_, files)| !theirs.contains(&(files & &other.downloads)))
            .map(|(hash, files)| format!("{} in {hash}", ui::count(files.len(), "file")))
            .collect()
    }
}

/// The hash of a bundle follows its files, so it is news only if `other` has another for the same files.
/// A single bundle is also news if `other` has none, because a flag chose it.
fn bundle_hashes(bundles: &Bundles, other: &Bundles) -> Vec<String> {
    match (bundles, other) {
        (Bundles::Single(ours), Bundles::Single(theirs)) if ours.files != theirs.files => {
            Vec::new()
        }
        (Bundles::Single(ours), _) => vec![ours.hash.to_string()],
        _ => bundles
            .parts()
            .filter(|ours| {
                let files = BTreeSet::from_iter(&ours.files);
                other
                    .parts()
                    .any(|it| BTreeSet::from_iter(&it.files) == files && it.hash != ours.hash)
            })
            .map(|part| part.hash.to_string())
            .collect(),
    }
}

fn cache_folders(lock: &Lock) -> Vec<String> {
    let repositories: BTreeSet<_> = lock.files.values().map(|entry| &entry.repository).collect();
    repositories
        .iter()
        .map(|repository| format!("{} from {}", repository.cache_dir, repository.url))
        .collect()
}

/// The files that a build finds under one address and that come from another, and those that share an
/// address. The list of artifacts shows neither, because it goes by addresses.
fn displaced_files(lock: &Lock) -> Vec<String> {
    let displaced = lock
        .downloads()
        .filter(|file| file.url.as_str() != file.repository.default_url(file.relative()))
        .filter(|file| file.path.address().ok().as_ref() != Some(file.url))
        .map(|file| format!("{} from {}", file.path, file.url));
    let mut folders: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    let mut uses: BTreeMap<String, usize> = BTreeMap::new();
    for (path, entry) in &lock.files {
        let Repository { url, cache_dir } = &*entry.repository;
        folders.entry(url).or_default().insert(cache_dir);
        *uses.entry(entry.address_and_hash(path).0).or_default() += 1;
    }
    let shared = lock.files.iter().filter_map(|(path, entry)| {
        let (url, hash) = entry.address_and_hash(path);
        let is_shared = uses[&url] > 1 || folders[&entry.repository.url].len() > 1;
        is_shared.then(|| format!("{path} with {hash}"))
    });
    displaced.chain(shared).collect()
}
