//! Runs a build from its lock alone. [`Offline`] sets the copy and the cache up, and each file here does one
//! thing in them.

mod explain;
pub mod question;
pub mod rehearsal;
pub mod replay;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use walkdir::WalkDir;

use super::assembly::lay_out::lay_out;
use super::kept::reuse;
use super::{Files, Resolver};
use crate::cache::path::CachePath;
use crate::isolation::jdk::Jdk;
use crate::isolation::network;
use crate::isolation::watch::{Used, Watch};
use crate::isolation::workspace::{Downloads, Network, Workspace, callers_variables, has_java};
use crate::lock::Lock;
use crate::project::history::History;
use crate::recipe::{Recipe, Target};
use crate::remote::repositories::Repositories;
use crate::remote::tokens;
use crate::tool::launcher::{Finder, Launcher, Origin};
use crate::tool::model::{Build, Question};
use crate::tool::{Job, Site, Tool, module_jdks};
use crate::util::jvm_index::JvmIndex;
use crate::util::{files, regex, text, ui};

const HISTORY: &str = include_str!("../../../nix/packaging/git-history.sh");

pub struct Offline<'a> {
    pub resolver: &'a Resolver<'a>,
    pub lock: &'a Lock,
    /// Where the lock's files lie, if not in the download cache.
    pub files: Option<&'a Files>,
    /// The command that would lock all that the build needs.
    pub suggestion: String,
}

/// What a build has beside its lock.
#[derive(Clone, Copy, PartialEq)]
pub enum Like {
    /// A made-up history, and none of the caller's variables.
    Nix,
    NixWithVariables,
    /// The caller's variables, and git's real history.
    Replay,
    /// The same, and the network for all but Coursier.
    Run,
    /// The network and the caller's variables, for a build that fails without the first.
    Shell,
}

/// A copy of the project that is ready to run.
pub struct Prepared<'a> {
    pub workspace: Workspace,
    pub history: History,
    pub files: Files,
    jdks: &'a JvmIndex,
    job: Job<'a>,
    finder: Finder<'a>,
}

impl Prepared<'_> {
    pub fn site(&self) -> Site<'_> {
        self.job.at(&self.workspace, &self.finder)
    }

    /// The copy of the repository's top.
    pub fn top(&self) -> PathBuf {
        self.workspace.top(&self.history.subfolder)
    }

    /// Lets a program start on this JDK. The tool runs on it too, unless it is one that only a module asks for.
    pub fn use_jdk(&mut self, home: &Path) -> Result<()> {
        let jdk = Jdk::of(&home.join("bin/java"));
        let is_of_module = jdk.as_ref().is_some_and(|jdk| {
            self.jdks.jdks.values().any(|it| *it == jdk.number)
                && self.job.project.jdk() != Some(jdk.number)
        });
        module_jdks::offer(&self.workspace, self.jdks, jdk)?;
        if !is_of_module {
            self.workspace.environment.use_jdk(home)?;
        }
        Ok(())
    }

    /// Also tells what `work` takes from its surroundings.
    fn watch<T>(&mut self, work: impl FnOnce(&Self) -> Result<T>) -> Result<(T, Used)> {
        let top = self.top();
        let watch = Watch::start(&mut self.workspace, &top)?;
        Ok((work(self)?, watch.finish()?))
    }

    pub fn describe(&self, tool: Tool, question: Question) -> Result<Build> {
        // A lock of commands alone may cover any module.
        let whole = Recipe {
            targets: vec![Target::everything()],
            ..self.job.recipe.clone()
        };
        let mut site = self.site();
        if self.job.recipe.targets.is_empty() {
            site.job.recipe = &whole;
        }
        let mut build = tool.describe(&site, question)?;
        build.relate_to(&self.top());
        Ok(build)
    }
}

impl<'a> Offline<'a> {
    /// For the lock that the resolver has.
    pub fn new(resolver: &'a Resolver, suggestion: String) -> Self {
        Self {
            resolver,
            lock: resolver.previous,
            files: None,
            suggestion,
        }
    }

    pub fn prepare(&self, like: Like) -> Result<Prepared<'a>> {
        let (resolver, request) = (self.resolver, self.resolver.request);
        let (job, mut finder) = (request.job()?, resolver.finder());
        let files = match self.files {
            _ if like == Like::Shell => Files::new(),
            Some(files) => files.clone(),
            None => resolver.cache.obtain_all(self.lock, resolver.client)?,
        };
        let mut workspace = if like == Like::Shell {
            let network = Network::Online(&resolver.client.access);
            let workspace = job.workspace(&request.repositories, network)?;
            reuse::seed_cache(resolver, &workspace.cache())?;
            workspace
        } else {
            let workspace = self.workspace(&job, &files, like != Like::Run)?;
            // An installed tool may bring a JDK of its own.
            if finder.given.is_none() && has_java() {
                finder.preferred = self.locked_launcher(&workspace.cache());
            }
            workspace
        };
        if resolver.keep_workdir {
            workspace.keep();
        }
        if like == Like::Nix {
            workspace.environment.hide_callers();
        }
        module_jdks::offer(&workspace, &self.lock.header.jdks, None)?;
        let history = request.project.history()?;
        if ![Like::Replay, Like::Run].contains(&like) {
            replace_history(&workspace.top(&history.subfolder), &history)?;
        }
        Ok(Prepared {
            workspace,
            history,
            files,
            jdks: &self.lock.header.jdks,
            job,
            finder,
        })
    }

    /// A copy of the project that has the lock's files, and no network if it `cuts`.
    fn workspace(&self, job: &Job, sources: &Files, cuts: bool) -> Result<Workspace> {
        let cut = cuts
            && network::probe()
                .inspect_err(|error| {
                    ui::warn(format!(
                        "the network cannot be cut here, so a download outside Coursier will go \
                     unnoticed: {error:#}"
                    ));
                })
                .is_ok();
        let repositories = Repositories(self.lock.header.repositories.clone());
        let network = if cut { Network::Cut } else { Network::Offline };
        let mut workspace = job.workspace(&repositories, network)?;
        workspace.downloads = Downloads::Few;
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
        Ok(workspace)
    }

    /// The caller's variables that a build file has in quotes or after a `$`.
    fn named_variables(&self) -> BTreeSet<String> {
        // Where the program's sources are the build files, the variables that they name are the program's.
        let tool = self.lock.header.tool.as_ref();
        let tool = tool.and_then(|it| Tool::of_command(&it.name));
        if tool.is_some_and(|it| !it.has_build_file(&self.resolver.request.project)) {
            return BTreeSet::new();
        }
        let name_pattern = regex!(r#""(\w+)"|\$\{?([A-Z]\w+)"#);
        let names = self
            .lock
            .header
            .inputs
            .keys()
            .filter(|name| Tool::of_program(&format!("./{name}")).is_none());
        let texts =
            Vec::from_iter(names.filter_map(|name| {
                text::read(&self.resolver.request.project.root().join(name)).ok()
            }));
        let found = texts
            .iter()
            .flat_map(|text| name_pattern.captures_iter(text));
        callers_variables(found.filter_map(|parts| Some(parts.get(1).or(parts.get(2))?.as_str())))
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
}

/// Gives the copy a history as Nix's builders make one up.
fn replace_history(top: &Path, history: &History) -> Result<()> {
    if files::which("git").is_none() {
        return Ok(());
    }
    let entries = WalkDir::new(top).into_iter().flatten();
    let real = entries.filter(|entry| entry.file_name() == ".git");
    for path in BTreeSet::<PathBuf>::from_iter(real.map(walkdir::DirEntry::into_path)) {
        std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path))?;
    }
    let mut command = Command::new("sh");
    let History { tag, distance, .. } = history;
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
    Ok(())
}
