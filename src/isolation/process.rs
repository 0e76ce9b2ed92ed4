//! Runs one step of a build, and logs its output.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::environment::Environment;
use super::failure::BuildFailure;
use super::group::Group;
use super::transcript::{Dialect, Transcript};
use crate::util::{interrupt, secrets, ui};

/// The output of every step, in the workspace.
pub const LOG: &str = "build.log";
const POLL: Duration = Duration::from_millis(25);
/// How long a process that outlives the step may stay silent, and how long it may go on printing.
const SILENCE: Duration = Duration::from_secs(2);
const LAST_WORDS: Duration = Duration::from_secs(10);
const LONGEST_LINE: u64 = 1 << 20;

pub type Variables = Vec<(&'static str, OsString)>;

/// One start of a program.
#[derive(Default)]
pub struct Step {
    pub label: String,
    pub words: Vec<OsString>,
    pub variables: Variables,
    /// The variables that it needs in place of some of the workspace's.
    pub adapt: Option<fn(&Environment) -> Variables>,
    /// Its standard output is a result for mif, and no message for the user.
    pub hides_stdout: bool,
    /// It ends before most of the optimising compiler's work would pay.
    pub short_lived: bool,
    /// What it leaves running stays for the next step.
    pub keeps_daemon: bool,
    pub dialect: Dialect,
    /// Whether the program waits for something that will never come. It is asked every second.
    pub has_stalled: Option<Box<dyn Fn() -> bool>>,
}

/// The error of a step that was killed because it had stalled.
#[derive(Debug)]
pub struct Stalled;

impl std::fmt::Display for Stalled {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the build has stalled")
    }
}

impl std::error::Error for Stalled {}

impl Step {
    pub fn new(name: &str, mut words: Vec<OsString>, arguments: &[String]) -> Self {
        words.extend(arguments.iter().map(OsString::from));
        Self {
            label: ui::shell_words(&[&[name.to_owned()], arguments].concat()),
            words,
            ..Self::default()
        }
    }
}

/// Runs `command`, which is `step` with its environment, in `group`. That is started if there is
/// none, and ended afterwards unless the step keeps its daemon.
pub fn run(
    mut command: Command,
    step: &Step,
    group: &mut Option<Group>,
    workspace: &Path,
) -> Result<()> {
    ui::info(format!("Running {}", step.label));
    ui::trace(format!(
        "{:?} {:?}",
        command.get_program(),
        command.get_args().collect::<Vec<_>>()
    ));
    let log_path = workspace.join(LOG);
    let cannot_log = || format!("cannot write {}", log_path.display());
    let mut log = std::fs::File::options()
        .create(true)
        .append(true)
        .open(&log_path)
        .with_context(cannot_log)?;

    // An early return drops it, which kills the build.
    let running = group.take().map_or_else(|| Group::start(workspace), Ok)?;
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = running.spawn(&mut command)?;
    let mut running = Some(running);
    let (sender, lines) = mpsc::sync_channel(1024);
    if let (Some(stdout), Some(stderr)) = (child.stdout.take(), child.stderr.take()) {
        forward(stdout, !step.hides_stdout, sender.clone());
        forward(stderr, true, sender.clone());
    }
    drop(sender);

    let mut transcript = Transcript::new(&step.label, step.dialect);
    let mut ended = None;
    let mut last_asked = Instant::now();
    let status = loop {
        interrupt::check()?;
        if let Some(has_stalled) = step
            .has_stalled
            .as_ref()
            .filter(|_| last_asked.elapsed().as_secs() > 0)
        {
            ensure!(ended.is_some() || !has_stalled(), Stalled);
            last_asked = Instant::now();
        }
        if ended.is_none()
            && let Some(status) = child.try_wait()?
        {
            *group = running.take().filter(|_| step.keeps_daemon);
            ended = Some((status, Instant::now()));
        }
        match (lines.recv_timeout(POLL), ended) {
            (_, Some((status, at))) if at.elapsed() > LAST_WORDS => break status,
            (Ok((line, wanted)), _) => {
                writeln!(log, "{line}").with_context(cannot_log)?;
                transcript.add(line, wanted);
            }
            (Err(RecvTimeoutError::Disconnected), Some((status, _))) => break status,
            (Err(_), Some((status, at))) if at.elapsed() > SILENCE => break status,
            (Err(_), _) => std::thread::sleep(POLL / 5),
        }
    };
    if status.success() {
        transcript.release();
        return Ok(());
    }
    let cache = workspace.join(super::environment::CACHE);
    Err(BuildFailure::new(&step.label, status, transcript, &log_path, &cache).into())
}

/// Sends each line of `pipe`, as plain text without secrets.
fn forward(pipe: impl Read + Send + 'static, wanted: bool, sender: SyncSender<(String, bool)>) {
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
            let is_echo = line.contains("Picked up J")
                || line.contains("Picked up _J")
                || super::jit::is_announcement(&line);
            if !is_echo && sender.send((line, wanted)).is_err() {
                return;
            }
        }
    });
}
