//! The user's project, which is only ever read.

mod copy;
mod copy_tree;
pub mod fingerprint;
mod git;
mod globs;
mod index;
pub mod pins;
mod tree;
mod view;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub use self::tree::{FETCHED_HEADER, FETCHED_NO_BUNDLE};
use crate::util::text;

/// Mill's root build files. The first that exists counts.
pub const MILL_ROOTS: [&str; 4] = [
    "build.mill.yaml",
    "build.mill",
    "build.mill.scala",
    "build.sc",
];

/// A build tool that mif can drive without being given a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Mill,
    Sbt,
    ScalaCli,
}

impl Tool {
    pub const ALL: [Self; 3] = [Self::Mill, Self::Sbt, Self::ScalaCli];

    /// The name of its command, which is also its name in a lock.
    pub fn command(self) -> &'static str {
        match self {
            Self::Mill => "mill",
            Self::Sbt => "sbt",
            Self::ScalaCli => "scala-cli",
        }
    }

    pub fn of_command(command: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|tool| tool.command() == command)
    }

    /// The tool that a program such as `sbt` or `./millw` starts.
    pub fn of_program(program: &str) -> Option<Self> {
        match program.rsplit_once('/') {
            Some((_, "millw")) => Some(Self::Mill),
            Some((_, name)) => Self::of_command(name),
            None => Self::of_command(program),
        }
    }
}

impl std::fmt::Display for Tool {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Mill => "Mill",
            Self::Sbt => "sbt",
            Self::ScalaCli => "Scala CLI",
        })
    }
}

#[derive(Clone)]
pub struct Project {
    root: PathBuf,
    /// The tool that the user has chosen. The files of the others do not count.
    chosen: Option<Tool>,
    /// What counts although git ignores it.
    included: Vec<globs::Pattern>,
}

impl Project {
    pub fn open(path: &Path) -> Result<Self> {
        let root = path
            .canonicalize()
            .with_context(|| format!("cannot open the project {}", path.display()))?;
        ensure!(
            root.is_dir(),
            "the project {} is not a directory",
            path.display()
        );
        Ok(Self {
            root,
            chosen: None,
            included: Vec::new(),
        })
    }

    /// Makes it a project of that tool alone.
    pub fn choose(&mut self, tool: Tool) -> Result<()> {
        self.chosen = Some(tool);
        ensure!(
            self.tool()? == Some(tool),
            "{} has no {tool} build\nhint: choose another with --tool, or let mif choose with `--tool ''`",
            self.root.display()
        );
        Ok(())
    }

    fn allows(&self, tool: Tool) -> bool {
        self.chosen.is_none_or(|chosen| chosen == tool)
    }

    /// A second tool that the project has a build for, if the user has chosen none.
    pub fn other_tool(&self) -> Option<Tool> {
        (self.is_mill() && self.is_sbt()).then_some(Tool::Sbt)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    fn has(&self, name: &str) -> bool {
        self.root.join(name).is_file()
    }

    pub fn is_mill(&self) -> bool {
        let others = [".mill-version", ".config/mill-version", "mill"];
        self.allows(Tool::Mill) && MILL_ROOTS.iter().chain(&others).any(|name| self.has(name))
    }

    fn is_sbt(&self) -> bool {
        self.allows(Tool::Sbt) && (self.has("build.sbt") || self.has("project/build.properties"))
    }

    /// The tool that the project's files are written for.
    pub fn tool(&self) -> Result<Option<Tool>> {
        if self.is_mill() {
            return Ok(Some(Tool::Mill));
        }
        if self.is_sbt() {
            return Ok(Some(Tool::Sbt));
        }
        let is_scala_cli = |name: &String| {
            let at_top = !name.contains('/') && has_ending(name, &[".scala", ".sc"]);
            at_top || (has_ending(name, &SCALA_CLI_SOURCES) && self.has_directives(name))
        };
        Ok(self
            .files()?
            .iter()
            .any(is_scala_cli)
            .then_some(Tool::ScalaCli))
    }

    fn has_directives(&self, name: &str) -> bool {
        text::read(&self.root.join(name)).is_ok_and(|text| !directives(&text).is_empty())
    }

    /// The sources of Mill's build itself.
    pub fn mill_sources(&self) -> Result<Vec<String>> {
        let is_source = |name: &String| {
            has_ending(name, &[".mill", ".mill.scala", ".sc"])
                || (name.starts_with("mill-build/") && name.ends_with(".scala"))
        };
        Ok(self.files()?.into_iter().filter(is_source).collect())
    }

    /// Mill's single-file scripts that have a header. They are not among the build's modules.
    pub fn mill_scripts(&self) -> Result<Vec<String>> {
        let is_script = |name: &String| {
            let path = self.root.join(name);
            let is_build_file = name.ends_with(".mill.scala")
                || name.ends_with("build.sc")
                || name.ends_with("package.sc");
            has_ending(name, &MILL_SCRIPTS)
                && !is_build_file
                && starts_like_a_script(&path)
                && text::read(&path)
                    .is_ok_and(|text| text.lines().any(|line| line.starts_with("//|")))
        };
        Ok(self.files()?.into_iter().filter(is_script).collect())
    }

    /// The Markdown files that are Scala CLI sources. A README only shows code, unless it is all
    /// there is.
    pub fn markdown_sources(&self) -> Result<Vec<String>> {
        let files = self.files()?;
        let has_code = files
            .iter()
            .any(|name| has_ending(name, &[".scala", ".sc", ".java"]));
        let is_source = |name: &String| {
            let readme = name.to_ascii_lowercase().ends_with("readme.md");
            name.ends_with(".md") && !(readme && has_code) && self.has_directives(name)
        };
        Ok(files.into_iter().filter(is_source).collect())
    }
}

const MILL_SCRIPTS: [&str; 5] = [".scala", ".sc", ".java", ".kt", ".groovy"];
const SCALA_CLI_SOURCES: [&str; 4] = [".scala", ".sc", ".java", ".md"];

/// The lines with which a Scala CLI source asks for something.
fn directives(text: &str) -> Vec<&str> {
    let starts = ["//> using", "import $dep", "import $ivy"];
    text::filled_lines(text)
        .filter(|line| starts.iter().any(|start| line.starts_with(start)))
        .collect()
}

/// Looks at the first bytes alone, since a project may have many thousands of sources.
fn starts_like_a_script(path: &Path) -> bool {
    let mut start = [0; 16];
    let length = File::open(path)
        .and_then(|mut file| file.read(&mut start))
        .unwrap_or(0);
    let start = text::decode(&start[..length]);
    start.starts_with("//|") || start.starts_with("#!")
}

pub fn has_ending(name: &str, endings: &[&str]) -> bool {
    endings.iter().any(|ending| name.ends_with(ending))
}
