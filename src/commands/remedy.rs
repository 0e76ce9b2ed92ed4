//! Words the `mif run` command that a failed check recommends.

use std::path::{Path, PathBuf};

use crate::cli::ProjectArgs;
use crate::fetch::Job;
use crate::util::ui;

/// The flags that make `mif run` do all that a replay does. Only for Mill is that more than it did.
pub fn compiling(job: &Job) -> Vec<String> {
    let targets = job.targets.iter().filter(|_| job.project.is_mill());
    let compile = targets
        .map(|target| format!("{target}.compile"))
        .filter(|task| !job.tasks.contains(task));
    let tasks = task_flags(job.tasks.iter().cloned().chain(compile));
    [vec!["--force".to_owned()], tasks].concat()
}

pub fn task_flags(tasks: impl Iterator<Item = String>) -> Vec<String> {
    tasks.flat_map(|task| ["--task".to_owned(), task]).collect()
}

/// A `mif run` command for the same project and lock.
pub fn command(project: &ProjectArgs, lock: Option<&PathBuf>, flags: &[String]) -> String {
    let mut words = vec!["mif".to_owned(), "run".to_owned()];
    let project = Some(&project.project_dir).filter(|folder| *folder != Path::new("."));
    for (flag, path) in [("-p", project), ("-o", lock)] {
        words.extend(
            path.into_iter()
                .flat_map(|path| [flag.to_owned(), path.display().to_string()]),
        );
    }
    ui::shell_words(&[&words, flags].concat())
}
