//! Asks a build about itself: the graph tells the modules, and one `showNamed` the rest.

use std::collections::BTreeSet;

use anyhow::Result;

use super::answers::Answers;
use super::graph::{split, task};
use super::session::Session;
use super::survey::Survey;
use super::{class_paths, files};
use crate::isolation::failure::dismiss;
use crate::tool::Job;
use crate::tool::model::{Build, Module, Program, Question, Role};
use crate::util::message::Hint;
use crate::util::ui;

const COMPILE: &str = "compile";
/// The class that `run` would start, or why there is none.
const MAIN_CLASS: &str = "finalMainClassOpt";
const MAIN_CLASSES: &str = "allLocalMainClasses";
/// What a Nix build asks of an application.
const OF_PROGRAMS: [&str; 4] = [MAIN_CLASS, MAIN_CLASSES, "runClasspath", "forkArgs"];
const VERSION: &str = "publishVersion";
const SOURCES: &str = "sources";
const RESOURCES: [&str; 2] = ["resources", "compileResources"];
const TEST: &str = "testCached";
/// What these modules make does not run on a JVM.
const OTHER_PLATFORMS: [&str; 3] = ["scalaJSVersion", "scalaNativeVersion", "kotlinJsRunTarget"];

pub fn of(session: &mut Session, job: &Job, survey: &Survey, question: Question) -> Result<Build> {
    let mut build = outline(survey);
    let wanted = match question {
        Question::ClassPaths => {
            build.resolution = class_paths::of(session, survey)?;
            return Ok(build);
        }
        Question::Modules => Vec::new(),
        Question::Programs(None) => Vec::from_iter(build.shipped().map(|(name, _)| name)),
        Question::Programs(Some(name)) => build.ensure_ships(name).map(|()| vec![name])?,
    };
    let of_program = |module: &&str| OF_PROGRAMS.map(|name| task(module, name));
    let mut needed = Vec::from_iter(wanted.iter().flat_map(of_program));
    needed.retain(|name| survey.names.contains(name));

    let mut tasks = cheap_tasks(&build, survey, &files::build_file_names(job.project)?);
    tasks.extend(needed.clone());
    let questions = Vec::from_iter(tasks.iter().map(|task| vec![task.clone()]));
    let (answers, failure) = session.ask_all(&questions, &needed, "to describe the build")?;
    if let Some(failure) = failure {
        dismiss(&failure);
        tasks.retain(|task| !answers.has(task));
        ui::warn(
            format!(
                "these tasks have failed, so mif does not know their values:{}",
                ui::list(tasks)
            )
            .hint("the packages do not depend on that, but Nix may compile more after an edit"),
        );
    }

    let out = session.out();
    for (name, module) in &mut build.modules {
        let folders = |names: &[&str]| -> Result<Vec<_>> {
            let lists = names.iter().map(|it| answers.paths(&task(name, it)));
            let mut paths = lists.collect::<Result<Vec<_>>>()?.concat();
            paths.retain(|path| !path.starts_with(&out));
            Ok(paths)
        };
        (module.sources, module.resources) = (folders(&[SOURCES])?, folders(&RESOURCES)?);
        module.version = answers.get(&task(name, VERSION))?;
        module.program = program(name, &answers)?;
    }
    Ok(build)
}

/// What the graph alone tells.
fn outline(survey: &Survey) -> Build {
    let has = |module: &str, name: &str| survey.names.contains(&task(module, name));
    let targets = survey.jvm_targets();
    let describe = |name: &str| {
        let is_for_jvm = !OTHER_PLATFORMS.iter().any(|task| has(name, task));
        let role = match (targets.contains(name), is_for_jvm) {
            (is_locked, _) if has(name, TEST) => {
                Role::test(task(name, TEST), is_locked, is_for_jvm)
            }
            (true, true) => Role::Ships,
            (true, false) => Role::JarOnly,
            (false, _) => Role::Other,
        };
        Module {
            task: task(name, COMPILE),
            publishes: role == Role::Ships && has(name, "publishLocal"),
            role,
            needs: others(survey, name, COMPILE, &[COMPILE]),
            reads: others(
                survey,
                name,
                COMPILE,
                &[&[SOURCES], &RESOURCES[..]].concat(),
            ),
            ..Module::default()
        }
    };
    let names = survey.names.iter().map(|name| split(name));
    let names = Vec::from_iter(names.filter_map(|(module, it)| (it == COMPILE).then_some(module)));
    let mut build = Build {
        modules: names.iter().map(|&it| (it.into(), describe(it))).collect(),
        ..Build::default()
    };
    // Two modules may need each other when they run, and only one of them can come first.
    for name in names {
        let mut more = others(survey, name, "runClasspath", &[COMPILE]);
        more.retain(|other| {
            build.modules[name].needs.contains(other)
                || !build.below([other.as_str()]).contains(name)
        });
        let module = build.modules.entry(name.to_owned()).or_default();
        module.needs.append(&mut more);
        module.reads.retain(|other| !module.needs.contains(other));
    }
    build
}

/// The other modules whose tasks of these `names` a module's `goal` takes, but not by way of their `compile`.
fn others(survey: &Survey, module: &str, goal: &str, names: &[&str]) -> BTreeSet<String> {
    let is_border = |name: &str| split(name).0 != module && split(name).1 == COMPILE;
    let goal = task(module, goal);
    let reached = survey.graph.upstream_until([goal.as_str()], is_border);
    let found = reached.into_iter().map(split).filter(|(other, name)| {
        *other != module && names.contains(name) && survey.names.contains(&task(other, COMPILE))
    });
    found.map(|(other, _)| other.to_owned()).collect()
}

/// The tasks that tell folders and versions. Those that need a compiler are left out, and so are resources
/// that one of the build's `own` files makes from other tasks, since that may be a build in itself.
fn cheap_tasks(build: &Build, survey: &Survey, own: &BTreeSet<String>) -> BTreeSet<String> {
    let graph = &survey.graph;
    let compiling = graph.downstream(build.modules.values().map(|module| module.task.as_str()));
    let is_made = |name: &str| {
        let mut tasks = graph
            .upstream([name])
            .into_iter()
            .flat_map(|it| graph.get(it));
        tasks.any(|it| own.contains(&it.file) && it.inputs.iter().any(|input| input != name))
    };
    let mut tasks = BTreeSet::new();
    for (name, module) in &build.modules {
        tasks.insert(task(name, SOURCES));
        let resources = RESOURCES.map(|it| task(name, it));
        tasks.extend(resources.into_iter().filter(|it| !is_made(it)));
        tasks.extend((module.role == Role::Ships).then(|| task(name, VERSION)));
    }
    // Another kind of module, as for TypeScript, has these names for other things.
    tasks.retain(|name| {
        let is_jvms = survey.names.contains(&task(split(name).0, "runClasspath"));
        is_jvms && graph.get(name).is_some() && !compiling.contains(name.as_str())
    });
    tasks
}

fn program(module: &str, answers: &Answers) -> Result<Program> {
    let mut program = Program {
        main_classes: answers
            .get(&task(module, MAIN_CLASSES))?
            .unwrap_or_default(),
        ..Program::default()
    };
    // An `Either` is written as its side and its value.
    match answers.get::<(u8, String)>(&task(module, MAIN_CLASS))? {
        Some((1, class)) => program.main_class = Some(class),
        Some((_, why)) => program.main_classes.extend(classes_in(&why)),
        None => {}
    }
    Ok(program)
}

/// Mill 0.11 lists the main classes only where it says that there are several.
fn classes_in(reason: &str) -> impl Iterator<Item = String> {
    let listed = reason.split(['(', ')']).nth(1).into_iter();
    listed.flat_map(|list| list.split(',').map(str::to_owned))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn main_classes_are_read_as_in_a_nix_build() {
        let cases = include_str!("../../../tests/mill-main-classes.json");
        for (reason, classes) in serde_json::from_str::<Vec<(String, Vec<String>)>>(cases).unwrap()
        {
            assert_eq!(Vec::from_iter(classes_in(&reason)), classes);
        }
    }
}
