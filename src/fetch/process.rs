//! Runs a build: shows its progress, logs its output, and leaves none of its processes behind.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::failure::BuildFailure;
use crate::util::{interrupt, secrets, ui};

/// Set in every process of a build, so that a daemon can be found after it has left the group.
const MARKER: &str = "MIF_WORKSPACE";
/// The output of every step, in the workspace.
pub const LOG: &str = "build.log";
const POLL: Duration = Duration::from_millis(25);
/// How long to wait for output from a process that escaped being killed.
const LAST_WORDS: Duration = Duration::from_secs(2);
const LONGEST_LINE: u64 = 1 << 20;

pub fn run(mut command: Command, label: &str, shows_stdout: bool, workspace: &Path) -> Result<()> {
    ui::info(format!("Running {label}"));
    ui::trace(format!(
        "{:?} {:?}",
        command.get_program(),
        command.get_args().collect::<Vec<_>>()
    ));
    let log_path = workspace.join(LOG);
    let mut log = std::fs::File::options()
        .create(true)
        .append(true)
        .open(&log_path)
        .context("cannot open the log")?;

    command.env(MARKER, workspace).process_group(0);
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let (sender, lines) = mpsc::sync_channel(1024);
    child
        .stdout
        .take()
        .into_iter()
        .for_each(|pipe| forward(pipe, shows_stdout, sender.clone()));
    child
        .stderr
        .take()
        .into_iter()
        .for_each(|pipe| forward(pipe, true, sender.clone()));
    drop(sender);
    let mut build = Processes { child, workspace };

    let spinner = ui::progress(label, None);
    let mut failure = BuildFailure::new(label, workspace);
    let mut downloads = 0_usize;
    let mut ended = None;
    let status = loop {
        interrupt::check()?;
        if ended.is_none()
            && let Some(status) = build.child.try_wait()?
        {
            build.kill();
            ended = Some((status, Instant::now()));
        }
        let (line, shown) = match (lines.recv_timeout(POLL), ended) {
            (Ok(line), _) => line,
            (Err(RecvTimeoutError::Disconnected), Some((status, _))) => break status,
            (Err(_), Some((status, at))) if at.elapsed() > LAST_WORDS => break status,
            (Err(_), _) => {
                std::thread::sleep(POLL / 5);
                continue;
            }
        };
        writeln!(log, "{line}").context("cannot write the log")?;
        if line.starts_with("Downloaded http") && !line.ends_with(".sha1") {
            downloads += 1;
            spinner.set_message(format!("Downloaded {}", ui::count(downloads, "file")));
            if spinner.is_hidden() && downloads.is_multiple_of(100) {
                ui::info(format!("  Downloaded {downloads} files"));
            }
        }
        if !is_noise(&line) {
            failure.note(&line, shown);
            if shown {
                spinner.suspend(|| ui::info(format!("  {line}")));
            }
        }
    };
    if status.success() {
        Ok(())
    } else {
        Err(failure.finish(status, &log_path).into())
    }
}

/// Sends each line of `pipe`, as plain text without secrets.
fn forward(pipe: impl Read + Send + 'static, shown: bool, sender: SyncSender<(String, bool)>) {
    std::thread::spawn(move || {
        let mut reader = BufReader::new(pipe);
        let mut bytes = Vec::new();
        while reader
            .by_ref()
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut bytes)
            .is_ok_and(|length| length > 0)
        {
            let text = String::from_utf8_lossy(&bytes).replace('\r', "");
            let line = secrets::redact(console::strip_ansi_codes(&text).trim_end());
            bytes.clear();
            // The JVM echoes its option variables, whatever they hold.
            let is_echo = line.contains("Picked up J") || super::jit::is_announcement(&line);
            if !is_echo && sender.send((line, shown)).is_err() {
                return;
            }
        }
    });
}

/// Lines that are kept in the log alone: single downloads, stack frames and Mill's ticker.
fn is_noise(line: &str) -> bool {
    let downloads = [
        "Downloading http",
        "Downloaded http",
        "Failed to download http",
        "Checking http",
        "Checked http",
    ];
    let text = line.trim_start();
    let frame = line.starts_with([' ', '\t'])
        && text.ends_with(')')
        && !text
            .trim_start_matches("at ")
            .split('(')
            .next()
            .unwrap_or_default()
            .contains(' ');
    text.is_empty()
        || frame
        || line.contains("] ====")
        || downloads.iter().any(|start| line.contains(start))
}

struct Processes<'a> {
    child: Child,
    workspace: &'a Path,
}

impl Processes<'_> {
    fn kill(&mut self) {
        let kill = |pid: libc::pid_t| {
            // SAFETY: `kill` takes no pointers. At worst it fails, for a process that has ended.
            unsafe { libc::kill(pid, libc::SIGKILL) };
        };
        kill(-self.child.id().cast_signed());
        let _ = self.child.wait();
        // They must be gone before their folder is deleted, or they would write it anew.
        for _ in 0..40 {
            let strays = self.strays();
            if strays.is_empty() {
                break;
            }
            strays.into_iter().for_each(kill);
            std::thread::sleep(POLL);
        }
    }

    /// The processes that carry the marker. Only Linux can tell.
    fn strays(&self) -> Vec<libc::pid_t> {
        let marker = [
            MARKER.as_bytes(),
            b"=",
            self.workspace.as_os_str().as_encoded_bytes(),
        ]
        .concat();
        let marked = |entry: std::fs::DirEntry| {
            let pid = entry.file_name().to_str()?.parse().ok()?;
            let environment = std::fs::read(entry.path().join("environ")).ok()?;
            environment
                .split(|&byte| byte == 0)
                .any(|variable| variable == marker)
                .then_some(pid)
        };
        std::fs::read_dir("/proc")
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(marked)
            .collect()
    }
}

impl Drop for Processes<'_> {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none())
            || interrupt::exit_code().is_some()
        {
            self.kill();
        }
    }
}
