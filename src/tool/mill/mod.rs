//! Mill.
//!
//! One selector that matches nothing fails a whole invocation. So mif first asks which tasks there
//! are and what they depend on, and then runs those that download.

mod answers;
mod bridge;
mod class_paths;
mod daemon;
mod describe;
mod download;
mod files;
mod graph;
mod jdks;
mod launcher;
mod out;
mod paths;
mod pin;
mod questions;
mod replay;
mod report;
mod required;
mod running;
mod script;
mod select;
mod session;
mod settings;
mod survey;
mod tree;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use self::session::Session;
use self::survey::Survey;
use super::launcher::Launcher;
use super::model::{Build, Question};
use super::roles::{Describing, Launching, Locking, Reading, Replaying};
use super::{BuildTool, Coverage, Job, Site, Tool};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::{CachePath, escape, unescape};
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::project::Project;
use crate::project::fingerprint::Rules;
use crate::recipe::Recipe;
use crate::util::{java_options, ui};

/// The selector that matches every module or task.
const EVERYTHING: &str = "__";

/// The modules that only a running Mill of that version downloads, from 1.0 on and before it.
const RUNTIMES: &str = include_str!("../../../nix/environment/mill-runtimes.txt");

pub struct Mill;

impl BuildTool for Mill {
    fn name(&self) -> &'static str {
        "Mill"
    }

    fn command(&self) -> &'static str {
        "mill"
    }

    fn running(&self) -> Option<&dyn super::running::Running> {
        Some(self)
    }
}

impl Reading for Mill {
    fn has_build_file(&self, project: &Project) -> bool {
        files::has_build(project)
    }

    fn pin(&self, project: &Project) -> Result<Option<String>> {
        pin::of(project)
    }

    fn declared_jdk(&self, project: &Project) -> Option<u32> {
        pin::jdk(project)
    }

    fn default_jdk(&self, project: &Project, version: &str) -> Option<u32> {
        pin::default_jdk(project, version)
    }

    fn input_rules(
        &self,
        project: &Project,
        _: &Recipe,
        _outranked: bool,
    ) -> Option<Box<dyn Rules>> {
        let has_imports = project.has("build.sc");
        files::has_build(project).then(|| Box::new(files::Inputs { has_imports }) as _)
    }

    fn is_output(&self, project: &Project, folder: &Path) -> bool {
        files::is_output(project, folder)
    }

    fn follows_link(&self, link: &Path) -> bool {
        files::is_build_folder(link)
    }
}

impl Launching for Mill {
    fn launcher_coordinates(&self, version: &str) -> Vec<Coordinates> {
        launcher::coordinates(version)
    }

    fn tested_version(&self, project: &Project) -> Option<&'static str> {
        Some(pin::tested(project))
    }

    fn newest_known(&self) -> &'static [[u64; 2]] {
        &[[1, 4], [2, 0]]
    }

    fn oldest_jdk(&self, version: &str) -> u32 {
        match Vec::from_iter(version.split('.'))[..] {
            ["0", "11", ..] => 8,
            ["0", ..] | ["1", "0", ..] => 11,
            _ => 17,
        }
    }

    fn ways_to_pin(&self) -> &'static str {
        ", pass --mill PATH, or write a version into .mill-version"
    }

    fn scripts(&self) -> &'static [&'static str] {
        &script::NAMES
    }

    fn launcher_flag(&self) -> Option<&'static str> {
        Some("--mill")
    }

    fn installed_version(&self, program: &Path, pin: Option<&str>) -> Option<String> {
        launcher::version(program, pin)
    }

    fn step(&self, launcher: &Launcher, arguments: &[String]) -> Result<Step> {
        launcher::step(launcher, arguments)
    }

    fn is_stuck(&self, launcher: &Launcher, workspace: &Workspace) -> bool {
        launcher::is_bootstrap(&launcher.program) && !script::has_started_mill(workspace.source())
    }

    fn isolate(&self, workspace: &mut Workspace) -> Result<()> {
        settings::isolate(workspace)
    }

    fn prepare_copy(&self, project: &Project, workspace: &mut Workspace) -> Result<()> {
        settings::prepare_copy(project, workspace)
    }
}

impl Locking for Mill {
    fn download(&self, site: &Site, launcher: &mut Launcher) -> Result<Option<Build>> {
        let job = &site.job;
        let session = &mut Session::new(site, launcher, job.recipe.tasks.is_empty());
        let survey = Survey::ask(session, job)?.completed(session)?;
        download::run(session, job, &survey)?;
        let describe = || describe::of(session, job, &survey, Question::Modules);
        job.describes.then(describe).transpose()
    }

    fn dry_run(&self, job: &Job) -> Result<Vec<String>> {
        let prepare = ui::shell_words(&each_target(job, "prepareOffline"));
        let mut lines = vec![
            format!("mill {}", ui::shell_words(&survey::first_question(job))),
            format!("mill {prepare}, and the other tasks that resolve dependencies"),
        ];
        lines.extend(job.recipe.tasks.iter().map(|task| format!("mill {task}")));
        Ok(lines)
    }

    fn version_that_ran(
        &self,
        launcher: &Launcher,
        files: &[&CachePath],
        _: &Workspace,
    ) -> Option<String> {
        let mut found = self.versions_among(files);
        let is_plausible = |claimed: &String| found.is_empty() || found.contains(claimed);
        let claimed = launcher.version.clone().filter(is_plausible);
        claimed.or_else(|| found.pop_first().filter(|_| found.is_empty()))
    }

    fn versions_among(&self, files: &[&CachePath]) -> BTreeSet<String> {
        let version = |path: &&CachePath| {
            let (module, version) = path.directory().rsplit_once('/')?;
            (path.name().ends_with(".jar")
                && RUNTIMES.lines().any(|name| {
                    module
                        .strip_suffix(name)
                        .is_some_and(|root| root.ends_with('/'))
                }))
            .then(|| unescape(version))?
        };
        files.iter().filter_map(version).collect()
    }

    fn comes_with_launcher(&self, relative: &str, version: &str) -> bool {
        relative.starts_with("com/lihaoyi/mill-")
            && relative.contains(&format!("/{}/", escape(version)))
    }

    /// Mill's default SemanticDB, for the modules and for the build's definition. Before 1.0, the BSP server is a download too.
    fn editor_commands(&self, _: &Job, version: &str) -> Vec<Vec<String>> {
        let more = if version.starts_with("0.") {
            "__.resolvedSemanticDbJavaPluginIvyDeps + mill.bsp.BSP/install"
        } else {
            "__.resolvedSemanticDbJavaPluginMvnDeps"
        };
        let modules = format!("mill -i -k __.semanticDbPluginClasspath + {more}");
        let definition = "mill -i -k --meta-level 1 semanticDbData";
        [&modules, definition].map(java_options::split).into()
    }

    fn json_key(&self) -> Option<&'static str> {
        Some("millVersion")
    }
}

impl Replaying for Mill {
    fn replay(&self, site: &Site, launcher: &mut Launcher) -> Result<Coverage> {
        let mut session = Session::new(site, launcher, false).without_daemon();
        replay::run(&mut session, &site.job)
    }

    fn replay_tasks(&self, job: &Job) -> Vec<String> {
        each_target(job, "compile")
    }

    fn test_task(&self) -> &'static str {
        "__.test"
    }
}

impl Describing for Mill {
    fn describe(&self, site: &Site, question: Question) -> Result<Build> {
        let mut launcher = site.launcher(Tool(&Mill))?;
        let compiles = matches!(question, Question::Programs(_));
        let short_lived = !compiles || site.workspace.size.has_few_sources;
        let session = &mut Session::new(site, &mut launcher, short_lived);
        let mut survey = Survey::ask(session, &site.job)?;
        if survey.graph.is_empty() {
            survey = survey.completed(session)?;
        }
        describe::of(session, &site.job, &survey, question)
    }
}

fn each_target(job: &Job, task: &str) -> Vec<String> {
    let targets = job.recipe.targets.iter();
    targets.map(|target| format!("{target}.{task}")).collect()
}

fn recorded_tasks(job: &Job) -> Vec<Vec<String>> {
    job.recipe
        .tasks
        .iter()
        .map(|task| java_options::split(task))
        .collect()
}
