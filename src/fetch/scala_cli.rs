//! Drives Scala CLI.

use anyhow::Result;

use super::{EVERYTHING, Job};
use crate::util::java_options;

/// Compiles the targets, which are Scala CLI's inputs, and then runs each task on them. Bloop is
/// avoided because it is a daemon, and the JVM is the system's because a downloaded one cannot run
/// in Nix.
pub fn invocations(job: &Job) -> Result<Vec<Vec<String>>> {
    let mut inputs = Vec::new();
    for target in job.targets {
        if target == EVERYTHING {
            inputs.push(".".to_owned());
            inputs.extend(job.project.markdown_sources()?);
        } else {
            inputs.push(target.clone());
        }
    }
    let invocation = |task: &str| {
        let options = ["--server=false", "--jvm=system"].map(str::to_owned);
        [
            &["--power".to_owned()][..],
            &java_options::split(task),
            &options,
            &inputs,
        ]
        .concat()
    };
    Ok(["compile --test"]
        .into_iter()
        .chain(job.tasks.iter().map(String::as_str))
        .map(invocation)
        .collect())
}
