//! Proves a lock: runs the build from the lock's files alone.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::export;
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::fetch::failure::BuildFailure;
use crate::fetch::launcher::{Finder, Launcher, Origin};
use crate::fetch::workspace::{Network, Workspace};
use crate::fetch::{Goal, Job, network};
use crate::lock::{Download, Lock};
use crate::project::Tool;
use crate::remote::repositories::Repositories;
use crate::remote::tokens;
use crate::util::{files, ui};

pub struct Replay<'a> {
    pub lock: &'a Lock,
    pub job: Job<'a>,
    pub finder: Finder<'a>,
    pub keep_workdir: bool,
    /// The command that would lock what this replay needs.
    pub remedy: String,
}

impl Replay<'_> {
    /// Returns whether the build passed, after saying why it did not.
    pub fn run<P: AsRef<Path>>(
        mut self,
        locate: impl Fn(&Download) -> Result<P> + Sync,
    ) -> Result<bool> {
        let cut = network::probe()
            .inspect_err(|error| {
                ui::warn(format!("the network cannot be cut here, so a download outside Coursier will go unnoticed: {error:#}"));
            })
            .is_ok();
        let repositories = Repositories(self.lock.header.repositories.clone());
        let mut workspace = Workspace::new(
            self.job.project,
            &[],
            &repositories,
            &Network::Offline { cut },
        )?;
        if self.keep_workdir {
            workspace.keep();
        }
        for path in self.lock.files.keys() {
            for (variable, placeholder) in tokens::placeholders(path.as_str()) {
                workspace.set(&variable, placeholder);
            }
        }
        let cache = workspace.cache();
        export::lay_out(self.lock, &cache, locate)?;
        // As in Nix: a build that has its login when locking may have none offline.
        for path in self
            .lock
            .files
            .keys()
            .filter(|path| !self.lock.files.contains_key(&path.with_user(None)))
        {
            files::link_or_copy(
                &path.in_cache(&cache),
                &path.with_user(None).in_cache(&cache),
            )?;
        }
        if self.finder.mill.is_none() {
            self.finder.preferred = self.locked_launcher(&cache);
        }

        let Err(error) = self.job.run(&workspace, &self.finder, Goal::Compile) else {
            let network = if cut {
                "with the network cut"
            } else {
                "with Coursier offline"
            };
            ui::info(format!(
                "Verified: the build passes from the lock's {} {network}",
                ui::count(self.lock.files.len(), "file")
            ));
            return Ok(true);
        };
        let Some(failure) = error.downcast_ref::<BuildFailure>() else {
            return Err(error);
        };
        let explanation = self.explain(failure);
        ui::error(&error.context(explanation));
        Ok(false)
    }

    fn locked_launcher(&self, cache: &Path) -> Option<Launcher> {
        let tool = self.lock.header.tool.as_ref()?;
        let program: PathBuf = tool
            .launcher
            .as_ref()
            .filter(|path| self.lock.files.contains_key(path))?
            .in_cache(cache);
        Some(Launcher {
            tool: Tool::of_command(&tool.name)?,
            program,
            origin: Origin::Repository,
            version: Some(tool.version.clone()),
        })
    }

    fn explain(&self, failure: &BuildFailure) -> String {
        if !failure.missing.is_empty() {
            return format!(
                "the lock lacks:{}\nhint: add it with `{}`",
                ui::list(self.name(&failure.missing)),
                self.remedy
            );
        }
        match &failure.network {
            Some(line) => format!(
                "the build uses the network outside Coursier, which no lock can cover:\n  {line}\n\
                 hint: fetch that in Nix and hand it to the build; see docs/troubleshooting.md"
            ),
            None => format!(
                "the build fails offline\n\
                 hint: if it passes online, Coursier may have skipped a jar that the lock lacks; run `{}`",
                self.remedy
            ),
        }
    }

    /// Names each artifact once, although Coursier looked for it in every repository.
    fn name(&self, missing: &BTreeSet<CachePath>) -> Vec<String> {
        let roots: BTreeSet<&CachePath> = self
            .lock
            .files
            .values()
            .map(|entry| &entry.repository.cache_dir)
            .collect();
        let module = |path: &CachePath| {
            roots
                .iter()
                .rev()
                .find_map(|root| Coordinates::of(path.below(root)?))
        };
        let mut names: BTreeMap<&str, String> = BTreeMap::new();
        for path in missing {
            let name = names
                .entry(path.name())
                .or_insert_with(|| path.url().unwrap_or_else(|_| path.to_string()));
            if let Some(found) = module(path) {
                *name = format!("{} ({})", found.module, path.name());
            }
        }
        names.into_values().collect()
    }
}
