//! From a project to a lock: the steps that `fetch`, `run` and `check --full` share, and the replay.

pub mod assemble;
mod bundling;
mod direct;
pub mod export;
mod launcher_file;
mod lay_out;
pub mod mend;
mod other_platforms;
mod platforms;
pub mod provenance;
mod question;
pub mod rehearsal;
pub mod replay;
pub mod request;
mod reuse;
mod run_time;
mod staleness;
mod unfinished;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use self::bundling::Source;
pub use self::launcher_file::inferred_tool;
use self::request::Request;
use self::unfinished::Downloads;
use crate::cache::path::CachePath;
use crate::cache::scan;
use crate::cache::seed::{self, Seed};
use crate::isolation::failure;
use crate::isolation::workspace::{self, Network, Workspace};
use crate::lock::{Header, Lock};
use crate::remote::Client;
use crate::remote::mirrors::EVERY_REPOSITORY;
use crate::store::DownloadCache;
use crate::tool::Tool;
use crate::tool::launcher::{Finder, Launcher};
use crate::util::message::Hint;
use crate::util::{interrupt, ui};

/// Where each download of a lock lies on disk.
pub type Files = HashMap<CachePath, PathBuf>;

#[derive(Default)]
pub struct Located {
    pub lock: Lock,
    pub files: Files,
}

impl Located {
    pub fn file(&self, path: &CachePath) -> &Path {
        &self.files[path]
    }
}

pub struct Resolved {
    pub located: Located,
    /// Holds the files.
    pub workspace: Workspace,
    /// The files whose use Coursier would show, if a later build started with them.
    seeds: Downloads,
    /// The files of unfinished runs that the build started with.
    inherited: Downloads,
}

pub struct Resolver<'a> {
    pub request: &'a Request,
    pub client: &'a Client,
    pub cache: &'a DownloadCache,
    /// The lock that is being replaced.
    pub previous: &'a Lock,
    /// The lock whose releases must keep their bytes, unless the user accepts others.
    pub trusted: Option<&'a Lock>,
    /// Whether files in the download cache may stand in for downloads.
    pub reuse: bool,
    pub keep_workdir: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(
        request: &'a Request,
        client: &'a Client,
        cache: &'a DownloadCache,
        previous: &'a Lock,
    ) -> Self {
        Self {
            request,
            client,
            cache,
            previous,
            trusted: Some(previous),
            reuse: false,
            keep_workdir: false,
        }
    }

    /// Only what has passed the check is kept for other runs. Until [`Self::finish`], the next run
    /// goes on from this one.
    pub fn resolve(&self) -> Result<Resolved> {
        let resolved = self.resolve_against(self.trusted)?;
        self.ignore_cache_failure(self.keep(&resolved));
        Ok(resolved)
    }

    fn keep(&self, Resolved { located, seeds, .. }: &Resolved) -> Result<()> {
        for file in located.lock.downloads() {
            self.cache.put(located.file(file.path), file.hash)?;
        }
        for hash in seeds.values() {
            self.cache.allow_seed(*hash)?;
        }
        self.by_build().clear();
        self.by_build().note(seeds.clone())
    }

    /// For a run whose last step has succeeded.
    pub fn finish(&self, resolved: &Resolved) {
        self.by_build().clear();
        self.by_mif().clear();
        self.ignore_cache_failure(self.save_as_last_lock(&resolved.located.lock));
    }

    /// Fails if a release of `trusted` has other bytes now.
    pub fn resolve_against(&self, trusted: Option<&Lock>) -> Result<Resolved> {
        let request = self.request;
        for entry in request.repositories.local() {
            ui::warn(
                format!(
                    "what {entry} supplies is not in the lock, because Coursier reads a local \
                     repository in place"
                )
                .hint(
                    "serve it over HTTP, or add it to COURSIER_REPOSITORIES in the Nix build too",
                ),
            );
        }
        if let Some(other) = request.job()?.other_tool() {
            ui::info(
                format!("The project's {other} build is not locked")
                    .hint(format!("choose it with `--tool {}`", other.command())),
            );
        }
        let (mut reuse, mut may_retry) = (self.reuse, true);
        loop {
            let (workspace, seeds, inherited) = self.workspace(reuse)?;
            let built = request.job()?.download(&workspace, &self.finder());
            let may_be_stale = built.is_err() && std::mem::take(&mut may_retry);
            let locked =
                built.and_then(|launcher| self.lock(&workspace, launcher, &seeds, trusted));
            let error = match locked {
                Ok(Some((located, seeds))) => {
                    return Ok(Resolved {
                        located,
                        workspace,
                        seeds,
                        inherited,
                    });
                }
                Ok(None) => {
                    reuse = false;
                    continue;
                }
                Err(error) if interrupt::check().is_err() => return Err(error),
                Err(error) => error,
            };
            self.ignore_cache_failure(self.keep_unfinished(&workspace.cache()));
            if !may_be_stale || !self.forget_replaced(&inherited).unwrap_or(false) {
                return Err(error);
            }
            failure::dismiss(&error);
        }
    }

    /// A workspace, all files that its cache starts with, and those of them that unfinished runs have left.
    fn workspace(&self, reuse: bool) -> Result<(Workspace, Vec<Seed>, Downloads)> {
        let network = Network::Online(&self.client.access);
        let job = self.request.job()?;
        let mut workspace = job.workspace(&self.request.repositories, network)?;
        if self.keep_workdir {
            workspace.keep();
        }
        if !reuse {
            return Ok((workspace, Vec::new(), Downloads::new()));
        }
        let mut seeds = self.seed_cache(&workspace.cache())?;
        if self.is_relock(seeds.len())? {
            workspace.downloads = workspace::Downloads::Few;
        }
        let (more, inherited) = self.seed_unfinished(&workspace.cache())?;
        seeds.extend(more);
        Ok((workspace, seeds, inherited))
    }

    /// The lock of a finished build and the seeds for later ones, or `None` if it has to run without `seeds`.
    fn lock(
        &self,
        workspace: &Workspace,
        launcher: Option<Launcher>,
        seeds: &[Seed],
        trusted: Option<&Lock>,
    ) -> Result<Option<(Located, Downloads)>> {
        let request = self.request;
        match seed::remove_unused(seeds, &workspace.cache())? {
            Some(0) => {}
            Some(used) => ui::info(format!(
                "Reused {} from mif's cache",
                ui::count(used, "file")
            )),
            None => {
                ui::info(
                    "The build does not show which cached files it used, so it runs again without \
                     them",
                );
                return Ok(None);
            }
        }
        let scanned = scan::scan(&[workspace.cache()])?;
        ensure!(
            !scanned.is_empty(),
            "the build downloaded nothing through Coursier"
                .hint("check that it honours COURSIER_CACHE")
        );
        let seed = |file: &scan::Scanned| match file.finding {
            scan::Finding::Bytes(hash) if seed::would_be_marked(&file.payload) => {
                Some((file.payload.path.clone(), hash))
            }
            _ => None,
        };
        let seeds = scanned.iter().filter_map(seed).collect();

        let mut located = assemble::assemble(
            scanned,
            &self.client.access,
            &request.repositories,
            self.previous,
        )?;
        let downloads = workspace.root().join("direct");
        let tool = self.lock_tool(launcher.as_ref(), &mut located, workspace, &downloads)?;
        self.lock_platforms(&mut located, &downloads)?;
        let launcher = tool.as_ref().and_then(|tool| tool.launcher.as_ref());
        let repository = launcher.map(|path| located.lock.files[path].repository.clone());
        self.lock_run_time_downloads(&mut located, repository.as_ref(), &downloads)?;
        located.lock.header = Header {
            tool,
            ..request.header()
        };
        assemble::warn_about_direct_jars(&located.lock);
        if let Some(trusted) = trusted {
            trusted.ensure_same_releases(&located.lock)?;
        }
        let bundling = request.bundling.unwrap_or_default();
        located.add_bundles(bundling, &request.private, self.client, Source::Build)?;
        Ok(Some((located, seeds)))
    }

    /// A cache that is full or has just been cleaned costs the next run time, and this one nothing.
    fn ignore_cache_failure(&self, result: Result<()>) {
        if let Err(error) = result {
            ui::trace(format!("a download was not kept: {error:#}"));
        }
    }

    pub fn finder(&self) -> Finder<'_> {
        let last = self.previous.header.tool.as_ref();
        let last_launcher = self.previous.launcher_entry();
        let mirrored = self
            .client
            .access
            .mirrors
            .all()
            .map(|mirror| match mirror.from.as_str() {
                EVERY_REPOSITORY => mirror.to.clone(),
                from => from.to_owned(),
            });
        let mut repositories: Vec<String> = Vec::new();
        let from_lock = last_launcher.map(|(_, entry)| entry.repository.url.to_string());
        for root in self
            .request
            .repositories
            .addresses()
            .into_iter()
            .chain(from_lock)
            .chain(mirrored)
        {
            if !repositories.contains(&root) {
                repositories.push(root);
            }
        }
        Finder {
            project: &self.request.project,
            given: self.request.launcher.as_deref(),
            preferred: None,
            locked: self.trusted.and_then(Lock::launcher),
            reuse: self.reuse,
            last_used: last
                .and_then(|tool| Some((Tool::of_command(&tool.name)?, tool.version.clone()))),
            repositories,
            tools: self.cache.tools(),
            client: self.client,
        }
    }
}
