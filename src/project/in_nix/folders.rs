//! What lies in the work tree, and git will not hold.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use walkdir::WalkDir;

use super::{Cause, Found, Uses};
use crate::project::{Project, checkout, tree};

/// `absent` is what git does not take, and `lacking` what it has and the work tree has not. Both are whole paths.
pub fn compare(
    project: &Project,
    top: &Path,
    uses: &Uses,
    absent: &BTreeSet<PathBuf>,
    lacking: &[PathBuf],
    found: &mut Found,
) -> Result<()> {
    let mut add = |cause, name: &Path| {
        found
            .entry((cause, top.to_owned()))
            .or_default()
            .insert(name.to_owned());
    };
    let mut walk = WalkDir::new(project.root()).min_depth(1).into_iter();
    while let Some(entry) = walk.next() {
        let entry = entry?;
        let (path, is_dir) = (entry.path(), entry.file_type().is_dir());
        let name = path.strip_prefix(top)?;
        let lies_in = |folders: &[PathBuf]| folders.iter().any(|it| name.starts_with(it));
        let is_tools = path.ends_with(".git")
            || tree::is_editors(path)
            || (is_dir && project.is_build_output(path));
        if is_tools || absent.contains(path) {
            if !is_tools && (lies_in(&uses.sources) || lies_in(&uses.resources)) {
                add(Cause::Ignored, name);
            }
            if is_dir {
                walk.skip_current_dir();
            }
        } else if is_dir && checkout::is_empty(path) && !lacking.iter().any(|it| it == path) {
            // A tool takes a module's folder that is missing for one that is empty.
            let mut of_modules = uses.sources.iter().chain(&uses.resources);
            if !of_modules.any(|it| it.starts_with(name)) && !lies_in(&uses.sources) {
                add(Cause::EmptyFolder, name);
            }
        }
    }
    Ok(())
}
