//! Chooses, from the graph, the tasks that tell a build's class paths without compiling it.

use std::collections::BTreeSet;

use super::graph::{split, task};
use super::required;
use super::survey::Survey;

// Each has the task's name from Mill 1.0 on, and its name before.
pub const RUN: [&str; 2] = ["resolvedRunMvnDeps", "resolvedRunIvyDeps"];
pub const COMPILE: [&str; 2] = ["resolvedMvnDeps", "resolvedIvyDeps"];
pub const TREE: [&str; 2] = ["showMvnDepsTree", "ivyDepsTree"];
/// All that a module of Mill 0.11 declares itself.
pub const DECLARED: [&str; 4] = [
    "ivyDeps",
    "mandatoryIvyDeps",
    "runIvyDeps",
    "compileIvyDeps",
];
pub const WHOLE: &str = "runClasspath";
pub const UNMANAGED: &str = "unmanagedClasspath";

pub struct Questions<'a>(pub &'a Survey);

impl<'a> Questions<'a> {
    /// The first of these tasks that the module has.
    pub fn task(&self, module: &str, names: &[&str]) -> Option<String> {
        names
            .iter()
            .map(|name| task(module, name))
            .find(|task| self.0.names.contains(task))
    }

    /// The targets, and the modules that they need.
    pub fn modules(&self) -> Vec<&'a str> {
        let planned = BTreeSet::from_iter(self.0.assembly.iter().map(|name| split(name).0));
        let resolves = |module: &&str| self.task(module, &RUN).is_some();
        planned.into_iter().filter(resolves).collect()
    }

    /// The modules whose task `input` a module's `task` takes.
    pub fn gathers(
        &self,
        module: &str,
        task: &str,
        input: &'static str,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        let task = self
            .task(module, &[task])
            .and_then(|task| self.0.graph.get(&task));
        let inputs = task.into_iter().flat_map(|task| &task.inputs);
        inputs
            .map(|name| split(name))
            .filter_map(move |(module, task)| (task == input).then_some(module))
    }

    /// The other modules whose classes are on a module's class path.
    pub fn packaged(&self, module: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.gathers(module, "transitiveLocalClasspath", "localClasspath")
    }

    /// `runClasspath` compiles, so it runs only where the build or a plugin has changed it.
    pub fn own_run_class_path(&self, module: &str) -> Option<String> {
        let is_mills = |task: &String| {
            self.0
                .graph
                .get(task)
                .is_some_and(|it| it.file == "JavaModule.scala")
        };
        self.task(module, &[WHOLE]).filter(|task| !is_mills(task))
    }

    pub fn of(&self, module: &str) -> impl Iterator<Item = String> + use<> {
        let lists = [&RUN[..], &COMPILE, &[UNMANAGED]].map(|names| self.task(module, names));
        let is_old = self.task(module, &RUN[..1]).is_none();
        let declared = DECLARED.map(|name| self.task(module, &[name]).filter(|_| is_old));
        lists
            .into_iter()
            .chain(declared)
            .chain([self.own_run_class_path(module)])
            .flatten()
    }

    pub fn trees(&self, modules: &[&str], flag: &str) -> Vec<Vec<String>> {
        let tasks = modules.iter().filter_map(|module| self.task(module, &TREE));
        tasks.map(|task| vec![task, flag.to_owned()]).collect()
    }

    /// The tasks that only repeat the libraries of modules, or that need a compiler.
    fn derived(&self) -> BTreeSet<&'a str> {
        let names = self.0.names.iter().map(String::as_str);
        let sources = [&RUN[..], &COMPILE, &[UNMANAGED, "compile"]].concat();
        let graph = &self.0.graph;
        graph.downstream(names.filter(|name| sources.contains(&split(name).1)))
    }

    /// The tasks that give the class paths of compilers, workers and generators.
    pub fn tools(&self, modules: &[&str]) -> BTreeSet<String> {
        let goals = Vec::from_iter(modules.iter().filter_map(|it| self.task(it, &["compile"])));
        let needed = self.0.graph.upstream(goals.iter().map(String::as_str));
        let derived = self.derived();
        let further = &needed - &derived;
        let further = further
            .into_iter()
            .filter(|name| name.ends_with("Classpath") && self.0.names.contains(*name));
        let mut tasks = required::tasks(self.0);
        tasks.extend(further.map(str::to_owned));
        // What these take is evaluated anyway, and may hold a further class path.
        let inner = &self.0.graph.upstream(tasks.iter().map(String::as_str)) - &derived;
        let inner = inner.into_iter().filter(|it| self.0.names.contains(*it));
        let inner = Vec::from_iter(inner.map(str::to_owned));
        tasks.extend(inner);
        tasks
    }
}
