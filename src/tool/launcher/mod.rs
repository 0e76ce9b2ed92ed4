//! The program that starts a build tool.

mod finder;
mod installed;
mod kept;
mod maven;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Once;

use anyhow::{Result, ensure};

pub use self::finder::Finder;
pub use self::installed::installed;
use super::Tool;
use crate::cache::pom::Module;
use crate::isolation::process::Step;
use crate::isolation::workspace;
use crate::project::Project;
use crate::util::message::Hint;
use crate::util::{files, java_options, text, ui};

#[derive(Clone, PartialEq)]
pub enum Origin {
    Installed,
    /// A file of the project, which runs in the scratch copy by this name.
    Project(PathBuf),
    Repository,
}

#[derive(Clone)]
pub struct Launcher {
    pub tool: Tool,
    pub program: PathBuf,
    pub origin: Origin,
    /// `None` for a program that has to run before its version is known.
    pub version: Option<String>,
}

pub fn is_launcher(module: &Module) -> bool {
    let mut launchers = Tool::all().flat_map(|tool| tool.launcher_coordinates(&module.version));
    launchers.any(|launcher| launcher.module == *module)
}

pub(super) fn ensure_java() -> Result<()> {
    ensure!(
        workspace::has_java(),
        "there is no `java` on PATH or in JAVA_HOME"
            .hint("install a JDK; Mill 1.1 needs 17 or later")
    );
    Ok(())
}

impl Launcher {
    pub fn step(&self, arguments: &[String]) -> Result<Step> {
        self.tool.step(self, arguments)
    }

    /// Starts an installed program as it is, and one from a repository as a jar.
    pub(super) fn plain_step(&self, arguments: &[String]) -> Result<Step> {
        let mut words: Vec<OsString> = Vec::new();
        if self.origin == Origin::Repository {
            ensure_java()?;
            let mut options = java_options::from_env("JAVA_OPTS");
            options.retain(|option| !option.starts_with("-D"));
            words.push("java".into());
            words.extend(options.into_iter().map(Into::into));
            words.push("-jar".into());
        } else if !files::is_executable(&self.program) {
            words.push("sh".into());
        }
        words.push(self.word());
        Ok(Step::new(self.tool.command(), words, arguments))
    }

    /// The program as a step names it. A script in the copy has had its line ends mended.
    pub(super) fn word(&self) -> OsString {
        match &self.origin {
            Origin::Project(name) => name.into(),
            _ => self.program.clone().into(),
        }
    }

    /// Says once that the version is newer than any that mif knows.
    pub fn note_if_unknown(&self) {
        static SAID: Once = Once::new();
        let Some(version) = &self.version else { return };
        let (numbers, known) = (text::version_numbers(version), self.tool.newest_known());
        let series = [0, 1].map(|place| numbers.get(place).copied().unwrap_or_default());
        let newest = known.iter().find(|it| it[0] == series[0]).or(known.last());
        if newest.is_some_and(|newest| series > *newest) {
            let tool = self.tool;
            SAID.call_once(|| ui::info(format!("{tool} {version} is newer than any that this mif knows; it goes on, and stops at any answer that it cannot read")));
        }
    }

    pub fn warn_unless_pinned(&self, project: &Project) -> Result<()> {
        if let (Some(version), Some(pin)) = (&self.version, self.tool.pinned_version(project)?)
            && *version != pin
        {
            ui::warn(
                format!(
                    "the project pins {} {pin}, but {} is {version}; the lock will work with \
                     {version} only",
                    self.tool,
                    self.program.display()
                )
                .hint("to lock with the pinned version, take the other off PATH or pass --mill"),
            );
        }
        Ok(())
    }
}
