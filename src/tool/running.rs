//! A build tool's own `run`, which is the measure of a package.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Site;
use crate::util::message::{Hint, Message};

/// What is to be run. Every JVM of the workspace loads an agent, which halts the program's.
pub struct Order<'a> {
    /// The root module's name is empty.
    pub module: &'a str,
    /// The class to start if the build settles on none.
    pub fallback: &'a str,
    /// The one argument of the program, by which the agent knows its JVM. If a JVM of the tool has it on its
    /// command line, a `+` has to follow it there.
    pub sentinel: &'a str,
    /// The variables that name the agent. The program must not be started unless it gets one of them.
    pub variables: &'a [&'a str],
    /// The option that they hold for it.
    pub agent: &'a str,
}

#[derive(Default)]
pub struct Ran {
    pub took_fallback: bool,
    /// The program would have shared the tool's JVM, and with it that JVM's options.
    pub shares_jvm: bool,
    /// The folders that belong to each module. The tool names those that it builds in.
    pub folders: Vec<(String, PathBuf)>,
}

pub trait Running: Sync {
    /// Has the tool build the module and start its program.
    fn run(&self, site: &Site, order: &Order) -> Result<Ran>;

    /// Whether the tool sets this variable for every program, to tell it of the build.
    fn is_own_variable(&self, _name: &str) -> bool {
        false
    }

    /// Whether the tool's JVM has this option for the tool's sake, and not because the project asks for it.
    fn is_own_option(&self, _option: &str) -> bool {
        false
    }
}

impl Ran {
    pub fn module_of(&self, path: &Path) -> Option<&str> {
        let holders = self.folders.iter().filter(|(_, it)| path.starts_with(it));
        let nearest = holders.max_by_key(|(_, folder)| folder.components().count());
        nearest.map(|(module, _)| module.as_str())
    }
}

impl Order<'_> {
    /// `setting` would keep the agent from the program.
    pub(super) fn refusal(&self, setting: &str) -> Message {
        let names = self.variables.join(" nor ");
        format!("with this build's `{setting}`, the program inherits neither {names}, so it would run unobserved")
            .hint("let it inherit one of them")
    }
}
