use anyhow::Result;

use super::{Outcome, remedy};
use crate::cli::{RecipeArgs, VerifyArgs};
use crate::lock::Lock;
use crate::project::Project;
use crate::remote::Client;
use crate::resolve::Resolver;
use crate::resolve::replay::{Replay, Verdict};
use crate::resolve::request::Request;
use crate::store::Shelf;

pub fn run(args: &VerifyArgs) -> Result<Outcome> {
    let project = Project::open(&args.lock.project.project_dir)?;
    let path = args.lock.path();
    let lock = super::input::with_own_code(&args.lock)?;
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
    let files = shelf.obtain_all(&lock, &client)?;
    let resolver = Resolver::new(&request, &client, &shelf, &lock);
    let replay = Replay {
        lock: &lock,
        job: request.job(),
        finder: resolver.finder(),
        keep_workdir: args.keep_workdir,
        remedy: remedy::command(
            &args.lock.project,
            args.lock.lock.as_ref(),
            &additions(args, &request, &lock)?,
        ),
    };
    Ok(match replay.run(|file| Ok(&files[file.path]))? {
        Verdict::Passed => Outcome::Done,
        Verdict::Failed(failure) => {
            failure.report();
            Outcome::Differs
        }
    })
}

/// The flags of `mif run` that would lock what this replay needs.
fn additions(args: &VerifyArgs, request: &Request, lock: &Lock) -> Result<Vec<String>> {
    let job = request.job();
    let mut flags = Vec::new();
    if job.tasks != lock.header.recipe.tasks {
        flags.extend(remedy::task_flags(job.tasks.iter().cloned()));
    }
    if job.commands != lock.header.recipe.commands {
        flags.extend(["--append", "--"].map(str::to_owned));
        flags.extend(args.command.iter().cloned());
    }
    let current = request.staleness(lock)?.reasons.is_empty();
    Ok(if flags.is_empty() && current {
        remedy::compiling(&job)
    } else {
        flags
    })
}
