//! Which of a project's files are sbt's.

use std::path::Path;

use crate::project::Project;
use crate::project::fingerprint::{Part, Rules};

pub const PROPERTIES: &str = "project/build.properties";

pub fn is_build_folder(folder: &Path) -> bool {
    folder.ends_with("project")
}

pub fn rules(_project: &Project) -> Box<dyn Rules> {
    Box::new(Inputs)
}

struct Inputs;

impl Rules for Inputs {
    fn part(&self, path: &str, name: &str) -> Option<Part> {
        if matches!(path, PROPERTIES | ".sbtopts" | ".jvmopts") {
            return Some(Part::Settings);
        }
        let is_definition =
            name.ends_with(".sbt") || (path.starts_with("project/") && name.ends_with(".scala"));
        is_definition.then_some(Part::Definition)
    }
}
