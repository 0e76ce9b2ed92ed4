//! Fetches one file through the user's Maven client, which knows their repositories.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

use crate::cache::coordinates::Coordinates;
use crate::util::files::{self, Scratch};
use crate::util::ui;

pub fn fetch(wanted: &Coordinates, destination: &Path) -> Result<()> {
    let mvn = files::which("mvn").context("Maven (`mvn`) is not on PATH")?;
    let artifact = format!("{}:{}", wanted.module, wanted.extension);
    ui::info(format!("Fetching {artifact} with Maven"));
    // A local repository of its own leaves the user's untouched.
    let repository = Scratch::new()?;
    let output = Command::new(mvn)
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
        .current_dir(repository.path())
        .stdin(Stdio::null())
        .output()
        .context("cannot run Maven")?;
    if !output.status.success() {
        let text =
            String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        let text = console::strip_ansi_codes(&text);
        bail!(
            "Maven failed: {}",
            text.lines()
                .find(|line| !line.trim().is_empty() && !line.starts_with("Picked up"))
                .unwrap_or_default()
        );
    }
    files::copy_atomically(&repository.path().join(wanted.maven_path()), destination)
}
