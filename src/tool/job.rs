//! Runs what a recipe asks for: the project's tool, and then the recorded commands.

use anyhow::{Context, Result};

use super::choice::{require, with_build_file};
use super::launcher::{Finder, Launcher};
use super::model::Build;
use super::{Tool, module_jdks};
use crate::isolation::failure::{BuildFailure, FailedTask};
use crate::isolation::process::Step;
use crate::isolation::workspace::{Network, Workspace};
use crate::project::Project;
use crate::recipe::Recipe;
use crate::remote::repositories::Repositories;
use crate::util::message::{Explain, Hint};
use crate::util::{files, ui};

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub project: &'a Project,
    pub recipe: &'a Recipe,
    /// Folders whose `local` is an Ivy repository.
    pub libraries: &'a [std::path::PathBuf],
    /// Whether the run that downloads also asks for the modules.
    pub describes: bool,
    /// Whether `mifProject` builds the project, so that a tool refuses what that cannot package.
    pub is_project: bool,
    pub(super) chosen: Option<Tool>,
    /// The recipe's, except that a replay forgives nothing.
    keep_going: bool,
}

/// A job, and the scratch copy that it runs in.
pub struct Site<'a> {
    pub job: Job<'a>,
    pub workspace: &'a Workspace,
    pub finder: &'a Finder<'a>,
}

impl Site<'_> {
    pub(super) fn launcher(&self, tool: Tool) -> Result<Launcher> {
        self.finder.find(tool, self.job.tool_path())
    }
}

pub struct Downloaded {
    /// That of [`Job::tool`].
    pub launcher: Option<Launcher>,
    pub build: Option<Build>,
}

/// What a replay of the targets has done.
pub struct Coverage {
    /// Such as "2 modules".
    pub compiled: String,
    pub some_tests_ran: bool,
    /// The task that would run the other tests, if there are any.
    pub test_task: Option<String>,
}

impl Coverage {
    /// For a tool that compiles everything, and does not say which tests there are.
    pub(super) fn of_whole_build(job: &Job, test_task: &str) -> Self {
        let mut words = job
            .recipe
            .tasks
            .iter()
            .flat_map(|task| task.split([' ', '/', ';']));
        let some_tests_ran = words.any(|word| word.starts_with(test_task));
        Self {
            compiled: "the sources and the tests".to_owned(),
            some_tests_ran,
            test_task: (!some_tests_ran).then(|| test_task.to_owned()),
        }
    }
}

impl<'a> Job<'a> {
    pub fn new(project: &'a Project, recipe: &'a Recipe) -> Result<Self> {
        let choose = |name: &String| {
            let tool = Tool::of_command(name).explain(|| {
                format!("the lock records the tool `{name}`, which this mif does not know")
                    .hint("upgrade mif, or choose another with --tool")
            })?;
            let hint = "choose another with --tool, or let mif choose with `--tool ''`";
            require(project, Some(tool), hint)
        };
        Ok(Self {
            project,
            recipe,
            libraries: &[],
            describes: false,
            is_project: false,
            chosen: recipe.build_tool.as_ref().map(choose).transpose()?,
            keep_going: recipe.keep_going,
        })
    }

    fn has_targets(&self) -> bool {
        !self.recipe.targets.is_empty()
    }

    /// The project's own tool if there are targets, and else the first that a command names.
    pub fn tool(&self) -> Result<Option<Tool>> {
        if !self.has_targets() {
            return Ok(self.tool_command().map(|(tool, _)| tool));
        }
        let hint = "name the project with -p, or the command to record with `mif run -- COMMAND`";
        require(self.project, self.chosen, hint).map(Some)
    }

    /// The tool that builds the targets, if there are any.
    fn targets_tool(&self) -> Result<Option<Tool>> {
        Ok(self.tool()?.filter(|_| self.has_targets()))
    }

    /// A second tool that the project has a build for, and that the targets leave out.
    pub fn other_tool(&self) -> Option<Tool> {
        with_build_file(self.project, self.chosen)
            .nth(1)
            .filter(|_| self.has_targets())
    }

    /// The first command that starts a build tool, and its program.
    fn tool_command(&self) -> Option<(Tool, &'a str)> {
        let mut programs = self
            .recipe
            .commands
            .iter()
            .filter_map(|words| words.first());
        programs.find_map(|program| Some((Tool::of_program(program)?, program.as_str())))
    }

    /// The program of [`Job::tool`], if a command names it by its path.
    pub fn tool_path(&self) -> Option<&'a str> {
        let (_, program) = self.tool_command().filter(|_| !self.has_targets())?;
        program.contains('/').then_some(program)
    }

    /// A scratch copy of the project, ready for its tools.
    pub fn workspace(&self, repositories: &Repositories, network: Network) -> Result<Workspace> {
        let mut workspace = Workspace::new(self.project, repositories, network)?;
        for tool in Tool::all() {
            tool.isolate(&mut workspace)?;
        }
        for tool in with_build_file(self.project, self.chosen) {
            tool.prepare_copy(self.project, &mut workspace)?;
        }
        for folder in self.libraries {
            workspace.add_library(folder)?;
        }
        Ok(workspace)
    }

    pub fn at(self, workspace: &'a Workspace, finder: &'a Finder) -> Site<'a> {
        Site {
            job: self,
            workspace,
            finder,
        }
    }

    /// Downloads what the job needs.
    pub fn download(&self, workspace: &Workspace, finder: &Finder) -> Result<Downloaded> {
        let (mut launcher, mut build) = (self.launcher(finder)?, None);
        if let Some(launcher) = launcher.as_mut().filter(|_| self.has_targets()) {
            let tool = launcher.tool;
            build = tool.download(&self.at(workspace, finder), launcher)?;
        }
        self.run_commands(workspace, finder, &mut launcher)?;
        module_jdks::warn_if_unpacked(workspace);
        Ok(Downloaded { launcher, build })
    }

    /// Compiles the targets, if there are any, and runs the tasks and commands.
    pub fn replay(&self, workspace: &Workspace, finder: &Finder) -> Result<Option<Coverage>> {
        let job = Self {
            keep_going: false,
            describes: false,
            ..*self
        };
        let mut main = job.launcher(finder)?;
        let mut coverage = None;
        if let Some(launcher) = main.as_mut().filter(|_| job.has_targets()) {
            let tool = launcher.tool;
            coverage = Some(tool.replay(&job.at(workspace, finder), launcher)?);
        }
        job.run_commands(workspace, finder, &mut main)?;
        Ok(coverage)
    }

    fn launcher(&self, finder: &Finder) -> Result<Option<Launcher>> {
        let find = |tool| finder.find(tool, self.tool_path());
        self.tool()?.map(find).transpose()
    }

    fn run_commands(
        &self,
        workspace: &Workspace,
        finder: &Finder,
        main: &mut Option<Launcher>,
    ) -> Result<()> {
        for (program, arguments) in self
            .recipe
            .commands
            .iter()
            .filter_map(|words| words.split_first())
        {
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
            self.tolerate(finder.run(launcher, workspace, |launcher| launcher.step(arguments)))?;
        }
        Ok(())
    }

    /// Deals with a step that has failed for downloads alone.
    pub(super) fn tolerate(&self, result: Result<()>) -> Result<()> {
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

    /// The same for recorded tasks. One that fails for another cause than a download is for Nix to report.
    pub(super) fn forgive(&self, result: Result<()>) -> Result<()> {
        let Err(error) = self.tolerate(result) else {
            return Ok(());
        };
        let is_harmless = |failure: &&BuildFailure| {
            !failure.tasks.is_empty()
                && (self.keep_going || !failure.tasks.iter().any(FailedTask::has_failed_download))
        };
        let Some(failure) = error.downcast_ref().filter(is_harmless) else {
            return Err(error);
        };
        ui::warn(
            format!(
                "these tasks have failed, so the lock may lack what they would have downloaded later:{}",
                failure.causes()
            )
            .hint("Nix will report the failure. If it lacks a file once that is mended, run `mif run --force`")
            .hints(failure.log_hint()),
        );
        Ok(())
    }

    /// The recorded tasks, and those that would make a download do all that a replay does.
    pub fn tasks_with_replay(&self) -> Result<Vec<String>> {
        let tool = self.targets_tool()?;
        Ok(self.tasks_with(tool.map(|tool| tool.replay_tasks(self)).unwrap_or_default()))
    }

    /// The recorded tasks, and the one that runs the tests.
    pub fn tasks_with_tests(&self) -> Result<Vec<String>> {
        let task = self.tool()?.map_or("test", |tool| tool.0.test_task());
        Ok(self.tasks_with(vec![task.to_owned()]))
    }

    fn tasks_with(&self, mut more: Vec<String>) -> Vec<String> {
        more.retain(|task| !self.recipe.tasks.contains(task));
        [self.recipe.tasks.clone(), more].concat()
    }

    /// What [`Job::download`] would do.
    pub fn dry_run(&self) -> Result<Vec<String>> {
        let tool = self.targets_tool()?;
        let mut lines = tool.map_or(Ok(Vec::new()), |tool| tool.dry_run(self))?;
        lines.extend(
            self.recipe
                .commands
                .iter()
                .map(|words| ui::shell_words(words)),
        );
        Ok(lines)
    }
}
