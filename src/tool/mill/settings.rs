//! Adjusts Mill's settings in a workspace.

use anyhow::Result;

use super::files::{OPTION_FILES, VERSION_FILES, roots};
use super::{Mill, script};
use crate::isolation::workspace::Workspace;
use crate::project::{Project, adjust_copy};
use crate::tool::Tool;
use crate::tool::home::{self, Options};
use crate::util::{files, text};

const REMOTE_CACHE: &str = "mill-remote-cache-location";

pub fn isolate(workspace: &mut Workspace) -> Result<()> {
    let environment = &mut workspace.environment;
    environment.remove(&[
        "MILL_JVM_VERSION_PATH",
        "MILL_OUTPUT_DIR",
        "MILL_WORKSPACE_ROOT",
    ]);
    ["MILL_DOWNLOAD_PATH", "MILL_FINAL_DOWNLOAD_FOLDER"]
        .into_iter()
        .try_for_each(|name| environment.set_folder(name, "home/.cache/mill/download"))
}

pub fn prepare_copy(project: &Project, workspace: &mut Workspace) -> Result<()> {
    let copy = workspace.source().to_owned();
    // This file wins over every other setting of the JVM, so no build file needs editing.
    adjust_copy(&copy.join(".mill-jvm-version"), "system\n")?;
    // A task that a remote cache answers downloads nothing. An empty file hides the setting in the same way.
    let names_cache =
        |name: &str| text::read(&copy.join(name)).is_ok_and(|it| it.contains(REMOTE_CACHE));
    let settings = [".", ".config/"].map(|start| copy.join(format!("{start}{REMOTE_CACHE}")));
    if roots().any(names_cache) || settings.iter().any(|it| it.exists()) {
        adjust_copy(&settings[0], "")?;
    }

    // Mill and its script take a byte-order mark or a blank line for part of the setting.
    for name in VERSION_FILES
        .into_iter()
        .chain([".mill-jvm-opts", ".mill-opts"])
    {
        let path = copy.join(name);
        if path.is_file() && !files::parent(&path).is_symlink() {
            let lines: String = text::filled_lines(&text::read(&path)?)
                .flat_map(|line| [line, "\n"])
                .collect();
            adjust_copy(&path, &lines)?;
        }
    }

    for (name, start) in OPTION_FILES {
        home::lead_to_users(workspace, name, Options::Lines(start))?;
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
        adjust_copy(&path, &text)?;
        std::fs::set_permissions(&path, mode)?;
        // A recorded command may start it in any way.
        let pin = Tool(&Mill).pinned_version(project)?;
        variable = variable.or(pin.map(|pin| script::version_variable(&text, &pin)));
    }
    if let Some((name, value)) = variable {
        workspace.environment.set(name, value);
    }
    Ok(())
}
