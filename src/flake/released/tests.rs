//! What only a build's answer decides. tests/e2e/test_released_flakes.py has the rest.

use super::Released;
use super::migration::{Migration, Setting};
use crate::choices::Choices;
use crate::project::history::History;
use crate::tool::model::{Build, Module, Role};

const FLAKE: &str = include_str!("../../../tests/e2e/builds/released/flake.nix");

/// A build of modules with the main class that each has settled on.
fn migrate(flake: &str, modules: &[(&str, Option<&str>)]) -> Migration {
    let module = |(name, class): &(&str, Option<&str>)| {
        let mut module = Module {
            role: Role::Ships,
            ..Module::default()
        };
        module.program.main_class = class.map(str::to_owned);
        ((*name).to_owned(), module)
    };
    let setting = Setting {
        history: &History::default(),
        folder: "clone",
        tags: Some(&["release-1.0.0".to_owned()]),
        build: Some(&Build {
            modules: modules.iter().map(module).collect(),
            ..Build::default()
        }),
    };
    Released::read(flake)
        .unwrap()
        .migration(&setting, Choices::default())
}

const MODULES: [(&str, Option<&str>); 2] = [("app", Some("Main")), ("tool", None)];

#[test]
fn a_main_class_that_overrules_the_build_stays_an_override() {
    let plain = migrate(FLAKE, &MODULES);
    assert!(plain.is_whole());
    assert_eq!(
        plain.choices.packages["tool"].main_class.as_deref(),
        Some("One")
    );

    assert!(migrate(FLAKE, &[("app", None), ("tool", Some("One"))]).is_whole());
    let overruled = migrate(FLAKE, &[("app", None), ("tool", Some("Two"))]);
    assert!(!overruled.is_whole() && overruled.flake(None).contains("mainClass = \"One\";"));
}

#[test]
fn a_version_that_no_tag_explains_stays_an_override() {
    for (version, is_derived) in [("1.0.0+3", true), ("0.1.0", true), ("2.0", false)] {
        let migration = migrate(&FLAKE.replace("1.0.0", version), &MODULES);
        assert_eq!(migration.is_whole(), is_derived, "{version}");
        assert_eq!(migration.flake(None).contains(version), !is_derived);
    }
}

#[test]
fn a_module_that_is_gone_is_named_and_no_obstacle() {
    let migration = migrate(FLAKE, &[("server", None), ("tool", None)]);
    assert!(migration.is_whole() && migration.choices.name == "hello");
    assert!(
        migration
            .notes
            .iter()
            .any(|it| it.starts_with("`app` is gone"))
    );
}

#[test]
fn an_attribute_that_would_change_is_an_obstacle() {
    let flake = FLAKE.replace("module = \"tool\"", "module = \"tools.cli\"");
    let migration = migrate(&flake, &[("app", None), ("tools.cli", None)]);
    assert_eq!(
        migration.edits,
        ["the package `tool` would be called `tools-cli`"]
    );
}
