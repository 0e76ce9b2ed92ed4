//! Runs git, in such a way that it starts no program of the repository's choosing.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::util::text;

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
    let output = run(folder, arguments).ok()?;
    Some(String::from_utf8_lossy(output.trim_ascii_end()).into_owned())
}

pub(super) fn run(folder: &Path, arguments: &[impl AsRef<OsStr>]) -> Result<Vec<u8>> {
    let mut command = Command::new("git");
    for name in REMOVED {
        command.env_remove(name);
    }
    let output = command
        .args(["-c", "core.fsmonitor=", "-c", "core.hooksPath=/dev/null"])
        .args(arguments)
        // With no protocol allowed, a partial clone fetches nothing.
        .envs([("GIT_ALLOW_PROTOCOL", ""), ("LC_ALL", "C")])
        .env("GIT_OPTIONAL_LOCKS", "0")
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .context("cannot start git")?;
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
