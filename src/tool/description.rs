//! What a build says of itself when it is asked.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::isolation::watch::Used;
use crate::util::message::{Hint, Message};
use crate::util::ui;

/// Which modules are compiled, to learn their main classes.
#[derive(Clone, Copy, PartialEq)]
pub enum Wish<'a> {
    Any,
    Application(&'a str),
    Library,
}

impl Wish<'_> {
    /// Fails if the wish names a module that is none of `modules`.
    pub(super) fn ensure_among(self, modules: &[&str]) -> Result<()> {
        if let Self::Application(name) = self {
            ensure!(
                modules.contains(&name),
                format!(
                    "`{name}` is not among the locked modules that can be an application:{}",
                    ui::list(modules.iter().map(|module| ui::shell_words(&[module])))
                )
                .hint("pass one of these to --module")
            );
        }
        Ok(())
    }
}

/// Its paths lie in the scratch copy, until [`Description::relate_to`] has run.
#[derive(Default)]
pub struct Description {
    pub modules: Vec<Module>,
    /// What the build's definition reads.
    pub reads: Vec<PathBuf>,
    /// The tasks that run those tests which need only a JVM and the lock.
    pub tests: Vec<String>,
    /// Whether those tasks would succeed with the tests that there are now.
    pub can_test: bool,
    /// The modules whose tests those tasks leave out.
    pub untested: Vec<String>,
    /// The shell commands that make the modules' jars, and that run `tests`.
    pub jars_command: String,
    pub test_command: String,
    pub outside: Outside,
}

/// What the build takes from outside its sources and its lock.
#[derive(Default)]
pub struct Outside {
    pub used: Used,
    /// The JDK that the project declares, or else the one that it has run on.
    pub jdk: Option<u32>,
    /// Its tests may then start a simulator.
    pub has_chisel: bool,
    /// Those of the caller's variables that the build files name.
    pub named_variables: BTreeSet<String>,
    /// If it fails without the caller's variables, those that its output names.
    pub needed_variables: Option<BTreeSet<String>>,
    /// Why it fails offline.
    pub obstacle: Option<Message>,
    pub lacks_artifacts: bool,
}

impl Outside {
    /// Whether `text` may have been made from the value of a variable, which is written nowhere.
    pub fn shows_variable(&self, text: &str) -> bool {
        let names = self
            .needed_variables
            .iter()
            .flatten()
            .chain(&self.named_variables);
        let mut values = names.filter_map(|name| std::env::var(name).ok());
        let has_had_them = self.needed_variables.is_some() || self.obstacle.is_some();
        has_had_them && values.any(|value| !value.is_empty() && text.contains(&value))
    }
}

#[derive(Default)]
pub struct Module {
    /// The root's is empty.
    pub name: String,
    /// The task that compiles it.
    pub task: String,
    /// The lock covers it, and it is no test.
    pub ships: bool,
    /// The modules that are compiled for it, directly or not.
    pub needs: BTreeSet<String>,
    /// Its folders of sources and resources, which need not exist.
    pub sources: Vec<PathBuf>,
    /// Whatever else the build says that compiling it reads.
    pub reads: Vec<PathBuf>,
    /// The main class that the build has settled on.
    pub main_class: Option<String>,
    /// All that it has, with the likeliest first.
    pub main_classes: Vec<String>,
    /// How the project has set it up to be packaged, if it has.
    pub packager: Option<String>,
    pub version: Option<String>,
    pub publishes: bool,
}

impl Module {
    /// As a message names it.
    pub fn label(&self) -> String {
        match self.name.as_str() {
            "" => "the root module".to_owned(),
            name => format!("`{name}`"),
        }
    }
}

impl Description {
    pub fn forget_versions(&mut self, is_unfit: impl Fn(&str) -> bool) {
        for module in &mut self.modules {
            module.version.take_if(|version| is_unfit(version));
        }
    }

    /// Makes each path relative to `top`, and drops those outside it.
    pub fn relate_to(&mut self, top: &std::path::Path) {
        let of_modules = self.modules.iter_mut();
        let lists = of_modules.flat_map(|module| [&mut module.sources, &mut module.reads]);
        for paths in lists.chain([&mut self.reads]) {
            let inside = paths.iter().filter_map(|path| path.strip_prefix(top).ok());
            *paths = Vec::from_iter(BTreeSet::from_iter(inside.map(PathBuf::from)));
        }
    }
}
