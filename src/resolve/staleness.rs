//! Whether a lock still answers a request. No JVM is started to find out.

use std::path::PathBuf;

use anyhow::Result;

use super::libraries;
use super::request::Request;
use crate::lock::Lock;
use crate::recipe::Recipe;
use crate::store::DownloadCache;
use crate::tool::{Tool, launcher};
use crate::util::ui;

pub(super) struct ExpectedVersion {
    pub version: Option<String>,
    /// `None` if the tool would be downloaded.
    program: Option<PathBuf>,
}

pub struct Staleness {
    pub reasons: Vec<String>,
    /// The build tool, if its version cannot be told without running it.
    pub unknown_version: Option<PathBuf>,
}

impl Request {
    /// Why `lock` does not answer this request.
    pub fn staleness(&self, lock: &Lock) -> Result<Staleness> {
        let (old, new) = (&lock.header, self.header());
        let mut reasons = Vec::new();
        if old.recipe.targets.is_empty() && old.recipe.commands.is_empty() {
            reasons.push("it does not record the build that it was made from".to_owned());
            return Ok(Staleness {
                reasons,
                unknown_version: None,
            });
        }
        let implied = (old.tool.as_ref())
            .and_then(|locked| Tool::of_command(&locked.name)?.written_pin(&locked.version));
        let files = libraries::files_among(&old.inputs);
        reasons.extend(self.project.input_changes(&files, &new.inputs, implied)?);
        reasons.extend(libraries::changes(&old.inputs, &self.libraries)?);
        // No `..` here, so that a new field cannot leave a lock current unnoticed.
        let Recipe {
            build_tool,
            keep_going,
            targets,
            tasks,
            commands,
            watch,
            include,
            platforms,
        } = new.recipe;
        for (what, differs) in [
            (
                "the chosen tool differs",
                old.recipe.build_tool != build_tool,
            ),
            (
                "it has a byte-order mark, which Nix refuses to import",
                lock.has_mark,
            ),
            ("--keep-going differs", old.recipe.keep_going != keep_going),
            ("the targets differ", old.recipe.targets != targets),
            ("the tasks differ", old.recipe.tasks != tasks),
            ("the commands differ", old.recipe.commands != commands),
            ("the watched files differ", old.recipe.watch != watch),
            ("the included files differ", old.recipe.include != include),
            ("the platforms differ", old.recipe.platforms != platforms),
            (
                "COURSIER_REPOSITORIES differs",
                old.repositories != new.repositories,
            ),
            (
                "the choice of bundles differs",
                match old.bundles.choice() {
                    Some(old) => old != self.bundling.unwrap_or_default(),
                    // A lock is not stale for lacking bundles.
                    None => self.bundling.is_some(),
                },
            ),
            (
                "a bundle does not fit its files",
                lock.fitting_bundles().iter().any(Option::is_none),
            ),
        ] {
            reasons.extend(differs.then(|| what.to_owned()));
        }

        let mut unknown_version = None;
        if let (Some(tool), Some(locked)) = (self.job()?.tool()?, &old.tool) {
            let ExpectedVersion { version, program } = self.expected_version(tool)?;
            unknown_version = program.filter(|_| version.is_none());
            if let Some(version) = version
                .filter(|version| *version != locked.version || tool.command() != locked.name)
            {
                reasons.push(format!(
                    "it was made with {} {}, and this is {} {version}",
                    ui::one_line(&locked.name),
                    ui::one_line(&locked.version),
                    tool.command()
                ));
            }
        }
        Ok(Staleness {
            reasons,
            unknown_version,
        })
    }

    /// The version of `tool` that a run would start, as far as files can tell.
    pub(super) fn expected_version(&self, tool: Tool) -> Result<ExpectedVersion> {
        let tools = DownloadCache::users_tools();
        Ok(
            match launcher::installed(
                tool,
                &self.project,
                self.launcher.as_deref(),
                self.job()?.tool_path(),
                tools.as_deref(),
            )? {
                Some(launcher) => ExpectedVersion {
                    version: launcher.version,
                    program: Some(launcher.program),
                },
                None => ExpectedVersion {
                    version: tool.pinned_version(&self.project)?,
                    program: None,
                },
            },
        )
    }
}
