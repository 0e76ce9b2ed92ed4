//! Words the `mif run` command that a failed check recommends.

use std::path::Path;

use anyhow::Result;

use crate::cli::LockArgs;
use crate::recipe::task_flags;
use crate::tool::Job;
use crate::util::ui;

/// The flags that make `mif run` do all that a replay does.
pub fn compiling(job: &Job) -> Result<Vec<String>> {
    Ok([
        vec!["--force".to_owned()],
        task_flags(job.tasks_with_replay()?),
    ]
    .concat())
}

/// A `mif run` command for the same project and lock.
pub fn command(place: &LockArgs, flags: &[String]) -> String {
    let mut words = vec!["mif".to_owned(), "run".to_owned()];
    let project = Some(&place.project.project_dir).filter(|folder| *folder != Path::new("."));
    for (flag, path) in [("-p", project), ("-o", place.lock.as_ref())] {
        words.extend(
            path.into_iter()
                .flat_map(|path| [flag.to_owned(), path.display().to_string()]),
        );
    }
    ui::shell_words(&[&words, flags].concat())
}
