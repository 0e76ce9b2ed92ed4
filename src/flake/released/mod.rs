//! A flake as mif 0.5.0 or 0.6.0 wrote it, which calls the builders itself and so holds facts about the build.

pub mod migration;
mod outdated;
pub mod plan;
mod template;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use rnix::{SyntaxKind as Kind, SyntaxNode as Node};

use self::template::Fit;
use self::tree::{Bindings, Value};
use crate::lock::syntax::{self, Repeats};
use crate::util::regex;

/// Only 0.5.0 wrote this one.
const DROPPED_SYSTEM: &str = "x86_64-darwin";
const SYSTEMS: [&str; 3] = ["x86_64-linux", "aarch64-linux", "aarch64-darwin"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Builder {
    Application,
    Published,
    Jars,
}

impl Builder {
    fn named(name: &str) -> Option<Self> {
        match name {
            "buildMillApplication" | "buildSbtApplication" => Some(Self::Application),
            "publishMillJar" | "publishSbtJar" => Some(Self::Published),
            "buildLockedJars" => Some(Self::Jars),
            _ => None,
        }
    }
}

/// Whether Nix code uses a builder, or gathers a lock itself. The code need not be valid.
pub fn calls_builder(text: &str) -> bool {
    names(text).any(|name| Builder::named(name).is_some() || name == "ivy-gather")
}

/// Whether it gives a builder a mif.json, which then has to be in format 1.
pub fn names_plan(text: &str) -> bool {
    names(text).any(|name| name == "planFile")
}

fn names(text: &str) -> impl Iterator<Item = &str> {
    rnix::tokenize(text).filter_map(|(kind, name)| (kind == Kind::TOKEN_IDENT).then_some(name))
}

pub struct Released {
    packages: Vec<Package>,
    /// The attribute of the default package.
    default: String,
    /// The reference of the input `mif`.
    pub input: Option<String>,
    /// A system that the new flake lacks.
    pub dropped_system: Option<&'static str>,
    skips_tests: bool,
    /// What the user has changed outside the builders' arguments, and arguments that cannot be read.
    edits: Vec<String>,
}

/// One call of a builder.
struct Package {
    /// As Nix spells it. `None` for a call that no release wrote.
    attribute: Option<String>,
    builder: Builder,
    arguments: BTreeMap<String, Value>,
}

impl Package {
    fn text(&self, name: &str) -> Option<&str> {
        self.arguments.get(name)?.text()
    }

    fn jdk(&self) -> Option<(Option<u32>, bool)> {
        jdk(self.arguments.get("jdk")?)
    }

    /// The module of an application. The root's name is empty.
    fn module(&self) -> Option<&str> {
        let named = ["module", "project"]
            .iter()
            .find_map(|name| self.arguments.get(*name));
        (self.builder == Builder::Application).then(|| named.map_or(Some(""), Value::text))?
    }
}

/// The number of one of nixpkgs' plain JDKs if it has one, and whether it is headless.
fn jdk(value: &Value) -> Option<(Option<u32>, bool)> {
    let code = value.to_nix();
    let parts = regex!(r"^pkgs\.(?:open)?jdk(\d*)(_headless)?$").captures(&code)?;
    Some((parts[1].parse().ok(), parts.get(2).is_some()))
}

impl Released {
    /// Fails only if `text` is not Nix.
    pub fn read(text: &str) -> Result<Self> {
        syntax::parse(text, Repeats::KeepLast)?;
        let root = rnix::Root::parse(text).syntax();
        let mut fit = template::fit(&root);
        let mut places = tree::below(&fit.holes, "all");
        let mut packages = Vec::new();
        for call in root
            .descendants()
            .filter(|it| it.kind() == Kind::NODE_APPLY)
        {
            let builder = (call
                .first_child()
                .and_then(|it| tree::names(&tree::plain(&it))))
            .and_then(|names| Builder::named(names.last()?));
            let arguments = call.last_child().and_then(|it| tree::attributes(&it));
            if let Some((builder, arguments)) = builder.zip(arguments) {
                let attribute = places
                    .iter()
                    .find(|(_, it)| **it == call)
                    .map(|(name, _)| name.clone());
                places.retain(|_, it| *it != call);
                packages.push(package(attribute, builder, &arguments, &mut fit));
            }
        }
        places.values().for_each(|other| fit.differs(other));
        let jars = tree::below(&fit.holes, "jars");
        if !jars.is_empty() {
            packages.push(package(
                Some("default".to_owned()),
                Builder::Jars,
                &jars,
                &mut fit,
            ));
        }

        let default = fit.holes.get("default").and_then(tree::names);
        let default = match default.as_deref() {
            Some([all, name]) if all == "all" => name.clone(),
            _ => "default".to_owned(),
        };
        let input = fit.holes.get("input").and_then(tree::text);
        let hole = |name: &str| {
            fit.holes
                .get(name)
                .map(|it| Value::of(it).to_nix())
                .unwrap_or_default()
        };
        let dropped_system = hole("systems")
            .contains(DROPPED_SYSTEM)
            .then_some(DROPPED_SYSTEM);
        let skips_tests = hole("check") == "false";
        for (name, node) in fit.holes.clone() {
            if !is_as_written(&name, &node, &default) {
                fit.differs(&node);
            }
        }
        Ok(Self {
            packages,
            default,
            input,
            dropped_system,
            skips_tests,
            edits: fit.edits,
        })
    }

    /// The number of the JDK that all its builders run on.
    pub fn jdk(&self) -> Option<u32> {
        let numbers = BTreeSet::from_iter(self.packages.iter().map(|it| it.jdk()?.0));
        numbers.first().copied().filter(|_| numbers.len() == 1)?
    }
}

fn package(
    attribute: Option<String>,
    builder: Builder,
    arguments: &Bindings,
    fit: &mut Fit,
) -> Package {
    let mut value = |node: &Node| {
        let value = Value::of(node);
        // Such code would mean nothing in another flake.
        let is_bound = tree::borrowed_names(node).any(|name| name != "pkgs" && name != "inputs");
        let edit = format!("{} uses names of this flake", tree::place(node));
        if matches!(value, Value::Code(_)) && is_bound && !fit.edits.contains(&edit) {
            fit.edits.push(edit);
        }
        value
    };
    Package {
        attribute,
        builder,
        arguments: (arguments
            .iter()
            .map(|(name, node)| (name.clone(), value(node))))
        .collect(),
    }
}

/// Whether a release may have put this into a hole of its text.
fn is_as_written(hole: &str, node: &Node, default: &str) -> bool {
    let value = Value::of(node);
    match hole {
        "all" => false,
        "input" => tree::text(node).is_some(),
        "default" => default != "default",
        "check" => matches!(value, Value::Word(_)),
        "systems" => value
            .list(|it| it.text().map(str::to_owned))
            .is_some_and(|mut systems| {
                systems.retain(|system| system != DROPPED_SYSTEM);
                systems == SYSTEMS
            }),
        "install" => value.text().is_some_and(|script| {
            let mut written = include_str!("install-phases.txt").lines();
            written.any(|line| line.split(' ').eq(script.split_whitespace()))
        }),
        _ => true,
    }
}

#[cfg(test)]
mod tests;
