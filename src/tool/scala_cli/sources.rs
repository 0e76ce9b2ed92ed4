//! What a project's sources say without Scala CLI: whether they are its, and when a lock is stale.

use std::path::Path;

use anyhow::Result;

use crate::project::fingerprint::{Part, Rules};
use crate::project::{Project, has_ending};
use crate::tool::Job;
use crate::util::text;

const SOURCES: [&str; 4] = [".scala", ".sc", ".java", ".md"];
const CODE: [&str; 3] = [".scala", ".sc", ".java"];
/// The files by which plain sources belong to another tool.
const OTHER_BUILDS: [&str; 10] = [
    ".sbt",
    ".mill",
    ".mill.yaml",
    ".gradle",
    ".gradle.kts",
    ".bazel",
    "bleep.yaml",
    "build.sc",
    "build.xml",
    "pom.xml",
];

pub fn are_scala_clis(project: &Project) -> Result<bool> {
    let files = project.files()?;
    let has = |endings: &[&str]| files.iter().any(|name| has_ending(name, endings));
    Ok(has(&CODE) && !has(&OTHER_BUILDS)
        || files.iter().any(|name| {
            let at_top = !name.contains('/') && has_ending(name, &[".scala", ".sc"]);
            at_top || (has_ending(name, &SOURCES) && has_directives(&project.root().join(name)))
        }))
}

pub fn has_java_beside_scala(project: &Project) -> Result<bool> {
    let files = project.files()?;
    let has = |endings: &[&str]| files.iter().any(|name| has_ending(name, endings));
    Ok(has(&[".java"]) && has(&[".scala", ".sc"]))
}

/// The job's targets, as Scala CLI takes them.
pub fn inputs(job: &Job) -> Result<Vec<String>> {
    let mut inputs = Vec::new();
    for target in &job.recipe.targets {
        if target.is_everything() {
            inputs.push(".".to_owned());
            inputs.extend(markdown_sources(job.project)?);
        } else {
            inputs.push(target.to_string());
        }
    }
    Ok(inputs)
}

/// The value of a directive that `export` does not report, from the first of `files` that has it.
pub fn setting(files: impl IntoIterator<Item = impl AsRef<Path>>, key: &str) -> Option<String> {
    files.into_iter().find_map(|file| {
        let text = text::read(file.as_ref()).ok()?;
        directives(&text).into_iter().find_map(|line| {
            let mut words = line.split_whitespace().skip(2);
            let value = (words.next()? == key).then(|| words.next())??;
            Some(value.trim_matches('"').to_owned())
        })
    })
}

/// `mif check` has to know it, and starts no JVM.
pub fn jvm(project: &Project) -> Option<String> {
    let mut files = project.files().ok()?;
    files.retain(|name| has_ending(name, &CODE));
    files.extend(markdown_sources(project).ok()?);
    files.sort_by_key(|name| name != "project.scala");
    setting(files.iter().map(|name| project.root().join(name)), "jvm")
}

pub struct Directives {
    /// A recorded command starts Scala CLI, and so may name sources.
    pub is_commanded: bool,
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

pub fn has_directives(file: &Path) -> bool {
    text::read(file).is_ok_and(|text| !directives(&text).is_empty())
}

/// The Markdown files that are sources. A README only shows code, unless it is all there is.
fn markdown_sources(project: &Project) -> Result<Vec<String>> {
    let files = project.files()?;
    let has_code = files.iter().any(|name| has_ending(name, &CODE));
    let is_source = |name: &String| {
        let readme = name.to_ascii_lowercase().ends_with("readme.md");
        name.ends_with(".md") && !(readme && has_code) && has_directives(&project.root().join(name))
    };
    Ok(files.into_iter().filter(is_source).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::sample::Sample;

    #[test]
    fn plain_sources_count_unless_another_tool_builds_them() {
        let sample = Sample::new();
        sample.write("README.md", "");
        assert!(!are_scala_clis(&sample.project()).unwrap());
        sample.write("app/src/Main.java", "");
        assert!(are_scala_clis(&sample.project()).unwrap());
        sample.write("app/pom.xml", "");
        assert!(!are_scala_clis(&sample.project()).unwrap());
    }

    #[test]
    fn the_projects_own_file_names_the_jvm_first() {
        let sample = Sample::new();
        sample.write("README.md", "//> using jvm 8");
        sample.write("a.scala", "//> using jvmIndex x\n// using jvm 11");
        assert_eq!(jvm(&sample.project()), None);
        sample.write("b.scala", "//> using jvm 17");
        sample.write("project.scala", "\u{feff}//> using jvm \"temurin:21\"\r\n");
        assert_eq!(jvm(&sample.project()).as_deref(), Some("temurin:21"));
    }
}
