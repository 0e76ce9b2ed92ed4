//! The program that starts a build tool.

mod finder;
mod installed;

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::Result;

pub use self::finder::Finder;
pub use self::installed::installed;
use super::mill::{report, script};
use super::process::Step;
use crate::cache::coordinates::Coordinates;
use crate::cache::pom::Module;
use crate::project::{Project, Tool};
use crate::util::{files, java_options, text, ui};

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Flag,
    Path,
    /// A file of the project, which runs in the scratch copy.
    Project,
    Repository,
}

#[derive(Clone)]
pub struct Launcher {
    pub tool: Tool,
    pub program: PathBuf,
    pub origin: Origin,
    /// How to call it in the scratch copy, if it is a file of the project.
    pub in_copy: Option<PathBuf>,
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
        // The copy's script has had its line ends mended.
        let program = OsString::from(self.in_copy.as_ref().unwrap_or(&self.program));
        let words: Vec<OsString> = if self.tool != Tool::Mill && self.origin == Origin::Repository {
            let options = java_options::from_env("JAVA_OPTS")
                .into_iter()
                .filter(|option| !option.starts_with("-D"));
            ["java".into()]
                .into_iter()
                .chain(options.map(Into::into))
                .chain(["-jar".into(), program])
                .collect()
        } else if self.origin == Origin::Project && self.is_bootstrap() {
            vec!["sh".into(), program]
        } else if files::is_executable(&self.program) && !start.starts_with(b"@") {
            vec![program]
        } else {
            // Mill's JVM launcher is a jar behind a shell script with no `#!` line.
            vec!["sh".into(), program]
        };
        let needs_java =
            self.origin == Origin::Repository || self.is_bootstrap() || start.starts_with(b"@");
        let version = self.version.as_ref().filter(|_| self.is_bootstrap());
        let variable =
            version.map(|version| script::version_variable(&text::decode(&start), version));
        Step {
            needs_java,
            dialect: if self.tool == Tool::Mill {
                report::DIALECT
            } else {
                Default::default()
            },
            variables: Vec::from_iter(variable),
            ..Step::new(self.tool.command(), words, arguments)
        }
    }

    pub fn is_bootstrap(&self) -> bool {
        self.tool == Tool::Mill && script::is_bootstrap(&text::decode(&first_bytes(&self.program)))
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
}

fn first_bytes(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    // A file that cannot be read fails with a better message when it is run.
    let _ = File::open(path).and_then(|file| file.take(32 * 1024).read_to_end(&mut bytes));
    bytes
}
