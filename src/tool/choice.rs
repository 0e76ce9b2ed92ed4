//! Which tool a project is for.

use std::path::Path;

use anyhow::Result;

use super::Tool;
use crate::project::{Layout, Project};
use crate::util::message::{Explain, Hint};

/// Tools that mif does not drive leave these folders, and so does its development shell.
const OTHER_OUTPUT: [&str; 4] = [".bloop", ".bsp", ".bleep", ".mif"];

pub fn open_project(path: &Path) -> Result<Project> {
    let layout = Layout {
        is_output: |project, folder| {
            OTHER_OUTPUT.iter().any(|name| folder.ends_with(name))
                || Tool::all().any(|tool| tool.is_output(project, folder))
        },
        follows_link: |link| Tool::all().any(|tool| tool.follows_link(link)),
        is_editors: |file| file.ends_with("project/metals.sbt"),
    };
    Project::open(path, layout)
}

/// Once the user has `chosen` a tool, the files of the others do not count.
pub(super) fn candidates(chosen: Option<Tool>) -> impl Iterator<Item = Tool> {
    Tool::all().filter(move |tool| chosen.is_none_or(|chosen| chosen == *tool))
}

pub fn with_build_file(project: &Project, chosen: Option<Tool>) -> impl Iterator<Item = Tool> {
    candidates(chosen).filter(|tool| tool.has_build_file(project))
}

/// The commands of the tools that the project has a build for. There are none if that cannot be told.
pub fn in_use(project: &Project) -> Vec<&'static str> {
    let mut tools = Vec::from_iter(with_build_file(project, None));
    if tools.is_empty() {
        tools.extend(recognise(project, None).ok().flatten());
    }
    tools.iter().map(|tool| tool.command()).collect()
}

/// The tool that the project's files are written for.
fn recognise(project: &Project, chosen: Option<Tool>) -> Result<Option<Tool>> {
    if let Some(tool) = with_build_file(project, chosen).next() {
        return Ok(Some(tool));
    }
    for tool in candidates(chosen) {
        if tool.builds_plain_sources(project)? {
            return Ok(Some(tool));
        }
    }
    Ok(None)
}

/// As [`recognise`], for a project that must have a build.
pub fn require(project: &Project, chosen: Option<Tool>, hint: &str) -> Result<Tool> {
    recognise(project, chosen)?.explain(|| {
        let tools = chosen.map_or_else(Tool::names, |tool| tool.to_string());
        format!("{} has no {tools} build", project.root().display()).hint(hint)
    })
}
