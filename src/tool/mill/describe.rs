//! Asks a build to describe itself.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use serde_json::Value as Json;

use super::EVERYTHING;
use super::graph::{split, task};
use super::results::{self, module_key};
use super::session::Session;
use super::survey::Survey;
use crate::tool::Site;
use crate::tool::description::{Description, Module, Wish};
use crate::util::message::Hint;
use crate::util::ui;

/// The class that `run` would start, or why there is none.
const MAIN_CLASS: &str = "finalMainClassOpt";
const MAIN_CLASSES: &str = "allLocalMainClasses";
/// All that nix/mill/application.nix asks of an application.
const OF_PROGRAMS: [&str; 4] = [MAIN_CLASS, MAIN_CLASSES, "runClasspath", "forkArgs"];
const VERSION: &str = "publishVersion";
const SOURCES: [&str; 3] = ["sources", "resources", "compileResources"];
const TEST: &str = "testCached";
/// What these modules make does not run on a JVM.
const OTHER_PLATFORMS: [&str; 3] = ["scalaJSVersion", "scalaNativeVersion", "kotlinJsRunTarget"];

pub fn of(session: &mut Session, site: &Site, wish: Wish) -> Result<Description> {
    let survey = Survey::of_modules(session, &site.job)?;
    let has = |module: &str, name: &str| survey.names.contains(&task(module, name));
    let is_for_jvm = |module: &str| !OTHER_PLATFORMS.iter().any(|name| has(module, name));
    let targets = survey.jvm_targets();
    let shipped = Vec::from_iter(targets.iter().copied().filter(|module| !has(module, TEST)));
    ensure!(
        !shipped.is_empty(),
        "the build has no JVM module to package"
            .hint("docs/nix.md shows how to run any task of Mill's with `ivy-gather`")
    );

    let mut programs = shipped.clone();
    programs.retain(|module| is_for_jvm(module) && has(module, MAIN_CLASS));
    wish.ensure_among(&programs)?;
    programs.retain(|module| [Wish::Any, Wish::Application(module)].contains(&wish));
    let mut questions = tasks(&Vec::from_iter(targets.iter().copied()), "sources");
    questions.extend(OF_PROGRAMS.iter().flat_map(|name| tasks(&programs, name)));
    let is_one = matches!(wish, Wish::Application(_));
    questions.extend(tasks(if is_one { &programs } else { &shipped }, VERSION));
    questions.retain(|name| survey.names.contains(name));
    session.run_planned(questions, "to describe the build")?;

    let out = session.out();
    let [settled, found, versions] =
        [MAIN_CLASS, MAIN_CLASSES, VERSION].map(|name| results::by_module(&out, name));
    let files = results::project_files(&out);
    let describe = |name: &str| {
        let key = module_key(name);
        let goals = ["compile", "runClasspath"].map(|goal| task(name, goal));
        let upstream = |goals| survey.graph.upstream(goals).into_iter().map(split);
        let compiled = upstream(vec![goals[0].as_str(), goals[1].as_str()])
            .filter(|(module, task)| *task == "compile" && *module != name);
        let used = upstream(vec![goals[0].as_str()]).map(|(module, _)| module_key(module));
        let used = BTreeSet::from_iter(used);
        let paths = |wanted: &dyn Fn(&results::ProjectFile) -> bool| {
            Vec::from_iter(
                files
                    .iter()
                    .filter(|file| wanted(file))
                    .map(|file| file.path.clone()),
            )
        };
        let answer = |answers: &std::collections::HashMap<String, Json>| {
            answers
                .get(&key)
                .filter(|_| programs.contains(&name))
                .cloned()
        };
        // An `Either` is written as its side and its value.
        let either =
            answer(&settled).and_then(|json| serde_json::from_value::<(u8, String)>(json).ok());
        let classes = answer(&found).and_then(|json| serde_json::from_value(json).ok());
        let mut classes: BTreeSet<String> = classes.unwrap_or_default();
        // Mill 0.11 lists them only where it says that there are several.
        let listed = either
            .iter()
            .filter_map(|(_, text)| text.split(['(', ')']).nth(1));
        classes.extend(listed.flat_map(|list| list.split(',').map(str::to_owned)));
        Module {
            name: name.to_owned(),
            task: task(name, "compile"),
            ships: shipped.contains(&name) && is_for_jvm(name),
            needs: compiled.map(|(module, _)| module.to_owned()).collect(),
            sources: paths(&|file| file.module == key && SOURCES.contains(&file.task.as_str())),
            reads: paths(&|file| used.contains(&file.module)),
            main_class: either
                .filter(|(side, _)| *side == 1)
                .map(|(_, class)| class),
            main_classes: Vec::from_iter(classes),
            packager: None,
            version: versions.get(&key).and_then(Json::as_str).map(str::to_owned),
            publishes: has(name, "publishLocal"),
        }
    };
    let with = |wanted: &'static str| {
        let all = survey.names.iter().map(|name| split(name));
        all.filter(move |(_, name)| *name == wanted)
            .map(|(module, _)| module)
    };

    let (fit, unfit): (Vec<&str>, Vec<&str>) =
        with(TEST).partition(|module| targets.contains(module) && is_for_jvm(module));
    // A wildcard also covers the tests that are written later.
    let is_all = unfit.is_empty() || fit.is_empty();
    let tests = tasks(if is_all { &[EVERYTHING] } else { &fit }, TEST);
    let of_definition = files
        .iter()
        .filter(|file| file.module.starts_with("mill.build"));
    let modules = Vec::from_iter(with("compile").map(describe));
    // A jar is of no use without those that it needs, which a lock's targets need not name.
    let mut packed = BTreeSet::from_iter(shipped.iter().copied());
    for module in modules.iter().filter(|module| module.ships) {
        packed.extend(
            module
                .needs
                .iter()
                .map(String::as_str)
                .filter(|name| has(name, "jar")),
        );
    }
    Ok(Description {
        jars_command: command(&tasks(&Vec::from_iter(packed), "jar")),
        modules,
        reads: of_definition.map(|file| file.path.clone()).collect(),
        can_test: !fit.is_empty(),
        untested: ui::texts(&unfit),
        test_command: command(&tests),
        tests,
        ..Description::default()
    })
}

fn tasks(modules: &[&str], name: &str) -> Vec<String> {
    modules.iter().map(|module| task(module, name)).collect()
}

fn command(tasks: &[String]) -> String {
    let words: Vec<String> = tasks.iter().map(|task| ui::shell_words(&[task])).collect();
    format!("mill -i {}", words.join(" + "))
}
