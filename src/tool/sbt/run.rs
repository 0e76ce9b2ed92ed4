//! Starts sbt, and has it download what a build needs.

use std::path::Path;

use anyhow::Result;

use super::isolation;
use crate::isolation::failure::BuildFailure;
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::recipe::Target;
use crate::tool::launcher::{Launcher, Origin, ensure_java};
use crate::tool::{Job, Site, Tool};
use crate::util::message::Hint;
use crate::util::{files, text, ui};

const OPTIONS: &str = include_str!("../../../nix/sbt/options.sh");
const START: &str = r#"jar=$1; shift; sbtRead "$@" || exit
eval "exec java $sbtJvm -jar \"\$jar\" $sbtCommands""#;

/// A launcher from a repository is a bare jar, so a script of ours reads the options for it.
pub fn step(launcher: &Launcher, arguments: &[String]) -> Result<Step> {
    if launcher.origin != Origin::Repository {
        return launcher.plain_step(arguments);
    }
    ensure_java()?;
    let script = format!("{OPTIONS}\n{START}");
    let mut words = Vec::from(["sh", "-c", &script, "sbt"].map(Into::into));
    words.push(launcher.word());
    Ok(Step::new("sbt", words, arguments))
}

/// The step for a command of mif's that writes what it finds out about the targets into `answer`.
pub fn question(site: &Site, command: &str, purpose: &str, answer: &Path) -> Result<Step> {
    let launcher = site.launcher(Tool(&super::Sbt))?;
    let mut step = launcher.step(&[command.to_owned()])?;
    step.label = format!("sbt {purpose}");
    step.variables.extend([
        ("MIF_ANSWER", answer.into()),
        ("MIF_TARGETS", named_targets(&site.job).join(" ").into()),
    ]);
    Ok(step)
}

/// The projects that the lock is limited to, if it is.
pub fn named_targets(job: &Job) -> Vec<String> {
    if job.recipe.targets.iter().any(Target::is_everything) {
        return Vec::new();
    }
    ui::texts(&job.recipe.targets)
}

/// sbt fetches the compiler bridge only when it compiles, so `update` would not be enough. With
/// `complete`, the command that complete.sbt defines follows.
pub fn arguments(job: &Job, complete: bool) -> Vec<String> {
    let mut commands = Vec::new();
    for target in &job.recipe.targets {
        commands.push(if target.is_everything() {
            "Test/compile".to_owned()
        } else {
            format!("{target}/Test/compile")
        });
    }
    if complete {
        let words = [vec!["mifComplete".to_owned()], named_targets(job)];
        commands.push(words.concat().join(" "));
    }
    let (mut flags, tasks): (Vec<String>, Vec<String>) =
        (job.recipe.tasks.iter().cloned()).partition(|task| task.starts_with('-'));
    let tasks = tasks.iter().map(|task| task.trim_matches([' ', ';']));
    commands.extend(tasks.map(str::to_owned));
    // sbt 2's script hands its arguments to a client, which joins them with blanks.
    flags.push(commands.join("; "));
    flags
}

pub fn download(job: &Job, workspace: &Workspace, launcher: &Launcher) -> Result<()> {
    let settings = isolation::settings(workspace);
    let definition = settings.join("mif.sbt");
    files::write(&definition, include_str!("complete.sbt"))?;
    let run = |complete| workspace.run(launcher.step(&arguments(job, complete))?);
    let mut result = run(true);
    // An sbt whose API has changed can still lock what it compiles.
    if let Err(error) = &result
        && let Some(failure) = error.downcast_ref::<BuildFailure>()
        && failure
            .lines
            .iter()
            .any(|line| line.contains("settings/mif.sbt:"))
    {
        failure.delete_log();
        ui::warn(
            "this sbt cannot load mif's settings, so only what `Test/compile` needs is locked"
                .hint("add what else the Nix build runs, as in `--task publishLocal`"),
        );
        files::write(&definition, "")?;
        result = run(false);
    }
    job.tolerate(result)?;

    let warnings = text::read(&settings.join("warnings")).unwrap_or_default();
    let named = |kind| Vec::from_iter(warnings.lines().filter_map(|line| line.strip_prefix(kind)));
    let (escaping, cloned) = (named("escapes "), named("clones "));
    if !cloned.is_empty() {
        ui::warn(
            format!("sbt downloads these builds outside Coursier, so the lock lacks them and Nix will fail:{}", ui::list(cloned))
                .hint(r#"add each with `git submodule add URL FOLDER`, and write `file("FOLDER")` in place of its `uri(...)`"#),
        );
    }
    if !escaping.is_empty() {
        ui::warn(
            format!(
                "the lock lacks the dependencies of these projects, which sbt keeps outside \
                 Coursier's cache:{}",
                ui::list(escaping)
            )
            .hint("remove `useCoursier := false` and `csrCacheDirectory` from the build"),
        );
    }
    if warnings.lines().any(|line| line == "incomplete") {
        ui::warn(
            "a task beyond `Test/compile` has failed, so the lock may lack what it downloads"
                .hint("sbt's errors above name it; `-t PROJECT` locks only that project"),
        );
    }
    Ok(())
}
