//! Scala CLI at one site: the program to start, the Scala that it defaults to, and what it has said of the build.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};

use super::export::Export;
use super::{options, sources};
use crate::cache::path::CachePath;
use crate::isolation::failure::{self, BuildFailure, FailedTask};
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::tool::Site;
use crate::tool::launcher::{Launcher, Origin};
use crate::util::message::{Explain, Hint};
use crate::util::{files, java_options, regex, text, ui};

/// Its name in a distribution of Scala, from 3.5.
pub const OF_SCALA: &str = "scala";
const IN_DISTRIBUTION: [&str; 4] = [
    "libexec/scala-cli",
    "libexec/scala-cli.jar",
    "bin/scala-cli",
    "bin/scala-cli.jar",
];
pub const SEVERAL_MAIN_CLASSES: &str = "Found several main classes";
pub const NO_MAIN_CLASS: &str = "No main class found";

pub struct Session<'a> {
    pub site: &'a Site<'a>,
    launcher: Launcher,
    /// The Scala for sources that name none, or only a series, if it may not be the launcher's own.
    default_scala: Option<String>,
    /// A build that is only locked can do without it.
    export: Result<Export>,
}

impl<'a> Session<'a> {
    /// Fails for a project that `mifProject` cannot build.
    pub fn open(site: &'a Site<'a>, launcher: &Launcher) -> Result<Self> {
        let locked = text::read(&locked_scala(site.workspace)).ok();
        let mut session = Self {
            site,
            launcher: launcher.clone(),
            // `scala` names a default itself, and there cannot be two.
            default_scala: locked.clone().filter(|_| !is_scala(launcher)),
            export: Err(anyhow!("Scala CLI has not been asked")),
        };
        match session.ask() {
            Ok(export) => {
                if let Some(folder) = export.distribution() {
                    session.launcher = inner_launcher(launcher, &folder)?;
                    // conda-forge builds a release under this name, which no repository has.
                    let own = export.scala_version.trim_end_matches("-bin-SNAPSHOT");
                    session.default_scala = locked.or(Some(own.to_owned()));
                }
                session.export = Ok(export);
            }
            Err(error) if is_scala(launcher) && version(launcher, site.workspace).is_err() => {
                failure::dismiss(&error);
                let program = launcher.program.display();
                bail!(
                    format!("`scala-cli` is not on PATH, and {program} does not answer as Scala CLI does")
                        .hint("install Scala CLI, or Scala 3.5 or later")
                );
            }
            Err(error) if site.job.is_project || is_scala(launcher) => return Err(error),
            Err(error) => {
                failure::dismiss(&error);
                ui::info(format!(
                    "Going on without Scala CLI's account of the build: {error}"
                ));
                (session.default_scala, session.export) = (None, Err(error));
            }
        }
        if site.job.is_project {
            session.ensure_packageable()?;
        }
        Ok(session)
    }

    fn ask(&self) -> Result<Export> {
        let workspace = self.site.workspace;
        let output = format!("--output={}", Export::folder(workspace).display());
        // Without a version it would ask git for one, and the build would seem to need git.
        let own = [
            &output,
            "--project-version=0",
            "--quiet",
            "--suppress-experimental-feature-warning",
            "--suppress-directives-in-multiple-files-warning",
        ];
        workspace.run(self.step("export --json", &own)?)?;
        Export::read(workspace)
    }

    pub fn export(&self) -> Result<&Export> {
        self.export.as_ref().map_err(|error| anyhow!("{error:#}"))
    }

    fn ensure_packageable(&self) -> Result<()> {
        let export = self.export()?;
        let only_lock = "without a mif.toml, `mif run` still locks it for a derivation of your own";
        let platform = match export.platform.as_str() {
            "JS" => "Scala.js",
            "Native" => "Scala Native",
            other => other,
        };
        ensure!(
            export.is_for_jvm(),
            format!(
                "mif packages Scala CLI builds only for the JVM, and this one is for {platform}"
            )
            .hint(only_lock)
        );
        let kind = sources::setting(export.sources(), "packaging.packageType");
        let words = self
            .site
            .job
            .recipe
            .tasks
            .iter()
            .flat_map(|it| it.split([' ', '=']));
        let mut requested = words.chain(kind.as_deref());
        let images = ["graalvm", "--native-image", "--graal"];
        if let Some(word) = requested.find(|it| images.contains(it)) {
            bail!(
                format!("`{word}` asks for a native image, which mif cannot build: Scala CLI downloads GraalVM for it")
                    .hint("without it, the package is the JVM program that `run` starts")
            );
        }
        let main = export.scope("main").into_iter().flat_map(|it| &it.sources);
        let (java, scala): (Vec<_>, Vec<_>) =
            main.partition(|it| it.extension().is_some_and(|it| it == "java"));
        if let (Some(java), Some(scala)) = (java.first(), scala.first()) {
            let [java, scala] = [java, scala].map(|it| self.name_of(it));
            bail!(
                format!("Scala CLI compiles Java beside Scala, as {java} and {scala}, only with a Bloop server, and mif starts none for a package")
                    .hint("if the Scala files hold only directives, move those into a Java file")
                    .hint("`scala-cli --power export --mill .` writes a Mill build, which mif can package")
            );
        }
        Ok(())
    }

    /// Only the directives of the project's own folder make a lock stale by themselves.
    pub fn warn_of_unwatched_sources(&self) {
        let (job, copy) = (&self.site.job, self.site.workspace.source());
        let is_outside = |it: &&PathBuf| files::way(copy, it).is_ok_and(|it| it.starts_with(".."));
        let all = self.export.iter().flat_map(Export::sources);
        let outside = all
            .filter(is_outside)
            .filter(|it| sources::has_directives(it));
        let names = BTreeSet::from_iter(outside.map(|it| self.name_of(it)));
        if !names.is_empty() && job.recipe.watch.is_empty() {
            let flags = Vec::from_iter(names.iter().flat_map(|it| ["--watch", it]));
            ui::warn(
                format!("the directives of these sources lie outside the project, and cannot make the lock stale:{}", ui::list(&names))
                    .hint(format!("run `mif run {}`", ui::shell_words(&flags))),
            );
        }
    }

    fn name_of(&self, source: &Path) -> String {
        let way = files::way(self.site.workspace.source(), source);
        ui::one_line(&way.as_deref().unwrap_or(source).to_string_lossy())
    }

    /// `task` is a subcommand with its options. The user is not shown the `own` words that follow it.
    pub fn step(&self, task: &str, own: &[&str]) -> Result<Step> {
        let words = [java_options::split(task), ui::texts(own)].concat();
        let default = self.default_scala.iter();
        let default = default.flat_map(|it| ["--cli-default-scala-version".to_owned(), it.clone()]);
        let arguments = default.chain(options::arguments(&self.site.job, &words)?);
        let mut step = self.launcher.step(&Vec::from_iter(arguments))?;
        step.label = format!("scala-cli {task}");
        Ok(step)
    }

    pub fn run(&self, task: &str) -> Result<()> {
        let mut result = self.site.workspace.run(self.step(task, &[])?);
        let error = result.as_mut().err();
        if let Some(failure) = error.and_then(|it| it.downcast_mut::<BuildFailure>()) {
            let (name, message) = (task.to_owned(), failure.lines.clone());
            failure.tasks = vec![FailedTask { name, message }];
        }
        result
    }

    /// Runs a step. The result is false if it has failed with one of the `expected` messages.
    pub fn succeeds(&self, mut step: Step, expected: &'static [&'static str]) -> Result<bool> {
        step.dialect.report_signs = expected;
        let Err(error) = self.site.workspace.run(step) else {
            return Ok(true);
        };
        let says = |line: &String| expected.iter().any(|sign| line.contains(sign));
        match error.downcast_ref::<BuildFailure>() {
            Some(failure) if failure.lines.iter().any(says) => failure.delete_log(),
            _ => return Err(error),
        }
        Ok(false)
    }

    /// The standard output of a task, unless it fails with one of the `expected` messages.
    pub fn answer(&self, task: &str, expected: &'static [&'static str]) -> Result<Option<String>> {
        let (mut step, file) = (
            self.step(task, &[])?,
            self.site.workspace.root().join("answer"),
        );
        let redirect = ["/bin/sh", "-c", r#"exec "$@" >"$0""#].map(Into::into);
        step.words = [&redirect[..], &[file.clone().into()], &step.words].concat();
        let read = || text::read(&file);
        self.succeeds(step, expected)?.then(read).transpose()
    }
}

pub fn is_scala(launcher: &Launcher) -> bool {
    launcher.program.ends_with(OF_SCALA)
}

pub fn version(launcher: &Launcher, workspace: &Workspace) -> Result<String> {
    let step = launcher.step(&ui::texts(&["version", "--cli"]))?;
    workspace.last_word(step).inspect_err(failure::dismiss)
}

/// The script `scala` adds a repository on disk, and a compiler from there would be missing in the lock.
fn inner_launcher(script: &Launcher, distribution: &Path) -> Result<Launcher> {
    let mut places = IN_DISTRIBUTION.iter().map(|it| distribution.join(it));
    let program = places.find(|it| it.is_file()).explain(|| {
        format!("mif cannot find Scala CLI in {}", distribution.display())
            .hint("install it as `scala-cli`")
    })?;
    let is_jar = program.extension().is_some();
    Ok(Launcher {
        origin: if is_jar {
            Origin::Repository
        } else {
            Origin::Installed
        },
        program,
        ..script.clone()
    })
}

fn locked_scala(workspace: &Workspace) -> PathBuf {
    workspace.root().join("locked-scala")
}

/// Each launcher has another default, so a lock's own compiler takes its place.
pub fn note_locked_scala<'a>(
    workspace: &Workspace,
    files: impl Iterator<Item = &'a CachePath>,
) -> Result<()> {
    let pattern =
        regex!(r"/org/scala-lang/(?:scala3-compiler_3|scala-compiler)/([^/]+)/[^/]+\.jar$");
    let found = files.filter_map(|path| Some(pattern.captures(path.as_str())?[1].to_owned()));
    let (third, second): (BTreeSet<_>, BTreeSet<_>) = found.partition(|it| it.starts_with('3'));
    match &Vec::from_iter(if third.is_empty() { second } else { third })[..] {
        [version] => files::write(&locked_scala(workspace), version),
        _ => Ok(()),
    }
}
