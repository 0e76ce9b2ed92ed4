//! Starts sbt, and has it download what a build needs.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use super::describe::{Asking, CROSS, DESCRIBE, SHARED};
use super::{isolation, targets};
use crate::isolation::failure::{BuildFailure, FailedTask};
use crate::isolation::process::Step;
use crate::isolation::workspace::Workspace;
use crate::tool::Job;
use crate::tool::launcher::{Launcher, Origin, ensure_java};
use crate::tool::model::{Build, Question};
use crate::util::message::Hint;
use crate::util::{files, text, ui};

const OPTIONS: &str = include_str!("../../../nix/sbt/options.sh");
const START: &str = r#"jar=$1; shift; sbtRead "$@" || exit
eval "exec java $sbtJvm -jar \"\$jar\" $sbtCommands""#;

const COMPLETE: &str = "mifComplete";
/// The file in which mif's settings take notes, and the notes that tell how far sbt has come.
const NOTES: &str = "warnings";
const STARTS: &str = "starts ";
const COMPILING: &str = "compiling";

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
    targets::each(job, "Test/compile")
}

/// complete.sbt defines this command.
fn complete(job: &Job) -> String {
    let words = [vec![COMPLETE.to_owned()], targets::named(job)];
    words.concat().join(" ")
}

pub fn compile_and_complete(job: &Job) -> Vec<String> {
    [compile(job), vec![complete(job)]].concat()
}

/// The same as one command of complete.sbt, which evaluates the build only once.
fn compile_and_complete_at_once(job: &Job) -> String {
    let words = [
        vec!["mifCompile".to_owned()],
        compile(job),
        targets::named(job),
    ];
    words.concat().join(" ")
}

fn tasks<'a>(job: &Job<'a>) -> impl Iterator<Item = &'a str> {
    let tasks = job.recipe.tasks.iter().filter(|it| !it.starts_with('-'));
    tasks.map(|task| task.trim_matches([' ', ';']))
}

fn with_flags(job: &Job, commands: &[String]) -> Vec<String> {
    let flags = job.recipe.tasks.iter().filter(|it| it.starts_with('-'));
    // sbt 2's script hands its arguments to a client, which joins them with blanks.
    flags.cloned().chain([commands.join("; ")]).collect()
}

/// Runs `commands`, and then the recorded tasks.
pub fn arguments(job: &Job, mut commands: Vec<String>) -> Vec<String> {
    commands.extend(tasks(job).map(str::to_owned));
    with_flags(job, &commands)
}

/// sbt stops at the first command that fails. So it is started again for the rest, unless a download has failed.
pub fn download(job: &Job, workspace: &Workspace, launcher: &Launcher) -> Result<Option<Build>> {
    let settings = isolation::settings(workspace);
    let definition = settings.join("mif.sbt");
    files::write(
        &definition,
        [SHARED, include_str!("complete.sbt"), CROSS].join("\n"),
    )?;
    let install = || Asking::install(workspace, job, Question::Modules);
    let asking = job.describes.then(install).transpose()?;
    let short_lived = job.recipe.tasks.is_empty() && workspace.size.has_few_sources;
    let run = |arguments: Vec<String>, label: &str| {
        let mut step = launcher.step(&arguments)?;
        (step.label, step.short_lived) = (format!("sbt {label}"), short_lived);
        workspace.run(asking.iter().fold(step, |step, it| it.around(step)))
    };

    let describe = Vec::from_iter(asking.as_ref().map(|_| DESCRIBE.to_owned()));
    let cross = targets::cross(job, COMPLETE);
    let mut commands = describe.clone();
    commands.extend([
        format!("mifWarn {STARTS}{COMPILING}"),
        compile_and_complete_at_once(job),
        cross.clone(),
    ]);
    let (tasks, mut done) = (Vec::from_iter(tasks(job)), 0);
    let mut shown = compile(job);
    while !commands.is_empty() || done < tasks.len() {
        for (index, task) in tasks.iter().enumerate().skip(done) {
            commands.extend([format!("mifTask {index}"), (*task).to_owned()]);
            shown.push((*task).to_owned());
        }
        let label = ui::shell_words(&[std::mem::take(&mut shown).join("; ")]);
        let Err(error) = run(with_flags(job, &std::mem::take(&mut commands)), &label) else {
            break;
        };
        let Some(failure) = error.downcast_ref::<BuildFailure>() else {
            return Err(error);
        };
        let reached = notes(&settings, STARTS)?.pop().unwrap_or_default();
        if failure
            .lines
            .iter()
            .any(|it| it.contains("settings/mif.sbt:"))
        {
            // An sbt whose API has changed can still lock what it compiles.
            failure.delete_log();
            ui::warn(
                "this sbt cannot load mif's settings, so only what `Test/compile` needs is locked"
                    .hint("add what else the Nix build runs, as in `--task publishLocal`"),
            );
            files::write(&definition, "")?;
            let arguments = arguments(job, [describe, compile(job)].concat());
            job.tolerate(run(arguments, &label))?;
            break;
        } else if reached == COMPILING && failure.is_of_compiler() {
            // A source that is being written must not keep the lock from following the build.
            failure.delete_log();
            ui::info(
                "A source does not compile, so sbt is started again for all that does not depend on it",
            );
            files::replace(&settings.join(NOTES), "")?;
            shown = targets::each(job, "update");
            commands = [shown.clone(), vec![complete(job), cross.clone()]].concat();
        } else if let Some(index) = reached.parse::<usize>().ok().filter(|index| *index >= done) {
            if let Some(failure) = has_run(failure) {
                job.forgive(error_of_task(error, tasks[index], failure))?;
            } else {
                return Err(error);
            }
            done = index + 1;
        } else {
            job.tolerate(Err(error))?;
            break;
        }
    }
    warn_about(&settings)?;
    asking.as_ref().map(Asking::answer).transpose()
}

/// What the task that sbt has started last has reported, unless sbt has no such task.
fn has_run(failure: &BuildFailure) -> Option<Vec<String>> {
    let lines = failure.lines.iter().rev();
    let lines = lines.take_while(|line| !line.contains("mif: recorded task "));
    let mut errors =
        Vec::from_iter(lines.filter_map(|line| Some(line.split_once("[error] ")?.1.to_owned())));
    errors.reverse();
    let signs = [
        "Not a valid ",
        "No such setting/task",
        "Expected ID character",
        "Expected ';'",
    ];
    let is_unknown = |line: &String| signs.iter().any(|sign| line.starts_with(sign));
    (!errors.iter().any(is_unknown)).then_some(errors)
}

fn error_of_task(mut error: anyhow::Error, task: &str, message: Vec<String>) -> Result<()> {
    if let Some(failure) = error.downcast_mut::<BuildFailure>() {
        let name = task.to_owned();
        failure.tasks = vec![FailedTask { name, message }];
    }
    Err(error)
}

/// The rest of each line that mif's settings have noted, and that starts with `kind`.
fn notes(settings: &Path, kind: &str) -> Result<Vec<String>> {
    let file = settings.join(NOTES);
    let text = file.exists().then(|| text::read(&file)).transpose()?;
    let lines = text.iter().flat_map(|text| text.lines());
    let lines = lines.filter_map(|line| line.strip_prefix(kind));
    Ok(lines.map(str::to_owned).collect())
}

fn warn_about(settings: &Path) -> Result<()> {
    let named = |kind| notes(settings, kind).map(BTreeSet::from_iter);
    let (escaping, cloned, lacking) = (named("escapes ")?, named("clones ")?, named("lacks ")?);
    if !lacking.is_empty() {
        ui::warn(
            format!(
                "these versions of Scala cannot be locked, so Nix neither tests nor publishes them:{}",
                ui::list(lacking)
            )
            .hint("sbt's errors above name the cause; a target such as `-t '__[2.13]'` locks only those versions"),
        );
    }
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
    if !named("incomplete")?.is_empty() {
        ui::warn(
            "a task beyond `Test/compile` has failed, so the lock may lack what it downloads"
                .hint("sbt's errors above name it; `-t PROJECT` locks only that project"),
        );
    }
    Ok(())
}
