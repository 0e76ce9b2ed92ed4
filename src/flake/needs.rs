//! What a build takes from its owner's shell, and the choices that give it the same in Nix.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::choices::Choices;
use crate::lock::Lock;
use crate::project::history::History;
use crate::project::in_nix::Uses;
use crate::tool::jdks;
use crate::tool::model::{Build, Module};
use crate::tool::outside::Outside;
use crate::util::message::Hint;
use crate::util::paths::overlap;
use crate::util::ui;

/// Each line is a package of nixpkgs, and its programs.
const PROGRAMS: &str = include_str!("programs.txt");

/// What a rehearsal has shown.
pub struct Needs<'a> {
    pub build: &'a Build,
    pub outside: &'a Outside,
    pub history: &'a History,
    pub lock: &'a Lock,
}

fn package_of(program: &str) -> Option<&'static str> {
    let mut rows = PROGRAMS.lines().filter_map(|line| line.split_once(' '));
    let row = rows.find(|(_, programs)| programs.split(' ').any(|name| name == program));
    row.map(|(package, _)| package)
}

impl Needs<'_> {
    /// All but the name, the stages and the packages.
    pub fn choices(&self) -> Choices {
        Choices {
            jdk: self.outside.jdk.map(jdks::in_nixpkgs),
            git: self.outside.used.asks_git,
            programs: ui::texts(&Vec::from_iter(self.packages())),
            keep: self.keep(),
            ..Choices::default()
        }
    }

    pub fn packages(&self) -> BTreeSet<&'static str> {
        let programs = self.outside.used.programs.iter();
        programs.filter_map(|it| package_of(it)).collect()
    }

    /// Of a variable only the name is ever written.
    pub fn variables(&self) -> BTreeSet<String> {
        let needed = self.outside.needed_variables.iter().flatten();
        needed
            .chain(&self.outside.named_variables)
            .cloned()
            .collect()
    }

    /// What the build has read beside its definition and its modules' folders.
    fn keep(&self) -> Vec<String> {
        let build_files = self.history.in_repository(self.lock.header.inputs.keys());
        let folders = Vec::from_iter(
            self.build
                .modules
                .values()
                .flat_map(|module| module.folders()),
        );
        let is_other = |file: &&PathBuf| {
            !build_files.contains(*file)
                && !folders.iter().any(|folder| file.starts_with(folder))
                && self.history.top.join(file).exists()
                && !file
                    .file_name()
                    .is_some_and(|name| name.to_string_lossy().starts_with(".git"))
        };
        let outermost = |file: &PathBuf| {
            let is_apart = |path: &&Path| {
                !self.history.subfolder.starts_with(path)
                    && !folders.iter().any(|it| overlap(it, path))
            };
            let path = file.ancestors().take_while(is_apart).last()?;
            Some(self.history.in_project(path).to_string_lossy().into_owned())
        };
        let read = self.outside.used.files.iter().flatten();
        Vec::from_iter(BTreeSet::from_iter(
            read.filter(is_other).filter_map(outermost),
        ))
    }

    /// Warns of what `choices` lack. Returns whether the Nix build will fail for that.
    pub fn warn_of_lacks(&self, choices: &Choices) -> bool {
        let outside = self.outside;
        let mut lacks = Vec::new();
        if let Some(obstacle) = &outside.obstacle {
            lacks.push(obstacle.to_string().hints(obstacle.next_steps().to_vec()));
        }
        if outside.used.asks_git && !choices.git {
            lacks.push("the build asks git".hint("run `mif add git`"));
        }
        for program in &outside.used.programs {
            let start = format!("the build starts `{}`", ui::one_line(program));
            match package_of(program) {
                Some(package) if choices.programs.iter().any(|it| it == package) => {}
                Some(package) => lacks.push(start.hint(format!("run `mif add program {package}`"))),
                // Any package that mif does not know may be that one.
                None if choices.programs.iter().any(|it| {
                    !PROGRAMS
                        .lines()
                        .any(|row| row.split(' ').next() == Some(it))
                }) => {}
                None => lacks.push(
                    format!("{start}, and mif does not know its package")
                        .hint("name its attribute of nixpkgs in `mif add program ATTRIBUTE`"),
                ),
            }
        }
        let needed = outside.needed_variables.as_ref();
        let hint = "give it a value below `[variables]` in mif.toml, or in the override `env`";
        if needed.is_some() && self.variables().is_empty() && choices.variables.is_empty() {
            lacks.push("the build fails without your variables, such as JAVA_OPTS, and does not say which it reads".hint(hint));
        }
        for name in self
            .variables()
            .iter()
            .filter(|it| !choices.variables.contains_key(*it))
        {
            let warning = |verb| {
                format!(
                    "the build {verb} the variable {name}, which your shell has and Nix has not"
                )
                .hint(hint)
            };
            if needed.is_some_and(|shown| shown.is_empty() || shown.contains(name)) {
                lacks.push(warning("needs"));
            } else {
                ui::warn(warning("names"));
            }
        }
        if choices.needs_local_library {
            lacks.push(
                "the build needs a library that is in no repository, and that the lock cannot hold"
                    .hint("`mif init` in the library's project writes the package `library`; make that flake an input")
                    .hint("give mifProject `overrides.localLibraries = [ inputs.NAME.packages.${system}.library ];`"),
            );
        }
        if self
            .history
            .large
            .iter()
            .any(|it| outside.used.has_read(it))
        {
            ui::info("The build reads files of Git LFS".hint(
                "from Nix 2.27, add `lfs=1` to the flake's address, as in `nix build '.?lfs=1#'`",
            ));
        }
        let fails = !lacks.is_empty();
        lacks.into_iter().for_each(ui::warn);
        fails
    }

    /// All that the build is known to use. One whose sources have no folders of their own uses its whole folder.
    pub fn uses(&self) -> Uses {
        let folders = |of: fn(&Module) -> &Vec<PathBuf>| {
            let all = self.build.modules.values().flat_map(of);
            Vec::from_iter(
                all.filter(|it| !self.history.subfolder.starts_with(it))
                    .cloned(),
            )
        };
        let (sources, resources) = (folders(|it| &it.sources), folders(|it| &it.resources));
        let build_files = self.history.in_repository(self.lock.header.inputs.keys());
        let read = self.outside.used.files.iter().flatten();
        let read = read.filter(|it| self.history.top.join(it).is_file());
        let whole = sources.is_empty().then_some(&self.history.subfolder);
        Uses {
            others: build_files
                .iter()
                .chain(read)
                .chain(whole)
                .cloned()
                .collect(),
            sources,
            resources,
        }
    }

    /// What git has to track before Nix sees all that the build has read, from the project's folder.
    pub fn untracked(&self, choices: &Choices) -> Vec<String> {
        let read = self.outside.used.files.iter().flatten();
        let declared = self.build.modules.values().flat_map(|it| it.folders());
        let libraries = self.history.in_repository(&choices.local_libraries);
        let paths = self
            .history
            .untracked(read.chain(declared).chain(&libraries));
        let word = |path: &PathBuf| match self.history.in_project(path).to_string_lossy() {
            name if name.is_empty() => ".".to_owned(),
            name if name.starts_with('-') => format!("./{name}"),
            name => name.into_owned(),
        };
        paths.iter().map(word).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_package_has_its_programs_on_macos_too() {
        for (program, package) in [
            ("make", Some("gnumake")),
            ("gmake", None),
            ("cc", Some("stdenv.cc")),
            ("g++", Some("gcc")),
            ("pgrep", None),
        ] {
            assert_eq!(package_of(program), package, "{program}");
        }
    }
}
