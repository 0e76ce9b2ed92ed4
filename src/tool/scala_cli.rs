//! Scala CLI, whose sources ask for their dependencies themselves.

use std::path::Path;

use anyhow::{Result, ensure};

use super::launcher::Launcher;
use super::model::{Build, Module, Question, Role};
use super::roles::{Describing, Launching, Locking, Reading, Replaying};
use super::{BuildTool, Coverage, Job, Site};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::isolation::process::{Step, Variables};
use crate::isolation::workspace::{Environment, Workspace};
use crate::project::fingerprint::{Part, Rules};
use crate::project::{Project, has_ending};
use crate::recipe::Recipe;
use crate::util::message::Hint;
use crate::util::{java_options, secrets, text, ui};

const SOURCES: [&str; 4] = [".scala", ".sc", ".java", ".md"];

pub struct ScalaCli;

impl BuildTool for ScalaCli {
    fn name(&self) -> &'static str {
        "Scala CLI"
    }

    fn command(&self) -> &'static str {
        "scala-cli"
    }
}

impl Reading for ScalaCli {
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
}

impl Launching for ScalaCli {
    fn launcher_coordinates(&self, version: &str) -> Vec<Coordinates> {
        vec![Coordinates::new(
            "org.virtuslab.scala-cli",
            "cliBootstrapped",
            version,
            "",
            "jar",
        )]
    }

    fn step(&self, launcher: &Launcher, arguments: &[String]) -> Result<Step> {
        Ok(Step {
            adapt: Some(variables),
            ..launcher.plain_step(arguments)?
        })
    }

    fn isolate(&self, workspace: &mut Workspace) -> Result<()> {
        workspace
            .environment
            .remove(&["SCALA_CLI_CONFIG", "SCALA_CLI_HOME"]);
        Ok(())
    }
}

impl Locking for ScalaCli {
    fn download(&self, site: &Site, launcher: &mut Launcher) -> Result<Option<Build>> {
        for arguments in invocations(&site.job)? {
            let step = launcher.step(&arguments)?;
            site.job.tolerate(site.workspace.run(step))?;
        }
        let describe = || self.describe(site, Question::Modules);
        site.job.describes.then(describe).transpose()
    }

    fn dry_run(&self, job: &Job) -> Result<Vec<String>> {
        let line = |words: &Vec<String>| format!("scala-cli {}", ui::shell_words(words));
        Ok(invocations(job)?.iter().map(line).collect())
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
}

impl Replaying for ScalaCli {
    fn replay(&self, site: &Site, launcher: &mut Launcher) -> Result<Coverage> {
        self.download(site, launcher)?;
        Ok(Coverage::of_whole_build(&site.job, self.test_task()))
    }
}

impl Describing for ScalaCli {
    /// Nix makes one jar of such a build, and needs to know only whether it has tests.
    fn describe(&self, site: &Site, question: Question) -> Result<Build> {
        ensure!(
            question != Question::ClassPaths,
            "Scala CLI does not tell mif its class paths"
                .hint("`mif list` and a plain `mif sbom` show all that the lock holds")
        );
        let is_test = |name: &String| {
            has_ending(name, &[".test.scala", ".test.java"])
                || (has_ending(name, &SOURCES) && name.split('/').any(|part| part == "test"))
        };
        let mut build = Build::default();
        if site.job.project.files()?.iter().any(is_test) {
            let tests = Module {
                role: Role::test("test".to_owned(), true, true),
                ..Module::default()
            };
            build.modules.insert("Test".to_owned(), tests);
        }
        Ok(build)
    }
}

/// Compiles the targets, which are Scala CLI's inputs, and then runs each task on them.
fn invocations(job: &Job) -> Result<Vec<Vec<String>>> {
    let mut inputs = Vec::new();
    for target in &job.recipe.targets {
        if target.is_everything() {
            inputs.push(".".to_owned());
            inputs.extend(markdown_sources(job.project)?);
        } else {
            inputs.push(target.to_string());
        }
    }
    let options = options(job.project)?;
    let invocation = |task: &str| {
        let words = java_options::split(task);
        // What follows `--` is for the program.
        let end = words.iter().position(|word| word == "--");
        let (own, program) = words.split_at(end.unwrap_or(words.len()));
        let is_given = |option: &str| own.iter().any(|word| flag(word) == flag(option));
        let mut arguments = [&["--power".to_owned()], own].concat();
        let added = options.iter().filter(|option| !is_given(option));
        arguments.extend(added.map(|option| (*option).to_owned()));
        [&arguments, &inputs, program].concat()
    };
    let tasks = job.recipe.tasks.iter().map(String::as_str);
    Ok(["compile --test"]
        .into_iter()
        .chain(tasks)
        .map(invocation)
        .collect())
}

/// A JVM that it downloads cannot run in Nix, and neither can its native Scala.js linker. Bloop is a
/// daemon, and is avoided unless there is Java beside Scala, which nothing else compiles.
/// nix/environment/scala-cli.sh adds the same options.
fn options(project: &Project) -> Result<Vec<&'static str>> {
    let files = project.files()?;
    let has = |endings: &[&str]| files.iter().any(|name| has_ending(name, endings));
    let is_mixed = has(&[".java"]) && has(&[".scala", ".sc"]);
    let server = (!is_mixed).then_some("--server=false");
    Ok(server
        .into_iter()
        .chain(["--jvm=system", "--js-cli-on-jvm"])
        .collect())
}

/// The flag of an option, without its value. Scala CLI refuses one that is given twice.
fn flag(word: &str) -> &str {
    match word.split_once('=').map_or(word, |(flag, _)| flag) {
        "-j" => "--jvm",
        flag => flag,
    }
}

fn variables(environment: &Environment) -> Variables {
    // The native launcher ignores JAVA_TOOL_OPTIONS, and splits these two on blanks. A script would
    // put JAVA_OPTS on a command line, which other users can read.
    let (secret, public): (Vec<String>, Vec<String>) = environment
        .properties()
        .filter(|option| !option.contains(char::is_whitespace))
        .cloned()
        .partition(|option| secrets::occur_in(option));
    let mut others = java_options::from_env("JAVA_OPTS");
    others.retain(|option| !option.starts_with("-D"));
    let mut variables = vec![("JAVA_OPTS", [others, public].concat().join(" ").into())];
    if !secret.is_empty() {
        let all = [java_options::from_env("JDK_JAVA_OPTIONS"), secret].concat();
        variables.push(("JDK_JAVA_OPTIONS", java_options::join(&all).into()));
    }
    // This means `offline` to Coursier. At that very word, Scala CLI would take `//> using scala 3`
    // for a whole version.
    if environment.is_offline() {
        variables.push(("COURSIER_MODE", "offline,offline".into()));
    }
    variables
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
