use anyhow::Result;

use super::Outcome;
use super::shared::setup::Setup;
use super::shared::{self, input, suggest};
use crate::cli::VerifyArgs;
use crate::lock::Lock;
use crate::recipe::{Command, Flags, task_flags};
use crate::resolve::offline::Offline;
use crate::resolve::offline::replay::{self, Verdict};
use crate::resolve::request::Request;

pub fn run(args: &VerifyArgs) -> Result<Outcome> {
    let setup = Setup::new(
        args.lock.clone(),
        &args.launcher,
        &args.libraries,
        args.keep_workdir,
    )?;
    let lock = input::with_own_code(&args.lock)?;
    let recorded = &lock.header.recipe;
    let more = args.tasks.iter().filter(|task| !task.trim().is_empty());
    let flags = Flags {
        tasks: Some(recorded.tasks.iter().chain(more).cloned().collect()),
        command: (!args.command.is_empty()).then(|| Command::After(args.command.clone())),
        // Nothing is recorded.
        allow_password: true,
        ..Flags::default()
    };
    let request = setup.request(&lock, &flags)?;

    let downloads = shared::downloads(&args.download)?;
    let resolver = setup.resolver(&request, &downloads, &lock);
    let suggestion = setup.command(&additions(args, &request, &lock)?);
    Ok(match replay::run(&Offline::new(&resolver, suggestion))? {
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
