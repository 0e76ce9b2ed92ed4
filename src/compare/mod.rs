//! Compares two starts of a program: that by the build tool's own `run`, and that by its package.

mod class_path;
mod compiled;
mod contents;
pub mod difference;
pub mod execution;
pub mod observer;
pub mod package;
mod pairs;
mod pieces;
pub mod report;
#[cfg(test)]
mod sample;
pub mod start;
#[cfg(test)]
mod tests;
mod values;

use std::path::PathBuf;

use anyhow::Result;

use self::difference::{Difference, Subject};
use self::start::Start;

/// How `package` differs from `run`. The program writes to the folders in `writes`, which are relative to the project.
pub fn differences(run: &Start, package: &Start, writes: &[PathBuf]) -> Result<Vec<Difference>> {
    let mut found = Vec::new();
    for (subject, own, other) in [
        (Subject::MainClass, &run.main, &package.main),
        (Subject::Jdk, &run.version, &package.version),
    ] {
        found.extend(Difference::of(subject).between(own, other));
    }
    found.extend(values::options(run, package, writes)?);
    found.extend(values::variables(run, package, writes)?);
    found.extend(class_path::differences(run, package)?);
    if let (Some(own), Some(other)) = (&run.result, &package.result) {
        let output = Difference::of(Subject::Output);
        found.extend(pieces::differences(&output, &own.output, &other.output));
        found.extend(Difference::of(Subject::ExitCode).between(&own.status, &other.status));
    }
    Ok(found)
}
