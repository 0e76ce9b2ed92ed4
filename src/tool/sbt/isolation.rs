//! Keeps sbt's downloads in the workspace, whatever its many sources of options say.

use std::path::PathBuf;

use crate::isolation::workspace::Workspace;
use crate::util::{java_options, text};

const PROPERTIES: &str = include_str!("../../../nix/sbt/properties.txt");

/// sbt's global base, which is `~/.sbt` as the build sees it.
pub fn base(workspace: &Workspace) -> PathBuf {
    workspace.root().join("home/.sbt")
}

/// The folder whose `.sbt` files apply to the build and to its plugins.
pub fn settings(workspace: &Workspace) -> PathBuf {
    base(workspace).join("settings")
}

pub fn ivy_home(workspace: &Workspace) -> PathBuf {
    workspace.root().join("home/.ivy2")
}

pub fn isolate(workspace: &mut Workspace) {
    let folders = [
        ("@coursier@", workspace.root().to_owned()),
        ("@ivy@", ivy_home(workspace)),
        ("@sbt@", base(workspace)),
    ];
    for line in text::filled_lines(PROPERTIES) {
        let property = folders
            .iter()
            .find(|(mark, _)| line.contains(mark))
            .map_or(line.to_owned(), |(mark, folder)| {
                line.replace(mark, &folder.to_string_lossy())
            });
        workspace.environment.force(format!("-D{property}"));
    }
    workspace
        .environment
        .remove(&["SBT_GLOBAL_SERVER_DIR", "SBT_NATIVE_CLIENT"]);
}

/// Other tools read these two as well, and the caller may move them with `JAVA_OPTS` so that a
/// locally published library resolves. sbt's own options may not.
pub fn hold_homes(workspace: &mut Workspace) {
    let homes = [
        ("user.home", workspace.root().join("home")),
        ("ivy.home", ivy_home(workspace)),
    ];
    for (name, folder) in homes {
        let value =
            java_options::property(name).unwrap_or_else(|| folder.to_string_lossy().into_owned());
        workspace.environment.force(format!("-D{name}={value}"));
    }
}
