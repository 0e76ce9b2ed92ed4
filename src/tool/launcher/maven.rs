//! Fetches one file through the user's Maven client, which knows their repositories.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow};

use crate::cache::coordinates::Coordinates;
use crate::isolation::failure::BuildFailure;
use crate::isolation::process::{self, Step};
use crate::util::files;

/// `repository` is an empty folder, which leaves the user's local repository untouched.
pub fn fetch(wanted: &Coordinates, repository: &Path) -> Result<PathBuf> {
    let artifact = format!("{}:{}", wanted.module, wanted.extension);
    let mut command = Command::new(files::which("mvn").context("Maven (`mvn`) is not on PATH")?);
    command
        .args([
            "--batch-mode",
            "--quiet",
            "dependency:get",
            "-Dtransitive=false",
        ])
        .arg(format!("-Dartifact={artifact}"))
        .arg(format!("-Dmaven.repo.local={}", repository.display()))
        .current_dir(repository);
    let step = Step {
        label: format!("Maven to fetch {artifact}"),
        hides_stdout: true,
        ..Step::default()
    };
    process::run(command, &step, &mut None, repository).map_err(first_line)?;
    Ok(repository.join(wanted.maven_path()))
}

/// Maven gives the cause first, and then advice on Maven.
fn first_line(error: anyhow::Error) -> anyhow::Error {
    match error.downcast::<BuildFailure>() {
        Ok(failure) => {
            failure.delete_log();
            anyhow!(
                "Maven failed: {}",
                failure.lines.first().map_or("", String::as_str)
            )
        }
        Err(other) => other,
    }
}
