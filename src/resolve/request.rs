//! What is to be locked: the command line laid over what the lock has recorded.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::cli::RecipeArgs;
use crate::fetch::{EVERYTHING, Job, launcher};
use crate::lock::{Header, Lock, Recipe};
use crate::project::fingerprint::Scope;
use crate::project::{Project, Tool};
use crate::remote::repositories::Repositories;
use crate::store::Shelf;
use crate::util::hash::Hash;
use crate::util::{secrets, ui};

pub struct Request {
    pub project: Project,
    pub recipe: Recipe,
    pub repositories: Repositories,
    pub bundle: bool,
    pub mill: Option<PathBuf>,
    /// Taken before the build starts, so that an edit during it leaves the lock stale.
    inputs: BTreeMap<String, Hash>,
}

impl Request {
    pub fn new(
        project: Project,
        flags: &RecipeArgs,
        mill: Option<PathBuf>,
        recorded: &Header,
        lock: &Path,
    ) -> Result<Self> {
        let nothing = Header::default();
        let recorded = if flags.forget { &nothing } else { recorded };
        let recipe = merge(flags, &recorded.recipe);
        let words: Vec<&str> = recipe
            .tasks
            .iter()
            .chain(recipe.commands.iter().flatten())
            .map(String::as_str)
            .collect();
        ensure!(
            !secrets::occur_in_words(&words),
            "a task or command holds a password, and would be recorded in the lock\n\
             hint: pass the password in COURSIER_CREDENTIALS or another variable"
        );
        let scope = Scope {
            watch: &recipe.watch,
            words,
            has_commands: !recipe.commands.is_empty(),
            excluded: lock,
        };
        Ok(Self {
            inputs: project.fingerprints(&scope)?,
            repositories: Repositories::from_env()
                // One person's defaults start a lock, and do not make a shared one stale.
                .or_else(|| (*recorded == nothing).then(Repositories::from_config))
                .unwrap_or_else(|| Repositories(recorded.repositories.clone())),
            bundle: flags.bundle.choice().unwrap_or(recorded.bundle.is_some()),
            project,
            recipe,
            mill,
        })
    }

    pub fn job(&self) -> Job<'_> {
        let Recipe {
            targets,
            tasks,
            commands,
            ..
        } = &self.recipe;
        Job {
            project: &self.project,
            targets,
            tasks,
            commands,
        }
    }

    /// The part of the header that is known before the build has run.
    pub fn header(&self) -> Header {
        Header {
            recipe: self.recipe.clone(),
            repositories: self.repositories.portable(),
            inputs: self.inputs.clone(),
            ..Header::default()
        }
    }

    /// Why `lock` does not answer this request. No JVM is started to find out.
    pub fn staleness(&self, lock: &Lock) -> Result<Staleness> {
        let (old, new) = (&lock.header, self.header());
        let mut reasons = Vec::new();
        if old.recipe.targets.is_empty() && old.recipe.commands.is_empty() {
            reasons.push("it does not record the build that it was made from".to_owned());
            return Ok(Staleness {
                reasons,
                unknown_version: None,
            });
        }
        for name in old
            .inputs
            .keys()
            .chain(new.inputs.keys())
            .collect::<BTreeSet<_>>()
        {
            match (old.inputs.get(name), new.inputs.get(name)) {
                (None, _) => reasons.push(format!("{name} is new")),
                (_, None) => reasons.push(format!("{name} was removed")),
                (before, now) if before != now => reasons.push(format!("{name} changed")),
                _ => {}
            }
        }
        for (what, differs) in [
            (
                "the targets differ",
                old.recipe.targets != new.recipe.targets,
            ),
            ("the tasks differ", old.recipe.tasks != new.recipe.tasks),
            (
                "the commands differ",
                old.recipe.commands != new.recipe.commands,
            ),
            (
                "the watched files differ",
                old.recipe.watch != new.recipe.watch,
            ),
            (
                "the platforms differ",
                old.recipe.platforms != new.recipe.platforms,
            ),
            (
                "COURSIER_REPOSITORIES differs",
                old.repositories != new.repositories,
            ),
            (
                "its bundle is missing or does not fit its files",
                self.bundle && lock.current_bundle().is_none(),
            ),
            (
                "its bundle is no longer wanted",
                !self.bundle && old.bundle.is_some(),
            ),
        ] {
            reasons.extend(differs.then(|| what.to_owned()));
        }

        let mut unknown_version = None;
        if let (Some(tool), Some(locked)) = (self.job().tool()?, &old.tool) {
            let ExpectedVersion { version, program } = self.expected_version(tool)?;
            unknown_version = program.filter(|_| version.is_none());
            if let Some(version) = version
                .filter(|version| *version != locked.version || tool.command() != locked.name)
            {
                reasons.push(format!(
                    "it was made with {} {}, and this is {} {version}",
                    locked.name,
                    locked.version,
                    tool.command()
                ));
            }
        }
        Ok(Staleness {
            reasons,
            unknown_version,
        })
    }

    /// The version of `tool` that a run would start, as far as files can tell.
    pub(super) fn expected_version(&self, tool: Tool) -> Result<ExpectedVersion> {
        let tools = Shelf::users_tools();
        Ok(
            match launcher::installed(tool, &self.project, self.mill.as_deref(), tools.as_deref())?
            {
                Some(launcher) => ExpectedVersion {
                    version: launcher.version,
                    program: Some(launcher.program),
                },
                None => ExpectedVersion {
                    version: self.project.pin(tool)?,
                    program: None,
                },
            },
        )
    }

    pub fn describe_inputs(&self) -> String {
        ui::count(self.inputs.len(), "build file")
    }
}

pub(super) struct ExpectedVersion {
    pub version: Option<String>,
    /// `None` if the tool would be downloaded.
    program: Option<PathBuf>,
}

pub struct Staleness {
    pub reasons: Vec<String>,
    /// The build tool, if its version cannot be told without running it.
    pub unknown_version: Option<PathBuf>,
}

/// A flag replaces what was recorded for it, and an empty value clears it.
fn merge(flags: &RecipeArgs, recorded: &Recipe) -> Recipe {
    let replaces_build = !flags.command.is_empty() && !flags.append;
    let kept = |recorded: &[String]| {
        if replaces_build {
            Vec::new()
        } else {
            recorded.to_vec()
        }
    };
    let pick = |given: &[String], recorded: Vec<String>| {
        let mut values = if given.is_empty() {
            recorded
        } else {
            given.to_vec()
        };
        let mut seen = BTreeSet::new();
        values.retain(|value| !value.trim().is_empty() && seen.insert(value.clone()));
        values
    };
    let mut recipe = Recipe {
        targets: pick(&flags.targets, kept(&recorded.targets)),
        tasks: pick(&flags.tasks, kept(&recorded.tasks)),
        commands: if replaces_build {
            Vec::new()
        } else {
            recorded.commands.clone()
        },
        watch: pick(&flags.watch, recorded.watch.clone()),
        platforms: pick(&flags.platforms, recorded.platforms.clone()),
    };
    let only_commands = replaces_build || !recipe.commands.is_empty();
    if recipe.targets.is_empty() && !(only_commands && recipe.tasks.is_empty()) {
        recipe.targets.push(EVERYTHING.to_owned());
    }
    if !flags.command.is_empty() && !recipe.commands.contains(&flags.command) {
        recipe.commands.push(flags.command.clone());
    }
    for unordered in [
        &mut recipe.targets,
        &mut recipe.watch,
        &mut recipe.platforms,
    ] {
        unordered.sort();
    }
    recipe
}
