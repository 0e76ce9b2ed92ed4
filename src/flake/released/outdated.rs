//! Which of a released flake's facts no longer hold.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::plan::{Plan, PlannedModule};
use super::tree::Value;
use super::{Package, Released};
use crate::flake::needs::Needs;
use crate::flake::{facts, folders, packages};
use crate::project::Project;
use crate::project::history::History;
use crate::tool::model::{Role, label};
use crate::util::{text, ui};

impl Released {
    /// Those of the flake itself that git and the project's files contradict. `declared` is a JDK of nixpkgs.
    pub fn outdated(&self, history: &History, declared: Option<u32>) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        for package in &self.packages {
            let distance = match package.arguments.get("gitDistance") {
                Some(Value::Word(number)) => number.parse().ok(),
                other => other.is_none().then_some(0),
            };
            match package.text("gitTag").filter(|_| history.commits.is_some()) {
                // A clone may have been made without tags.
                Some(_) if history.tag.is_empty() => {}
                Some(tag) if tag != history.tag => drop(found.insert(format!(
                    "`gitTag` is `{tag}`, and git's latest tag is {}",
                    history.tag
                ))),
                Some(tag) => {
                    found.extend(distance.filter(|it| *it != history.distance).map(|it| {
                        let since = ui::count(history.distance as usize, "commit");
                        format!("`gitDistance` is {it}, and git has {since} since {tag}")
                    }))
                }
                None => {}
            }
            if let Some(((number, _), declared)) = package.jdk().zip(declared)
                && number != Some(declared)
            {
                let named = package.arguments["jdk"].to_nix();
                found.insert(format!(
                    "`jdk` is {named}, and the project asks for JDK {declared}"
                ));
            }
        }
        found
    }

    /// Those of its mif.json, if it names one.
    pub fn outdated_plan(&self, project: &Project, history: &History) -> Result<Vec<String>> {
        let named = Value::Path(facts::FILE.into());
        if !self
            .packages
            .iter()
            .any(|it| it.arguments.get("planFile") == Some(&named))
        {
            return Ok(Vec::new());
        }
        let path = project.root().join(facts::FILE);
        if !path.exists() {
            return Ok(vec!["it is missing".to_owned()]);
        }
        let text = text::read(&path)?;
        let plan: Plan = match serde_json::from_str(&text) {
            Ok(plan) => plan,
            Err(_) if text::has_conflict(&text) => {
                return Ok(vec!["it has the markers of a merge".to_owned()]);
            }
            Err(error) => return Ok(vec![format!("it cannot be read as format 1: {error}")]),
        };

        // A module's folders need not exist, so only what has changed since the file was written counts.
        let earlier = history.files_committed_with(&history.subfolder.join(facts::FILE))?;
        let was_there = |folder: &Path| earlier.iter().flatten().any(|it| it.starts_with(folder));
        let is_gone =
            |folder: &&PathBuf| !history.top.join(folder).exists() && !history.tracks(folder);
        let gone = Vec::from_iter(plan.used.iter().filter(is_gone));
        let mut found = Vec::new();
        for (name, PlannedModule { sources, .. }) in &plan.modules {
            let has_gone =
                |it: &PathBuf| was_there(it) || gone.iter().any(|top| it.starts_with(top));
            if sources.iter().all(|it| is_gone(&it)) && sources.iter().any(has_gone) {
                found.push(format!("the folders of {} are gone", label(name)));
            }
        }
        let known = plan.modules.values().flat_map(|it| &it.sources);
        let known = BTreeSet::from_iter(known.map(PathBuf::as_path));
        for folder in folders::filled(project, history, &known, &BTreeSet::new())? {
            if earlier.is_some() && !known.contains(folder.as_path()) && !was_there(&folder) {
                found.push(format!("no module has the new folder {}", folder.display()));
            }
        }
        Ok(found)
    }

    /// Those that a rehearsal contradicts.
    pub fn outdated_packages(&self, needs: &Needs) -> Vec<String> {
        let packaged = BTreeSet::from_iter(self.packages.iter().filter_map(Package::module));
        let gone = packaged
            .iter()
            .filter(|name| needs.build.key_of(name).is_none());
        let mut found =
            Vec::from_iter(gone.map(|it| format!("it packages {}, which is gone", label(it))));
        let programs = packages::applications(needs.build).into_iter();
        let new = programs.filter(|name| {
            packaged
                .iter()
                .all(|it| needs.build.key_of(it) != Some(name))
        });
        found.extend(new.map(|it| format!("the program of {} has no package", label(it))));
        let has_tests = needs.build.modules.values().any(|module| {
            matches!(module.role, Role::Test { obstacle: None, .. })
                && module
                    .sources
                    .iter()
                    .any(|it| needs.history.top.join(it).exists())
        });
        if has_tests && self.skips_tests {
            found.push(
                "`doCheck` is false, so `nix flake check` runs none of the build's tests"
                    .to_owned(),
            );
        }
        found
    }

    /// The arguments that the build needs, and that some call of a builder lacks.
    pub fn lacking_arguments(&self, needs: &Needs) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        for Package { arguments, .. } in &self.packages {
            if needs.outside.used.asks_git && !arguments.contains_key("gitTag") {
                found.insert(format!(
                    "gitTag = {};",
                    Value::Text(needs.history.tag.clone()).to_nix()
                ));
            }
            let wanted = Vec::from_iter(
                needs
                    .packages()
                    .into_iter()
                    .map(|it| Value::Package(it.to_owned())),
            );
            let lacks_program = match arguments.get("nativeBuildInputs") {
                Some(Value::List(inputs)) => wanted.iter().any(|it| !inputs.contains(it)),
                other => other.is_none() && !wanted.is_empty(),
            };
            if lacks_program {
                found.insert(format!(
                    "nativeBuildInputs = {};",
                    Value::List(wanted).to_nix()
                ));
            }
            for name in needs.variables() {
                if ["env", &name, &format!("env.{name}")]
                    .iter()
                    .all(|it| !arguments.contains_key(*it))
                {
                    found.insert(format!("env.{name} = \"...\";"));
                }
            }
        }
        found
    }
}
