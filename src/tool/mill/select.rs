//! Chooses, from the graph, the tasks that resolve something for the goals.
//!
//! From Mill 1.0 on, a module's resolver depends on tasks, so each task that uses it is marked by
//! its inputs. Earlier versions show nothing of the kind, so all that needs no compiler runs there.

use std::collections::BTreeSet;

use super::graph::{Task, split};
use super::required::is_mills_class_path;
use super::survey::{ACTIONS, Survey};

/// The inputs of every resolver.
const MARKS: [&str; 2] = ["repositories", "checkGradleModules"];

/// What the build's own source files show.
pub struct Sources {
    /// Their names, without folders.
    pub names: BTreeSet<String>,
    /// Whether any of them calls a resolver.
    pub resolve: bool,
}

impl Sources {
    /// Whether this is the text of a source that may call a resolver.
    pub fn may_resolve(text: &str) -> bool {
        let calls = ["Resolver(", "resolveDeps", "resolveDependencies", "Fetch("];
        calls.iter().any(|call| text.contains(call))
    }
}

pub struct Selector<'a> {
    survey: &'a Survey,
    sources: &'a Sources,
    has_marks: bool,
    /// The goals, and all that they depend on.
    needed: BTreeSet<&'a str>,
}

impl<'a> Selector<'a> {
    pub fn new(survey: &'a Survey, sources: &'a Sources) -> Self {
        // Every JVM module resolves its dependencies in a task of Mill's.
        let is_own = |task: &Task| sources.names.contains(&task.file);
        let has_marks = survey.graph.tasks().any(|(name, task)| {
            split(name).1.starts_with("resolved") && !is_own(task) && is_marked(task)
        });
        // Without marks, another kind of module would start npm or the like.
        let jvm = survey.jvm_targets();
        let goals = survey.goals().into_iter().filter(|name| {
            has_marks || jvm.contains(split(name).0) || survey.graph.get(name).is_some_and(is_own)
        });
        Self {
            survey,
            sources,
            has_marks,
            needed: survey.graph.upstream(goals),
        }
    }

    fn is_own(&self, task: &Task) -> bool {
        self.sources.names.contains(&task.file)
    }

    fn needed_where(&self, wanted: impl Fn(&str, &Task) -> bool) -> BTreeSet<&'a str> {
        let tasks = self.survey.graph.tasks();
        tasks
            .filter(|(name, task)| self.needed.contains(name) && wanted(name, task))
            .map(|(name, _)| name)
            .collect()
    }

    /// The needed tasks that resolve, or that may where Mill does not tell.
    fn resolving(&self) -> BTreeSet<&'a str> {
        if self.has_marks {
            return self.needed_where(|_, task| is_marked(task));
        }
        // Documentation tools take the compiler's class path, and are no cheaper than it.
        let compilers = self.survey.graph.tasks().filter(|(name, task)| {
            split(name).1 == "compile" || has_input(task, &["compileClasspath"])
        });
        let compiling = self
            .survey
            .graph
            .downstream(compilers.map(|(name, _)| name));
        self.needed_where(|name, task| {
            let own_resolver = self.sources.resolve && self.is_own(task);
            own_resolver || !(compiling.contains(name) || is_action(name))
        })
    }

    /// The tasks of the build to run.
    pub fn chosen(&self) -> BTreeSet<&'a str> {
        let mut tasks = self.resolving();
        tasks.retain(|name| !is_action(name));
        tasks
    }

    /// The private tasks that may resolve, although no task shows that it uses them.
    pub fn private_suspects(&self) -> BTreeSet<&'a str> {
        let planned = self.survey.planned().filter(|_| !self.has_marks);
        self.survey.private(planned)
    }

    /// What has to run to reach such tasks: all that is needed of their modules.
    pub fn around(&self, private: &BTreeSet<&str>) -> BTreeSet<&'a str> {
        let modules: BTreeSet<&str> = private.iter().map(|name| split(name).0).collect();
        self.needed_where(|name, _| modules.contains(split(name).0) && !is_action(name))
    }

    /// The selectors of the tasks to run in external modules.
    pub fn external(&self) -> BTreeSet<String> {
        let survey = self.survey;
        let mut tasks: BTreeSet<String> = survey
            .external(&survey.assembly)
            .chain(survey.external(&survey.other_goals))
            .collect();
        let class_paths = tasks.iter().filter(|name| is_mills_class_path(name));
        let served: BTreeSet<String> = class_paths.map(|name| split(name).0.to_owned()).collect();
        tasks.retain(|name| is_mills_class_path(name) || !served.contains(split(name).0));
        tasks
    }

    /// The tasks that resolve and that mif leaves to `--task`: tests and publishing, and those of the
    /// user's own that no goal depends on.
    pub fn left_out(&self) -> BTreeSet<&'a str> {
        let targets = self.survey.jvm_targets();
        // A worker is in a plan, although no task lists it as an input.
        let planned: BTreeSet<&str> = self.survey.planned().collect();
        let outside = self.survey.graph.tasks().filter(|(name, task)| {
            let of_target = self.survey.every_module || targets.contains(split(name).0);
            let is_needed = self.needed.contains(name) || planned.contains(name);
            of_target && !is_needed && self.is_own(task) && is_marked(task)
        });
        let actions = self.resolving().into_iter().filter(|name| is_action(name));
        outside.map(|(name, _)| name).chain(actions).collect()
    }
}

fn is_action(name: &str) -> bool {
    ACTIONS.contains(&split(name).1)
}

fn is_marked(task: &Task) -> bool {
    has_input(task, &MARKS)
}

fn has_input(task: &Task, names: &[&str]) -> bool {
    task.inputs
        .iter()
        .any(|input| names.contains(&split(input).1))
}

#[cfg(test)]
mod tests {
    use super::super::graph::Graph;
    use super::*;

    /// Each line is a task and its inputs. A `*` marks a task of the user's.
    fn survey(tasks: &str, plan: &str) -> Survey {
        let describe = |line: &str| {
            let mut words = line.split_whitespace();
            let name = words.next().unwrap();
            let file = if name.starts_with('*') {
                "build.mill"
            } else {
                "JavaModule.scala"
            };
            let inputs: String = words.flat_map(|input| ["    ", input, "\n"]).collect();
            format!(
                "{}({file}:1)\n\nInputs:\n{inputs}\n",
                name.trim_start_matches('*')
            )
        };
        let graph = Graph::parse(&tasks.lines().map(describe).collect::<String>());
        Survey {
            every_module: true,
            names: graph.tasks().map(|(name, _)| name.to_owned()).collect(),
            graph,
            assembly: plan.split_whitespace().map(str::to_owned).collect(),
            other_goals: Vec::new(),
        }
    }

    fn sources(resolve: bool) -> Sources {
        Sources {
            names: ["build.mill".to_owned()].into(),
            resolve,
        }
    }

    const MARKED: &str = "a.resolvedMvnDeps a.repositories
        *a.generator a.repositories
        *a.cargo
        a.compileClasspath a.resolvedMvnDeps
        a.compile a.compileClasspath a.generator a.cargo
        *a.forkArgs a.compile a.repositories
        *a.jar a.compile
        a.docJar a.compileClasspath
        a.assembly a.jar
        a.publishLocal a.jar a.docJar
        *a.testCached a.forkArgs a.repositories
        *a.tool a.repositories
        web.npmInstall
        web.compile web.npmInstall";

    #[test]
    fn with_marks_only_what_resolves_runs() {
        let (survey, sources) = (survey(MARKED, "a.assembly a.hidden"), sources(true));
        let selector = Selector::new(&survey, &sources);
        assert_eq!(
            Vec::from_iter(selector.chosen()),
            ["a.forkArgs", "a.generator", "a.resolvedMvnDeps"]
        );
        assert_eq!(
            Vec::from_iter(selector.left_out()),
            ["a.testCached", "a.tool"]
        );
        assert!(selector.private_suspects().is_empty());
    }

    #[test]
    fn without_marks_the_compiler_runs_only_for_a_build_that_resolves() {
        let plan = "a.assembly a.hidden.super.a a.jar.super.JavaModule mill.Zinc.classpath mill.Zinc.worker my.Plugin.jars";
        let survey = survey(&MARKED.replace(" a.repositories", ""), plan);
        let free = [
            "a.cargo",
            "a.compileClasspath",
            "a.generator",
            "a.resolvedMvnDeps",
        ];
        let (plain, resolving) = (sources(false), sources(true));
        let selector = Selector::new(&survey, &plain);
        assert_eq!(Vec::from_iter(selector.chosen()), free);
        assert_eq!(Vec::from_iter(selector.private_suspects()), ["a.hidden"]);
        assert_eq!(
            Vec::from_iter(selector.external()),
            ["mill.Zinc/classpath", "my.Plugin/jars"]
        );

        let chosen = Selector::new(&survey, &resolving).chosen();
        assert_eq!(survey.graph.outermost(&chosen), ["a.forkArgs", "a.jar"]);
    }
}
