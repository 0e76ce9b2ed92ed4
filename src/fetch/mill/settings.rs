//! Adjusts Mill's settings in the scratch copy of a project.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;

use super::script;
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

    let mut variable = None;
    for path in script::NAMES.map(|name| copy.join(name)) {
        let Some(text) = text::read(&path)
            .ok()
            .filter(|text| script::is_bootstrap(text))
        else {
            continue;
        };
        // A shell cannot run it with CRLF line ends.
        let mode = path.metadata()?.permissions();
        files::replace(&path, &text)?;
        std::fs::set_permissions(&path, mode)?;
        // A recorded command may start it in any way.
        let pin = project.pin(Tool::Mill)?;
        variable = variable.or(pin.map(|pin| script::version_variable(&text, &pin)));
    }
    Ok(variable)
}
