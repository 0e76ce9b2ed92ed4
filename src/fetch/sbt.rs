//! Drives sbt.

use super::{EVERYTHING, Job};

/// sbt fetches the compiler bridge only when it compiles, so `update` would not be enough.
pub fn arguments(job: &Job) -> Vec<String> {
    let compile = |target: &String| match target.as_str() {
        EVERYTHING => "Test/compile".to_owned(),
        project => format!("{project}/Test/compile"),
    };
    job.targets
        .iter()
        .map(compile)
        .chain(job.tasks.iter().cloned())
        .collect()
}
