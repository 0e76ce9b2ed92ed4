//! What a build says of itself. Every tool answers in this one form.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::resolution::Resolution;
use crate::util::message::Hint;
use crate::util::{graph, ui};

/// Every answer has the modules.
#[derive(Clone, Copy, PartialEq)]
pub enum Question<'a> {
    /// Nothing is compiled for it.
    Modules,
    /// The main classes too, for which the modules that ship are compiled, or only the one that is named.
    Programs(Option<&'a str>),
    ClassPaths,
}

#[derive(Default)]
pub struct Build {
    /// By name. The root's is empty.
    pub modules: BTreeMap<String, Module>,
    pub resolution: Resolution,
}

/// Its paths lie in the scratch copy, until [`Build::relate_to`] has run.
#[derive(Default)]
pub struct Module {
    /// The task that compiles it.
    pub task: String,
    pub role: Role,
    /// The modules that are compiled for it. A tool may list indirect ones too.
    pub needs: BTreeSet<String>,
    /// The modules whose folders it reads.
    pub reads: BTreeSet<String>,
    /// These folders need not exist.
    pub sources: Vec<PathBuf>,
    pub resources: Vec<PathBuf>,
    pub version: Option<String>,
    pub publishes: bool,
    /// The further versions of Scala that the lock has it for, where those are no modules of their own.
    pub scala_versions: BTreeSet<String>,
    pub program: Program,
}

#[derive(Default, PartialEq)]
pub enum Role {
    /// The lock covers it, it is no test, and it runs on a JVM.
    Ships,
    /// The same for another platform, where only its jar is of use.
    JarOnly,
    Test {
        task: String,
        /// Why Nix cannot run it, as the end of a sentence.
        obstacle: Option<String>,
    },
    #[default]
    Other,
}

#[derive(Default)]
pub struct Program {
    /// The main class that the build has settled on.
    pub main_class: Option<String>,
    pub main_classes: BTreeSet<String>,
    /// The packager without which it would lack something.
    pub packager: Option<String>,
}

impl Role {
    pub(super) fn test(task: String, is_locked: bool, is_for_jvm: bool) -> Self {
        let obstacle = match (is_locked, is_for_jvm) {
            (_, false) => Some("is not for the JVM"),
            (false, _) => Some("is not among the lock's targets"),
            _ => None,
        };
        Self::Test {
            task,
            obstacle: obstacle.map(str::to_owned),
        }
    }
}

impl Module {
    pub fn folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.sources.iter().chain(&self.resources)
    }
}

impl Build {
    pub fn shipped(&self) -> impl Iterator<Item = (&str, &Module)> {
        let all = self.modules.iter().map(|(name, it)| (name.as_str(), it));
        all.filter(|(_, module)| module.role == Role::Ships)
    }

    /// The key of the module that a user calls so. A root may also have a name, which starts its task.
    pub fn key_of(&self, name: &str) -> Option<&str> {
        let is_it = |key: &str, module: &Module| {
            key == name || key.is_empty() && module.task == format!("{name}/compile")
        };
        let found = self.modules.iter().find(|(key, module)| is_it(key, module));
        found.map(|(key, _)| key.as_str())
    }

    /// The modules that these need, directly or not. One of them is among those only if another needs it.
    pub fn below<'a>(&'a self, names: impl IntoIterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let needs = |name: &str| {
            let module = self.modules.get(name).into_iter();
            module.flat_map(|module| module.needs.iter().map(String::as_str))
        };
        graph::reachable(names.into_iter().flat_map(needs), needs)
    }

    /// Those of a module's needs that none of the others brings.
    pub fn direct_needs(&self, name: &str) -> BTreeSet<String> {
        let needs = &self.modules[name].needs;
        let indirect = self.below(needs.iter().map(String::as_str));
        let direct = needs.iter().filter(|it| !indirect.contains(it.as_str()));
        direct.cloned().collect()
    }

    /// Fails unless a module of this name ships.
    pub(super) fn ensure_ships(&self, name: &str) -> Result<()> {
        ensure!(
            self.shipped().any(|(other, _)| other == name),
            format!(
                "`{name}` is not among the locked modules that can be an application:{}",
                ui::list(self.shipped().map(|(name, _)| ui::shell_words(&[name])))
            )
            .hint("pass one of these to --module")
        );
        Ok(())
    }

    /// Makes each folder relative to `top`. Those outside it are no part of the project.
    pub fn relate_to(&mut self, top: &Path) {
        let modules = self.modules.values_mut();
        for paths in modules.flat_map(|module| [&mut module.sources, &mut module.resources]) {
            let inside = paths.iter().filter_map(|path| path.strip_prefix(top).ok());
            *paths = Vec::from_iter(BTreeSet::from_iter(inside.map(PathBuf::from)));
        }
    }
}

/// A module as a message names it.
pub fn label(name: &str) -> String {
    match name {
        "" => "the root module".to_owned(),
        name => format!("`{}`", ui::one_line(name)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_nothing_else_brings_is_a_direct_need() {
        let module = |needs: &[&str]| Module {
            needs: ui::texts(needs).into_iter().collect(),
            ..Module::default()
        };
        let modules = [
            ("base", module(&[])),
            ("left", module(&["base"])),
            ("right", module(&["base"])),
            ("top", module(&["base", "left", "right"])),
        ];
        let build = Build {
            modules: modules.map(|(name, it)| (name.to_owned(), it)).into(),
            ..Build::default()
        };
        assert_eq!(Vec::from_iter(build.direct_needs("top")), ["left", "right"]);
        assert_eq!(Vec::from_iter(build.below(["left", "right"])), ["base"]);
    }
}
