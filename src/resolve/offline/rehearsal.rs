//! Has a build describe itself as Nix will run it: offline, from the lock alone, and without the caller's
//! variables. If that fails, it gets back what it had in the shell, and the difference is what it lacks.

use anyhow::Result;

use super::{Like, Offline};
use crate::isolation::failure::BuildFailure;
use crate::isolation::workspace::callers_variables;
use crate::tool::model::{Build, Question};
use crate::tool::outside::Outside;
use crate::tool::{Tool, jdks};
use crate::util::message::Hint;
use crate::util::ui;

pub fn run(offline: &Offline, tool: Tool, question: Question) -> Result<(Build, Outside)> {
    // Only Nix can read the files of the locks that mif replaces.
    let mut like = if offline.lock.files.is_empty() {
        Like::Shell
    } else {
        Like::Nix
    };
    let (project, locked) = (&offline.resolver.request.project, &offline.lock.header.tool);
    let default = locked
        .as_ref()
        .and_then(|it| tool.default_jdk(project, &it.version));
    if let Some((own, chosen)) = default
        .zip(project.jdk())
        .filter(|(own, chosen)| own != chosen)
    {
        ui::info(
            format!("Nix will use JDK {chosen}. Outside Nix, {tool} downloads JDK {own} and runs on that")
                .hint("docs/build-tools.md says how to have one JDK everywhere"),
        );
    }
    let mut outside = Outside {
        jdk: jdks::running().filter(|_| default.is_none()),
        named_variables: offline.named_variables(),
        ..Outside::default()
    };
    loop {
        let error = match offline
            .prepare(like)?
            .watch(|it| it.describe(tool, question))
        {
            Ok((build, used)) => return Ok((build, Outside { used, ..outside })),
            Err(error) => error,
        };
        let Some(failure) = error.downcast_ref::<BuildFailure>() else {
            return Err(error);
        };
        let is_offline = !failure.missing().is_empty() || failure.network().is_some();
        if like == Like::Shell || !is_offline && (like != Like::Nix || failure.is_of_compiler()) {
            if let Some((wanted, running)) = jdks::lacking(project) {
                ui::warn(
                    format!("the build has failed on JDK {running}; Nix will use JDK {wanted}, which mif has not found")
                        .hint(jdks::how_to_use(wanted)),
                );
            }
            let hint = "--module NAME compiles only that module and what it needs, and --library compiles nothing";
            return Err("the build cannot describe itself"
                .hint(hint)
                .caused_by(error));
        }
        outside.lacks_artifacts = !failure.missing().is_empty();
        if is_offline {
            outside.obstacle = Some(offline.explain(failure));
            like = Like::Shell;
        } else {
            let shown = failure
                .lines
                .iter()
                .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
            outside.needed_variables = Some(callers_variables(shown));
            like = Like::NixWithVariables;
        }
        failure.delete_log();
        ui::info(match like {
            Like::Shell => "The build fails from the lock alone, so it runs again online",
            _ => "The build fails without your variables, so it runs again with them",
        });
    }
}
