//! Chooses the tasks that, between them, download what compile, test, assembly and publishLocal need.

use std::collections::BTreeSet;

/// `prepareOffline`, and the tasks that it misses in some version of Mill. Its `--all` flag is no
/// help: that also wants Ammonite, which does not exist for every Scala version.
const TASKS: [&str; 15] = [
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
];

/// Kotlin's documentation tool is large, and only publishing needs it.
const PUBLISHING_TASKS: [&str; 2] = ["dokkaCliClasspath", "dokkaPluginsClasspath"];

/// What forked tests need from the module that holds the compiler worker.
const TEST_RUNNER_TASKS: [&str; 2] = ["scalalibClasspath", "testrunnerEntrypointClasspath"];

#[derive(Debug, PartialEq)]
pub struct Selection {
    /// Tasks that Mill itself has listed.
    pub seen: Vec<String>,
    /// Tasks of Mill's own modules, which it does not list.
    pub guessed: Vec<String>,
}

/// `names` are all the build's tasks, and `plan` those that the targets depend on.
pub fn downloading_tasks(names: &[String], plan: &[String], every_module: bool) -> Selection {
    let all: BTreeSet<(&str, &str)> = names.iter().map(|name| split(name)).collect();
    let needed: BTreeSet<&str> = plan.iter().map(|name| split(name).0).collect();
    let wanted = |&(module, task): &(&str, &str)| {
        let publishing =
            PUBLISHING_TASKS.contains(&task) && all.contains(&(module, "publishLocal"));
        let downloads = TASKS.contains(&task) || TEST_RUNNER_TASKS.contains(&task) || publishing;
        downloads && (every_module || needed.contains(module))
    };
    let mut seen: BTreeSet<String> = names
        .iter()
        .filter(|name| wanted(&split(name)))
        .cloned()
        .collect();

    let has_tests = all.iter().any(|(module, task)| {
        *task == "testFramework" && (every_module || needed.contains(module))
    });
    let mut guessed = BTreeSet::new();
    for (module, task) in plan
        .iter()
        .map(|name| split(name))
        .filter(|name| !all.contains(name))
    {
        let is_classpath = task == "classpath" || task.ends_with("Classpath");
        if !is_classpath || !module.starts_with("mill.") || module.contains(".super") {
            continue;
        }
        seen.insert(format!("{module}/{task}"));
        if has_tests
            && (module.ends_with(".ZincWorkerModule") || module.ends_with(".JvmWorkerModule"))
        {
            guessed.extend(TEST_RUNNER_TASKS.map(|task| format!("{module}/{task}")));
        }
    }
    Selection {
        guessed: guessed.difference(&seen).cloned().collect(),
        seen: seen.into_iter().collect(),
    }
}

/// A task's module and its own name. The root module's name is empty.
fn split(name: &str) -> (&str, &str) {
    name.rsplit_once(['.', '/']).unwrap_or(("", name))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        text.split_whitespace().map(str::to_owned).collect()
    }

    #[test]
    fn a_target_brings_its_upstream_modules_and_workers() {
        let names = words(
            "app.prepareOffline app.compile lib[2.13.16].prepareOffline lib[2.13.16].scalaCompilerClasspath \
             lib[2.13.16].compile other.prepareOffline other.testFramework",
        );
        let plan =
            words("app.compile lib[2.13.16].compile mill.scalalib.ZincWorkerModule.classpath");
        let selection = downloading_tasks(&names, &plan, false);
        let expected = "app.prepareOffline lib[2.13.16].prepareOffline lib[2.13.16].scalaCompilerClasspath \
                        mill.scalalib.ZincWorkerModule/classpath";
        assert_eq!(
            selection,
            Selection {
                seen: words(expected),
                guessed: vec![]
            }
        );

        let everything = downloading_tasks(&names, &plan, true);
        assert!(everything.seen.contains(&"other.prepareOffline".to_owned()));
        assert_eq!(
            everything.guessed[0],
            "mill.scalalib.ZincWorkerModule/scalalibClasspath"
        );
    }
}
