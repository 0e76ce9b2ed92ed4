//! Scala CLI, whose sources ask for their dependencies themselves.

use std::path::Path;

use anyhow::Result;

use super::launcher::Launcher;
use super::{BuildTool, Job, Package};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::isolation::workspace::Workspace;
use crate::project::fingerprint::{Part, Rules};
use crate::project::{Project, has_ending};
use crate::recipe::Recipe;
use crate::util::{java_options, text};

const SOURCES: [&str; 4] = [".scala", ".sc", ".java", ".md"];

pub struct ScalaCli;

impl BuildTool for ScalaCli {
    fn name(&self) -> &'static str {
        "Scala CLI"
    }

    fn command(&self) -> &'static str {
        "scala-cli"
    }

    fn has_build_file(&self, _project: &Project) -> bool {
        false
    }

    fn builds_plain_sources(&self, project: &Project) -> Result<bool> {
        Ok(project.files()?.iter().any(|name| {
            let at_top = !name.contains('/') && has_ending(name, &[".scala", ".sc"]);
            at_top || (has_ending(name, &SOURCES) && has_directives(project, name))
        }))
    }

    fn input_rules(
        &self,
        _project: &Project,
        recipe: &Recipe,
        outranked: bool,
    ) -> Option<Box<dyn Rules>> {
        let is_commanded = recipe.words().contains(&self.command());
        (is_commanded || !outranked).then(|| Box::new(Directives { is_commanded }) as _)
    }

    fn is_output(&self, _project: &Project, folder: &Path) -> bool {
        folder.ends_with(".scala-build")
    }

    fn launcher_coordinates(&self, version: &str) -> Vec<Coordinates> {
        vec![Coordinates::new(
            "org.virtuslab.scala-cli",
            "cliBootstrapped",
            version,
            "",
            "jar",
        )]
    }

    fn isolate(&self, workspace: &mut Workspace) -> Result<()> {
        workspace
            .environment
            .remove(&["SCALA_CLI_CONFIG", "SCALA_CLI_HOME"]);
        Ok(())
    }

    /// Compiles the targets, which are Scala CLI's inputs, and then runs each task on them. Bloop is
    /// avoided because it is a daemon, and the JVM is the system's because a downloaded one cannot run
    /// in Nix.
    fn invocations(&self, job: &Job) -> Result<Vec<Vec<String>>> {
        let mut inputs = Vec::new();
        for target in &job.recipe.targets {
            if target.is_everything() {
                inputs.push(".".to_owned());
                inputs.extend(markdown_sources(job.project)?);
            } else {
                inputs.push(target.to_string());
            }
        }
        let invocation = |task: &str| {
            let options = ["--server=false", "--jvm=system"].map(str::to_owned);
            [
                &["--power".to_owned()][..],
                &java_options::split(task),
                &options,
                &inputs,
            ]
            .concat()
        };
        let tasks = job.recipe.tasks.iter().map(String::as_str);
        Ok(["compile --test"]
            .into_iter()
            .chain(tasks)
            .map(invocation)
            .collect())
    }

    fn version_that_ran(
        &self,
        launcher: &Launcher,
        _: &[&CachePath],
        workspace: &Workspace,
    ) -> Option<String> {
        launcher.version.clone().or_else(|| {
            let step = launcher.step(&["version".to_owned(), "--cli".to_owned()]);
            workspace.last_word(step.ok()?).ok()
        })
    }

    fn comes_with_launcher(&self, relative: &str, _version: &str) -> bool {
        relative.starts_with("org/scala-lang/")
    }

    fn flake_package(&self, _project: &Project, _module: Option<&str>) -> Result<Package> {
        let build = "scala-cli --power package --library --server=false --jvm=system . -o app.jar";
        Ok(Package::of_jars(build, "echo app.jar"))
    }
}

struct Directives {
    /// A recorded command starts Scala CLI, and so may name sources.
    is_commanded: bool,
}

impl Rules for Directives {
    fn part(&self, _path: &str, name: &str) -> Option<Part> {
        has_ending(name, &SOURCES).then_some(Part::Header)
    }

    fn may_have_header(&self, _file: &Path) -> bool {
        true
    }

    fn header<'a>(&self, text: &'a str) -> Vec<&'a str> {
        directives(text)
    }

    fn is_only_compiled(&self, name: &str) -> bool {
        self.is_commanded && has_ending(name, &SOURCES)
    }
}

/// The lines with which a source asks for something.
fn directives(text: &str) -> Vec<&str> {
    let starts = ["//> using", "import $dep", "import $ivy"];
    text::filled_lines(text)
        .filter(|line| starts.iter().any(|start| line.starts_with(start)))
        .collect()
}

fn has_directives(project: &Project, name: &str) -> bool {
    text::read(&project.root().join(name)).is_ok_and(|text| !directives(&text).is_empty())
}

/// The Markdown files that are sources. A README only shows code, unless it is all there is.
fn markdown_sources(project: &Project) -> Result<Vec<String>> {
    let files = project.files()?;
    let has_code = files
        .iter()
        .any(|name| has_ending(name, &[".scala", ".sc", ".java"]));
    let is_source = |name: &String| {
        let readme = name.to_ascii_lowercase().ends_with("readme.md");
        name.ends_with(".md") && !(readme && has_code) && has_directives(project, name)
    };
    Ok(files.into_iter().filter(is_source).collect())
}
