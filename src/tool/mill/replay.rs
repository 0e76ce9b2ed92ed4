//! Compiles the targets and runs the recorded tasks, and says what that has covered.

use std::collections::BTreeSet;

use anyhow::Result;

use super::graph::{public_name, split};
use super::out::Evaluated;
use super::session::Session;
use super::{EVERYTHING, each_target, recorded_tasks};
use crate::isolation::failure::BuildFailure;
use crate::tool::{Coverage, Job};
use crate::util::ui;

const TESTS: [&str; 6] = [
    "test",
    "testForked",
    "testCached",
    "testLocal",
    "testOnly",
    "testQuick",
];

pub fn run(session: &mut Session, job: &Job) -> Result<Coverage> {
    let mut arguments = vec!["resolve".to_owned(), EVERYTHING.to_owned()];
    for task in each_target(job, "compile") {
        arguments.extend(["+".to_owned(), task]);
    }
    let mut result = session
        .ask_first(&arguments)
        .and_then(|()| session.run(&recorded_tasks(job), None));
    let names: BTreeSet<String> = session.answer("resolve")?.unwrap_or_default();
    if let Some(failure) = result.as_mut().err().and_then(|error| error.downcast_mut()) {
        make_selectable(failure, &names, job);
    }
    result?;

    let evaluated = Evaluated::in_folder(&session.out());
    let modules_that_ran = |tasks: &[&str]| -> BTreeSet<&str> {
        let ran = |name: &&String| tasks.contains(&split(name).1) && evaluated.contains(name);
        names.iter().filter(ran).map(|name| split(name).0).collect()
    };
    let (compiled, tested) = (modules_that_ran(&["compile"]), modules_that_ran(&TESTS));
    let untested: Vec<&str> = names
        .iter()
        .map(|name| split(name))
        .filter(|(module, task)| {
            let is_near = compiled.contains(module) || compiled.contains(split(module).0);
            *task == "testFramework" && is_near && !tested.contains(module)
        })
        .map(|(module, _)| module)
        .collect();
    let test_task = match (&untested[..], &job.recipe.targets[..]) {
        ([], _) => None,
        (_, [target])
            if target.is_everything()
                && untested.iter().all(|module| split(module).1 == "test") =>
        {
            Some(format!("{EVERYTHING}.test"))
        }
        ([""], _) => Some("testCached".to_owned()),
        ([module], _) => Some((*module).to_owned()),
        (modules, _) => Some(format!("{{{}}}.testCached", modules.join(","))),
    };
    Ok(Coverage {
        compiled: ui::count(compiled.len(), "module"),
        some_tests_ran: !tested.is_empty(),
        test_task,
    })
}

/// Names what `--task` has to be given to run each failed task online. A private task has no name.
fn make_selectable(failure: &mut BuildFailure, names: &BTreeSet<String>, job: &Job) {
    let lacking = failure
        .tasks
        .iter()
        .filter(|task| !task.unavailable().is_empty());
    for name in lacking.map(|task| public_name(&task.name)) {
        if names.contains(name) {
            failure.to_record.insert(name.to_owned());
        } else {
            failure.to_record.extend(each_target(job, "compile"));
        }
    }
}
