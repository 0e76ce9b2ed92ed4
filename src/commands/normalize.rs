use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rayon::prelude::*;
use walkdir::WalkDir;

use crate::jar::{self, Outcome};
use crate::util::ui;

pub fn run(paths: &[PathBuf]) -> Result<()> {
    let normalize = |(real, named): (PathBuf, PathBuf)| {
        let outcome = jar::normalize(&real)
            .with_context(|| format!("cannot normalise {}", named.display()))?;
        // Projects ship broken jars on purpose, as test data.
        if let Outcome::Left(reason) = &outcome {
            warn(&named, reason);
        }
        Ok(usize::from(outcome == Outcome::Changed))
    };
    let changed = find(paths)?.into_par_iter().map(normalize);
    let changed = changed.sum::<Result<usize>>()?;
    ui::info(format!("Normalised {}", ui::count(changed, "jar")));
    Ok(())
}

/// The name of each jar, by its real path. A symlink is followed only if it is named, because one in
/// a folder tends to lead to another package's jar.
fn find(paths: &[PathBuf]) -> Result<BTreeMap<PathBuf, PathBuf>> {
    let mut jars = BTreeMap::new();
    for path in paths {
        let meta = path.metadata();
        let meta = meta.with_context(|| format!("cannot read {}", path.display()))?;
        if meta.is_file() {
            jars.insert(path.canonicalize()?, path.clone());
        } else if meta.is_dir() {
            for entry in WalkDir::new(path) {
                let entry = entry?;
                if entry.file_type().is_file() && entry.path().extension() == Some("jar".as_ref()) {
                    jars.insert(entry.path().canonicalize()?, entry.into_path());
                }
            }
        } else {
            warn(path, "it is neither a file nor a folder");
        }
    }
    Ok(jars)
}

fn warn(path: &Path, reason: &str) {
    let message = format!("{} is left as it is: {reason}", path.display());
    ui::warn(ui::one_line(&message));
}
