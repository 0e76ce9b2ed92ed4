//! Warns of a JDK that a build downloads, which cannot run in Nix.

use walkdir::WalkDir;

use crate::isolation::workspace::Workspace;
use crate::util::message::Hint;
use crate::util::ui;

pub const HINT: &str =
    "set the module's jvmId (jvmVersion from Mill 1.1) to \"system\", and choose the JDK in Nix";

pub fn warn_if_unpacked(workspace: &Workspace) {
    let archives = workspace.archives();
    let javas = WalkDir::new(&archives)
        .into_iter()
        .flatten()
        .filter(|entry| entry.path().ends_with("bin/java"));
    let jdks: Vec<String> = javas
        .filter_map(|java| {
            Some(
                java.path()
                    .strip_prefix(&archives)
                    .ok()?
                    .parent()?
                    .parent()?
                    .display()
                    .to_string(),
            )
        })
        .collect();
    if !jdks.is_empty() {
        ui::warn(
            format!(
                "the build downloaded a JDK, which cannot run in Nix:{}",
                ui::list(jdks)
            )
            .hint(HINT),
        );
    }
}
