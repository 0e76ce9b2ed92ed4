//! A build's task graph, as Mill's `inspect` prints it.
//!
//! It has the public tasks of the build's own modules. Any other task is no node: its inputs count
//! as those of the tasks that use it.

use std::collections::{BTreeMap, BTreeSet};

use crate::util::graph::reachable;
use crate::util::regex;

#[derive(Debug, Default)]
pub struct Graph(BTreeMap<String, Task>);

#[derive(Debug, Default)]
pub struct Task {
    /// The name of the source file that defines it.
    pub file: String,
    pub inputs: Vec<String>,
}

impl Graph {
    pub fn parse(text: &str) -> Self {
        let heading_pattern = regex!(r"^(\S.*)?\((?:.*/)?([^/]*):-?\d+\)$");
        let mut graph = Self::default();
        let mut heading = None;
        // Modules have headings too, and only a task has this section.
        let mut inputs_of: Option<&mut Task> = None;
        for line in console::strip_ansi_codes(text).lines() {
            if line.starts_with(' ') {
                if let Some(task) = &mut inputs_of {
                    task.inputs.push(public_name(line.trim()).to_owned());
                }
            } else if let Some((name, file)) = heading.take_if(|_| line == "Inputs:") {
                let task = graph.0.entry(name).or_default();
                task.file = file;
                inputs_of = Some(task);
            } else if !line.is_empty() {
                inputs_of = None;
                heading = heading_pattern.captures(line).map(|parts| {
                    let name = parts.get(1).map_or("", |name| name.as_str());
                    (public_name(name).to_owned(), parts[2].to_owned())
                });
            }
        }
        graph
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn tasks(&self) -> impl Iterator<Item = (&str, &Task)> {
        self.0.iter().map(|(name, task)| (name.as_str(), task))
    }

    pub fn get(&self, name: &str) -> Option<&Task> {
        self.0.get(name)
    }

    fn inputs(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        let inputs = self.get(name).map_or(&[][..], |task| &task.inputs);
        inputs.iter().map(String::as_str)
    }

    /// These tasks, and all that they depend on.
    pub fn upstream<'a>(&'a self, tasks: impl IntoIterator<Item = &'a str>) -> BTreeSet<&'a str> {
        reachable(tasks, |name| self.inputs(name))
    }

    /// The same without what only the tasks on a border lead to.
    pub fn upstream_until<'a>(
        &'a self,
        tasks: impl IntoIterator<Item = &'a str>,
        is_border: impl Fn(&str) -> bool,
    ) -> BTreeSet<&'a str> {
        let next = |name| (!is_border(name)).then(|| self.inputs(name));
        reachable(tasks, |name| next(name).into_iter().flatten())
    }

    /// These tasks, and all that depend on them.
    pub fn downstream<'a>(&'a self, tasks: impl IntoIterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let mut users: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for (name, task) in self.tasks() {
            for input in &task.inputs {
                users.entry(input).or_default().push(name);
            }
        }
        reachable(tasks, |name| users.get(name).into_iter().flatten().copied())
    }

    /// Those of `tasks` that none of the others depends on. Running them runs all.
    pub fn outermost<'a>(&'a self, tasks: &BTreeSet<&'a str>) -> Vec<String> {
        let inputs = tasks
            .iter()
            .flat_map(|&name| self.inputs(name).filter(move |&input| input != name));
        let inner = self.upstream(inputs);
        tasks.difference(&inner).map(ToString::to_string).collect()
    }
}

/// The task that an overridden one, such as `app.sources.super.JavaModule`, is a part of.
pub fn public_name(name: &str) -> &str {
    name.split_once(".super.").map_or(name, |(name, _)| name)
}

/// A task's module and its own name. The root module's name is empty.
pub fn split(name: &str) -> (&str, &str) {
    name.rsplit_once(['.', '/']).unwrap_or(("", name))
}

/// The opposite of [`split`].
pub fn task(module: &str, name: &str) -> String {
    match module {
        "" => name.to_owned(),
        module => format!("{module}.{name}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_inputs_section_of_a_task_gives_edges() {
        let graph = Graph::parse(
            "(build.mill:-2)\n\nInherited Modules:\n    build_.package_\n\n\
             app(build.mill:8)\n\nTasks (re-/defined):\n    app.tool\n\n\
             \u{1b}[33mapp.tool\u{1b}[39m(out/generated/build.mill:14)\n    Inputs:\n        fake(a.b:1)\n\n\
             Inputs:\n    lib[2.13,x].sources.super.JavaModule\n\n\
             lib[2.13,x].sources.super.mill.JavaModule(JavaModule.scala:3)\n\nInputs:\n",
        );
        let tasks: Vec<_> = graph
            .tasks()
            .map(|(name, task)| (name, task.file.as_str(), task.inputs.join(" ")))
            .collect();
        assert_eq!(
            tasks,
            [
                ("app.tool", "build.mill", "lib[2.13,x].sources".to_owned()),
                ("lib[2.13,x].sources", "JavaModule.scala", String::new())
            ]
        );
        assert_eq!(
            graph.outermost(&graph.downstream(["lib[2.13,x].sources"])),
            ["app.tool"]
        );
    }
}
