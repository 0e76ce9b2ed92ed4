//! Drives Mill, in two start-ups.
//!
//! One selector that matches nothing fails a whole invocation. So the first start-up only asks which
//! tasks there are and which of them the targets depend on, and the second runs those that download.

mod bridge;
mod results;
mod select;
mod settings;

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};

pub use self::settings::prepare_copy;
use super::failure::BuildFailure;
use super::launcher::{Finder, Launcher, Origin};
use super::workspace::{Step, Workspace};
use super::{EVERYTHING, Goal, Job};
use crate::cache::path::{CachePath, unescape};
use crate::util::{java_options, ui};

pub fn run(
    job: &Job,
    workspace: &Workspace,
    finder: &Finder,
    launcher: &mut Launcher,
    goal: Goal,
) -> Result<()> {
    if goal == Goal::Compile {
        return workspace.run(step(launcher, job, &each_target(job, "compile")));
    }
    let mut asked = workspace.run(question(launcher, job));
    let out = workspace.source().join("out");
    if let Err(error) = &asked
        && launcher.origin == Origin::Script
        && !out.exists()
    {
        ui::warn(format!(
            "the project's bootstrap script did not start Mill: {error}"
        ));
        *launcher = finder.download(launcher.tool)?;
        asked = workspace.run(question(launcher, job));
    }
    let (names, plan) = match (
        results::names(&out, "resolve"),
        results::names(&out, "plan"),
        asked,
    ) {
        (Some(names), Some(plan), Ok(())) => (names, plan),
        // A build need not have a JVM module, but a target must be one.
        (Some(names), None, Err(error))
            if cannot_resolve(&error) && job.targets == [EVERYTHING] =>
        {
            dismiss(&error);
            (names, Vec::new())
        }
        (Some(_), None, Err(error)) if cannot_resolve(&error) => {
            let hint = "hint: `mill resolve __.assembly` lists the modules that can be targets";
            return Err(error.context(format!(
                "a target matches no JVM module: {}\n{hint}",
                job.targets.join(", ")
            )));
        }
        (.., Err(error)) => return Err(error),
        (.., Ok(())) => bail!(
            "{} succeeded, but did not list the build's tasks\nhint: check that it is Mill 0.11 or later",
            launcher.program.display()
        ),
    };

    let every_module = job.targets.iter().any(|target| target == EVERYTHING);
    let selection = select::downloading_tasks(&names, &plan, every_module);
    let download = |tasks: &[String]| {
        if tasks.is_empty() && job.tasks.is_empty() {
            return Ok(());
        }
        let step = step(launcher, job, tasks);
        let shown = ui::shell_words(&[&["mill".to_owned()], job.tasks].concat());
        let label = format!(
            "{shown} with {} that download",
            ui::count(tasks.len(), "task")
        );
        workspace.run(Step {
            label,
            short_lived: job.tasks.is_empty(),
            ..step
        })
    };
    match download(&[&selection.seen[..], &selection.guessed].concat()) {
        // A later Mill may have renamed these. It brings the test runner along with itself anyway.
        Err(error)
            if selection
                .guessed
                .iter()
                .any(|task| fails_to_resolve(&error, task)) =>
        {
            dismiss(&error);
            download(&selection.seen)?;
        }
        other => other?,
    }
    results::warn_about(&out, workspace.root());
    if every_module {
        warn_about_scripts(job)?;
    }
    compile_for_bridges(workspace, launcher, &plan)
}

/// `__` sounds like everything, but matches no script.
fn warn_about_scripts(job: &Job) -> Result<()> {
    let recorded = || job.tasks.iter().chain(job.commands.iter().flatten());
    let mut scripts = job.project.mill_scripts()?;
    scripts.retain(|script| !recorded().any(|word| word.contains(script)));
    if let Some(first) = scripts.first() {
        ui::warn(format!(
            "these scripts are no modules of the build, so what they need is not locked:{}\n\
             hint: add a flag such as `--task {}` for each that Nix has to run",
            ui::list(&scripts),
            ui::shell_words(&[format!("{first}:runClasspath")])
        ));
    }
    Ok(())
}

fn compile_for_bridges(workspace: &Workspace, launcher: &Launcher, plan: &[String]) -> Result<()> {
    let out = workspace.source().join("out");
    for (version, task) in bridge::lacking(&out, &workspace.cache(), plan) {
        ui::info(format!(
            "Mill has not downloaded the compiler bridge of Scala {version}, so a module is compiled to get it"
        ));
        workspace.run(launcher.step(&["-i".to_owned(), task])).with_context(|| {
            format!(
                "cannot get the compiler bridge of Scala {version}, without which the build would fail offline\n\
                 hint: check that the repositories serve it, or take another version of Scala"
            )
        })?;
    }
    Ok(())
}

pub fn describe(job: &Job) -> Vec<String> {
    let mut lines = vec![format!(
        "mill {}",
        ui::shell_words(&question_arguments(job))
    )];
    let prepare = ui::shell_words(&each_target(job, "prepareOffline"));
    lines.push(format!("mill {prepare}, and the tasks that this misses"));
    lines.extend(job.tasks.iter().map(|task| format!("mill {task}")));
    lines
}

fn each_target(job: &Job, task: &str) -> Vec<String> {
    job.targets
        .iter()
        .map(|target| format!("{target}.{task}"))
        .collect()
}

/// `assembly` depends on the compiler of each upstream module and on each of Mill's workers.
fn question_arguments(job: &Job) -> Vec<String> {
    let start = ["-i", "-k", "resolve", EVERYTHING, "+", "plan"].map(str::to_owned);
    [&start[..], &each_target(job, "assembly")].concat()
}

fn question(launcher: &Launcher, job: &Job) -> Step {
    Step {
        short_lived: true,
        shows_stdout: false,
        ..launcher.step(&question_arguments(job))
    }
}

/// Runs `selectors` and the job's tasks. `-i` as the first argument is the one way to do without a
/// daemon that every Mill knows.
fn step(launcher: &Launcher, job: &Job, selectors: &[String]) -> Step {
    let selectors = selectors.iter().map(|selector| vec![selector.clone()]);
    let groups: Vec<Vec<String>> = selectors
        .chain(job.tasks.iter().map(|task| java_options::split(task)))
        .collect();
    launcher.step(&[vec!["-i".to_owned()], groups.join(&"+".to_owned())].concat())
}

fn dismiss(error: &anyhow::Error) {
    error
        .downcast_ref::<BuildFailure>()
        .into_iter()
        .for_each(BuildFailure::delete_log);
}

fn cannot_resolve(error: &anyhow::Error) -> bool {
    fails_to_resolve(error, "")
}

fn fails_to_resolve(error: &anyhow::Error, selector: &str) -> bool {
    let task = selector.rsplit('/').next().unwrap_or_default();
    let names_it = |line: &String| line.contains("Cannot resolve") && line.contains(task);
    error
        .downcast_ref::<BuildFailure>()
        .is_some_and(|failure| failure.tail.iter().any(names_it))
}

/// The versions of Mill whose own runtime is among these files.
pub fn versions_among<'a>(paths: impl Iterator<Item = &'a CachePath>) -> BTreeSet<String> {
    let runtimes = [
        "/com/lihaoyi/mill-runner-daemon_3",
        "/com/lihaoyi/mill-scalalib-worker_2.13",
    ];
    let version = |path: &CachePath| {
        let (module, version) = path.directory().rsplit_once('/')?;
        (path.name().ends_with(".jar") && runtimes.iter().any(|name| module.ends_with(name)))
            .then(|| unescape(version))?
    };
    paths.filter_map(version).collect()
}
