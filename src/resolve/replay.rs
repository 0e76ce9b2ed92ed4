//! Proves a lock: runs the build from the lock's files alone.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::lay_out::lay_out;
use super::{Files, Resolver};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::isolation::failure::BuildFailure;
use crate::isolation::network;
use crate::isolation::watch::{Used, Watch};
use crate::isolation::workspace::{Network, Workspace, callers_variables, has_java};
use crate::lock::Lock;
use crate::project::history::History;
use crate::remote::repositories::Repositories;
use crate::remote::tokens;
use crate::tool::launcher::{Finder, Launcher, Origin};
use crate::tool::{Coverage, Job, Tool};
use crate::util::message::{Hint, Message};
use crate::util::{files, regex, text, ui};

pub struct Replay<'a> {
    pub lock: &'a Lock,
    pub job: Job<'a>,
    pub finder: Finder<'a>,
    keep_workdir: bool,
    /// The command that would lock what this replay needs.
    pub suggestion: String,
}

pub enum Verdict {
    /// It has said so.
    Passed,
    Failed(Box<Failure>),
}

pub struct Failure {
    /// The tasks that would download what the lock lacks, if the build tool has named any.
    pub tasks: Vec<String>,
    /// Whether artifacts are missing, rather than anything else being wrong.
    pub lacks_artifacts: bool,
    explanation: Message,
    build: BuildFailure,
}

impl Failure {
    pub fn report(self) {
        ui::error(&if self.lacks_artifacts {
            self.explanation.hints(self.build.log_hint()).into()
        } else {
            self.explanation.caused_by(self.build)
        });
    }

    /// For a failure that is about to be mended.
    pub fn dismiss(self) {
        self.build.delete_log();
    }
}

impl<'a> Replay<'a> {
    pub fn new(resolver: &'a Resolver, lock: &'a Lock, suggestion: String) -> Result<Self> {
        Ok(Self {
            lock,
            job: resolver.request.job()?,
            finder: resolver.finder(),
            keep_workdir: resolver.keep_workdir,
            suggestion,
        })
    }

    /// A copy of the project that has the lock's files and no network.
    pub(super) fn workspace(&mut self, sources: &Files) -> Result<Workspace> {
        let cut = network::probe()
            .inspect_err(|error| {
                ui::warn(format!(
                    "the network cannot be cut here, so a download outside Coursier will go \
                     unnoticed: {error:#}"
                ));
            })
            .is_ok();
        let repositories = Repositories(self.lock.header.repositories.clone());
        let network = if cut { Network::Cut } else { Network::Offline };
        let mut workspace = self.job.workspace(&repositories, network)?;
        if self.keep_workdir {
            workspace.keep();
        }
        for path in self.lock.files.keys() {
            for (variable, placeholder) in tokens::placeholders(path.as_str()) {
                workspace.environment.set(&variable, placeholder);
            }
        }
        let cache = workspace.cache();
        lay_out(self.lock, &cache, sources)?;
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
        let served = self.lock.files.iter();
        let served: Vec<(String, &CachePath)> = served
            .map(|(path, entry)| (entry.repository.url.to_string(), path))
            .collect();
        for tool in Tool::all() {
            tool.prepare_replay(&mut workspace, &served)?;
        }
        // An installed tool may bring a JDK of its own.
        if self.finder.given.is_none() && has_java() {
            self.finder.preferred = self.locked_launcher(&cache);
        }
        Ok(workspace)
    }

    pub fn run(mut self, sources: &Files) -> Result<Verdict> {
        let mut workspace = self.workspace(sources)?;
        let history = self.job.project.history()?;
        let top = workspace.top(&history.subfolder);
        let watch = Watch::start(&mut workspace, &top)?;
        match self.job.replay(&workspace, &self.finder) {
            Ok(coverage) => {
                ui::info(self.summary(coverage.as_ref(), workspace.is_cut()));
                self.name_outside(&watch.finish(), &history);
                Ok(Verdict::Passed)
            }
            Err(error) => {
                let build: BuildFailure = error.downcast()?;
                let new = build
                    .to_record
                    .iter()
                    .filter(|task| !self.job.recipe.tasks.contains(task));
                Ok(Verdict::Failed(Box::new(Failure {
                    tasks: new.cloned().collect(),
                    lacks_artifacts: !build.missing().is_empty(),
                    explanation: self.explain(&build),
                    build,
                })))
            }
        }
    }

    /// The replay has had the caller's programs, variables and files, and Nix will not.
    fn name_outside(&self, used: &Used, history: &History) {
        let mut needs = Vec::from_iter(
            used.programs
                .iter()
                .map(|name| format!("the program {name}")),
        );
        needs.extend(used.asks_git.then(|| "git's history".to_owned()));
        needs.extend(
            self.named_variables()
                .iter()
                .map(|name| format!("the variable {name}")),
        );
        if !history.tracked.is_empty() {
            let untracked = history.untracked(used.files.iter().flatten());
            needs.extend(
                untracked
                    .iter()
                    .map(|path| format!("./{}, which git does not track", path.display())),
            );
        }
        if !needs.is_empty() {
            ui::info(
                format!("The build also uses what Nix has only if it is given it:{}", ui::list(needs))
                    .hint("`mif init` puts these into a new flake, and `mif init --refresh` says what yours lacks"),
            );
        }
    }

    /// The caller's variables that a build file has in quotes or after a `$`.
    pub(super) fn named_variables(&self) -> BTreeSet<String> {
        let name_pattern = regex!(r#""(\w+)"|\$\{?([A-Z]\w+)"#);
        let names = self
            .lock
            .header
            .inputs
            .keys()
            .filter(|name| Tool::of_program(&format!("./{name}")).is_none());
        let texts = Vec::from_iter(
            names.filter_map(|name| text::read(&self.job.project.root().join(name)).ok()),
        );
        let found = texts
            .iter()
            .flat_map(|text| name_pattern.captures_iter(text));
        callers_variables(found.filter_map(|parts| Some(parts.get(1).or(parts.get(2))?.as_str())))
    }

    /// What has been proved, and what has not.
    fn summary(&self, coverage: Option<&Coverage>, cut: bool) -> String {
        let mut parts =
            Vec::from_iter(coverage.map(|coverage| format!("compiled {}", coverage.compiled)));
        let commands = self
            .job
            .recipe
            .commands
            .iter()
            .map(|words| ui::shell_words(words));
        let ran: Vec<String> = self
            .job
            .recipe
            .tasks
            .iter()
            .cloned()
            .chain(commands)
            .collect();
        if !ran.is_empty() {
            parts.push(format!("ran `{}`", ran.join("`, `")));
        }
        match coverage {
            Some(Coverage {
                test_task: Some(task),
                some_tests_ran,
                ..
            }) => parts.push(format!(
                "{}tests were not run (add `--task {}`)",
                if *some_tests_ran { "some " } else { "" },
                ui::shell_words(&[task])
            )),
            Some(_) => {}
            None => parts.push("nothing else was tried".to_owned()),
        }
        let network = if cut {
            "with the network cut"
        } else {
            "with Coursier offline"
        };
        format!(
            "Verified from the lock's {} {network}: {}",
            ui::count(self.lock.files.len(), "file"),
            parts.join("; ")
        )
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

    pub(super) fn explain(&self, failure: &BuildFailure) -> Message {
        let missing = failure.missing();
        if !missing.is_empty() {
            return format!("the lock lacks:{}", ui::list(self.name(&missing)))
                .hint(format!("add it with `{}`", self.suggestion));
        }
        match failure.network() {
            Some(line) => format!(
                "the build uses the network outside Coursier, which no lock can cover:\n  {line}"
            )
            .hint("fetch that in Nix and hand it to the build; see docs/troubleshooting.md"),
            None => "the build fails offline".hint(format!(
                "if it passes online, Coursier may have skipped a jar that the lock lacks; run \
                 `{}`",
                self.suggestion
            )),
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
