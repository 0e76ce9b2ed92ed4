//! Asks a build to describe itself.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::run::{named_targets, question};
use crate::tool::Site;
use crate::tool::description::{Description, Module, Wish};
use crate::util::{files, text, ui};

/// The lines of one project in the answer that describe.sbt writes.
#[derive(Default)]
struct Subproject<'a> {
    /// How it stands to the root, if it is locked and for the JVM.
    place: Option<&'a str>,
    /// The settled main class or nothing, and then all of them.
    classes: Vec<&'a str>,
    facts: BTreeMap<&'a str, Vec<&'a str>>,
}

impl<'a> Subproject<'a> {
    fn all(&self, key: &str) -> impl Iterator<Item = &'a str> {
        self.facts.get(key).into_iter().flatten().copied()
    }

    fn one(&self, key: &str) -> Option<String> {
        self.all(key).next().map(str::to_owned)
    }
}

pub fn of(site: &Site, wish: Wish) -> Result<Description> {
    let answer = ask(site, wish)?;
    let projects = parse(&answer);
    let place = |id: &str| projects.get(id).and_then(|project| project.place);
    let name = |id| if place(id) == Some("root") { "" } else { id };
    let shipped = Vec::from_iter(projects.keys().copied().filter(|id| place(id).is_some()));
    if !matches!(wish, Wish::Application(id) if shipped.contains(&id)) {
        let names = Vec::from_iter(shipped.iter().map(|id| name(id)));
        wish.ensure_among(&names)?;
    }

    let mut modules = Vec::new();
    for (&id, project) in &projects {
        let (settled, found) = project.classes.split_first().unzip();
        modules.push(Module {
            name: name(id).to_owned(),
            task: format!("{id}/compile"),
            ships: project.place.is_some(),
            needs: project.all("needs").map(|id| name(id).to_owned()).collect(),
            sources: project.all("sources").map(PathBuf::from).collect(),
            reads: Vec::new(),
            main_class: settled
                .filter(|class| !class.is_empty())
                .map(ToString::to_string),
            main_classes: ui::texts(found.unwrap_or_default()),
            packager: project.one("packager"),
            version: project.one("version"),
            publishes: project.one("publishes").is_some(),
        });
        modules.push(Module {
            name: format!("{id}/Test"),
            sources: project.all("tests").map(PathBuf::from).collect(),
            ..Module::default()
        });
    }

    // A task of a project also runs in those that it aggregates. One that the root leaves out may need more than a JVM.
    let covered = |id: &str| projects[id].all("aggregates").collect::<Vec<_>>();
    let is_limited = !named_targets(&site.job).is_empty();
    let mut fit = shipped.clone();
    fit.retain(|id| {
        let is_wanted = is_limited || place(id) != Some("apart") || projects[id].classes.len() > 1;
        is_wanted && covered(id).iter().all(|other| place(other).is_some())
    });
    let is_covered = |id: &str| {
        fit.iter()
            .any(|other| *other != id && covered(other).contains(&id))
    };
    let tasks = |task: &str| {
        let outermost = fit.iter().filter(|id| !is_covered(id));
        Vec::from_iter(outermost.map(|id| {
            format!("{}/{task}", name(id))
                .trim_start_matches('/')
                .to_owned()
        }))
    };
    let untested = projects.iter().filter(|(id, project)| {
        !fit.contains(id)
            && !is_covered(id)
            && project
                .all("tests")
                .any(|folder| Path::new(folder).exists())
    });
    let command = |task| ui::shell_words(&["sbt", &tasks(task).join("; ")]);
    Ok(Description {
        modules,
        tests: tasks("test"),
        // `test` passes where there are no tests.
        can_test: !fit.is_empty(),
        untested: untested.map(|(id, _)| (*id).to_owned()).collect(),
        jars_command: command("package"),
        test_command: command("test"),
        ..Description::default()
    })
}

fn ask(site: &Site, wish: Wish) -> Result<String> {
    let workspace = site.workspace;
    let definition = workspace.source().join("mif-describe.sbt");
    files::replace(&definition, include_str!("describe.sbt"))?;
    let answer = workspace.root().join("description.tsv");

    let mut step = question(site, "mifDescribe", "to describe the build", &answer)?;
    match wish {
        Wish::Any => {}
        Wish::Application(id) => step.variables.push(("MIF_MODULE", id.into())),
        Wish::Library => step.variables.push(("MIF_MODULE", "no project".into())),
    }
    workspace.run(step)?;
    text::read(&answer).context("sbt succeeded, but did not list the build's projects")
}

fn parse(answer: &str) -> BTreeMap<&str, Subproject<'_>> {
    let mut projects: BTreeMap<&str, Subproject> = BTreeMap::new();
    for line in answer.lines() {
        if let [id, key, values @ ..] = &Vec::from_iter(line.split('\t'))[..] {
            let project = projects.entry(id).or_default();
            match key.strip_prefix(':') {
                Some(key) => drop(project.facts.insert(key, values.to_vec())),
                None => (project.place, project.classes) = (Some(*key), values.to_vec()),
            }
        }
    }
    projects
}
