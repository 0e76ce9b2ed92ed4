//! How a program's JVM was started.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::util::paths;

#[derive(Clone, Default)]
pub struct Start {
    pub main: String,
    pub jdk: PathBuf,
    pub version: String,
    pub working_folder: PathBuf,
    /// Without those that the JVM took from a variable.
    pub options: Vec<String>,
    /// Those of the options that a build tool gives its own JVM, and that the build has not asked for.
    pub tools_options: Vec<String>,
    /// Those that were set for the program.
    pub variables: BTreeMap<String, String>,
    pub inherited: BTreeMap<String, String>,
    /// With what manifests name, in the order in which the JVM searches.
    pub class_path: Vec<PathBuf>,
    pub places: Places,
    /// Only where the program has also run.
    pub result: Option<Ended>,
}

/// The folders that were made for one start, and so have another name in each.
#[derive(Clone, Default)]
pub struct Places {
    /// It holds the others.
    pub scratch: PathBuf,
    /// The project's copy, or the folder in which the package was called.
    pub project: PathBuf,
    pub home: PathBuf,
    pub temporary: PathBuf,
    /// The `PATH` that the tool or the package was started with.
    pub search_path: String,
}

#[derive(Clone)]
pub struct Ended {
    pub output: Vec<u8>,
    pub status: String,
}

impl Places {
    /// A path of the project's repository, from the project's folder.
    pub fn in_project(&self, path: &Path) -> Option<PathBuf> {
        let top = self
            .project
            .ancestors()
            .take_while(|it| *it != self.scratch)
            .last()?;
        paths::relative(&self.project, path).filter(|_| path.starts_with(top))
    }

    /// A path as a user knows it: from the project's folder, or a library by its name.
    pub fn name(&self, path: &Path) -> String {
        let name = self
            .in_project(path)
            .or(path.file_name().map(PathBuf::from));
        name.unwrap_or_default().display().to_string()
    }
}
