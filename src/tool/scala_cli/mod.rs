//! Scala CLI, whose sources ask for their dependencies themselves.

mod class_paths;
mod describe;
mod export;
mod options;
mod running;
mod session;
mod sources;
mod survey;

use std::path::Path;

use anyhow::Result;

use self::session::Session;
use super::launcher::Launcher;
use super::model::{Build, Question};
use super::roles::{Describing, Launching, Locking, Reading, Replaying};
use super::running::{Order, Ran, Running};
use super::{BuildTool, Coverage, Job, Site, Tool, jdks};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::project::Project;
use crate::project::fingerprint::Rules;
use crate::recipe::Recipe;
use crate::util::{java_options, ui};

const COMPILE: &str = "compile --test";

pub struct ScalaCli;

impl BuildTool for ScalaCli {
    fn name(&self) -> &'static str {
        "Scala CLI"
    }

    fn command(&self) -> &'static str {
        "scala-cli"
    }

    fn running(&self) -> Option<&dyn Running> {
        Some(self)
    }
}

impl Reading for ScalaCli {
    fn has_build_file(&self, _project: &Project) -> bool {
        false
    }

    fn builds_plain_sources(&self, project: &Project) -> Result<bool> {
        sources::are_scala_clis(project)
    }

    fn declared_jdk(&self, project: &Project) -> Option<u32> {
        jdks::number(&sources::jvm(project)?)
    }

    fn input_rules(
        &self,
        _project: &Project,
        recipe: &Recipe,
        outranked: bool,
    ) -> Option<Box<dyn Rules>> {
        let is_commanded = recipe.words().contains(&self.command());
        (is_commanded || !outranked).then(|| Box::new(sources::Directives { is_commanded }) as _)
    }

    fn is_output(&self, _project: &Project, folder: &Path) -> bool {
        folder.ends_with(".scala-build")
    }
}

impl Launching for ScalaCli {
    fn launcher_coordinates(&self, version: &str) -> Vec<Coordinates> {
        vec![Coordinates::new(
            "org.virtuslab.scala-cli",
            "cliBootstrapped",
            version,
            "",
            "jar",
        )]
    }

    fn tested_version(&self, _project: &Project) -> Option<&'static str> {
        Some("1.9.1")
    }

    fn oldest_jdk(&self, _version: &str) -> u32 {
        17
    }

    fn other_command(&self) -> Option<&'static str> {
        Some(session::OF_SCALA)
    }

    fn step(&self, launcher: &Launcher, arguments: &[String]) -> Result<Step> {
        let mut step = launcher.plain_step(arguments)?;
        step.adapt = Some(options::variables);
        // conda's `scala` finds its files through this, also where the caller's variables are hidden.
        let prefix = std::env::var_os("CONDA_PREFIX").filter(|_| session::is_scala(launcher));
        step.variables.extend(prefix.map(|it| ("CONDA_PREFIX", it)));
        Ok(step)
    }

    fn isolate(&self, workspace: &mut Workspace) -> Result<()> {
        workspace
            .environment
            .remove(&["SCALA_CLI_CONFIG", "SCALA_CLI_HOME"]);
        Ok(())
    }
}

impl Locking for ScalaCli {
    fn download(&self, site: &Site, launcher: &mut Launcher) -> Result<Option<Build>> {
        let session = Session::open(site, launcher)?;
        session.warn_of_unwatched_sources();
        // Any other build does more than start JVMs, so it has to run for real.
        let is_plain = session.export().is_ok_and(|it| it.is_for_jvm());
        site.job
            .tolerate(match is_plain && !options::uses_bloop(&site.job)? {
                true => survey::of_tests(&session).map(drop),
                false => session.run(COMPILE),
            })?;
        for task in &site.job.recipe.tasks {
            site.job.forgive(session.run(task))?;
        }
        let describe = || describe::build(&session, Question::Modules);
        site.job.describes.then(describe).transpose()
    }

    fn dry_run(&self, job: &Job) -> Result<Vec<String>> {
        let line = |task: &str| {
            let arguments = options::arguments(job, &java_options::split(task))?;
            Ok(format!("scala-cli {}", ui::shell_words(&arguments)))
        };
        let first = match options::uses_bloop(job)? {
            true => line(COMPILE),
            false => line("test").map(|it| it + ", with a `java` that compiles and runs nothing"),
        };
        let tasks = job.recipe.tasks.iter().map(|task| line(task));
        [line("export --json"), first]
            .into_iter()
            .chain(tasks)
            .collect()
    }

    fn version_that_ran(
        &self,
        launcher: &Launcher,
        _: &[&CachePath],
        workspace: &Workspace,
    ) -> Option<String> {
        let exported = || export::Export::read(workspace).ok()?.scala_cli_version;
        let asked = || session::version(launcher, workspace).ok();
        exported().or(launcher.version.clone()).or_else(asked)
    }

    fn comes_with_launcher(&self, relative: &str, _version: &str) -> bool {
        relative.starts_with("org/scala-lang/")
    }

    fn package_in_nixpkgs(&self) -> Option<&'static str> {
        Some("scala-cli")
    }
}

impl Replaying for ScalaCli {
    fn prepare_replay(
        &self,
        workspace: &mut Workspace,
        files: &[(String, &CachePath)],
    ) -> Result<()> {
        session::note_locked_scala(workspace, files.iter().map(|(_, path)| *path))
    }

    fn replay(&self, site: &Site, launcher: &mut Launcher) -> Result<Coverage> {
        let session = Session::open(site, launcher)?;
        session.run(COMPILE)?;
        for task in site.job.recipe.tasks.iter().filter(|it| *it != COMPILE) {
            session.run(task)?;
        }
        Ok(Coverage::of_whole_build(&site.job, self.test_task()))
    }

    fn replay_tasks(&self, _job: &Job) -> Vec<String> {
        vec![COMPILE.to_owned()]
    }
}

impl Running for ScalaCli {
    fn run(&self, site: &Site, order: &Order) -> Result<Ran> {
        let launcher = site.launcher(Tool(&ScalaCli))?;
        running::run(&Session::open(site, &launcher)?, order)
    }

    /// A build can set none, and the native launcher is no JVM that could say which it has inherited.
    fn is_own_variable(&self, _name: &str) -> bool {
        true
    }
}

impl Describing for ScalaCli {
    fn describe(&self, site: &Site, question: Question) -> Result<Build> {
        let launcher = site.launcher(Tool(&ScalaCli))?;
        describe::build(&Session::open(site, &launcher)?, question)
    }
}
