//! From a build's description to its flake. Nothing here starts a process.

mod advice;
mod choice;
pub mod library;
mod needs;
pub mod origin;
pub mod plan;
mod text;

use std::path::Path;

use crate::project::history::History;
use crate::tool::Tool;
use crate::tool::description::{Description, Wish};

pub const FILE: &str = "flake.nix";

pub struct Flake<'a> {
    pub tool: Tool,
    pub description: &'a Description,
    pub history: &'a History,
    pub wish: Wish<'a>,
    /// The lock, from the project's folder.
    pub lock: &'a Path,
    /// The reference of the input `mif`. Without one, the project has a copy of the library.
    pub input: Option<&'a str>,
    /// The folders of libraries that are in no repository.
    pub libraries: &'a [std::path::PathBuf],
}

impl Flake<'_> {
    /// A path of the repository, from the project's folder.
    pub fn beside(&self, path: &Path) -> std::path::PathBuf {
        let mut ancestors = self.history.subfolder.ancestors().enumerate();
        let found =
            ancestors.find_map(|(depth, folder)| Some((depth, path.strip_prefix(folder).ok()?)));
        let (depth, below) = found.unwrap_or((0, path));
        Path::new(&"../".repeat(depth)).join(below)
    }

    /// Those of the repository's files that the build has read, or all where that is not known.
    fn has_read(&self, path: &Path) -> bool {
        let files = self.description.outside.used.files.as_ref();
        files.is_none_or(|files| {
            let next = files.range(path.to_owned()..).next();
            next.is_some_and(|file| file.starts_with(path))
        })
    }

    /// The text of each file in the modules' source folders.
    fn sources(&self) -> impl Iterator<Item = String> {
        let folders = self
            .description
            .modules
            .iter()
            .flat_map(|module| &module.sources);
        let entries =
            folders.flat_map(|folder| walkdir::WalkDir::new(self.history.top.join(folder)));
        let is_code = |path: &Path| {
            path.extension()
                .is_some_and(|end| ["scala", "java", "kt"].iter().any(|code| end == *code))
        };
        let code = entries.flatten().filter(move |entry| is_code(entry.path()));
        code.filter_map(|entry| crate::util::text::read(entry.path()).ok())
    }
}
