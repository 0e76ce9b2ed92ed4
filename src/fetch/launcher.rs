//! Finds the program that starts a build tool, and its version without starting a JVM.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result, bail, ensure};
use regex_lite::Regex;

use super::maven;
use super::workspace::Step;
use crate::cache::coordinates::Coordinates;
use crate::cache::pom::Module;
use crate::project::{Project, Tool, pins};
use crate::remote::{Client, artifact};
use crate::util::files::{self, Scratch};
use crate::util::hash::Hash;
use crate::util::{java_options, text, ui};

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Flag,
    Path,
    Script,
    Repository,
}

#[derive(Clone)]
pub struct Launcher {
    pub tool: Tool,
    pub program: PathBuf,
    pub origin: Origin,
    /// `None` for a program that has to run before its version is known.
    pub version: Option<String>,
}

/// The files that may be the tool's JVM launcher in a Maven repository, the likeliest first.
pub fn coordinates(tool: Tool, version: &str) -> Vec<Coordinates> {
    let (group, artifact, extensions): (_, _, &[&str]) = match tool {
        Tool::Mill if numbers(version) < vec![0, 12, 12] => {
            ("com.lihaoyi", "mill-dist", &["jar", "exe"])
        }
        Tool::Mill => ("com.lihaoyi", "mill-dist", &["exe", "jar"]),
        Tool::Sbt => ("org.scala-sbt", "sbt-launch", &["jar"]),
        Tool::ScalaCli => ("org.virtuslab.scala-cli", "cliBootstrapped", &["jar"]),
    };
    // Only a build between releases can have either extension.
    let count = if version.contains('-') {
        extensions.len()
    } else {
        1
    };
    extensions[..count]
        .iter()
        .map(|extension| Coordinates::new(group, artifact, version, "", extension))
        .collect()
}

pub fn is_launcher(module: &Module) -> bool {
    let mut launchers = Tool::ALL
        .into_iter()
        .flat_map(|tool| coordinates(tool, &module.version));
    launchers.any(|launcher| launcher.module == *module)
}

fn numbers(version: &str) -> Vec<u32> {
    version
        .split(['.', '-'])
        .map_while(|part| part.parse().ok())
        .collect()
}

impl Launcher {
    pub fn step(&self, arguments: &[String]) -> Step {
        let start = first_bytes(&self.program);
        let program = OsString::from(&self.program);
        let words: Vec<OsString> = if self.tool != Tool::Mill && self.origin == Origin::Repository {
            let options = java_options::from_env("JAVA_OPTS")
                .into_iter()
                .filter(|option| !option.starts_with("-D"));
            ["java".into()]
                .into_iter()
                .chain(options.map(Into::into))
                .chain(["-jar".into(), program])
                .collect()
        } else if self.origin == Origin::Script {
            // The copy's script has had its line ends mended.
            vec!["sh".into(), "./mill".into()]
        } else if files::is_executable(&self.program) && !start.starts_with(b"@") {
            vec![program]
        } else {
            // Mill's JVM launcher is a jar behind a shell script with no `#!` line.
            vec!["sh".into(), program]
        };
        let needs_java = self.origin == Origin::Repository
            || self.origin == Origin::Script
            || start.starts_with(b"@");
        Step {
            needs_java,
            ..Step::new(self.tool.command(), words, arguments)
        }
    }

    pub fn warn_unless_pinned(&self, project: &Project) -> Result<()> {
        if let (Some(version), Some(pin)) = (&self.version, project.pin(self.tool)?)
            && *version != pin
        {
            ui::warn(format!(
                "the project pins {} {pin}, but {} is {version}; the lock will work with {version} only\n\
                 hint: to lock with the pinned version, take the other off PATH or pass --mill",
                self.tool,
                self.program.display()
            ));
        }
        Ok(())
    }

    /// Saves the version that a run has shown, so that the next can be skipped without a JVM.
    pub fn remember(&self, version: &str, project: &Project, tools: &Path) -> Result<()> {
        match memo_name(&self.program, project.pin(self.tool)?.as_deref()) {
            Some(name) => files::write_atomically(&tools.join(name), version.as_bytes()),
            None => Ok(()),
        }
    }
}

/// The launcher that is on this machine already, in the order of preference.
pub fn installed(
    tool: Tool,
    project: &Project,
    mill: Option<&Path>,
    tools: Option<&Path>,
) -> Result<Option<Launcher>> {
    let script = project.root().join("mill");
    let (program, origin) = match (
        mill.filter(|_| tool == Tool::Mill),
        files::which(tool.command()),
    ) {
        (Some(path), _) => {
            // A bare name means a command, as it does to a shell.
            let path = path
                .to_str()
                .filter(|name| !path.exists() && !name.contains('/'))
                .and_then(files::which)
                .unwrap_or(path.to_owned());
            ensure!(path.is_file(), "`--mill {}` is not a file", path.display());
            (std::path::absolute(path)?, Origin::Flag)
        }
        (None, Some(path)) => (path, Origin::Path),
        (None, None) if tool == Tool::Mill && script.is_file() => (script, Origin::Script),
        (None, None) => return Ok(None),
    };
    let pin = project.pin(tool)?;
    let remembered = || text::read(&tools?.join(memo_name(&program, pin.as_deref())?)).ok();
    let version = match tool {
        Tool::Mill => mill_version(&program, pin.as_deref()).or_else(remembered),
        // Any sbt launcher starts the version that the project names.
        Tool::Sbt => pin.clone().or_else(remembered),
        Tool::ScalaCli => remembered(),
    };
    Ok(Some(Launcher {
        tool,
        program,
        origin,
        version,
    }))
}

fn first_bytes(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    // A file that cannot be read fails with a better message when it is run.
    let _ = File::open(path).and_then(|file| file.take(32 * 1024).read_to_end(&mut bytes));
    bytes
}

fn mill_version(program: &Path, pin: Option<&str>) -> Option<String> {
    static NIX_WRAPPER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?m)^millVersion='?([\w.+-]+)'?$").expect("a valid pattern"));
    static NIX_PACKAGE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"/[0-9a-z]{32}-mill-([0-9][\w.-]*)/bin/mill$").expect("a valid pattern")
    });
    let start = first_bytes(program);
    if start.starts_with(b"@") {
        return jar_version(program);
    }
    let script = text::decode(&start);
    if script.contains("DEFAULT_MILL_VERSION") {
        return pin
            .map(str::to_owned)
            .or_else(|| pins::script_default(&script));
    }
    let real = program.canonicalize().ok()?;
    Some(
        NIX_WRAPPER
            .captures(&script)
            .or_else(|| NIX_PACKAGE.captures(real.to_str()?))?[1]
            .to_owned(),
    )
}

fn jar_version(jar: &Path) -> Option<String> {
    let mut archive = zip::ZipArchive::new(std::io::BufReader::new(File::open(jar).ok()?)).ok()?;
    ["mill/constants", "mill/main/client"]
        .iter()
        .find_map(|package| {
            let entry = archive
                .by_name(&format!("{package}/BuildInfo.buildinfo.properties"))
                .ok()?;
            text::properties(&std::io::read_to_string(entry.take(1 << 20)).ok()?)
                .ok()?
                .remove("millVersion")
        })
}

/// A name that changes with the program, and with the pin that it may obey.
fn memo_name(program: &Path, pin: Option<&str>) -> Option<String> {
    let (real, meta) = (program.canonicalize().ok()?, program.metadata().ok()?);
    let identity = format!(
        "{real:?} {} {} {} {pin:?}",
        meta.len(),
        meta.ctime(),
        meta.ctime_nsec()
    );
    Some(format!("versions/{}", Hash::of(identity).hex()))
}

pub struct Finder<'a> {
    pub project: &'a Project,
    pub mill: Option<&'a Path>,
    /// A launcher to use in place of any that is installed.
    pub preferred: Option<Launcher>,
    /// The tool and version that the project was last locked with.
    pub last_used: Option<(Tool, String)>,
    /// The roots of the Maven repositories that the user has named.
    pub repositories: Vec<String>,
    /// Where launchers are kept between runs.
    pub tools: PathBuf,
    pub client: &'a Client<'a>,
}

impl Finder<'_> {
    pub fn find(&self, tool: Tool) -> Result<Launcher> {
        if let Some(launcher) = self
            .preferred
            .as_ref()
            .filter(|launcher| launcher.tool == tool)
        {
            return Ok(launcher.clone());
        }
        match installed(tool, self.project, self.mill, Some(&self.tools))? {
            Some(launcher) => {
                launcher.warn_unless_pinned(self.project)?;
                Ok(launcher)
            }
            None => self.download(tool),
        }
    }

    /// The pinned version, by its Maven coordinates.
    pub fn download(&self, tool: Tool) -> Result<Launcher> {
        let last_used = self
            .last_used
            .clone()
            .filter(|(last, _)| *last == tool)
            .map(|(_, version)| version);
        let Some(version) = self.project.pin(tool)?.or(last_used) else {
            let or_pin = match tool {
                Tool::Mill => ", pass --mill PATH, or write a version into .mill-version",
                Tool::Sbt => ", or set sbt.version in project/build.properties",
                Tool::ScalaCli => "",
            };
            bail!(
                "`{}` is not on PATH, and the project pins no version of it\nhint: install {tool}{or_pin}",
                tool.command()
            );
        };
        let version = pins::checked_version(tool, &version)?;
        let candidates = coordinates(tool, &version);
        let place = |candidate: &Coordinates| self.tools.join(candidate.maven_path());
        let mut failures = Vec::new();
        let found = candidates
            .iter()
            .find(|candidate| place(candidate).is_file())
            .or_else(|| {
                candidates
                    .iter()
                    .find(|candidate| self.fetch(candidate, &place(candidate), &mut failures))
            });
        let program = found.map(place).with_context(|| {
            format!(
                "{tool} {version} is not installed, and could not be fetched:{}\n\
                 hint: install {tool} or Maven, or name a repository that has it in COURSIER_REPOSITORIES",
                ui::list(&failures)
            )
        })?;
        Ok(Launcher {
            tool,
            program,
            origin: Origin::Repository,
            version: Some(version),
        })
    }

    fn fetch(&self, wanted: &Coordinates, destination: &Path, failures: &mut Vec<String>) -> bool {
        let from_repository = |root: &String| {
            let folder = Scratch::new()?;
            let found =
                artifact::fetch(self.client, root, &wanted.maven_path(), folder.path(), None)?;
            let (file, _) = found.with_context(|| format!("{root} does not have it"))?;
            files::copy_atomically(&file, destination)
        };
        let through_maven = std::iter::once_with(|| maven::fetch(wanted, destination));
        let mut attempts = self
            .repositories
            .iter()
            .map(from_repository)
            .chain(through_maven);
        attempts.any(|attempt| {
            attempt
                .map_err(|error| failures.push(format!("{error:#}")))
                .is_ok()
        })
    }
}
