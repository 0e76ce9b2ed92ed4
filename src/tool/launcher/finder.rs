//! Chooses a launcher, and downloads one if none is installed.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::kept::Kept;
use super::{Launcher, Origin, installed, maven};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::unescape;
use crate::isolation::failure::{self, BuildFailure};
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::project::Project;
use crate::remote::{Client, artifact};
use crate::tool::Tool;
use crate::util::hash::Hash;
use crate::util::message::{Explain, Hint, Message};
use crate::util::scratch::Scratch;
use crate::util::ui;

const MAVEN: &str = "Maven";

/// mif's Nix package puts nixpkgs' Maven mirrors here, for a machine that names no repository.
const LAST_RESORT: &str = "MIF_LAUNCHER_REPOSITORIES";

pub struct Finder<'a> {
    pub project: &'a Project,
    /// The program that a flag names.
    pub given: Option<&'a Path>,
    /// A launcher to use in place of any that is installed.
    pub preferred: Option<Launcher>,
    /// The tool and version that the project was last locked with.
    pub last_used: Option<(Tool, String)>,
    /// The Maven path and the hash of the lock's launcher. No other bytes run in its place.
    pub locked: Option<(&'a str, Hash)>,
    /// Whether a kept launcher may stand in for a download that no hash decides.
    pub reuse: bool,
    /// The roots of the Maven repositories that the user has named.
    pub repositories: Vec<String>,
    /// Where launchers are kept between runs.
    pub tools: PathBuf,
    pub client: &'a Client,
}

impl Finder<'_> {
    /// `path` is the program that a recorded command names.
    pub fn find(&self, tool: Tool, path: Option<&str>) -> Result<Launcher> {
        if let Some(launcher) = self
            .preferred
            .as_ref()
            .filter(|launcher| launcher.tool == tool)
        {
            return Ok(launcher.clone());
        }
        let launcher = match installed(tool, self.project, self.given, path, Some(&self.tools))? {
            Some(launcher) => launcher
                .warn_unless_pinned(self.project)
                .map(|()| launcher)?,
            None => self.download(tool, None)?,
        };
        launcher.note_if_unknown();
        Ok(launcher)
    }

    /// Runs a launcher. One that is a script and cannot download its tool, as behind a firewall, is
    /// replaced by the tool from a repository.
    pub fn run(
        &self,
        launcher: &mut Launcher,
        workspace: &Workspace,
        step: impl Fn(&Launcher) -> Result<Step>,
    ) -> Result<()> {
        let tool = launcher.tool;
        match workspace.run(step(launcher)?) {
            Err(error) if error.is::<BuildFailure>() && tool.is_stuck(launcher, workspace) => {
                failure::dismiss(&error);
                ui::warn(format!(
                    "the bootstrap script {} did not start {tool}, so {tool} is fetched from a \
                     Maven repository",
                    launcher.program.display()
                ));
                *launcher = self.download(tool, launcher.version.clone())?;
                workspace.run(step(launcher)?)
            }
            other => other,
        }
    }

    pub fn last_version(&self, tool: Tool) -> Option<String> {
        let (last, version) = self.last_used.as_ref()?;
        (*last == tool).then(|| version.clone())
    }

    /// The pinned version, or else `default`, by its Maven coordinates.
    pub fn download(&self, tool: Tool, default: Option<String>) -> Result<Launcher> {
        let tested = || {
            let version = tool.tested_version(self.project)?;
            ui::info(
                format!("The project pins no version of {tool}, so mif takes {version}, and the lock keeps to that")
                    .hint(format!("for another, install it{}", tool.ways_to_pin())),
            );
            Some(version.to_owned())
        };
        let known = tool
            .pinned_version(self.project)?
            .or(default)
            .or(self.last_version(tool));
        let Some(version) = known.or_else(tested) else {
            let or_pin = tool.ways_to_pin();
            bail!(
                format!(
                    "`{}` is not on PATH, and the project pins no version of it",
                    tool.command()
                )
                .hint(format!("install {tool}{or_pin}"))
            );
        };
        let version = tool.checked_version(&version)?;
        let candidates = tool.launcher_coordinates(&version);
        let mut failures = Vec::new();
        let found = candidates
            .iter()
            .find_map(|candidate| self.kept(candidate))
            .or_else(|| {
                candidates
                    .iter()
                    .find_map(|candidate| self.fetch(candidate, &mut failures))
            });
        let program = found.explain(|| {
            format!(
                "{tool} {version} is not installed, and could not be fetched:{}",
                ui::list(&failures)
            )
            .hints(
                failures
                    .iter()
                    .flat_map(|failure| failure.next_steps().to_vec()),
            )
            .hint(format!(
                "install {tool} or Maven, or name a repository that has it in \
                 COURSIER_REPOSITORIES"
            ))
        })?;
        Ok(Launcher {
            tool,
            program,
            origin: Origin::Repository,
            version: Some(version),
        })
    }

    fn locked_hash(&self, launcher: &Coordinates) -> Option<Hash> {
        let (path, hash) = self.locked?;
        (unescape(path)? == launcher.maven_path()).then_some(hash)
    }

    /// The user's repositories, whichever their Maven knows, and then those that came with mif.
    fn sources(&self) -> Vec<String> {
        let mut sources = [&self.repositories[..], &[MAVEN.to_owned()]].concat();
        for root in std::env::var(LAST_RESORT)
            .unwrap_or_default()
            .split_whitespace()
        {
            let root = root.trim_end_matches('/').to_owned();
            if !sources.contains(&root) {
                sources.push(root);
            }
        }
        sources
    }

    fn kept(&self, launcher: &Coordinates) -> Option<PathBuf> {
        let kept = Kept {
            folder: &self.tools,
            launcher,
        };
        match self.locked_hash(launcher) {
            Some(hash) => kept.with_hash(hash),
            None => self
                .sources()
                .iter()
                .filter(|_| self.reuse)
                .find_map(|source| kept.of_source(source)),
        }
    }

    fn fetch(&self, launcher: &Coordinates, failures: &mut Vec<Message>) -> Option<PathBuf> {
        let from = |source: &str| {
            let folder = Scratch::new()?;
            let (file, hash) = if source == MAVEN {
                let file = maven::fetch(launcher, folder.path())?;
                (file.clone(), Hash::of_file(&file)?)
            } else {
                artifact::fetch(
                    self.client,
                    source,
                    &launcher.maven_path(),
                    folder.path(),
                    None,
                )?
                .with_context(|| format!("{source} does not have it"))?
            };
            ensure!(
                self.locked_hash(launcher)
                    .is_none_or(|locked| locked == hash),
                format!("{source} has other bytes for it than the lock").hint(
                    "a release should never change; if you trust the new bytes, run `mif run \
                     --accept-changed`"
                )
            );
            Kept {
                folder: &self.tools,
                launcher,
            }
            .put(&file, hash, source)
        };
        self.sources().iter().find_map(|source| {
            from(source)
                .map_err(|error| failures.push(Message::of_error(&error, ": ")))
                .ok()
        })
    }
}
