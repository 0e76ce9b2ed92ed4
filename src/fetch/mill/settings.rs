//! Adjusts Mill's settings in the scratch copy of a project.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;

use crate::project::pins::MILL_VERSION_FILES;
use crate::project::{Project, Tool};
use crate::util::{files, text};

/// Returns the variable, if any, that has to go with the changes.
pub fn prepare_copy(project: &Project, copy: &Path) -> Result<Option<(&'static str, OsString)>> {
    // This file wins over every other setting of the JVM, so no build file needs editing.
    files::replace(&copy.join(".mill-jvm-version"), "system\n")?;

    // Mill and its script take a byte-order mark or a blank line for part of the setting.
    for name in MILL_VERSION_FILES
        .into_iter()
        .chain([".mill-jvm-opts", ".mill-opts"])
    {
        let path = copy.join(name);
        if path.is_file() && !files::parent(&path).is_symlink() {
            let lines: String = text::filled_lines(&text::read(&path)?)
                .flat_map(|line| [line, "\n"])
                .collect();
            files::replace(&path, lines)?;
        }
    }

    let script = copy.join("mill");
    let Some(text) = text::read(&script)
        .ok()
        .filter(|text| text.contains("DEFAULT_MILL_VERSION"))
    else {
        return Ok(None);
    };
    // A shell cannot run it with CRLF line ends.
    let mode = script.metadata()?.permissions();
    files::replace(&script, &text)?;
    std::fs::set_permissions(&script, mode)?;
    // The native launcher ignores JAVA_TOOL_OPTIONS, and would use the real home.
    let pin = project.pin(Tool::Mill)?.filter(|_| text.contains("-jvm"));
    Ok(pin.map(|pin| ("MILL_VERSION", format!("{pin}-jvm").into())))
}
