//! Fetches one file through the user's Maven client, which knows their repositories.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, anyhow};

use crate::cache::coordinates::Coordinates;
use crate::isolation::failure::BuildFailure;
use crate::isolation::process::{self, Step};
use crate::util::files::{self, Scratch};

pub fn fetch(wanted: &Coordinates, destination: &Path) -> Result<()> {
    let artifact = format!("{}:{}", wanted.module, wanted.extension);
    // A local repository of its own leaves the user's untouched.
    let repository = Scratch::new()?;
    let mut command = Command::new(files::which("mvn").context("Maven (`mvn`) is not on PATH")?);
    command
        .args([
            "--batch-mode",
            "--quiet",
            "dependency:get",
            "-Dtransitive=false",
        ])
        .arg(format!("-Dartifact={artifact}"))
        .arg(format!(
            "-Dmaven.repo.local={}",
            repository.path().display()
        ))
        .current_dir(repository.path());
    let step = Step {
        label: format!("Maven to fetch {artifact}"),
        hides_stdout: true,
        ..Step::default()
    };
    process::run(command, &step, &mut None, repository.path()).map_err(first_line)?;
    files::copy_atomically(&repository.path().join(wanted.maven_path()), destination)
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
