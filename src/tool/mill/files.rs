//! Which of a project's files are Mill's.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::Result;

use crate::project::fingerprint::{Part, Rules};
use crate::project::{Project, has_ending};
use crate::util::{files, text};

pub const VERSION_FILES: [&str; 2] = [".mill-version", ".config/mill-version"];
/// The files that hold options, and how the lines with those start.
pub const OPTION_FILES: [(&str, &str); 7] = [
    (".mill-jvm-opts", ""),
    (".mill-opts", ""),
    (".config/mill-jvm-opts", ""),
    (".config/mill-opts", ""),
    ("build.mill.yaml", ""),
    ("build.mill", "//|"),
    ("build.mill.scala", "//|"),
];
const PACKAGES: [&str; 4] = [
    "package.mill",
    "package.mill.yaml",
    "package.mill.scala",
    "package.sc",
];
const SCRIPT_ENDINGS: [&str; 5] = [".scala", ".sc", ".java", ".kt", ".groovy"];
/// What only Mill writes into its output folder.
const OUTPUT: [&str; 5] = [
    "mill-profile.json",
    "mill-runner-state.json",
    "mill-daemon",
    "mill-no-daemon",
    "mill-server",
];

/// The root build files. The first that exists counts.
pub fn roots() -> impl Iterator<Item = &'static str> {
    include_str!("../../../nix/environment/mill-build-files.txt").lines()
}

pub fn has_build(project: &Project) -> bool {
    let mut names = roots().chain(VERSION_FILES).chain(["mill"]);
    names.any(|name| project.has(name))
}

/// A source package that is called `out` is no output.
pub fn is_output(project: &Project, folder: &Path) -> bool {
    let at_root = folder.parent() == Some(project.root());
    let has_output = || OUTPUT.iter().any(|name| folder.join(name).exists());
    let beside_build = || roots().any(|name| folder.with_file_name(name).exists());
    if files::path_from_env("MILL_OUTPUT_DIR").is_some_and(|out| project.root().join(out) == folder)
    {
        true
    } else if folder.ends_with("out") {
        (at_root && has_build(project)) || beside_build() || has_output()
    } else {
        at_root && has_output()
    }
}

pub fn is_build_folder(folder: &Path) -> bool {
    folder.ends_with("mill-build") || PACKAGES.iter().any(|name| folder.join(name).exists())
}

/// The sources of the build itself.
pub fn build_sources(project: &Project) -> Result<Vec<String>> {
    let is_source = |name: &String| {
        has_ending(name, &[".mill", ".mill.scala", ".sc"])
            || (name.starts_with("mill-build/") && name.ends_with(".scala"))
    };
    Ok(project.files()?.into_iter().filter(is_source).collect())
}

/// Their names, as `inspect` gives them.
pub fn build_file_names(project: &Project) -> Result<BTreeSet<String>> {
    let name = |path: &String| path.rsplit('/').next().unwrap_or_default().to_owned();
    Ok(build_sources(project)?.iter().map(name).collect())
}

/// The single-file scripts that have a header. They are not among the build's modules.
pub fn scripts(project: &Project) -> Result<Vec<String>> {
    let is_script = |name: &String| {
        let path = project.root().join(name);
        has_ending(name, &SCRIPT_ENDINGS)
            && !has_ending(name, &[".mill.scala", "build.sc", "package.sc"])
            && starts_like_a_script(&path)
            && text::read(&path).is_ok_and(|text| !header(&text).is_empty())
    };
    Ok(project.files()?.into_iter().filter(is_script).collect())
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

fn header(text: &str) -> Vec<&str> {
    text.lines()
        .filter(|line| line.starts_with("//|"))
        .collect()
}

pub struct Inputs {
    /// `build.sc` can import any `.sc` file.
    pub has_imports: bool,
}

impl Rules for Inputs {
    fn part(&self, path: &str, name: &str) -> Option<Part> {
        let in_meta_build =
            path.starts_with("mill-build/") && !name.starts_with('.') && !name.ends_with(".md");
        if (path.starts_with(".mill-") && path == name) || path.starts_with(".config/mill-") {
            Some(Part::Settings)
        } else if has_ending(name, &[".mill", ".mill.yaml", ".mill.scala"])
            || name == "package.sc"
            || (self.has_imports && name.ends_with(".sc"))
            || in_meta_build
        {
            Some(Part::Definition)
        } else if path == "mill" {
            Some(Part::Whole)
        } else {
            has_ending(name, &SCRIPT_ENDINGS).then_some(Part::Header)
        }
    }

    fn may_have_header(&self, file: &Path) -> bool {
        starts_like_a_script(file)
    }

    fn header<'a>(&self, text: &'a str) -> Vec<&'a str> {
        header(text)
    }
}
