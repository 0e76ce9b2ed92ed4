//! The build tools that mif can drive without being given a command. Nothing outside this folder
//! knows which there are.

mod choice;
mod home;
#[cfg(test)]
mod input_tests;
mod inputs;
pub mod jdks;
mod job;
pub mod launcher;
mod mill;
pub mod model;
pub mod module_jdks;
pub mod outside;
pub mod resolution;
mod roles;
pub mod running;
mod sbt;
mod scala_cli;

use std::fmt;

use anyhow::Result;

pub use self::choice::{in_use, open_project, require};
pub use self::job::{Coverage, Job, Site};
use self::roles::{Describing, Launching, Locking, Reading, Replaying};
use crate::cache::path::CachePath;
use crate::project::Project;
use crate::util::message::Hint;

/// A project belongs to the first of these that recognises it.
pub const TOOLS: &[Tool] = &[
    Tool(&mill::Mill),
    Tool(&sbt::Sbt),
    Tool(&scala_cli::ScalaCli),
];

/// All that mif knows of one build tool.
pub trait BuildTool: Sync + Reading + Launching + Locking + Replaying + Describing {
    /// Its name in a message.
    fn name(&self) -> &'static str;

    /// The name of its command, which is also its name in a lock.
    fn command(&self) -> &'static str;

    /// `None` if mif cannot observe its `run`.
    fn running(&self) -> Option<&dyn running::Running> {
        None
    }
}

#[derive(Clone, Copy)]
pub struct Tool(&'static dyn BuildTool);

impl Tool {
    pub fn all() -> impl Iterator<Item = Self> {
        TOOLS.iter().copied()
    }

    pub fn of_command(command: &str) -> Option<Self> {
        Self::all().find(|tool| tool.command() == command)
    }

    /// The tool that a program starts, which may be a path to one of its scripts.
    pub fn of_program(program: &str) -> Option<Self> {
        let Some((_, name)) = program.rsplit_once('/') else {
            return Self::of_command(program);
        };
        Self::of_command(name).or(Self::all().find(|tool| tool.scripts().contains(&name)))
    }

    /// "A, B or C".
    pub fn names() -> String {
        let mut names: Vec<&str> = Self::all().map(|tool| tool.name()).collect();
        let last = names.pop().unwrap_or_default();
        format!("{} or {last}", names.join(", "))
    }

    /// The version that the project asks for.
    pub fn pinned_version(self, project: &Project) -> Result<Option<String>> {
        self.pin(project)?
            .map(|pin| self.checked_version(&pin))
            .transpose()
    }

    /// A version that is safe in a path and an address, without a suffix that picks a launcher's flavour.
    pub fn checked_version(self, text: &str) -> Result<String> {
        let version = text
            .trim()
            .trim_end_matches("-jvm")
            .trim_end_matches("-native");
        let allowed = |c: char| c.is_ascii_alphanumeric() || ".+_-".contains(c);
        anyhow::ensure!(
            version.starts_with(|c: char| c.is_ascii_digit()) && version.chars().all(allowed),
            format!("`{text:.60}` is not a version of {self}")
                .hint("correct the version that the project pins")
        );
        Ok(version.to_owned())
    }

    /// The tool and version that must have run to leave these files, if only one can have.
    pub fn inferred_from(files: &[&CachePath]) -> Option<(Self, String)> {
        Self::all().find_map(|tool| {
            let [version] = Vec::from_iter(tool.versions_among(files)).try_into().ok()?;
            Some((tool, version))
        })
    }
}

impl std::ops::Deref for Tool {
    type Target = dyn BuildTool;

    fn deref(&self) -> &Self::Target {
        self.0
    }
}

impl PartialEq for Tool {
    fn eq(&self, other: &Self) -> bool {
        self.command() == other.command()
    }
}

impl fmt::Display for Tool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
