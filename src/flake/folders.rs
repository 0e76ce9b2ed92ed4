//! Which of the modules' folders hold sources. A change there needs no change of a build file.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::project::history::History;
use crate::project::{Project, git, has_ending};

const SOURCES: [&str; 5] = [".scala", ".sc", ".java", ".kt", ".groovy"];

/// Those of `folders` that hold a source, and any such `src` beside a module, since a build may find its
/// modules by listing a folder. What a checkout leaves out stays as it is `recorded`.
pub fn filled(
    project: &Project,
    history: &History,
    folders: &BTreeSet<&Path>,
    recorded: &BTreeSet<PathBuf>,
) -> Result<BTreeSet<PathBuf>> {
    let own = project.files()?.into_iter();
    let own = own.map(|name| history.subfolder.join(name));
    let outer = history
        .tracked
        .iter()
        .filter(|file| !file.starts_with(&history.subfolder) && history.top.join(file).exists());
    let mut filled = among(own.chain(outer.cloned()), folders);

    let is_sparse = || {
        git(&history.top, &["config", "--bool", "core.sparseCheckout"])
            .is_some_and(|it| it == "true")
    };
    let is_left_out = |folder: &&PathBuf| {
        let lacks = |it: &PathBuf| folder.starts_with(it) && !history.is_checked_out(it);
        !history.top.join(folder).exists()
            && (history.submodules.iter().any(lacks) || history.tracks(folder) && is_sparse())
    };
    filled.extend(recorded.iter().filter(is_left_out).cloned());
    Ok(filled)
}

fn among(files: impl Iterator<Item = PathBuf>, folders: &BTreeSet<&Path>) -> BTreeSet<PathBuf> {
    let modules = BTreeSet::from_iter(folders.iter().filter_map(|it| src_of(it)?.parent()));
    let around = BTreeSet::from_iter(modules.iter().filter_map(|it| it.parent()));
    let mut filled = BTreeSet::new();
    for file in files.filter(|it| has_ending(&it.to_string_lossy(), &SOURCES)) {
        let mut owners = Vec::from_iter(file.ancestors().filter(|it| folders.contains(it)));
        let is_beside = |src: &&Path| {
            let module = src.parent().filter(|it| !modules.contains(it));
            module
                .and_then(Path::parent)
                .is_some_and(|it| around.contains(it))
        };
        if owners.is_empty() {
            owners.extend(src_of(&file).filter(is_beside));
        }
        filled.extend(owners.into_iter().map(Path::to_owned));
    }
    filled
}

/// The outermost folder `src` that a path lies in.
fn src_of(path: &Path) -> Option<&Path> {
    path.ancestors().filter(|it| it.ends_with("src")).last()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_sources_of_modules_and_of_their_neighbours_count() {
        let folders = ["ip/a/src", "ip/a/test/src", "ip/b/src/main/java"].map(Path::new);
        let files = "ip/a/src/x/A.scala ip/a/test/src/.gitkeep ip/b/src/it/B.java ip/new/src/C.kt \
                     ip/web/src/d.ts docs/example/src/E.java";
        let found = among(files.split(' ').map(PathBuf::from), &folders.into());
        assert_eq!(found, ["ip/a/src", "ip/new/src"].map(PathBuf::from).into());
    }
}
