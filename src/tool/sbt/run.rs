//! Starts sbt, and has it download what a build needs.

use std::path::Path;

use anyhow::Result;

use super::describe::{Asking, named_targets};
use super::isolation;
use crate::isolation::failure::BuildFailure;
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::recipe::Target;
use crate::tool::Job;
use crate::tool::launcher::{Launcher, Origin, ensure_java};
use crate::tool::model::{Build, Question};
use crate::util::message::Hint;
use crate::util::{files, text, ui};

const OPTIONS: &str = include_str!("../../../nix/sbt/options.sh");
const START: &str = r#"jar=$1; shift; sbtRead "$@" || exit
eval "exec java $sbtJvm -jar \"\$jar\" $sbtCommands""#;

/// Whether it is sbt 2 or later.
pub fn is_2(version: &str) -> bool {
    text::version_numbers(version) >= vec![2]
}

/// A launcher from a repository is a bare jar, so a script of ours reads the options for it.
pub fn step(launcher: &Launcher, arguments: &[String]) -> Result<Step> {
    if launcher.origin != Origin::Repository {
        // For sbt 2 the script would start a client, and a server that outlives it.
        let is_2 = launcher.version.as_deref().is_some_and(is_2);
        let flags = Vec::from_iter(is_2.then(|| "--server".to_owned()));
        return launcher.plain_step(&[&flags, arguments].concat());
    }
    ensure_java()?;
    let script = format!("{OPTIONS}\n{START}");
    let mut words = Vec::from(["sh", "-c", &script, "sbt"].map(Into::into));
    words.push(launcher.word());
    Ok(Step::new("sbt", words, arguments))
}

/// sbt fetches the compiler bridge only when it compiles, so `update` would not be enough.
pub fn compile(job: &Job) -> Vec<String> {
    let command = |target: &Target| {
        if target.is_everything() {
            "Test/compile".to_owned()
        } else {
            format!("{target}/Test/compile")
        }
    };
    job.recipe.targets.iter().map(command).collect()
}

/// complete.sbt defines the last command.
pub fn compile_and_complete(job: &Job) -> Vec<String> {
    let words = [vec!["mifComplete".to_owned()], named_targets(job)];
    [compile(job), vec![words.concat().join(" ")]].concat()
}

/// Runs `commands`, and then the recorded tasks.
pub fn arguments(job: &Job, mut commands: Vec<String>) -> Vec<String> {
    let (mut flags, tasks): (Vec<String>, Vec<String>) =
        (job.recipe.tasks.iter().cloned()).partition(|task| task.starts_with('-'));
    let tasks = tasks.iter().map(|task| task.trim_matches([' ', ';']));
    commands.extend(tasks.map(str::to_owned));
    // sbt 2's script hands its arguments to a client, which joins them with blanks.
    flags.push(commands.join("; "));
    flags
}

pub fn download(job: &Job, workspace: &Workspace, launcher: &Launcher) -> Result<Option<Build>> {
    let settings = isolation::settings(workspace);
    let definition = settings.join("mif.sbt");
    files::write(&definition, include_str!("complete.sbt"))?;
    let install = || Asking::install(workspace, job, Question::Modules);
    let asking = job.describes.then(install).transpose()?;
    let run = |commands: Vec<String>, asking: Option<&Asking>| {
        let first = Vec::from_iter(asking.map(Asking::commands));
        let step = launcher.step(&arguments(job, [first, commands].concat()))?;
        workspace.run(asking.into_iter().fold(step, |step, it| it.around(step)))
    };
    let mut result = run(compile_and_complete(job), asking.as_ref());
    let failure = result
        .as_ref()
        .err()
        .and_then(|it| it.downcast_ref::<BuildFailure>());
    let shows = |sign| failure.is_some_and(|it| it.lines.iter().any(|line| line.contains(sign)));
    if shows("settings/mif.sbt:") {
        // An sbt whose API has changed can still lock what it compiles.
        failure.into_iter().for_each(BuildFailure::delete_log);
        ui::warn(
            "this sbt cannot load mif's settings, so only what `Test/compile` needs is locked"
                .hint("add what else the Nix build runs, as in `--task publishLocal`"),
        );
        files::write(&definition, "")?;
        result = run(compile(job), asking.as_ref());
    } else if failure.is_some_and(BuildFailure::is_of_compiler)
        && asking.as_ref().is_some_and(Asking::is_answered)
    {
        // A source that is being written must not keep mif.json from following the build.
        failure.into_iter().for_each(BuildFailure::delete_log);
        ui::info(
            "A source does not compile, so sbt is started again for all that does not depend on it",
        );
        result = run(
            compile_and_complete(job).split_off(job.recipe.targets.len()),
            None,
        );
    }
    job.tolerate(result)?;
    warn_about(&settings)?;
    asking.as_ref().map(Asking::answer).transpose()
}

/// Words what complete.sbt has noted.
fn warn_about(settings: &Path) -> Result<()> {
    let file = settings.join("warnings");
    let warnings = file.exists().then(|| text::read(&file)).transpose()?;
    let warnings = warnings.unwrap_or_default();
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
