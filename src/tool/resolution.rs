//! The class paths that a build has resolved, and the edges that it reports between their members.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::cache::pom::Module;

#[derive(Default, Serialize, Deserialize)]
pub struct Resolution {
    pub paths: Vec<ClassPath>,
    /// The modules that cannot be resolved from the lock.
    pub unresolved: BTreeSet<String>,
    /// Another name of the root module, whose own is empty.
    pub root: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    Run,
    Compile,
    Test,
    #[default]
    Build,
}

#[derive(Default, Serialize, Deserialize)]
pub struct ClassPath {
    /// `None` for the tool itself and the build's definition.
    pub module: Option<String>,
    pub scope: Scope,
    /// The task or configuration, if the scope is `Build`.
    pub task: String,
    pub files: Vec<File>,
    /// The build's other modules whose classes are on it.
    pub modules: BTreeSet<String>,
    /// Empty if the tool reports only the files.
    pub edges: BTreeSet<Edge>,
    /// The [`base_name`] of each artifact that the project has added to its build's definition.
    pub plugins: BTreeSet<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct File {
    /// A tool gives it in full. In a kept answer it is a path of the lock, unless there is a `hash`.
    pub path: PathBuf,
    /// The SHA-256 of a file that is not in the lock.
    pub hash: Option<String>,
    /// What the edges call it, if the tool says so.
    pub artifact: Option<Module>,
    /// The other libraries that it says it holds. No tool gives these.
    pub embeds: BTreeSet<Module>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Node {
    /// Whatever has this class path.
    Owner,
    Module(String),
    Artifact(Module),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Edge {
    pub from: Node,
    pub to: Node,
    /// The version that `from` has asked for, if it got another.
    pub asked: Option<String>,
}

impl File {
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            ..Self::default()
        }
    }

    pub fn name(&self) -> String {
        let name = self.path.file_name().unwrap_or_default();
        name.to_string_lossy().into_owned()
    }
}

/// An artifact's name without the suffixes for Scala, a platform or a build tool.
pub fn base_name(artifact: &str) -> &str {
    let is_suffix = |rest: &str| {
        let rest = rest.trim_start_matches(|c: char| c.is_ascii_lowercase());
        rest.starts_with(|c: char| c.is_ascii_digit())
    };
    let mut places = artifact.match_indices('_').map(|(place, _)| place);
    let place = places.find(|place| is_suffix(&artifact[place + 1..]));
    &artifact[..place.unwrap_or(artifact.len())]
}

/// The parts of a tool that have versions of their own, and that none of its POMs leads to: its bridges to
/// compilers, and Mill's plugin for the compiler.
pub fn is_tools_helper(artifact: &Module) -> bool {
    let endings = ["sbt-bridge", "compiler-bridge", "mill-moduledefs-plugin"];
    let name = base_name(&artifact.artifact);
    ["org.scala-lang", "org.scala-sbt", "com.lihaoyi"].contains(&artifact.group.as_str())
        && endings.iter().any(|ending| name.ends_with(ending))
}

/// Reads `group:artifact:version`.
pub(super) fn artifact(text: &str) -> Option<Module> {
    let (group, rest) = text.split_once(':')?;
    let (artifact, version) = rest.split_once(':')?;
    Some(Module {
        group: group.to_owned(),
        // Attributes follow the name.
        artifact: artifact.split(';').next()?.to_owned(),
        version: version.to_owned(),
    })
}
