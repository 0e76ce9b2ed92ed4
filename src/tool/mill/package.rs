//! Asks a build what the package of a new flake should be.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use serde_json::Value as Json;

use super::graph::split;
use super::session::Session;
use super::{EVERYTHING, each_target, results};
use crate::recipe::Target;
use crate::tool::Job;
use crate::tool::package::{Inquiry, Jars, Package, Value, cannot_ask, module_name};
use crate::util::message::{Explain, Hint};
use crate::util::ui;

/// The class that `java -jar` would start, or why there is none. It obeys `mainClass`, and otherwise compiles.
const MAIN_CLASS: &str = "finalMainClassOpt";
const TEST: &str = "testCached";
/// What these modules make does not run on a JVM.
const OTHER_PLATFORMS: [&str; 3] = ["scalaJSVersion", "scalaNativeVersion", "kotlinJsRunTarget"];

/// Names each jar after the package and its module.
const INSTALL: &str = r#"find out -path '*/jar.dest/out.jar' -not -path 'out/mill-build/*' | while read -r jar; do
              name=$pname$(dirname "$(dirname "$jar")" | cut -c 4- | tr / -)
              cp "$jar" "$jars/$name.jar"
            done"#;

/// An application if there is a module to run, and else the modules' jars.
pub fn of(session: &mut Session, inquiry: &Inquiry) -> Result<Package> {
    let build = Build::ask(session, &inquiry.job)?;
    let (tests, has_tests) = build.tests();
    let modules = build.targets.iter().map(String::as_str);
    let modules: Vec<&str> = modules.filter(|module| !build.has(module, TEST)).collect();
    ensure!(
        !modules.is_empty(),
        "the build has no JVM module to package"
            .hint("docs/nix.md shows how to run any task of Mill's with `ivy-gather`")
    );

    let mut runnable = modules.clone();
    runnable.retain(|module| build.is_for_jvm(module) && build.has(module, MAIN_CLASS));
    let programs = programs(session, &inquiry.wish.candidates(&runnable)?)?;
    let Some(module) = inquiry.wish.choose(&programs) else {
        let jars = Jars {
            build: command(&tasks(&modules, "jar")),
            test: command(&tests),
            install: INSTALL,
        };
        return Ok(jars.package(has_tests));
    };
    Ok(Package {
        template: include_str!("application.nix.in"),
        values: vec![
            ("module", Value::Text(module.to_owned())),
            ("tests", Value::List(tests)),
        ],
        has_tests,
    })
}

struct Build {
    /// Every public task and module.
    names: BTreeSet<String>,
    /// The modules that the lock covers and that have an assembly. The root module's name is empty.
    targets: BTreeSet<String>,
}

impl Build {
    fn ask(session: &mut Session, job: &Job) -> Result<Self> {
        let mut resolve = |selectors: &[String]| -> Result<BTreeSet<String>> {
            session.ask_first(&[&["resolve".to_owned()], selectors].concat())?;
            let names = session.answer("resolve");
            names.explain(|| {
                "Mill did not list the build's tasks".hint("check that it is Mill 0.11 or later")
            })
        };
        let names = resolve(&[EVERYTHING.to_owned()])?;
        let recorded = &job.recipe.targets;
        let of_targets = if recorded.is_empty() || recorded.iter().any(Target::is_everything) {
            names.clone()
        } else {
            resolve(&each_target(job, "assembly"))?
        };
        let assemblies = of_targets.iter().map(|name| split(name));
        let assemblies = assemblies.filter(|(_, task)| *task == "assembly");
        let targets = assemblies.map(|(module, _)| module.to_owned()).collect();
        Ok(Self { names, targets })
    }

    fn has(&self, module: &str, name: &str) -> bool {
        self.names.contains(&task(module, name))
    }

    fn is_for_jvm(&self, module: &str) -> bool {
        !OTHER_PLATFORMS.iter().any(|name| self.has(module, name))
    }

    /// The selectors of the tests that need only a JVM and the lock, and whether there are any. A
    /// wildcard also covers those that are written later.
    fn tests(&self) -> (Vec<String>, bool) {
        let all = self.names.iter().map(|name| split(name));
        let all = all
            .filter(|(_, task)| *task == TEST)
            .map(|(module, _)| module);
        let (fit, unfit): (Vec<&str>, Vec<&str>) =
            all.partition(|module| self.targets.contains(*module) && self.is_for_jvm(module));
        if !unfit.is_empty() {
            ui::info(format!(
                "The flake's check leaves out these tests, which are not locked or not for the JVM:{}",
                ui::list(&unfit)
            ));
        }
        let is_all = unfit.is_empty() || fit.is_empty();
        (
            tasks(if is_all { &[EVERYTHING] } else { &fit }, TEST),
            !fit.is_empty(),
        )
    }
}

/// Each of `modules` that has a main class, with that class.
fn programs<'a>(session: &mut Session, modules: &[&'a str]) -> Result<Vec<(&'a str, String)>> {
    session
        .run_planned(tasks(modules, MAIN_CLASS), "to find the main classes")
        .explain(cannot_ask)?;
    let answers = results::by_module(&session.out(), MAIN_CLASS);
    let mut programs = Vec::new();
    for &module in modules {
        let answer = answers.get(&results::module_key(module));
        // An `Either` is written as its side and its value.
        match answer.and_then(Json::as_array).map(Vec::as_slice) {
            Some([side, Json::String(class)]) if side == 1 => {
                programs.push((module, class.clone()))
            }
            Some([_, Json::String(reason)]) if reason.starts_with("Multiple") => ui::warn(
                format!(
                    "{} cannot be an application yet: {reason}",
                    module_name(module)
                )
                .hint(
                    "set its `mainClass` in the build, delete flake.nix, and run `mif init` again",
                ),
            ),
            _ => {}
        }
    }
    Ok(programs)
}

fn task(module: &str, name: &str) -> String {
    match module {
        "" => name.to_owned(),
        module => format!("{module}.{name}"),
    }
}

fn tasks(modules: &[&str], name: &str) -> Vec<String> {
    modules.iter().map(|module| task(module, name)).collect()
}

fn command(tasks: &[String]) -> String {
    let words: Vec<String> = tasks.iter().map(|task| ui::shell_words(&[task])).collect();
    format!("mill -i {}", words.join(" + "))
}
