use anyhow::Result;

use super::{Outcome, suggest};
use crate::cli::VerifyArgs;
use crate::lock::Lock;
use crate::recipe::{Command, Flags, task_flags};
use crate::resolve::Resolver;
use crate::resolve::replay::{Replay, Verdict};
use crate::resolve::request::Request;
use crate::tool;

pub fn run(args: &VerifyArgs) -> Result<Outcome> {
    let project = tool::open_project(&args.lock.project.project_dir)?;
    let path = args.lock.path();
    let lock = super::input::with_own_code(&args.lock)?;
    let client = super::client(&args.download.mirrors)?;
    let recorded = &lock.header.recipe;
    let more = args.tasks.iter().filter(|task| !task.trim().is_empty());
    let flags = Flags {
        tasks: Some(recorded.tasks.iter().chain(more).cloned().collect()),
        command: (!args.command.is_empty()).then(|| Command::After(args.command.clone())),
        // Nothing is recorded.
        allow_password: true,
        ..Flags::default()
    };
    let request = Request::new(project, &flags, &lock.header, &path)?
        .using(args.launcher.clone(), &args.libraries.folders);

    let cache = super::download_cache(&args.download)?;
    let files = cache.obtain_all(&lock, &client)?;
    let resolver = Resolver {
        keep_workdir: args.keep_workdir,
        ..Resolver::new(&request, &client, &cache, &lock)
    };
    let suggestion = suggest::command(&args.lock, &additions(args, &request, &lock)?);
    let replay = Replay::new(&resolver, &lock, suggestion)?;
    Ok(match replay.run(&files)? {
        Verdict::Passed => Outcome::Done,
        Verdict::Failed(failure) => {
            failure.report();
            Outcome::Differs
        }
    })
}

/// The flags of `mif run` that would lock what this replay needs.
fn additions(args: &VerifyArgs, request: &Request, lock: &Lock) -> Result<Vec<String>> {
    let job = request.job()?;
    let mut flags = Vec::new();
    if job.recipe.tasks != lock.header.recipe.tasks {
        flags.extend(task_flags(job.recipe.tasks.clone()));
    }
    if job.recipe.commands != lock.header.recipe.commands {
        flags.extend(["--append", "--"].map(str::to_owned));
        flags.extend(args.command.iter().cloned());
    }
    let current = request.staleness(lock)?.reasons.is_empty();
    Ok(if flags.is_empty() && current {
        suggest::compiling(&job)?
    } else {
        flags
    })
}
