//! Which packages a flake has, and their version.

use std::cmp::Reverse;

use super::Flake;
use crate::tool::description::{Module, Wish};
use crate::util::message::Hint;
use crate::util::ui;

impl Flake<'_> {
    pub(super) fn shipped(&self) -> impl Iterator<Item = &Module> {
        self.description
            .modules
            .iter()
            .filter(|module| module.ships)
    }

    /// The default comes first: a module that no other depends on, and of those the root or the one that needs most.
    pub(super) fn applications(&self) -> Vec<&Module> {
        let is_program = |module: &&Module| {
            module.main_class.is_some()
                || !module.main_classes.is_empty()
                || self.wish == Wish::Application(&module.name)
        };
        let mut found = Vec::from_iter(self.shipped().filter(is_program));
        found.sort_by_key(|module| {
            let is_needed = self
                .shipped()
                .any(|other| other.needs.contains(&module.name));
            (
                is_needed,
                !module.name.is_empty(),
                Reverse(module.needs.len()),
            )
        });
        found
    }

    /// The build's own, else the latest tag's.
    pub(super) fn version(&self) -> String {
        let modules = self
            .applications()
            .into_iter()
            .take(1)
            .chain(self.shipped());
        let own = modules.filter_map(|module| module.version.clone()).next();
        let (tag, distance) = (&self.history.tag, self.history.distance);
        let tagged = tag
            .find(|c: char| c.is_ascii_digit())
            .map(|start| match distance {
                0 => tag[start..].to_owned(),
                _ => format!("{}+{distance}", &tag[start..]),
            });
        let version = own
            .filter(|version| !version.is_empty())
            .or(tagged)
            .unwrap_or("0.1.0".to_owned());
        version.replace(
            |c: char| !c.is_ascii_alphanumeric() && !"+._".contains(c),
            "-",
        )
    }

    /// Says what `nix build` makes, and what `nix flake check` leaves out.
    pub fn announce(&self) {
        match self.applications().split_first() {
            Some((module, others)) => {
                announce_application(module);
                if !others.is_empty() {
                    let names = others
                        .iter()
                        .map(|other| format!(".#{}", self.attribute(other)));
                    ui::info(format!(
                        "These applications are packages too:{}",
                        ui::list(names)
                    ));
                }
            }
            None if self.wish == Wish::Any && !self.description.modules.is_empty() => {
                ui::info("The package is a library, because no module has a main class to start");
            }
            None => {}
        }
        if !self.description.untested.is_empty() {
            ui::info(format!(
                "The flake's check leaves out these tests, which are not locked, not for the JVM, or not among the root's:{}",
                ui::list(&self.description.untested)
            ));
        }
    }
}

fn announce_application(module: &Module) {
    let name = module.label();
    let Some(class) = module.main_class.as_ref().or(module.main_classes.first()) else {
        return ui::warn(
            format!("{name} has no main class, so `nix build` will fail")
                .hint("give it one, or pass --library"),
        );
    };
    ui::info(format!(
        "The package is {name}, whose main class is {class}"
    ));
    let others = Vec::from_iter(module.main_classes.iter().filter(|other| *other != class));
    if !others.is_empty() {
        ui::info(
            format!("It also has these main classes:{}", ui::list(others))
                .hint("each has a program in result/bin, and `mainClass` in flake.nix chooses the one that `nix run` starts"),
        );
    }
}
