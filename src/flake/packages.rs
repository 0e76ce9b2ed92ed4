//! The names of a flake's packages, and which of them is the default.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::choices::{Choices, Package};
use crate::tool::model::{Build, label};
use crate::util::message::Hint;
use crate::util::ui;

pub const LIBRARY: &str = "library";

/// A folder's or a module's name, as a package can have it.
pub fn name(text: &str) -> String {
    let name = text.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "-");
    match name.trim_matches('-') {
        "" => "app".to_owned(),
        name => name.to_owned(),
    }
}

/// The attribute of each module that ships. The root's is the project's name.
pub fn attributes<'a>(build: &'a Build, project: &str) -> BTreeMap<&'a str, String> {
    let mut modules = Vec::from_iter(build.shipped().map(|(module, _)| module));
    // A module whose name will do keeps it, whatever others there are.
    modules.sort_by_key(|module| name(module) != *module);
    let mut taken = BTreeSet::from(["default", LIBRARY].map(str::to_owned));
    let attribute = |module: &'a str| {
        let mut attribute = name(if module.is_empty() { project } else { module });
        while !taken.insert(attribute.clone()) {
            attribute.push('_');
        }
        (module, attribute)
    };
    modules.into_iter().map(attribute).collect()
}

/// The default comes first: a module that no other needs, and of those the root or the one that needs most.
pub fn applications(build: &Build) -> Vec<&str> {
    let needed = build.below(build.shipped().map(|(name, _)| name));
    let programs = build.shipped().filter(|(_, module)| {
        module.program.main_class.is_some() || !module.program.main_classes.is_empty()
    });
    let mut found = Vec::from_iter(programs.map(|(name, _)| name));
    found.sort_by_cached_key(|&name| {
        let needs = build.below([name]).len();
        (needed.contains(name), !name.is_empty(), Reverse(needs))
    });
    found
}

/// Chooses what a build that has told its programs leaves open.
pub fn choose(build: &Build, choices: &mut Choices) {
    let attributes = attributes(build, &choices.name);
    let applications = applications(build);
    choices.default = applications.first().map(|name| attributes[name].clone());
    for name in applications {
        let program = &build.modules[name].program;
        let first = program.main_classes.first();
        let package = Package {
            main_class: first.filter(|_| program.main_class.is_none()).cloned(),
            packager: program.packager.clone(),
            ..Package::default()
        };
        if package != Package::default() {
            choices.packages.insert(attributes[name].clone(), package);
        }
    }
}

/// Says what `nix build` makes.
pub fn announce(build: &Build, choices: &Choices) {
    let is_chosen = |name: &&String| choices.default.as_ref() == Some(name);
    if let Some(name) = choices.made().map(|(name, _)| name).find(is_chosen) {
        return ui::info(format!("The package is `{name}` of mif.toml"));
    }
    let attributes = attributes(build, &choices.name);
    let is_default = |name: &&str| choices.default.as_ref() == Some(&attributes[name]);
    let Some(name) = attributes.keys().copied().find(is_default) else {
        return ui::info(
            "The package is a library".hint("`default` in mif.toml chooses a module's"),
        );
    };
    let program = &build.modules[name].program;
    let chosen = choices.packages.get(&attributes[name]);
    let class = program.main_class.as_ref();
    let Some(class) = class.or(chosen.and_then(|it| it.main_class.as_ref())) else {
        return ui::info(format!(
            "The package is {}, which has no one main class to start",
            label(name)
        ));
    };
    ui::info(format!(
        "The package is {}, whose main class is {class}",
        label(name)
    ));
    let classes = Vec::from_iter(program.main_classes.iter().filter(|other| *other != class));
    if !classes.is_empty() {
        ui::info(
            format!("It also has these main classes:{}", ui::list(classes))
                .hint("each has a program in result/bin; where the build settles on none, `main-class` in mif.toml chooses the one that `nix run` starts"),
        );
    }
    let others = applications(build).into_iter().filter(|it| !is_default(it));
    let others = Vec::from_iter(others.map(|it| format!(".#{}", attributes[it])));
    if !others.is_empty() {
        ui::info(format!(
            "These applications are packages too:{}",
            ui::list(others)
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tool::model::{Module, Role};

    #[test]
    fn no_two_packages_have_one_attribute() {
        let ships = |name: &str| {
            let module = Module {
                role: Role::Ships,
                ..Module::default()
            };
            (name.to_owned(), module)
        };
        let build = Build {
            modules: ["", "a.b", "a-b", "a_b", "library", "soc", "x[2.13]"]
                .map(ships)
                .into(),
            ..Build::default()
        };
        assert_eq!(
            Vec::from_iter(attributes(&build, "soc").into_values()),
            ["soc_", "a-b", "a-b_", "a_b", "library_", "soc", "x-2-13"]
        );
    }
}
