//! `mif show`: what `mifProject` makes of mif.toml and mif.json. It starts neither a JVM nor Nix.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use serde::Serialize;

use super::shared::input;
use crate::choices::{self, Choices, Package};
use crate::cli::{ListFormat, ShowArgs};
use crate::flake::facts::{self, Facts, Module, Saved};
use crate::flake::packages::LIBRARY;
use crate::tool::model::label;
use crate::util::message::Hint;
use crate::util::ui;

#[derive(Serialize)]
struct Offer {
    attribute: String,
    description: String,
}

pub fn run(args: &ShowArgs) -> Result<()> {
    let choices = input::choices(&args.project)?;
    let path = args.project.file(facts::FILE);
    let saved = Saved::read(&path)?;
    let (Some(facts), None) = (saved.facts, saved.fault) else {
        let fault = saved.fault.unwrap_or_default();
        bail!(format!("{} {fault}", path.display()).hint("run `mif run`"));
    };
    if facts.choices != choices {
        ui::warn(format!("{} has changed since mif last ran", choices::FILE).hint("run `mif run`"));
    }
    let shell = ("default".to_owned(), "the development shell".to_owned());
    let mut offers = Vec::new();
    for (kind, entries) in [
        ("packages", packages(&facts, &choices)),
        ("checks", checks(&facts, &choices)),
        ("devShells", vec![shell]),
    ] {
        offers.extend(entries.into_iter().map(|(name, description)| Offer {
            attribute: format!("{kind}.{name}"),
            description,
        }));
    }
    let width = offers.iter().map(|it| it.attribute.len()).max();
    let line = |offer: &Offer| {
        let (name, width) = (ui::one_line(&offer.attribute), width.unwrap_or_default());
        format!("{name:width$}  {}\n", ui::one_line(&offer.description))
    };
    ui::data(&match args.format {
        ListFormat::Text => offers.iter().map(line).collect(),
        ListFormat::Json => ui::json(&offers)?,
    })
}

fn further_versions<'a>(modules: impl IntoIterator<Item = &'a Module>) -> BTreeSet<&'a str> {
    let versions = modules.into_iter().flat_map(|it| &it.scala_versions);
    versions.map(String::as_str).collect()
}

fn packages(facts: &Facts, choices: &Choices) -> Vec<(String, String)> {
    let default = choices.default.as_deref().unwrap_or(LIBRARY);
    let mut all = vec![("default".to_owned(), format!("the same as {default}"))];
    for (name, module) in &facts.modules {
        let is_hidden = |it: &&String| choices.packages.get(*it).is_some_and(Package::is_made);
        let package = module.package.iter().filter(|it| !is_hidden(it));
        let what = if name.is_empty() { "" } else { "the module " };
        all.extend(package.map(|it| (it.clone(), format!("{what}{}", label(name)))));
    }

    let published = Vec::from_iter(facts.modules.values().filter(|it| it.publishes));
    let mut library = match published.len() {
        0 => "the jars of the modules".to_owned(),
        count => format!("an Ivy repository of {}", ui::count(count, "module")),
    };
    let versions = Vec::from_iter(further_versions(published));
    if !versions.is_empty() {
        library += &format!(", also for Scala {}", versions.join(", "));
    }
    all.push((LIBRARY.to_owned(), library));
    all.extend(choices.made().map(|(name, it)| (name.clone(), made(it))));
    all
}

fn made(package: &Package) -> String {
    let what = match (package.line(), &package.path) {
        (Some(task), None) => return format!("what the task `{task}` returns"),
        (Some(task), _) => format!("the task `{task}`"),
        (None, _) => {
            let program = package.main_class.iter().chain(&package.run).take(1);
            let words = Vec::from_iter(program.chain(&package.args));
            format!("the program `{}`", ui::shell_words(&words))
        }
    };
    match &package.path {
        Some(path) => format!("what {what} writes to {path}"),
        None => format!("what {what} writes"),
    }
}

fn checks(facts: &Facts, choices: &Choices) -> Vec<(String, String)> {
    let runs = |(name, module): &(&String, &Module)| {
        module.test.is_some() && module.skipped.is_none() && !choices.skip_tests.contains(name)
    };
    let tests = Vec::from_iter(facts.modules.iter().filter(runs).map(|(_, it)| it));
    let mut all = vec![("default".to_owned(), ui::count(tests.len(), "test module"))];
    for version in further_versions(tests) {
        let name = version.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
        let description = format!("the tests with Scala {version}");
        all.push((format!("scala-{name}"), description));
    }
    for (name, check) in &choices.checks {
        all.push((name.clone(), format!("the task `{}`", check.line())));
    }
    all
}
