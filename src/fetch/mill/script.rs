//! Mill's bootstrap scripts, which download Mill with curl and then start it.

use std::ffi::OsString;

use anyhow::Result;

use super::session::dismiss;
use crate::fetch::failure::BuildFailure;
use crate::fetch::launcher::{Finder, Launcher};
use crate::fetch::workspace::Workspace;
use crate::util::ui;

/// Their names in a project. The first that exists is used.
pub const NAMES: [&str; 2] = ["mill", "millw"];

pub fn is_bootstrap(text: &str) -> bool {
    text.contains("DEFAULT_MILL_VERSION")
}

/// Makes the script start the JVM launcher. The native one ignores JAVA_TOOL_OPTIONS, and would use
/// the real home.
pub fn version_variable(text: &str, version: &str) -> (&'static str, OsString) {
    let flavour = if text.contains("-jvm") { "-jvm" } else { "" };
    ("MILL_VERSION", format!("{version}{flavour}").into())
}

/// If `launcher` is a script that has failed before it started Mill, as it does behind a firewall,
/// puts Mill from a repository in its place. Returns whether it did.
pub fn replace_if_stuck(
    launcher: &mut Launcher,
    result: &Result<()>,
    workspace: &Workspace,
    finder: &Finder,
) -> Result<bool> {
    let Some(error) = result
        .as_ref()
        .err()
        .filter(|error| error.is::<BuildFailure>())
    else {
        return Ok(false);
    };
    // The script makes `out` for its download.
    let entries = workspace.source().join("out").read_dir();
    let mut entries = entries.into_iter().flatten().flatten();
    if !launcher.is_bootstrap() || entries.any(|entry| entry.file_name() != "mill-temp-download") {
        return Ok(false);
    }
    dismiss(error);
    ui::warn(format!(
        "the bootstrap script {} did not start Mill, so Mill is fetched from a Maven repository",
        launcher.program.display()
    ));
    *launcher = finder.download(launcher.tool, launcher.version.clone())?;
    Ok(true)
}
