//! Runs the two programs, for their output and their exit code.

use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use anyhow::Result;

use super::start::{Ended, Places, Start};
use crate::isolation::group::Group;
use crate::util::{files, interrupt, ui};

/// Nix builds in this locale, and every JDK of Nix has it. Without one, a JVM garbles what is not ASCII.
pub const LOCALE: (&str, &str) = (
    "LC_CTYPE",
    if cfg!(target_os = "macos") {
        "UTF-8"
    } else {
        "C.UTF-8"
    },
);
/// Linux allows no argument of 128 KiB.
const LONGEST_ARGUMENT: usize = 100_000;

/// Starts the JVM that the build tool has started, so that none of the tool's log is among the output.
pub fn of_run(start: &Start, arguments: &[String]) -> Result<Ended> {
    ui::info("Running the build tool's program");
    let mut command = Command::new(start.jdk.join("bin/java"));
    // The package's program has the caller's home too.
    let (own, callers) = (&start.places.home, std::env::home_dir().unwrap_or_default());
    let at_home = |text: &String| text.replace(&*own.to_string_lossy(), &callers.to_string_lossy());
    command.args(start.options.iter().map(at_home)).arg("-cp");
    let class_path = std::env::join_paths(&start.class_path)?;
    if class_path.len() < LONGEST_ARGUMENT {
        command.arg(class_path);
    } else {
        let (file, text) = (
            start.places.scratch.join("class-path"),
            class_path.to_string_lossy(),
        );
        files::write(
            &file,
            format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"")),
        )?;
        command.arg(format!("@{}", file.display()));
    }
    command.arg(&start.main);
    prepare(&mut command, arguments, &start.working_folder);
    command.envs(
        start
            .variables
            .iter()
            .map(|(name, value)| (name, at_home(value))),
    );
    finish(command, &start.places)
}

/// Starts the package's program in a fresh copy of the project, as `nix run` in the project would.
pub fn of_package(
    program: &Path,
    run: &Start,
    copy: &Places,
    arguments: &[String],
) -> Result<Ended> {
    ui::info("Running the package's program");
    let mut command = Command::new(program);
    prepare(&mut command, arguments, &copy.project);
    // A wrapper may let the caller's values win, and it adds JAVA_OPTS, which `run` does not.
    command.env_remove("JAVA_OPTS");
    for name in run.variables.keys().filter(|name| *name != "PATH") {
        command.env_remove(name);
    }
    finish(command, copy)
}

fn prepare(command: &mut Command, arguments: &[String], folder: &Path) {
    command
        .args(arguments)
        .current_dir(folder)
        .env("PWD", folder);
    command.env_remove("LC_ALL").envs([LOCALE]);
}

fn finish(mut command: Command, places: &Places) -> Result<Ended> {
    let file = places.scratch.join("output");
    command.stdout(std::fs::File::create(&file)?);
    let status = wait_for(&mut command, &places.scratch)?;
    let output = match String::from_utf8(std::fs::read(&file)?) {
        Ok(text) => text
            .replace(&*places.project.to_string_lossy(), "$PWD")
            .into_bytes(),
        Err(other) => other.into_bytes(),
    };
    let status = status
        .code()
        .map_or(status.to_string(), |it| it.to_string());
    Ok(Ended { output, status })
}

/// Nothing that the command starts outlives it.
pub(super) fn wait_for(command: &mut Command, scratch: &Path) -> Result<ExitStatus> {
    let group = Group::start(scratch)?;
    let mut child = group.spawn(command.stdin(Stdio::null()))?;
    loop {
        interrupt::check()?;
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        std::thread::sleep(Duration::from_millis(25));
    }
}
