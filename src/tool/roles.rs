//! What a build tool can be asked to do. There is one trait for each kind of caller.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use super::launcher::Launcher;
use super::model::{Build, Question};
use super::{Coverage, Job, Site};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::project::Project;
use crate::project::fingerprint::Rules;
use crate::recipe::Recipe;
use crate::remote::login::Login;
use crate::util::hash::Hash;

/// What a project's files say, with no JVM started.
pub trait Reading {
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

    /// The file in which the tool notes its version if a project pins none, and that file's fingerprint.
    fn written_pin(&self, _version: &str) -> Option<(&'static str, Hash)> {
        None
    }

    /// The JDK that the project asks this tool for.
    fn declared_jdk(&self, _project: &Project) -> Option<u32> {
        None
    }

    /// The JDK that this version fetches for itself, whatever the shell has, because the project asks for none.
    fn default_jdk(&self, _project: &Project, _version: &str) -> Option<u32> {
        None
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
}

/// Finding its launcher, and starting that in a scratch copy.
pub trait Launching {
    /// The files that may be its JVM launcher in a Maven repository, the likeliest first.
    fn launcher_coordinates(&self, version: &str) -> Vec<Coordinates>;

    /// The version for a project that asks for none, on a machine that has none.
    fn tested_version(&self, _project: &Project) -> Option<&'static str> {
        None
    }

    /// The newest minor version of each major one whose answers mif has been written for.
    fn newest_known(&self) -> &'static [[u64; 2]] {
        &[]
    }

    /// The oldest JDK that this version runs on.
    fn oldest_jdk(&self, _version: &str) -> u32 {
        8
    }

    /// Ends the sentence "install it" with the other ways to get a launcher.
    fn ways_to_pin(&self) -> &'static str {
        ""
    }

    /// The names of the scripts that a project may start it with.
    fn scripts(&self) -> &'static [&'static str] {
        &[]
    }

    /// The name that it has on PATH where its own is not there.
    fn other_command(&self) -> Option<&'static str> {
        None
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
    fn step(&self, launcher: &Launcher, arguments: &[String]) -> Result<Step>;

    /// Whether `launcher` has failed because it is a script that could not download the tool.
    fn is_stuck(&self, _launcher: &Launcher, _workspace: &Workspace) -> bool {
        false
    }

    /// Keeps it from the user's own folders. Any recorded command may start it, so every workspace
    /// gets this.
    fn isolate(&self, workspace: &mut Workspace) -> Result<()>;

    /// Adjusts the scratch copy of a project that has its build file.
    fn prepare_copy(&self, _project: &Project, _workspace: &mut Workspace) -> Result<()> {
        Ok(())
    }
}

/// Filling a cache, and telling from that cache which tool has run.
pub trait Locking {
    /// The logins that the user has given it in files of its own.
    fn logins(&self) -> Vec<Login> {
        Vec::new()
    }

    /// Has it download what the job's targets and tasks need. If the job `describes`, a tool that can
    /// answers [`Question::Modules`] in the same run.
    fn download(&self, site: &Site, launcher: &mut Launcher) -> Result<Option<Build>>;

    /// The commands that [`Locking::download`] would run.
    fn dry_run(&self, job: &Job) -> Result<Vec<String>>;

    /// The commands that download what an editor has this version ask for, sources aside.
    fn editor_commands(&self, _job: &Job, _version: &str) -> Vec<Vec<String>> {
        Vec::new()
    }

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

    /// The package that `mifProject` takes if the lock has no launcher.
    fn package_in_nixpkgs(&self) -> Option<&'static str> {
        None
    }

    /// The key of its version in the JSON that `mif run` writes.
    fn json_key(&self) -> Option<&'static str> {
        None
    }
}

/// Building from a lock alone.
pub trait Replaying {
    /// Tells it where it finds the locked files, each of which comes with the address of its repository.
    fn prepare_replay(&self, _: &mut Workspace, _files: &[(String, &CachePath)]) -> Result<()> {
        Ok(())
    }

    /// Compiles the targets and runs the tasks.
    fn replay(&self, site: &Site, launcher: &mut Launcher) -> Result<Coverage>;

    /// The tasks that would make a download do all that a replay does.
    fn replay_tasks(&self, _job: &Job) -> Vec<String> {
        Vec::new()
    }

    /// The task that runs every test.
    fn test_task(&self) -> &'static str {
        "test"
    }

    /// Whether this version finds a dependency that names a jar's address when it is offline.
    fn finds_direct_jars(&self, _version: &str) -> bool {
        false
    }
}

/// Asking a build about itself.
pub trait Describing {
    fn describe(&self, site: &Site, question: Question) -> Result<Build>;
}
