//! Runs a build tool in isolation, so that its Coursier cache holds what the build needs and no more.

pub mod failure;
mod jit;
pub mod launcher;
mod maven;
pub mod mill;
pub mod network;
mod process;
mod sbt;
mod scala_cli;
pub mod workspace;

use anyhow::{Context, Result};

use self::launcher::{Finder, Launcher};
use self::workspace::Workspace;
use crate::project::{Project, Tool};
use crate::util::{files, ui};

/// The target that stands for the whole build.
pub const EVERYTHING: &str = "__";

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// Download what the targets need.
    Download,
    /// Compile the targets.
    Compile,
}

pub struct Job<'a> {
    pub project: &'a Project,
    /// Without targets, only the commands run.
    pub targets: &'a [String],
    pub tasks: &'a [String],
    pub commands: &'a [Vec<String>],
}

impl Job<'_> {
    /// The project's own tool if there are targets, and else the first that a command names.
    pub fn tool(&self) -> Result<Option<Tool>> {
        if self.targets.is_empty() {
            return Ok(self
                .commands
                .iter()
                .find_map(|words| Tool::of_command(words.first()?)));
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

    /// Returns the launcher of [`Job::tool`].
    pub fn run(
        &self,
        workspace: &Workspace,
        finder: &Finder,
        goal: Goal,
    ) -> Result<Option<Launcher>> {
        let mut main = self.tool()?.map(|tool| finder.find(tool)).transpose()?;
        if let Some(launcher) = main.as_mut().filter(|_| !self.targets.is_empty()) {
            match launcher.tool {
                Tool::Mill => mill::run(self, workspace, finder, launcher, goal)?,
                Tool::Sbt => workspace.run(launcher.step(&sbt::arguments(self)))?,
                Tool::ScalaCli => {
                    for arguments in scala_cli::invocations(self)? {
                        workspace.run(launcher.step(&arguments))?;
                    }
                }
            }
        }
        for (program, arguments) in self.commands.iter().filter_map(|words| words.split_first()) {
            let step = match (Tool::of_command(program), &main) {
                (Some(tool), Some(launcher)) if tool == launcher.tool => launcher.step(arguments),
                (Some(tool), _) => finder.find(tool)?.step(arguments),
                (None, _) => {
                    let path = if program.contains('/') {
                        Some(workspace.source().join(program))
                    } else {
                        files::which(program)
                    };
                    let path =
                        path.with_context(|| format!("the command `{program}` is not on PATH"))?;
                    workspace::Step::new(program, vec![path.into()], arguments)
                }
            };
            workspace.run(step)?;
        }
        Ok(main)
    }

    /// What [`Job::run`] would do.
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
