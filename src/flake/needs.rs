//! What a build takes from its owner's shell, and the lines of a flake that give it the same.

use std::collections::BTreeSet;
use std::path::Path;

use super::Flake;
use super::text::path;
use crate::lock::write::quote;
use crate::util::message::{Hint, Message};
use crate::util::ui;

/// Each line is a package of nixpkgs, and its programs.
const PROGRAMS: &str = include_str!("programs.txt");
/// The JDKs that nixpkgs has.
const JDKS: [u32; 5] = [8, 11, 17, 21, 25];
/// What a program that opens windows imports.
const DESKTOP: [&str; 4] = ["java.awt", "javax.swing", "scala.swing", "javafx."];

#[derive(Default)]
pub struct Need {
    /// Arguments of the builders. A comment stands for what only the user can write.
    pub lines: Vec<String>,
    /// What the user has to hear of.
    pub warning: Option<Message>,
    /// Whether `nix build` fails until they have acted.
    pub blocks: bool,
}

impl Need {
    fn met(lines: Vec<String>) -> Self {
        Self {
            lines,
            ..Self::default()
        }
    }

    fn open(line: &str, cause: String, blocks: bool) -> Self {
        Self {
            lines: vec![format!("# {line}")],
            warning: Some(cause.hint(format!("in flake.nix, complete the line `{line}`"))),
            blocks,
        }
    }
}

impl Flake<'_> {
    pub fn needs(&self) -> Vec<Need> {
        let mut needs = vec![self.jdk()];
        if self.description.outside.used.asks_git {
            let mut lines = vec![
                "# The build asks git, and a flake has no history. Set the tag when you release."
                    .to_owned(),
                format!("gitTag = {};", quote(&self.history.tag)),
            ];
            let distance = self.history.distance;
            lines.extend((distance > 0).then(|| format!("gitDistance = {distance};")));
            needs.push(Need::met(lines));
        }
        needs.extend(self.programs());
        needs.extend(self.variables());
        needs.extend(self.local_libraries());
        needs
    }

    fn jdk(&self) -> Need {
        let wanted = self.description.outside.jdk;
        let newest = JDKS[JDKS.len() - 1];
        let found = wanted.map(|wanted| {
            JDKS.into_iter()
                .find(|jdk| *jdk >= wanted)
                .unwrap_or(newest)
        });
        let has_windows = self
            .sources()
            .any(|text| DESKTOP.iter().any(|name| text.contains(name)));
        let name = format!(
            "pkgs.jdk{}{}",
            found.map(|number| number.to_string()).unwrap_or_default(),
            if has_windows { "" } else { "_headless" }
        );
        Need {
            warning: wanted.filter(|_| found != wanted).map(|wanted| {
                format!("nixpkgs has no JDK {wanted}, so the flake has {name}").into()
            }),
            ..Need::met(vec![format!("jdk = {name};")])
        }
    }

    fn programs(&self) -> Vec<Need> {
        let outside = &self.description.outside;
        let (mut packages, mut needs) = (BTreeSet::new(), Vec::new());
        for program in &outside.used.programs {
            let mut rows = PROGRAMS.lines().filter_map(|line| line.split_once(' '));
            match rows.find(|(_, programs)| programs.split(' ').any(|name| name == program)) {
                Some((package, _)) => drop(packages.insert(package)),
                None => needs.push(Need::open(
                    &format!(
                        "nativeBuildInputs = [ pkgs.THE_PACKAGE_OF_{} ];",
                        ui::one_line(program)
                    ),
                    format!("the build starts `{program}`, and mif does not know its package"),
                    true,
                )),
            }
        }
        let simulator = BTreeSet::from_iter(outside.has_chisel.then_some("chisel-simulator"));
        for (name, packages) in [
            ("nativeCheckInputs", simulator),
            ("nativeBuildInputs", packages),
        ] {
            let words =
                String::from_iter(packages.iter().map(|package| format!("pkgs.{package} ")));
            needs.insert(
                0,
                Need::met(Vec::from_iter(
                    (!words.is_empty()).then(|| format!("{name} = [ {words}];")),
                )),
            );
        }
        needs
    }

    fn variables(&self) -> Vec<Need> {
        let outside = &self.description.outside;
        let needed = outside.needed_variables.as_ref();
        let names =
            BTreeSet::from_iter(needed.into_iter().flatten().chain(&outside.named_variables));
        let line = |name: &str| format!("env.{name} = \"...\";");
        if needed.is_some() && names.is_empty() {
            let cause = "the build fails without your variables, such as JAVA_OPTS, and does not say which it reads";
            return vec![Need::open(&line("NAME"), cause.to_owned(), true)];
        }
        let need = |name: &String| {
            let blocks = needed.is_some_and(|shown| shown.is_empty() || shown.contains(name));
            let verb = if blocks { "needs" } else { "names" };
            let cause = format!(
                "the build {verb} the variable {name}, which your shell has and Nix has not"
            );
            Need::open(&line(name), cause, blocks)
        };
        names.into_iter().map(need).collect()
    }

    fn local_libraries(&self) -> Option<Need> {
        let inside = |folder: &Path| {
            Some(path(&self.beside(folder.strip_prefix(&self.history.top).ok()?)) + " ")
        };
        let paths: Option<String> = self.libraries.iter().map(|folder| inside(folder)).collect();
        let Some(paths) = paths else {
            let mut need = Need::open(
                "localLibraries = [ inputs.LIBRARY.packages.${pkgs.stdenv.hostPlatform.system}.library ];",
                "the build needs a library that is in no repository, and that the lock cannot hold"
                    .to_owned(),
                true,
            );
            need.warning = need.warning.map(|warning| {
                warning.hint("`mif init` in the library's project writes that package; name its flake in `inputs.LIBRARY.url`")
            });
            return Some(need);
        };
        (!paths.is_empty()).then(|| Need::met(vec![format!("localLibraries = [ {paths}];")]))
    }

    /// Nix leaves out submodules and large files unless it is asked, and no flake can ask every Nix.
    pub fn build_command(&self) -> String {
        let is_there = |folder: &Path| self.history.top.join(folder).join(".git").exists();
        let has_submodules = self
            .history
            .submodules
            .iter()
            .any(|folder| is_there(folder));
        let flag = if has_submodules {
            " '.?submodules=1#'"
        } else {
            ""
        };
        format!("nix build{flag}")
    }
}
