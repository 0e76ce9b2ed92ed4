//! Mill's bootstrap scripts, which download Mill with curl and then start it.

use std::ffi::OsString;
use std::path::Path;

use crate::util::files;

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

/// The script makes `out` for its download, and only Mill puts anything else there.
pub fn has_started_mill(project: &Path) -> bool {
    files::entries(&project.join("out")).any(|entry| entry.file_name() != "mill-temp-download")
}
