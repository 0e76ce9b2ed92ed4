//! From a project to a lock: the steps that `fetch`, `run` and `check --full` share, and the replay.

pub mod assemble;
pub mod export;
mod extras;
mod platforms;
pub mod replay;
pub mod request;
mod reuse;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use self::platforms::SYSTEMS;
use self::request::Request;
use crate::cache::path::CachePath;
use crate::cache::{scan, seed};
use crate::fetch::Goal;
use crate::fetch::launcher::{Finder, Launcher};
use crate::fetch::workspace::{Network, Workspace};
use crate::lock::{Header, Lock};
use crate::project::Tool;
use crate::remote::Client;
use crate::remote::mirrors::EVERY_REPOSITORY;
use crate::store::Shelf;
use crate::util::ui;

/// A lock, and where each of its downloads lies on disk.
#[derive(Default)]
pub struct Located {
    pub lock: Lock,
    pub files: HashMap<CachePath, PathBuf>,
}

impl Located {
    pub fn file(&self, path: &CachePath) -> &Path {
        &self.files[path]
    }

    pub fn add_bundle(&mut self) -> Result<()> {
        self.lock.header.bundle = Some(self.lock.bundle(|path| self.file(path))?);
        Ok(())
    }
}

pub struct Resolved {
    pub located: Located,
    /// Holds the files.
    pub workspace: Workspace,
}

pub struct Resolver<'a> {
    pub request: &'a Request,
    pub client: &'a Client<'a>,
    pub shelf: &'a Shelf,
    /// The lock that is being replaced.
    pub previous: &'a Lock,
    /// Whether files on the shelf may stand in for downloads.
    pub reuse: bool,
    pub keep_workdir: bool,
    /// A folder that is not copied, should it lie in the project.
    pub skipped: Option<&'a Path>,
}

impl<'a> Resolver<'a> {
    pub fn new(
        request: &'a Request,
        client: &'a Client<'a>,
        shelf: &'a Shelf,
        previous: &'a Lock,
    ) -> Self {
        Self {
            request,
            client,
            shelf,
            previous,
            reuse: false,
            keep_workdir: false,
            skipped: None,
        }
    }

    pub fn resolve(&self) -> Result<Resolved> {
        let request = self.request;
        for entry in request.repositories.local() {
            ui::warn(format!(
                "what {entry} supplies is not in the lock, because Coursier reads a local repository in place\n\
                 hint: serve it over HTTP, or add it to COURSIER_REPOSITORIES in the Nix build too"
            ));
        }
        let (workspace, launcher) = self.build(self.reuse)?;
        workspace.warn_about_jdks();
        let scanned = scan::scan(&[workspace.cache()])?;
        ensure!(
            !scanned.is_empty(),
            "the build downloaded nothing through Coursier\nhint: check that it honours COURSIER_CACHE"
        );
        for file in &scanned {
            if let scan::Finding::Bytes(hash) = file.finding {
                self.shelve(self.shelf.put(
                    &file.payload.file,
                    hash,
                    seed::would_be_marked(&file.payload),
                ));
            }
        }

        let mut located = assemble::assemble(
            scanned,
            self.client.access,
            &request.repositories,
            self.previous,
        )?;
        let downloads = workspace.root().join("extras");
        let tool = launcher
            .map(|launcher| self.lock_tool(&launcher, &mut located, &workspace, &downloads))
            .transpose()?;
        self.lock_platforms(&mut located, &downloads)?;
        located.lock.header = Header {
            tool: tool.flatten(),
            ..request.header()
        };
        self.shelve(self.save_as_last_lock(&located.lock));
        if request.bundle {
            located.add_bundle()?;
        }
        Ok(Resolved { located, workspace })
    }

    /// A shelf that is full or has just been cleaned costs the next run time, and this one nothing.
    fn shelve(&self, result: Result<()>) {
        if let Err(error) = result {
            ui::trace(format!("a download was not kept: {error:#}"));
        }
    }

    fn build(&self, reuse: bool) -> Result<(Workspace, Option<Launcher>)> {
        let request = self.request;
        let network = Network::Online(self.client.access);
        let mut workspace = Workspace::new(
            &request.project,
            self.skipped.as_slice(),
            &request.repositories,
            &network,
        )?;
        if self.keep_workdir {
            workspace.keep();
        }
        let seeds = if reuse {
            self.plant(&workspace.cache())?
        } else {
            Vec::new()
        };
        let launcher = request
            .job()
            .run(&workspace, &self.finder(), Goal::Download)?;
        match seed::remove_unused(&seeds, &workspace.cache())? {
            Some(0) => {}
            Some(used) => ui::info(format!(
                "Reused {} from mif's cache",
                ui::count(used, "file")
            )),
            None => {
                ui::info(
                    "The build does not show which cached files it used, so it runs again without them",
                );
                drop(workspace);
                return self.build(false);
            }
        }
        Ok((workspace, launcher))
    }

    pub fn finder(&self) -> Finder<'_> {
        let last = self.previous.header.tool.as_ref();
        let last_launcher = last.and_then(|tool| self.previous.files.get(tool.launcher.as_ref()?));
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
        let from_lock = last_launcher.map(|entry| entry.repository.url.to_string());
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
            mill: self.request.mill.as_deref(),
            preferred: None,
            last_used: last
                .and_then(|tool| Some((Tool::of_command(&tool.name)?, tool.version.clone()))),
            repositories,
            tools: self.shelf.tools(),
            client: self.client,
        }
    }
}
