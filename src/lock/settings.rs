//! All that a reviewer has to see of a lock besides its artifacts.

use std::collections::BTreeSet;

use serde::Serialize;

use super::read::Form;
use super::{Bundle, Header, Lock};
use crate::recipe::Recipe;
use crate::util::ui;

pub struct Settings {
    /// What the user asked for, and the lock's code.
    chosen: Vec<Setting>,
    /// What a run found. The older forms do not say.
    found: Option<Vec<Setting>>,
    bundle: Option<Bundle>,
}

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
            bundle,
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
        let chosen = vec![
            ("foreign code", code.collect()),
            ("command", commands.collect()),
            ("task", tasks.clone()),
            ("target", ui::texts(targets)),
            ("watch", watch.clone()),
            ("include", include.clone()),
            ("platform", ui::texts(platforms)),
            ("chosen tool", Vec::from_iter(build_tool.clone())),
            (
                "flag",
                Vec::from_iter(keep_going.then(|| "--keep-going".to_owned())),
            ),
            ("repository", repositories.clone()),
        ];
        let launcher = tool.iter().flat_map(|tool| &tool.launcher);
        let tool = tool
            .iter()
            .map(|tool| format!("{} {}", tool.name, tool.version));
        let found = vec![
            ("tool", tool.collect()),
            ("launcher", launcher.map(ToString::to_string).collect()),
            ("cache folder", cache_folders(lock)),
            ("cache file", displaced_files(lock)),
        ];
        Self {
            chosen,
            found: Some(found),
            bundle: bundle.clone(),
        }
    }

    pub fn of_form(form: &Form) -> Self {
        match form {
            Form::Current(lock) => Self::of(lock),
            Form::Json(_) | Form::Directories(_) => Self {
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
        // The hash of a bundle follows its files, so it is news only if they are the same.
        let both = self.bundle.as_ref().zip(new.bundle.as_ref());
        if both.is_none_or(|(old, new)| old.files == new.files) {
            let [from, to] = [self, new]
                .map(|side| Vec::from_iter(side.bundle.iter().map(|it| it.hash.to_string())));
            let name = "bundle";
            changes.push(SettingChange { name, from, to });
        }
        changes.retain(|change| change.from != change.to);
        changes
    }
}

fn cache_folders(lock: &Lock) -> Vec<String> {
    let repositories: BTreeSet<_> = lock.files.values().map(|entry| &entry.repository).collect();
    repositories
        .iter()
        .map(|repository| format!("{} from {}", repository.cache_dir, repository.url))
        .collect()
}

/// The files that a build finds under one address, and that come from another.
fn displaced_files(lock: &Lock) -> Vec<String> {
    lock.downloads()
        .filter(|file| file.url.as_str() != file.repository.default_url(file.relative()))
        .filter(|file| file.path.address().ok().as_ref() != Some(file.url))
        .map(|file| format!("{} from {}", file.path, file.url))
        .collect()
}
