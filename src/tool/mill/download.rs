//! Has Mill download what the targets need, and says what it could not.

use std::collections::BTreeSet;

use anyhow::Result;

use super::out::{self, Evaluated};
use super::paths::Roots;
use super::select::{Selector, Sources};
use super::session::Session;
use super::survey::Survey;
use super::{bridge, files, recorded_tasks, report, required};
use crate::isolation::failure::BuildFailure;
use crate::tool::Job;
use crate::util::message::{Explain, Hint};
use crate::util::{text, ui};

pub fn run(session: &mut Session, job: &Job, survey: &Survey) -> Result<()> {
    let sources = sources(job)?;
    let selector = Selector::new(survey, &sources);

    let required = required::tasks(survey);
    let downloaded = super::jdks::run_required(session, survey, &required);
    job.tolerate(downloaded)?;

    let further = further_tasks(session, survey, &selector, &required)?;
    if let Err(error) = session.run_planned(further, "that may resolve more") {
        warn_about_failure(error)?;
    }
    match session.run(&recorded_tasks(job), None) {
        Err(error) if report::cannot_resolve(&error) => return Err(error),
        result => job.forgive(result)?,
    }
    compile_for_bridges(session, job, survey)?;

    if let Err(error) = warn_about_outsiders(session) {
        ui::warn(
            "mif cannot tell whether the build uses files that no lock can hold".because(&error),
        );
    }
    warn_about_left_out(session, job, &selector);
    if survey.every_module {
        warn_about_scripts(job)?;
    }
    Ok(())
}

fn sources(job: &Job) -> Result<Sources> {
    let files = files::build_sources(job.project)?;
    let resolves = |name: &String| {
        text::read(&job.project.root().join(name)).is_ok_and(|text| Sources::may_resolve(&text))
    };
    Ok(Sources {
        names: files::build_file_names(job.project)?,
        resolve: files.iter().any(resolves),
    })
}

/// What the graph adds to the required tasks.
fn further_tasks(
    session: &mut Session,
    survey: &Survey,
    selector: &Selector,
    required: &BTreeSet<String>,
) -> Result<Vec<String>> {
    let mut chosen = selector.chosen();
    let mut private = selector.private_suspects();
    if !private.is_empty() {
        let outermost = survey.graph.outermost(&chosen);
        let outermost: Vec<&str> = outermost.iter().map(String::as_str).collect();
        if !outermost.is_empty() && session.ask_about("plan", &outermost)? {
            let plan: Vec<String> = session.answer("plan")?.unwrap_or_default();
            let reached = survey.private(plan.iter().map(String::as_str));
            private.retain(|name| !reached.contains(name));
        }
        chosen.extend(selector.around(&private));
    }
    let done = survey.graph.upstream(required.iter().map(String::as_str));
    chosen.retain(|name| !done.contains(name) && survey.names.contains(*name));

    let evaluated = Evaluated::in_folder(&session.out());
    let external = selector.external().into_iter();
    let external = external.filter(|name| !required.contains(name) && !evaluated.contains(name));
    Ok(survey
        .graph
        .outermost(&chosen)
        .into_iter()
        .chain(external)
        .collect())
}

/// Such a task may need a tool, a login or a service that only the real build has.
fn warn_about_failure(error: anyhow::Error) -> Result<()> {
    let Some(failure) = error.downcast_ref::<BuildFailure>() else {
        return Err(error);
    };
    let message = if failure.tasks.is_empty() {
        format!(
            "the lock may lack what the build's own tasks and plugins resolve, because {failure}"
        )
        .into()
    } else {
        format!(
            "these tasks failed, so the lock may lack what they and the tasks after them \
             resolve:{}",
            failure.causes()
        )
        .hint("if Nix has to run them, mend them and lock again with `mif run --force`")
    };
    ui::warn(message.hints(failure.log_hint()));
    Ok(())
}

fn compile_for_bridges(session: &mut Session, job: &Job, survey: &Survey) -> Result<()> {
    let (out, cache) = (session.out(), session.workspace.cache());
    let ask = |tasks: &[Vec<String>]| session.ask(tasks, "for the versions of Scala");
    for (version, task) in bridge::lacking(&out, &cache, &survey.assembly, ask)? {
        ui::info(format!(
            "Mill has not downloaded the compiler bridge of Scala {version}, so a module is \
             compiled to get it"
        ));
        let compiled = session.run(&[vec![task]], None).or_else(|error| {
            // A compiler that refuses a source has its bridge.
            match error.downcast_ref::<BuildFailure>() {
                Some(failure) if failure.is_of_compiler() => {
                    failure.delete_log();
                    Ok(())
                }
                _ => Err(error),
            }
        });
        job.tolerate(compiled).explain(|| {
            format!(
                "cannot get the compiler bridge of Scala {version}, without which the build would \
                 fail offline"
            )
            .hint("check that the repositories serve it, or take another version of Scala")
        })?;
    }
    Ok(())
}

/// Warns of what any task has used and a lock cannot supply.
fn warn_about_outsiders(session: &Session) -> Result<()> {
    let roots = Roots::of(session.workspace);
    let mut jars = BTreeSet::new();
    for ran in out::tasks(&roots.out) {
        let value = || out::value(&ran.file).map(Option::unwrap_or_default);
        if ran.name.starts_with("resolved") && ran.name.ends_with("Deps") {
            jars.extend(roots.among(&value()?)?);
        }
    }
    jars.retain(|jar| !jar.starts_with(session.workspace.root()));
    if !jars.is_empty() {
        ui::warn(
            format!(
                "these files came from a local repository, so they are not in the lock:{}",
                ui::list(jars.iter().map(|jar| jar.display()))
            )
            .hint("supply them in Nix, for example with the setupHook of publishMillJar"),
        );
    }
    Ok(())
}

fn warn_about_left_out(session: &Session, job: &Job, selector: &Selector) {
    let evaluated = Evaluated::in_folder(&session.out());
    let mut tasks = selector.left_out();
    tasks.retain(|name| !evaluated.contains(name));
    if let Some(first) = tasks.first() {
        let task = ui::shell_words(&[first]);
        let of_project = format!("`mif add check NAME --task {task}` also makes it a check");
        ui::warn(
            format!(
                "these tasks may resolve dependencies, which are locked only if you ask for \
                 them:{}",
                ui::list(&tasks)
            )
            .hint(format!(
                "add a flag such as `--task {task}` for each that Nix has to run"
            ))
            .hints(job.is_project.then_some(of_project)),
        );
    }
}

/// `__` sounds like everything, but matches no script.
fn warn_about_scripts(job: &Job) -> Result<()> {
    let recorded = job.recipe.words();
    let mut scripts = files::scripts(job.project)?;
    scripts.retain(|script| !recorded.iter().any(|word| word.contains(script)));
    if let Some(first) = scripts.first() {
        ui::warn(
            format!(
                "these scripts are no modules of the build, so what they need is not locked:{}",
                ui::list(&scripts)
            )
            .hint(format!(
                "add a flag such as `--task {}` for each that Nix has to run",
                ui::shell_words(&[format!("{first}:runClasspath")])
            )),
        );
    }
    Ok(())
}
