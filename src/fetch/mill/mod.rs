//! Drives Mill.
//!
//! One selector that matches nothing fails a whole invocation. So mif first asks which tasks there
//! are and what they depend on, and then runs those that download.

mod bridge;
mod download;
mod graph;
mod replay;
pub mod report;
mod required;
mod results;
pub mod script;
mod select;
mod session;
mod settings;
mod survey;

use std::collections::BTreeSet;

use anyhow::Result;

use self::session::{Options, Session};
pub use self::settings::prepare_copy;
use super::launcher::{Finder, Launcher};
use super::workspace::Workspace;
use super::{Coverage, Job};
use crate::cache::path::{CachePath, unescape};
use crate::util::{java_options, ui};

pub fn download(
    job: &Job,
    workspace: &Workspace,
    finder: &Finder,
    launcher: &mut Launcher,
) -> Result<()> {
    let options = Options {
        daemon: true,
        short_lived: job.tasks.is_empty(),
    };
    download::run(&mut Session::new(workspace, launcher, finder, options), job)
}

/// Each step of a replay has a network of its own, so none could reach another's daemon.
pub fn replay(
    job: &Job,
    workspace: &Workspace,
    finder: &Finder,
    launcher: &mut Launcher,
) -> Result<Coverage> {
    let options = Options {
        daemon: false,
        short_lived: false,
    };
    replay::run(&mut Session::new(workspace, launcher, finder, options), job)
}

pub fn describe(job: &Job) -> Vec<String> {
    let prepare = ui::shell_words(&job.each_target("prepareOffline"));
    let mut lines = vec![
        format!("mill {}", ui::shell_words(&survey::first_question(job))),
        format!("mill {prepare}, and the other tasks that resolve dependencies"),
    ];
    lines.extend(job.tasks.iter().map(|task| format!("mill {task}")));
    lines
}

fn recorded_tasks(job: &Job) -> Vec<Vec<String>> {
    job.tasks
        .iter()
        .map(|task| java_options::split(task))
        .collect()
}

/// The versions of Mill whose own runtime is among these files.
pub fn versions_among<'a>(paths: impl Iterator<Item = &'a CachePath>) -> BTreeSet<String> {
    let runtimes = [
        "/com/lihaoyi/mill-runner-daemon_3",
        "/com/lihaoyi/mill-scalalib-worker_2.13",
    ];
    let version = |path: &CachePath| {
        let (module, version) = path.directory().rsplit_once('/')?;
        (path.name().ends_with(".jar") && runtimes.iter().any(|name| module.ends_with(name)))
            .then(|| unescape(version))?
    };
    paths.filter_map(version).collect()
}
