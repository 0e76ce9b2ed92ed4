//! Has a build describe itself as Nix will run it: offline, from the lock alone, and without the caller's
//! variables. If that fails, it gets back what it had in the shell, and the difference is what it lacks.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use walkdir::WalkDir;

use super::Resolver;
use super::replay::Replay;
use crate::isolation::failure::BuildFailure;
use crate::isolation::watch::Watch;
use crate::isolation::workspace::{Network, callers_variables};
use crate::project::git;
use crate::project::history::History;
use crate::tool::description::{Description, Outside, Wish};
use crate::tool::{Tool, jdks};
use crate::util::message::Hint;
use crate::util::{files, ui};

const HISTORY: &str = include_str!("../../nix/packaging/git-history.sh");

#[derive(Clone, Copy, PartialEq)]
enum Like {
    Nix,
    NixWithVariables,
    Shell,
}

pub struct Rehearsal<'a> {
    pub resolver: &'a Resolver<'a>,
    pub tool: Tool,
    pub history: &'a History,
    pub wish: Wish<'a>,
    /// The command that would lock all that the build needs.
    pub suggestion: String,
}

impl Rehearsal<'_> {
    pub fn run(&self) -> Result<Description> {
        let lock = self.resolver.previous;
        // Only Nix can read the files of the locks that mif replaces.
        let mut like = if lock.files.is_empty() {
            Like::Shell
        } else {
            Like::Nix
        };
        let mut outside = Outside {
            jdk: self.jdk(),
            has_chisel: lock.files.keys().any(|path| {
                ["chisel_", "chisel3_"]
                    .iter()
                    .any(|name| path.name().starts_with(name))
            }),
            ..Outside::default()
        };
        loop {
            let error = match self.attempt(like, &mut outside) {
                Ok(mut description) => {
                    description.forget_versions(|version| outside.shows_variable(version));
                    return Ok(Description {
                        outside,
                        ..description
                    });
                }
                Err(error) => error,
            };
            let Some(failure) = error.downcast_ref::<BuildFailure>() else {
                return Err(error);
            };
            let is_offline = !failure.missing().is_empty() || failure.network().is_some();
            if like == Like::Shell || !is_offline && (like != Like::Nix || failure.is_of_compiler())
            {
                let hint = "--module NAME compiles only that module and what it needs, and --library compiles nothing";
                return Err("the build cannot describe itself"
                    .hint(hint)
                    .caused_by(error));
            }
            outside.lacks_artifacts = !failure.missing().is_empty();
            if is_offline {
                outside.obstacle = Some(self.replay()?.explain(failure));
                like = Like::Shell;
            } else {
                let shown = failure
                    .lines
                    .iter()
                    .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
                outside.needed_variables = Some(callers_variables(shown));
                like = Like::NixWithVariables;
            }
            failure.delete_log();
            ui::info(match like {
                Like::Shell => "The build fails from the lock alone, so it runs again online",
                _ => "The build fails without your variables, so it runs again with them",
            });
        }
    }

    /// The project's choice, unless its tool cannot run on that.
    fn jdk(&self) -> Option<u32> {
        let running = jdks::running();
        let Some(declared) =
            jdks::declared(self.tool, &self.resolver.request.project, &self.history.top)
        else {
            return running;
        };
        if let Some(running) = running.filter(|running| *running != declared) {
            ui::info(
                format!("The project asks for JDK {declared}, and runs here on JDK {running}")
                    .hint("JAVA_HOME chooses the JDK that mif builds with"),
            );
        }
        let locked = self.resolver.previous.header.tool.as_ref();
        Some(declared.max(locked.map_or(0, |locked| self.tool.oldest_jdk(&locked.version))))
    }

    fn replay(&self) -> Result<Replay<'_>> {
        let resolver = self.resolver;
        Replay::new(resolver, resolver.previous, self.suggestion.clone())
    }

    fn attempt(&self, like: Like, outside: &mut Outside) -> Result<Description> {
        let (resolver, mut replay) = (self.resolver, self.replay()?);
        let mut workspace = if like == Like::Shell {
            let network = Network::Online(&resolver.client.access);
            let workspace = replay
                .job
                .workspace(&resolver.request.repositories, network)?;
            resolver.seed_cache(&workspace.cache())?;
            workspace
        } else {
            let files = resolver.cache.obtain_all(replay.lock, resolver.client)?;
            replay.workspace(&files)?
        };
        if like == Like::Nix {
            workspace.environment.hide_callers();
        }
        let top = workspace.top(&self.history.subfolder);
        let commit = self.replace_history(&top)?;
        let watch = Watch::start(&mut workspace, &top)?;
        let site = replay.job.at(&workspace, &replay.finder);
        let mut description = self.tool.description(&site, self.wish)?;
        outside.used = watch.finish();
        outside.named_variables = replay.named_variables();
        description.relate_to(&top);
        description
            .forget_versions(|version| commit.as_ref().is_some_and(|hash| version.contains(hash)));
        Ok(description)
    }

    /// Gives the copy the history that Nix's builders make up. Returns the start of its last commit's hash.
    fn replace_history(&self, top: &Path) -> Result<Option<String>> {
        if files::which("git").is_none() {
            return Ok(None);
        }
        let entries = WalkDir::new(top).into_iter().flatten();
        let real = entries.filter(|entry| entry.file_name() == ".git");
        for path in BTreeSet::<PathBuf>::from_iter(real.map(walkdir::DirEntry::into_path)) {
            std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path))?;
        }
        let mut command = Command::new("sh");
        let History { tag, distance, .. } = self.history;
        command.args(["-c", HISTORY, "sh", tag, &distance.to_string()]);
        command
            .env_clear()
            .envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        let output = command.current_dir(top).output()?;
        ensure!(
            output.status.success(),
            "cannot give the project's copy a history: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        );
        Ok(git(top, &["rev-parse", "--short=6", "HEAD"]))
    }
}
