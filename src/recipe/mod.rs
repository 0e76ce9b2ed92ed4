//! What the user has asked to lock. A lock records it, so that a bare `mif run` asks for the same.

mod flags;
mod platform;

use std::fmt;

pub use self::flags::{Command, Flags, task_flags};
pub use self::platform::Platform;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recipe {
    /// The tool that was chosen, in a project that has builds for several.
    pub build_tool: Option<String>,
    /// Without targets, only the commands run.
    pub targets: Vec<Target>,
    pub tasks: Vec<String>,
    pub commands: Vec<Vec<String>>,
    pub watch: Vec<String>,
    /// Files that count as the project's although git ignores them.
    pub include: Vec<String>,
    pub platforms: Vec<Platform>,
    /// A download that fails is only a warning.
    pub keep_going: bool,
}

/// How Nix is to fetch a lock's files.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Bundling {
    /// In up to 16 bundles.
    #[default]
    Split,
    /// In one bundle.
    Single,
    /// One by one.
    Off,
}

impl Recipe {
    /// Each task, and each word of a command.
    pub fn words(&self) -> Vec<&str> {
        let words = self.tasks.iter().chain(self.commands.iter().flatten());
        words.map(String::as_str).collect()
    }
}

/// A part of a build, in the spelling of its tool.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target(pub String);

impl Target {
    const EVERYTHING: &str = "__";

    /// The whole build.
    pub fn everything() -> Self {
        Self(Self::EVERYTHING.to_owned())
    }

    pub fn is_everything(&self) -> bool {
        self.0 == Self::EVERYTHING
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
