use std::path::PathBuf;

use anyhow::{Context, Result};
use rayon::prelude::*;
use walkdir::WalkDir;
use zip::result::ZipError;

use crate::jar;
use crate::util::ui;

pub fn run(paths: &[PathBuf]) -> Result<()> {
    let mut jars = Vec::new();
    for entry in paths.iter().flat_map(WalkDir::new) {
        let entry = entry?;
        let named = entry.depth() == 0
            || entry
                .path()
                .extension()
                .is_some_and(|ending| ending == "jar");
        if named && entry.file_type().is_file() {
            jars.push(entry.into_path());
        }
    }
    jars.par_iter()
        .try_for_each(|path| match jar::normalize(path) {
            // Projects ship such files on purpose, as test data.
            Err(error)
                if matches!(
                    error.downcast_ref(),
                    Some(ZipError::InvalidArchive(_) | ZipError::UnsupportedArchive(_))
                ) =>
            {
                ui::warn(format!("{} is left as it is: {error}", path.display()));
                Ok(())
            }
            other => other.with_context(|| format!("cannot normalise {}", path.display())),
        })?;
    ui::info(format!("Normalised {}", ui::count(jars.len(), "jar")));
    Ok(())
}
