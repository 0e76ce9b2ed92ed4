//! What git has of a project, which is all that a flake will have.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Project, git};

/// Its paths are relative to the repository's top.
#[derive(Default)]
pub struct History {
    /// The top of the repository, or the project if it is in none.
    pub top: PathBuf,
    pub is_repository: bool,
    /// The project's folder.
    pub subfolder: PathBuf,
    /// The latest tag, or nothing, and the number of commits since.
    pub tag: String,
    pub distance: u32,
    pub tracked: BTreeSet<PathBuf>,
    /// Whether they are checked out or not.
    pub submodules: Vec<PathBuf>,
    /// The files that Git LFS keeps.
    pub large: Vec<PathBuf>,
}

impl Project {
    pub fn history(&self) -> History {
        let Some(top) = self.repository_top() else {
            return History {
                top: self.root.clone(),
                ..History::default()
            };
        };
        let describe = |pattern| git(&top, &["describe", "--tags", "--long", "--match", pattern]);
        // It prints TAG-DISTANCE-gHASH. Most plugins look only at tags like these.
        let described = ["v[0-9]*", "*[0-9]*", "*"]
            .into_iter()
            .find_map(describe)
            .unwrap_or_default();
        let mut parts = described.rsplitn(3, '-').skip(1);
        let list = |arguments: &[&str]| {
            let text = git(&top, arguments).unwrap_or_default();
            Vec::from_iter(text.split_terminator('\0').map(str::to_owned))
        };
        let tracked = list(&["ls-files", "-z", "--recurse-submodules"]);
        let tracked = BTreeSet::from_iter(tracked.iter().map(PathBuf::from));
        let mut submodules = Vec::new();
        for file in tracked.iter().filter(|file| file.ends_with(".gitmodules")) {
            let name = file.to_string_lossy();
            let settings = list(&["config", "-z", "--file", &name, "--get-regexp", r"\.path$"]);
            let paths = settings
                .iter()
                .filter_map(|setting| setting.split_once('\n'));
            submodules.extend(paths.map(|(_, path)| file.with_file_name(path)));
        }
        History {
            is_repository: true,
            subfolder: self
                .root
                .strip_prefix(&top)
                .unwrap_or(Path::new(""))
                .to_owned(),
            distance: parts
                .next()
                .and_then(|count| count.parse().ok())
                .unwrap_or(0),
            tag: parts.next().unwrap_or_default().to_owned(),
            large: list(&["ls-files", "-z", ":(attr:filter=lfs)"])
                .iter()
                .map(PathBuf::from)
                .collect(),
            tracked,
            submodules,
            top,
        }
    }
}

impl History {
    /// What has to be added for git to track these files: each file, or its outermost folder that git knows nothing of.
    pub fn untracked<'a>(&self, files: impl IntoIterator<Item = &'a PathBuf>) -> BTreeSet<PathBuf> {
        let is_known = |path: &Path| {
            let next = self.tracked.range(path.to_owned()..).next();
            next.is_some_and(|file| file.starts_with(path))
        };
        let outermost = |file: &PathBuf| {
            let unknown = file.ancestors().take_while(|path| !is_known(path));
            let inside = unknown.filter(|path| path.starts_with(&self.subfolder) || *path == file);
            inside
                .last()
                .filter(|_| self.top.join(file).exists())
                .map(Path::to_owned)
        };
        files.into_iter().filter_map(outermost).collect()
    }
}

/// Whether `git add` would refuse any of these.
pub fn ignores(folder: &Path, names: &[String]) -> bool {
    let names = names.iter().map(String::as_str);
    let arguments = Vec::from_iter(["check-ignore", "--"].into_iter().chain(names));
    git(folder, &arguments).is_some()
}
