use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Outcome;
use crate::cache::path::CachePath;
use crate::cli::{ProjectArgs, RecipeArgs, VerifyArgs};
use crate::fetch::Job;
use crate::lock::{Download, Lock, read};
use crate::project::Project;
use crate::remote::{Client, in_parallel};
use crate::resolve::Resolver;
use crate::resolve::replay::Replay;
use crate::resolve::request::Request;
use crate::store::Shelf;
use crate::util::ui;

pub fn run(args: &VerifyArgs) -> Result<Outcome> {
    let project = Project::open(&args.lock.project.project_dir)?;
    let path = args.lock.path();
    let lock = read::by_file(&path)?;
    let access = super::access(&args.download.mirrors)?;
    let recorded = &lock.header.recipe;
    let flags = RecipeArgs {
        tasks: [&recorded.tasks[..], &args.tasks].concat(),
        append: true,
        command: args.command.clone(),
        ..RecipeArgs::default()
    };
    let request = Request::new(project, &flags, args.mill.clone(), &lock.header, &path)?;

    let (client, shelf) = (Client::new(&access), Shelf::open(args.download.no_cache)?);
    let files = obtain(&lock, &shelf, &client)?;
    let resolver = Resolver::new(&request, &client, &shelf, &lock);
    let replay = Replay {
        lock: &lock,
        job: request.job(),
        finder: resolver.finder(),
        keep_workdir: args.keep_workdir,
        remedy: remedy(
            &args.lock.project,
            args.lock.lock.as_ref(),
            &additions(args, &request, &lock)?,
        ),
    };
    replay
        .run(|file| Ok(&files[file.path]))
        .map(Outcome::of_check)
}

/// The flags of `mif run` that would lock what this replay needs.
fn additions(args: &VerifyArgs, request: &Request, lock: &Lock) -> Result<Vec<String>> {
    let job = request.job();
    let mut flags = Vec::new();
    if job.tasks != lock.header.recipe.tasks {
        flags.extend(task_flags(job.tasks.iter().cloned()));
    }
    if job.commands != lock.header.recipe.commands {
        flags.extend(["--append", "--"].map(str::to_owned));
        flags.extend(args.command.iter().cloned());
    }
    let current = request.staleness(lock)?.reasons.is_empty();
    Ok(if flags.is_empty() && current {
        compiling(&job)
    } else {
        flags
    })
}

/// The flags that make `mif run` do all that a replay does. Only for Mill is that more than it did.
pub(super) fn compiling(job: &Job) -> Vec<String> {
    let targets = job.targets.iter().filter(|_| job.project.is_mill());
    let compile = targets
        .map(|target| format!("{target}.compile"))
        .filter(|task| !job.tasks.contains(task));
    let tasks = task_flags(job.tasks.iter().cloned().chain(compile));
    [vec!["--force".to_owned()], tasks].concat()
}

fn task_flags(tasks: impl Iterator<Item = String>) -> Vec<String> {
    tasks.flat_map(|task| ["--task".to_owned(), task]).collect()
}

/// A `mif run` command for the same project and lock.
pub(super) fn remedy(project: &ProjectArgs, lock: Option<&PathBuf>, flags: &[String]) -> String {
    let mut words = vec!["mif".to_owned(), "run".to_owned()];
    let project = Some(&project.project_dir).filter(|folder| *folder != Path::new("."));
    for (flag, path) in [("-p", project), ("-o", lock)] {
        words.extend(
            path.into_iter()
                .flat_map(|path| [flag.to_owned(), path.display().to_string()]),
        );
    }
    ui::shell_words(&[&words, flags].concat())
}

/// Every file of a lock, on the shelf.
pub(super) fn obtain(
    lock: &Lock,
    shelf: &Shelf,
    client: &Client,
) -> Result<HashMap<CachePath, PathBuf>> {
    let downloads: Vec<Download> = lock.downloads().collect();
    let files = in_parallel("Collecting", &downloads, |file| {
        Ok((file.path.clone(), shelf.obtain(file, client)?))
    })?;
    Ok(files.into_iter().collect())
}
