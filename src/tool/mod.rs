//! The build tools that mif can drive without being given a command. Nothing outside this folder
//! knows which there are.

mod choice;
pub mod description;
mod home;
#[cfg(test)]
mod input_tests;
mod inputs;
pub mod jdks;
mod job;
pub mod launcher;
mod mill;
pub mod resolution;
mod sbt;
mod scala_cli;

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use anyhow::Result;

pub use self::choice::{open_project, require, with_build_file};
use self::description::{Description, Wish};
pub use self::job::{Coverage, Job, Site};
use self::launcher::Launcher;
use self::resolution::Resolution;
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::project::Project;
use crate::project::fingerprint::Rules;
use crate::recipe::Recipe;
use crate::remote::login::Login;
use crate::util::message::Hint;

/// A project belongs to the first of these that recognises it.
pub const TOOLS: &[Tool] = &[
    Tool(&mill::Mill),
    Tool(&sbt::Sbt),
    Tool(&scala_cli::ScalaCli),
];

/// All that mif knows of one build tool.
pub trait BuildTool: Sync {
    /// Its name in a message.
    fn name(&self) -> &'static str;

    /// The name of its command, which is also its name in a lock.
    fn command(&self) -> &'static str;

    // Its projects.

    /// Whether the project has a file that only this tool reads.
    fn has_build_file(&self, project: &Project) -> bool;

    /// Whether it can build a project that has no build file of any tool.
    fn builds_plain_sources(&self, _project: &Project) -> Result<bool> {
        Ok(false)
    }

    /// The version that the project asks for, as the project spells it.
    fn pin(&self, _project: &Project) -> Result<Option<String>> {
        Ok(None)
    }

    /// The version for a project that asks for none, on a machine that has none.
    fn tested_version(&self, _project: &Project) -> Option<&'static str> {
        None
    }

    /// The oldest JDK that this version runs on.
    fn oldest_jdk(&self, _version: &str) -> u32 {
        8
    }

    /// Whether this version finds a dependency that names a jar's address when it is offline.
    fn finds_direct_jars(&self, _version: &str) -> bool {
        false
    }

    /// The JDK that the project asks this tool for.
    fn declared_jdk(&self, _project: &Project) -> Option<u32> {
        None
    }

    /// Ends the sentence "install it" with the other ways to get a launcher.
    fn ways_to_pin(&self) -> &'static str {
        ""
    }

    /// Which files decide its dependencies, if it may run. It is `outranked` if an earlier tool has
    /// a build file.
    fn input_rules(
        &self,
        project: &Project,
        recipe: &Recipe,
        outranked: bool,
    ) -> Option<Box<dyn Rules>>;

    /// Whether `folder` holds the results of an earlier build.
    fn is_output(&self, project: &Project, folder: &Path) -> bool;

    /// Whether it reads build files through this symlink to a folder.
    fn follows_link(&self, _link: &Path) -> bool {
        false
    }

    // Its launcher.

    /// The files that may be its JVM launcher in a Maven repository, the likeliest first.
    fn launcher_coordinates(&self, version: &str) -> Vec<Coordinates>;

    /// The names of the scripts that a project may start it with.
    fn scripts(&self) -> &'static [&'static str] {
        &[]
    }

    /// The flag of mif's that names its program.
    fn launcher_flag(&self) -> Option<&'static str> {
        None
    }

    /// The version that an installed program will start, if that can be told without running it.
    fn installed_version(&self, _program: &Path, _pin: Option<&str>) -> Option<String> {
        None
    }

    /// How to start `launcher`.
    fn step(&self, launcher: &Launcher, arguments: &[String]) -> Result<Step> {
        launcher.plain_step(arguments)
    }

    /// Whether `launcher` has failed because it is a script that could not download the tool.
    fn is_stuck(&self, _launcher: &Launcher, _workspace: &Workspace) -> bool {
        false
    }

    // Running it.

    /// The logins that the user has given it in files of its own.
    fn logins(&self) -> Vec<Login> {
        Vec::new()
    }

    /// Keeps it from the user's own folders. Any recorded command may start it, so every workspace
    /// gets this.
    fn isolate(&self, _workspace: &mut Workspace) -> Result<()> {
        Ok(())
    }

    /// Adjusts the scratch copy of a project that has its build file.
    fn prepare_copy(&self, _project: &Project, _workspace: &mut Workspace) -> Result<()> {
        Ok(())
    }

    /// Tells it where a replay finds the locked files, each of which comes with the address of its
    /// repository.
    fn prepare_replay(&self, _: &mut Workspace, _files: &[(String, &CachePath)]) -> Result<()> {
        Ok(())
    }

    /// The arguments of each start that compiles the targets and runs the tasks. A tool that
    /// needs more than that has its own `download`, `describe` and `replay` instead.
    fn invocations(&self, _job: &Job) -> Result<Vec<Vec<String>>> {
        Ok(Vec::new())
    }

    /// Has it download what the job's targets and tasks need.
    fn download(&self, site: &Site, launcher: &mut Launcher) -> Result<()> {
        site.job.compile(site.workspace, launcher)
    }

    /// What [`BuildTool::download`] would run.
    fn describe(&self, job: &Job) -> Result<Vec<String>> {
        let line = |arguments: &Vec<String>| {
            format!(
                "{} {}",
                self.command(),
                crate::util::ui::shell_words(arguments)
            )
        };
        Ok(self.invocations(job)?.iter().map(line).collect())
    }

    /// Compiles the targets and runs the tasks, offline.
    fn replay(&self, site: &Site, launcher: &mut Launcher) -> Result<Coverage> {
        site.job.compile(site.workspace, launcher)?;
        Ok(Coverage::of_whole_build(&site.job, self.test_task()))
    }

    /// The tasks that would make a download do all that a replay does.
    fn replay_tasks(&self, _job: &Job) -> Vec<String> {
        Vec::new()
    }

    /// The task that runs every test.
    fn test_task(&self) -> &'static str {
        "test"
    }

    // What it leaves in a cache.

    /// The version that has just run. What it has left behind counts for more than what its launcher claims.
    fn version_that_ran(
        &self,
        launcher: &Launcher,
        files: &[&CachePath],
        workspace: &Workspace,
    ) -> Option<String>;

    /// The versions whose own runtime is among these files.
    fn versions_among(&self, _files: &[&CachePath]) -> BTreeSet<String> {
        BTreeSet::new()
    }

    /// Whether the repository with this file, given from its root, should have that version's launcher too.
    fn comes_with_launcher(&self, relative: &str, version: &str) -> bool;

    /// The key of its version in the JSON that `mif run` writes.
    fn json_key(&self) -> Option<&'static str> {
        None
    }

    // What its builds say of themselves.

    fn description(&self, site: &Site, wish: Wish) -> Result<Description>;

    fn resolution(&self, _site: &Site) -> Result<Resolution> {
        let text = format!("{} does not tell mif its class paths", self.name());
        anyhow::bail!(text.hint("`mif list` and a plain `mif sbom` show all that the lock holds"))
    }

    fn word_for_module(&self) -> &'static str {
        "module"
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
    pub fn that_left(files: &[&CachePath]) -> Option<(Self, String)> {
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
