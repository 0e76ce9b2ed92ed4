//! Runs a build tool in isolation, so that its Coursier cache holds what the build needs and no more.

pub mod failure;
pub mod group;
mod jit;
pub mod launcher;
mod maven;
pub mod mill;
pub mod network;
mod process;
mod sbt;
mod scala_cli;
mod transcript;
mod unavailable;
pub mod workspace;

use anyhow::{Context, Result};

use self::failure::BuildFailure;
use self::launcher::{Finder, Launcher};
use self::process::Step;
use self::workspace::Workspace;
use crate::project::{Project, Tool};
use crate::util::{files, ui};

/// The target that stands for the whole build.
pub const EVERYTHING: &str = "__";

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub project: &'a Project,
    /// Without targets, only the commands run.
    pub targets: &'a [String],
    pub tasks: &'a [String],
    pub commands: &'a [Vec<String>],
    /// A download that fails is only a warning.
    pub keep_going: bool,
}

/// What a replay of the targets has done.
pub struct Coverage {
    /// Such as "2 modules".
    pub compiled: String,
    pub some_tests_ran: bool,
    /// The task that would run the other tests, if there are any.
    pub test_task: Option<String>,
}

impl Job<'_> {
    /// The project's own tool if there are targets, and else the first that a command names.
    pub fn tool(&self) -> Result<Option<Tool>> {
        if self.targets.is_empty() {
            return Ok(self.tool_command().map(|(tool, _)| tool));
        }
        let tool = self.project.tool()?.with_context(|| {
            format!(
                "{} has no Mill, sbt or Scala CLI build\n\
                 hint: name the project with -p, or the command to record with `mif run -- COMMAND`",
                self.project.root().display()
            )
        })?;
        Ok(Some(tool))
    }

    /// The first command that starts a build tool, and its program.
    fn tool_command(&self) -> Option<(Tool, &str)> {
        let programs = self.commands.iter().filter_map(|words| words.first());
        programs
            .into_iter()
            .find_map(|program| Some((Tool::of_program(program)?, program.as_str())))
    }

    /// The program of [`Job::tool`], if a command names it by its path.
    pub fn tool_path(&self) -> Option<&str> {
        let (_, program) = self.tool_command().filter(|_| self.targets.is_empty())?;
        program.contains('/').then_some(program)
    }

    pub fn each_target(&self, task: &str) -> Vec<String> {
        self.targets
            .iter()
            .map(|target| format!("{target}.{task}"))
            .collect()
    }

    /// Downloads what the job needs. Returns the launcher of [`Job::tool`].
    pub fn download(&self, workspace: &Workspace, finder: &Finder) -> Result<Option<Launcher>> {
        let mut main = self.launcher(finder)?;
        if let Some(launcher) = main.as_mut().filter(|_| !self.targets.is_empty()) {
            match launcher.tool {
                Tool::Mill => mill::download(self, workspace, finder, launcher)?,
                _ => self.compile(workspace, launcher)?,
            }
        }
        self.run_commands(workspace, finder, &mut main)?;
        Ok(main)
    }

    /// Compiles the targets, if there are any, and runs the tasks and commands.
    pub fn replay(&self, workspace: &Workspace, finder: &Finder) -> Result<Option<Coverage>> {
        let job = Self {
            keep_going: false,
            ..*self
        };
        let mut main = job.launcher(finder)?;
        let coverage = match main.as_mut().filter(|_| !job.targets.is_empty()) {
            Some(launcher) if launcher.tool == Tool::Mill => {
                Some(mill::replay(&job, workspace, finder, launcher)?)
            }
            Some(launcher) => {
                job.compile(workspace, launcher)?;
                let some_tests_ran = job.tasks.iter().any(|task| {
                    task.split([' ', '/', ';'])
                        .any(|word| word.starts_with("test"))
                });
                Some(Coverage {
                    compiled: "the sources and the tests".to_owned(),
                    some_tests_ran,
                    test_task: (!some_tests_ran).then(|| "test".to_owned()),
                })
            }
            None => None,
        };
        job.run_commands(workspace, finder, &mut main)?;
        Ok(coverage)
    }

    fn launcher(&self, finder: &Finder) -> Result<Option<Launcher>> {
        let find = |tool| finder.find(tool, self.tool_path());
        self.tool()?.map(find).transpose()
    }

    fn compile(&self, workspace: &Workspace, launcher: &Launcher) -> Result<()> {
        let invocations = match launcher.tool {
            Tool::ScalaCli => scala_cli::invocations(self)?,
            _ => vec![sbt::arguments(self)],
        };
        invocations
            .iter()
            .try_for_each(|arguments| self.tolerate(workspace.run(launcher.step(arguments))))
    }

    fn run_commands(
        &self,
        workspace: &Workspace,
        finder: &Finder,
        main: &mut Option<Launcher>,
    ) -> Result<()> {
        for (program, arguments) in self.commands.iter().filter_map(|words| words.split_first()) {
            let path = Some(program.as_str()).filter(|program| program.contains('/'));
            let Some(tool) = Tool::of_program(program) else {
                let found = match path {
                    Some(path) => Some(workspace.source().join(path)),
                    None => files::which(program),
                };
                let found =
                    found.with_context(|| format!("the command `{program}` is not on PATH"))?;
                self.tolerate(workspace.run(Step::new(program, vec![found.into()], arguments)))?;
                continue;
            };
            let mut other;
            let launcher = match main {
                Some(launcher) if launcher.tool == tool && path == self.tool_path() => launcher,
                _ => {
                    other = finder.find(tool, path)?;
                    &mut other
                }
            };
            let mut result = workspace.run(launcher.step(arguments));
            if mill::script::replace_if_stuck(launcher, &result, workspace, finder)? {
                result = workspace.run(launcher.step(arguments));
            }
            self.tolerate(result)?;
        }
        Ok(())
    }

    /// Deals with a step that has failed for downloads alone.
    pub fn tolerate(&self, result: Result<()>) -> Result<()> {
        let failure = result
            .as_ref()
            .err()
            .and_then(|error| error.downcast_ref::<BuildFailure>());
        match failure.filter(|failure| self.keep_going && failure.is_only_downloads()) {
            Some(failure) => {
                failure.delete_log();
                ui::warn(format!(
                    "the lock lacks what could not be downloaded, so whatever needs that will fail in Nix:{}",
                    failure.causes()
                ));
                Ok(())
            }
            None => result,
        }
    }

    /// The `mif run` command that also runs the tests.
    pub fn command_with_tests(&self) -> Result<String> {
        let tests = match self.tool()? {
            Some(Tool::Mill) => "__.test",
            _ => "test",
        };
        let tasks = self
            .tasks
            .iter()
            .map(String::as_str)
            .filter(|task| *task != tests);
        let flags = tasks.chain([tests]).flat_map(|task| ["--task", task]);
        Ok(ui::shell_words(&Vec::from_iter(
            ["mif", "run"].into_iter().chain(flags),
        )))
    }

    /// What [`Job::download`] would do.
    pub fn describe(&self) -> Result<Vec<String>> {
        let line = |tool: Tool, arguments: &[String]| {
            format!("{} {}", tool.command(), ui::shell_words(arguments))
        };
        let mut lines = match self.tool()?.filter(|_| !self.targets.is_empty()) {
            Some(Tool::Mill) => mill::describe(self),
            Some(Tool::Sbt) => vec![line(Tool::Sbt, &sbt::arguments(self))],
            Some(tool @ Tool::ScalaCli) => scala_cli::invocations(self)?
                .iter()
                .map(|arguments| line(tool, arguments))
                .collect(),
            None => Vec::new(),
        };
        lines.extend(self.commands.iter().map(|words| ui::shell_words(words)));
        Ok(lines)
    }
}
