//! What a tool is asked by `mif init`, and what it answers.

use anyhow::{Result, ensure};

use super::Job;
use super::launcher::Finder;
use crate::isolation::workspace::Workspace;
use crate::util::message::{Hint, Message};
use crate::util::ui;

pub struct Inquiry<'a> {
    pub job: Job<'a>,
    /// A scratch copy that the build may run in.
    pub workspace: &'a Workspace,
    pub finder: &'a Finder<'a>,
    pub wish: Wish<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wish<'a> {
    /// An application if the build has one, and else a library.
    Any,
    /// This module.
    Application(&'a str),
    Library,
}

impl<'a> Wish<'a> {
    /// Those of a build's `modules` whose main classes matter.
    pub(super) fn candidates(self, modules: &[&'a str]) -> Result<Vec<&'a str>> {
        let mut found = modules.to_vec();
        found.retain(|module| self == Self::Any || self == Wish::Application(module));
        if let Self::Application(name) = self {
            ensure!(
                !found.is_empty(),
                format!(
                    "`{name}` is not among the locked modules that can be an application:{}",
                    ui::list(modules.iter().map(|module| ui::shell_words(&[module])))
                )
                .hint("pass one of these to --module")
            );
        }
        Ok(found)
    }

    /// The module to make an application of, given each candidate that has a main class. Says which it is.
    pub(super) fn choose(self, programs: &[(&'a str, impl AsRef<str>)]) -> Option<&'a str> {
        match (programs.split_first(), self) {
            (Some(((module, class), others)), _) => {
                let others: Vec<String> =
                    others.iter().map(|(other, _)| module_name(other)).collect();
                let hint = (!others.is_empty()).then(|| {
                    format!(
                        "to package {} instead, name it in flake.nix",
                        others.join(" or ")
                    )
                });
                let (name, class) = (module_name(module), class.as_ref());
                ui::info(format!("The package is {name}, whose main class is {class}").hints(hint));
                Some(module)
            }
            (None, Self::Application(module)) => {
                ui::warn(
                    format!(
                        "{} has no main class, so its program will not start",
                        module_name(module)
                    )
                    .hint("give it one, or pass --library"),
                );
                Some(module)
            }
            (None, Self::Any) => {
                ui::info("The package is a library, because no module has a main class to start");
                None
            }
            (None, Self::Library) => None,
        }
    }
}

/// The package of a new flake.
pub struct Package {
    /// Nix text. `@name@`, `@src@` and `@folder@` stand for what the project's place decides, and any
    /// other key for one of `values`. A line has one key at most, and goes if that has no value.
    pub template: &'static str,
    pub values: Vec<(&'static str, Value)>,
    pub has_tests: bool,
}

pub enum Value {
    Text(String),
    List(Vec<String>),
    /// mif's own text, which is not quoted.
    Code(&'static str),
}

/// The shell commands of a package that consists of jars.
pub(super) struct Jars {
    pub build: String,
    pub test: String,
    /// Puts the jars into the folder `$jars`.
    pub install: &'static str,
}

impl Jars {
    pub fn package(self, has_tests: bool) -> Package {
        Package {
            template: include_str!("jars.nix.in"),
            values: vec![
                ("build", Value::Text(self.build)),
                ("test", Value::Text(self.test)),
                ("install", Value::Code(self.install)),
            ],
            has_tests,
        }
    }
}

/// A module as a message names it.
pub(super) fn module_name(module: &str) -> String {
    match module {
        "" => "the root module".to_owned(),
        name => format!("`{name}`"),
    }
}

pub(super) fn cannot_ask() -> Message {
    "cannot ask the build for its main classes".hint(
        "--module NAME compiles only that module and what it needs, and --library compiles nothing",
    )
}
