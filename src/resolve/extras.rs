//! Locks what a build needs and Coursier does not download: the tool's launcher, and the native
//! artifacts of other platforms.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::{Located, Resolver, platforms};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::{CachePath, escape};
use crate::fetch::launcher::{self, Launcher};
use crate::fetch::mill;
use crate::fetch::workspace::Workspace;
use crate::lock::{self, Content, Entry, Lock, Repository};
use crate::project::{Tool, pins};
use crate::remote::{artifact, in_parallel};
use crate::util::{text, ui};

struct Extra {
    path: CachePath,
    entry: Entry,
    file: PathBuf,
}

impl Located {
    fn add(&mut self, extra: Extra) -> Result<()> {
        self.files.insert(extra.path.clone(), extra.file);
        self.lock.insert(extra.path, extra.entry)
    }
}

impl Resolver<'_> {
    /// Adds the JVM launcher of the version that ran, from the repository that served the tool.
    pub(super) fn lock_tool(
        &self,
        launcher: &Launcher,
        located: &mut Located,
        workspace: &Workspace,
        folder: &Path,
    ) -> Result<Option<lock::Tool>> {
        let tool = launcher.tool;
        let Some(version) = version_that_ran(launcher, &located.lock, workspace) else {
            ui::warn(format!(
                "cannot tell which version of {tool} ran, so its launcher is not locked"
            ));
            return Ok(None);
        };
        if launcher.version.as_ref() != Some(&version) {
            let project = &self.request.project;
            self.shelve(launcher.remember(&version, project, &self.shelf.tools()));
            Launcher {
                version: Some(version.clone()),
                ..launcher.clone()
            }
            .warn_unless_pinned(project)?;
        }

        let mut locked = lock::Tool {
            name: tool.command().to_owned(),
            version,
            launcher: None,
        };
        if let Some(repository) = repository_of(tool, &locked.version, &located.lock) {
            for candidate in launcher::coordinates(tool, &locked.version) {
                if let Some(extra) = self.extra(
                    &repository,
                    &candidate.maven_path(),
                    folder,
                    Some(&launcher.program),
                )? {
                    locked.launcher = Some(extra.path.clone());
                    located.add(extra)?;
                    return Ok(Some(locked));
                }
            }
        }
        ui::warn(format!(
            "the launcher of {tool} {} is not in the repository that served the build, so it is not locked\n\
             hint: put that version of {tool} in the Nix build's nativeBuildInputs",
            locked.version
        ));
        Ok(Some(locked))
    }

    pub(super) fn lock_platforms(&self, located: &mut Located, folder: &Path) -> Result<()> {
        // For each file and system, the paths that the system's variant may have.
        let mut wanted: BTreeSet<(Arc<Repository>, &str, Vec<String>)> = BTreeSet::new();
        for (path, entry) in &located.lock.files {
            let relative = path.below(&entry.repository.cache_dir).unwrap_or_default();
            for system in &self.request.recipe.platforms {
                let variants = platforms::variants(relative, system);
                if !variants.is_empty() {
                    wanted.insert((entry.repository.clone(), system, variants));
                }
            }
        }
        let wanted = Vec::from_iter(wanted);
        let found = in_parallel(
            "Fetching other platforms",
            &wanted,
            |(repository, _, variants)| {
                variants
                    .iter()
                    .filter_map(|relative| {
                        self.extra(repository, relative, folder, None).transpose()
                    })
                    .collect::<Result<Vec<_>>>()
            },
        )?;
        let mut absent = BTreeSet::new();
        for ((_, system, variants), extras) in wanted.iter().zip(found) {
            if let Some(Coordinates { module, .. }) =
                Coordinates::of(&variants[0]).filter(|_| extras.is_empty())
            {
                absent.insert(format!("{module} for {system}"));
            }
            extras
                .into_iter()
                .try_for_each(|extra| located.add(extra))?;
        }
        if !absent.is_empty() {
            ui::warn(format!(
                "no variant was found of:{}\nhint: that does no harm unless the build asks for it on that system",
                ui::list(absent)
            ));
        }
        Ok(())
    }

    /// One file of a repository, or `None` if the repository does not have it.
    fn extra(
        &self,
        repository: &Arc<Repository>,
        relative: &str,
        folder: &Path,
        local: Option<&Path>,
    ) -> Result<Option<Extra>> {
        let path = repository.cache_dir.join(&escape(relative))?;
        let kept = match self.previous.files.get(&path).map(|entry| &entry.content) {
            Some(Content::Download { hash, .. }) if self.reuse && !path.is_mutable() => {
                self.shelf.get(*hash).map(|file| (file, *hash))
            }
            _ => None,
        };
        let found = match kept {
            Some(kept) => Some(kept),
            None => artifact::fetch(
                self.client,
                repository.url.as_str(),
                relative,
                folder,
                local,
            )?,
        };
        let Some((file, hash)) = found else {
            return Ok(None);
        };
        self.shelve(self.shelf.put(&file, hash, false));
        let content = Content::Download {
            url: repository.url.join(relative),
            hash,
        };
        Ok(Some(Extra {
            path,
            entry: Entry {
                repository: repository.clone(),
                content,
            },
            file,
        }))
    }
}

/// What the tool has left behind counts for more than what its launcher claims.
fn version_that_ran(launcher: &Launcher, lock: &Lock, workspace: &Workspace) -> Option<String> {
    let version = match launcher.tool {
        Tool::Mill => {
            let found = mill::versions_among(lock.files.keys());
            match launcher
                .version
                .clone()
                .filter(|claimed| found.is_empty() || found.contains(claimed))
            {
                Some(claimed) => claimed,
                None if found.len() == 1 => found.into_iter().next()?,
                None => return None,
            }
        }
        // sbt writes this file into a project that has none.
        Tool::Sbt => text::read_properties(&workspace.source().join("project/build.properties"))
            .ok()?
            .remove("sbt.version")?,
        Tool::ScalaCli => match &launcher.version {
            Some(version) => version.clone(),
            None => workspace
                .last_word(launcher.step(&["version".to_owned(), "--cli".to_owned()]))
                .ok()?,
        },
    };
    pins::checked_version(launcher.tool, &version).ok()
}

fn repository_of(tool: Tool, version: &str, lock: &Lock) -> Option<Arc<Repository>> {
    let (group, version) = match tool {
        Tool::Mill => ("com/lihaoyi/mill-", format!("/{}", escape(version))),
        Tool::Sbt => ("org/scala-sbt/sbt/", format!("/{}", escape(version))),
        Tool::ScalaCli => ("org/scala-lang/", String::new()),
    };
    lock.files.iter().find_map(|(path, entry)| {
        let relative = path.below(&entry.repository.cache_dir)?;
        (relative.starts_with(group) && path.directory().ends_with(&version))
            .then(|| entry.repository.clone())
    })
}
