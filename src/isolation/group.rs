//! The processes of a build, daemons included. None of them outlives mif.
//!
//! They share a process group, whose leader is a second mif that only waits for the first to end. So
//! they are killed even when mif gets no chance to do it.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use rustix::process::{Pid, Signal, getpid, kill_process, kill_process_group};

use crate::util::{files, scratch};

/// The hidden subcommand that calls [`watch`].
pub const SUBCOMMAND: &str = "watchdog";

/// Set in every process of a build, so that a daemon can be found after it has left the group.
const MARKER: &str = "MIF_WORKSPACE";

pub struct Group {
    watchdog: Child,
    workspace: PathBuf,
}

impl Group {
    pub fn start(workspace: &Path) -> Result<Self> {
        let watchdog =
            Command::new(std::env::current_exe().context("cannot find mif's own program")?)
                .arg(SUBCOMMAND)
                .arg(workspace)
                .process_group(0)
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .context("cannot start mif's own program")?;
        Ok(Self {
            watchdog,
            workspace: workspace.to_owned(),
        })
    }

    /// Starts `command` as one of the group.
    pub fn spawn(&self, command: &mut Command) -> Result<Child> {
        command
            .env(MARKER, &self.workspace)
            .process_group(self.watchdog.id().cast_signed())
            .spawn()
            .with_context(|| format!("cannot start {}", command.get_program().display()))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let _ = kill_process_group(Pid::from_child(&self.watchdog), Signal::KILL);
        let _ = self.watchdog.wait();
        kill_marked(&self.workspace);
    }
}

/// Waits until mif's end of the standard input closes, and then clears up and kills the group,
/// itself included.
pub fn watch(workspace: &Path) {
    let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
    kill_marked(workspace);
    workspace
        .parent()
        .into_iter()
        .for_each(scratch::remove_abandoned);
    let _ = kill_process_group(getpid(), Signal::KILL);
}

/// They must be gone before their folder is deleted, or they would write it anew.
fn kill_marked(workspace: &Path) {
    for _ in 0..40 {
        let left = marked(workspace);
        if left.is_empty() {
            break;
        }
        for pid in left {
            // It may have ended since.
            let _ = kill_process(pid, Signal::KILL);
        }
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// The processes that carry the marker. Only Linux can tell.
fn marked(workspace: &Path) -> Vec<Pid> {
    let marker = [
        MARKER.as_bytes(),
        b"=",
        workspace.as_os_str().as_encoded_bytes(),
    ]
    .concat();
    let pid_if_marked = |entry: std::fs::DirEntry| {
        let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        let environment = std::fs::read(entry.path().join("environ")).ok()?;
        environment
            .split(|&byte| byte == 0)
            .any(|variable| variable == marker)
            .then_some(pid)
    };
    files::entries(Path::new("/proc"))
        .filter_map(pid_if_marked)
        .collect()
}
