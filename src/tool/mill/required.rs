//! The tasks that run whatever the graph says, and without which there is no lock.
//!
//! They are Mill's own downloads of dependencies, compilers and workers. Some, such as Scaladoc and
//! the linkers, serve tasks that lie outside the graph of compile, test, assembly and publishLocal.

use std::collections::BTreeSet;

use super::graph::split;
use super::survey::Survey;

/// The `--all` flag of `prepareOffline` is no help: that also wants Ammonite, which does not exist
/// for every Scala version.
const TASKS: [&str; 16] = [
    "prepareOffline",
    "scalaCompilerClasspath",
    "scalaDocClasspath",
    "scalacPluginClasspath",
    "scalaDocPluginClasspath",
    "annotationProcessorsResolvedMvnDeps",
    "kotlinCompilerClasspath",
    "kotlinWorkerClasspath",
    "kotlincPluginJars",
    "scalaJSToolsClasspath",
    "scalaJSLinkerClasspath",
    "scalaNativeWorkerClasspath",
    "bridgeFullClassPath",
    // These download nothing. Their values show whether a module wants its own JDK.
    "jvmId",
    "jvmVersion",
    "jvmIndexVersion",
];

/// Kotlin's documentation tool is large, and only publishing needs it.
const PUBLISHING_TASKS: [&str; 2] = ["dokkaCliClasspath", "dokkaPluginsClasspath"];

/// What forked tests need from the module that holds the compiler worker.
const TEST_RUNNER_TASKS: [&str; 2] = ["scalalibClasspath", "testrunnerEntrypointClasspath"];

pub fn tasks(survey: &Survey) -> BTreeSet<String> {
    let all: BTreeSet<(&str, &str)> = survey.names.iter().map(|name| split(name)).collect();
    let needed: BTreeSet<&str> = survey.assembly.iter().map(|name| split(name).0).collect();
    let wanted = |name: &&String| {
        let (module, task) = split(name);
        let publishing =
            PUBLISHING_TASKS.contains(&task) && all.contains(&(module, "publishLocal"));
        // Mill 0.12 crashes on the `prepareOffline` of a build's own worker, whose class path is all that it adds.
        let is_worker = ["jvmId", TEST_RUNNER_TASKS[0]]
            .iter()
            .all(|it| all.contains(&(module, it)));
        let downloads = match task {
            "prepareOffline" => !is_worker,
            "classpath" => is_worker,
            _ => TASKS.contains(&task) || TEST_RUNNER_TASKS.contains(&task) || publishing,
        };
        downloads && (survey.every_module || needed.contains(module))
    };
    let for_assembly = survey
        .external(&survey.assembly)
        .filter(|name| is_mills_class_path(name));
    let for_tests = survey
        .external(&survey.other_goals)
        .filter(|name| TEST_RUNNER_TASKS.contains(&split(name).1));
    let listed = survey.names.iter().filter(wanted).cloned();
    listed.chain(for_assembly).chain(for_tests).collect()
}

/// Mill's own external modules resolve in such a task, and only load the result in their others.
pub fn is_mills_class_path(name: &str) -> bool {
    let (module, task) = split(name);
    module.starts_with("mill.") && (task == "classpath" || task.ends_with("Classpath"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_brings_its_upstream_modules_and_workers() {
        let words = |text: &str| {
            text.split_whitespace()
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        let mut survey = Survey {
            names: BTreeSet::from_iter(words(
                "app.prepareOffline app.compile lib[2.13.16].prepareOffline lib[2.13.16].scalaCompilerClasspath \
                 lib[2.13.16].compile other.prepareOffline",
            )),
            assembly: words(
                "app.compile lib[2.13.16].compile mill.scalalib.ZincWorkerModule.classpath mill.scalalib.ZincWorkerModule.worker",
            ),
            other_goals: words(
                "mill.javalib.JvmWorkerModule/scalalibClasspath mill.javalib.Maven/workerClasspath",
            ),
            ..Survey::default()
        };
        let expected = "app.prepareOffline lib[2.13.16].prepareOffline lib[2.13.16].scalaCompilerClasspath \
                        mill.javalib.JvmWorkerModule/scalalibClasspath mill.scalalib.ZincWorkerModule/classpath";
        assert_eq!(Vec::from_iter(tasks(&survey)), words(expected));
        survey.every_module = true;
        assert!(tasks(&survey).contains("other.prepareOffline"));
    }
}
