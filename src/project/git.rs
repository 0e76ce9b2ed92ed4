//! Runs git, in such a way that it starts no program of the repository's choosing.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::io::{Seek, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};

use crate::util::{text, ui};

/// A hook is given these for its own repository and folder, which need not be the project's.
const REMOVED: [&str; 8] = [
    "GIT_COMMON_DIR",
    "GIT_CONFIG",
    "GIT_DIR",
    "GIT_GLOB_PATHSPECS",
    "GIT_INDEX_FILE",
    "GIT_LITERAL_PATHSPECS",
    "GIT_OBJECT_DIRECTORY",
    "GIT_WORK_TREE",
];

/// What `git ARGUMENTS` prints in `folder`, without the last line end. `None` if it fails, as it
/// does where there is no git or no repository.
pub fn git(folder: &Path, arguments: &[&str]) -> Option<String> {
    line(folder, arguments).ok()
}

pub(super) fn run(folder: &Path, arguments: &[impl AsRef<OsStr>]) -> Result<Vec<u8>> {
    answer(start(folder, arguments, Stdio::null())?)
}

/// As [`run`], with `input` to read. It comes from a file, so that neither side waits for the other.
pub(super) fn run_on(
    folder: &Path,
    arguments: &[impl AsRef<OsStr>],
    input: &[u8],
) -> Result<Vec<u8>> {
    let mut file = tempfile::tempfile()?;
    file.write_all(input)?;
    file.rewind()?;
    answer(start(folder, arguments, file.into())?)
}

/// As [`run`], for a command that exits with 1 to say "no" or "none".
pub(super) fn ask(folder: &Path, arguments: &[impl AsRef<OsStr>]) -> Result<Option<Vec<u8>>> {
    let output = start(folder, arguments, Stdio::null())?;
    (output.status.code() != Some(1))
        .then(|| answer(output))
        .transpose()
}

/// The one line that a command prints.
pub(super) fn line(folder: &Path, arguments: &[&str]) -> Result<String> {
    Ok(String::from_utf8_lossy(run(folder, arguments)?.trim_ascii_end()).into_owned())
}

/// The entries of an answer that was asked for with `-z`.
pub(super) fn entries(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    let entries = output.split_inclusive(|&byte| byte == 0);
    entries.map(|entry| entry.strip_suffix(b"\0").unwrap_or(entry))
}

/// An entry's text before the first `separator`, and the path after it.
pub(super) fn fields(entry: &[u8], separator: u8) -> Result<(Cow<'_, str>, &Path)> {
    let at = entry.iter().position(|&byte| byte == separator);
    let at = at.with_context(|| unreadable(&String::from_utf8_lossy(entry)))?;
    Ok((
        String::from_utf8_lossy(&entry[..at]),
        as_path(&entry[at + 1..]),
    ))
}

pub(super) fn as_path(entry: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(entry))
}

pub(super) fn unreadable(answer: &str) -> String {
    format!(
        "mif does not understand git's answer `{}`",
        ui::one_line(answer)
    )
}

fn start(folder: &Path, arguments: &[impl AsRef<OsStr>], input: Stdio) -> Result<Output> {
    let mut command = Command::new("git");
    for name in REMOVED {
        command.env_remove(name);
    }
    command
        .args(["-c", "core.fsmonitor=", "-c", "core.hooksPath=/dev/null"])
        .args(arguments)
        // With no protocol allowed, a partial clone fetches nothing.
        .envs([("GIT_ALLOW_PROTOCOL", ""), ("LC_ALL", "C")])
        .env("GIT_OPTIONAL_LOCKS", "0")
        .current_dir(folder)
        .stdin(input)
        .output()
        .context("cannot start git")
}

fn answer(output: Output) -> Result<Vec<u8>> {
    let complaint = text::decode(&output.stderr);
    let complaint = Vec::from_iter(text::filled_lines(&complaint)).join(" ");
    ensure!(output.status.success(), "git says: {complaint}");
    Ok(output.stdout)
}

/// The path that `git rev-parse FLAG` names.
pub(super) fn path(folder: &Path, flag: &str) -> Result<PathBuf> {
    let mut output = run(folder, &["rev-parse", flag])?;
    output.pop();
    Ok(folder.join(OsString::from_vec(output)).canonicalize()?)
}
