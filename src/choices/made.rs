//! The packages and checks of mif.toml that a task or a program makes.

use std::collections::BTreeSet;
use std::path::{Component, Path};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Choices, Package, is_unset};
use crate::util::{java_options, regex, ui};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Check {
    pub task: String,
    #[serde(default, skip_serializing_if = "is_unset")]
    pub args: Vec<String>,
}

/// A task with its arguments, as `--task` takes it.
fn line(task: &str, args: &[String]) -> String {
    let line = format!("{} {}", task.trim(), java_options::join(args));
    line.trim_end().to_owned()
}

impl Check {
    pub fn line(&self) -> String {
        line(&self.task, &self.args)
    }
}

impl Package {
    /// Whether it is a package of its own, and no set of choices for a module's.
    pub fn is_made(&self) -> bool {
        self.task.is_some() || self.run.is_some()
    }

    pub fn line(&self) -> Option<String> {
        self.task.as_ref().map(|task| line(task, &self.args))
    }

    fn validate(&self) -> Result<()> {
        let (task, run, made) = (self.task.is_some(), self.run.is_some(), self.is_made());
        ensure!(!(task && run), "it has both `task` and `run`");
        for (key, is_set, fits) in [
            ("args", !self.args.is_empty(), made),
            ("path", self.path.is_some(), made),
            ("stdout", self.stdout.is_some(), run),
            ("main-class", self.main_class.is_some(), !task),
            ("packager", self.packager.is_some(), !made),
            ("writes", !self.writes.is_empty(), !made),
        ] {
            let kind = match (task, run) {
                (true, _) => "with `task`",
                (_, true) => "with `run`",
                _ => "without `task` or `run`",
            };
            ensure!(fits || !is_set, "`{key}` has no meaning {kind}");
        }
        self.task.iter().try_for_each(|task| validate_task(task))?;
        for path in self.path.iter().chain(&self.stdout) {
            let parts = Vec::from_iter(Path::new(path).components());
            // A task may write beside a project that lies in a subfolder.
            let fits = |part: &Component| match part {
                Component::Normal(_) | Component::CurDir => true,
                Component::ParentDir => task,
                _ => false,
            };
            ensure!(
                parts.iter().all(fits) && matches!(parts.last(), Some(Component::Normal(_))),
                "`{}` is no path below the folder that it runs in",
                ui::one_line(path)
            );
        }
        Ok(())
    }
}

fn validate_task(task: &str) -> Result<()> {
    ensure!(!task.trim().is_empty(), "its task is empty");
    ensure!(
        !task.trim().starts_with('-'),
        "`{}` is a flag, and no task",
        ui::one_line(task)
    );
    Ok(())
}

/// Nix reads a dot as a step in an attribute's path.
fn validate_name(name: &str, is_taken: bool) -> Result<()> {
    ensure!(
        regex!(r"^[A-Za-z_][\w-]*$").is_match(name),
        "a name starts with a letter, and has only letters, digits and dashes"
    );
    ensure!(!is_taken && name != "default", "mif uses that name itself");
    Ok(())
}

impl Choices {
    pub fn made(&self) -> impl Iterator<Item = (&String, &Package)> {
        self.packages.iter().filter(|(_, it)| it.is_made())
    }

    /// What the lock has to cover for the packages and checks.
    pub fn tasks(&self) -> BTreeSet<String> {
        let of_packages = self.packages.values().filter_map(Package::line);
        of_packages
            .chain(self.checks.values().map(Check::line))
            .collect()
    }

    /// The packages of modules that it names.
    pub fn named_packages(&self) -> BTreeSet<&str> {
        let is_made = |name: &String| self.packages.get(name).is_some_and(Package::is_made);
        let names = self.default.iter().chain(self.packages.keys());
        let started = self.packages.values().flat_map(|it| &it.run);
        let names = names.filter(|name| !is_made(name)).chain(started);
        names.map(String::as_str).collect()
    }

    pub(super) fn validate_made(&self) -> Result<()> {
        let about = |kind: &str, name: &str, result: Result<()>| {
            result.map_err(|error| anyhow::anyhow!("the {kind} `{}`: {error}", ui::one_line(name)))
        };
        for (name, package) in &self.packages {
            if package.is_made() {
                about("package", name, validate_name(name, name == "library"))?;
            }
            about("package", name, package.validate())?;
        }
        for (name, check) in &self.checks {
            let is_cross = regex!(r"^scala-\d").is_match(name);
            about("check", name, validate_name(name, is_cross))?;
            about("check", name, validate_task(&check.task))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Choices> {
        Choices::parse(&format!("name = 'a'\n{text}"))
    }

    #[test]
    fn keys_that_do_not_go_together_are_named() {
        for (text, cause) in [
            ("packages.v = { task = 't', run = 'r' }", "both"),
            ("packages.v = { args = ['x'] }", "`args` has no meaning"),
            ("packages.v = { task = 't', stdout = 'f' }", "`stdout` has"),
            ("packages.v = { run = 'r', path = '../x' }", "no path below"),
            ("packages.v = { task = 't', path = '.' }", "no path below"),
            ("packages.v = { task = 't', path = '/x' }", "no path below"),
            ("packages.library = { task = 't' }", "uses that name"),
            ("packages.'a.b' = { task = 't' }", "only letters"),
            ("checks.default = { task = 't' }", "uses that name"),
            ("checks.scala-2-12-20 = { task = 't' }", "uses that name"),
            ("checks.c = { task = ' ' }", "is empty"),
            ("checks.c = { task = '--help' }", "is a flag"),
            ("checks.c = {}", "missing field `task`"),
        ] {
            let error = parse(text).err().unwrap().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }

    #[test]
    fn only_tasks_are_locked_and_only_modules_are_looked_up() {
        let text = "default = 'v'\npackages.v = { task = 'a.v', args = ['x y', '1'] }\n\
                    packages.w.run = 'app'\npackages.tool.writes = ['d']\nchecks.c.task = 'fmt'";
        let choices = parse(text).unwrap();
        assert_eq!(Vec::from_iter(choices.tasks()), ["a.v \"x y\" 1", "fmt"]);
        assert_eq!(Vec::from_iter(choices.named_packages()), ["app", "tool"]);
    }
}
