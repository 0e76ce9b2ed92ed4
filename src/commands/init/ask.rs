//! Runs the project's build: to lock it, and to learn what it makes.

use anyhow::Result;
use clap::Parser;

use crate::cli::{Cli, Command, InitArgs};
use crate::commands::{access, download_cache, run, suggest};
use crate::isolation::workspace::Network;
use crate::lock::existing::Existing;
use crate::recipe::Flags;
use crate::remote::Client;
use crate::resolve::Resolver;
use crate::resolve::request::Request;
use crate::tool::package::{Inquiry, Package, Wish};
use crate::tool::{self, Tool};
use crate::util::message::{Explain, Hint};
use crate::util::ui;

/// Locks the project unless it has a lock, and asks its build for the package.
pub fn package(args: &InitArgs) -> Result<Package> {
    let project = tool::open_project(&args.project.project_dir)?;
    let path = args.project.lock_or_default(None);
    let run = suggest::command(&args.project, None, &[]);
    let read = || {
        Existing::read(&path, false).map_err(|error| {
            // The flags in its hint are those of `mif run`.
            format!("{error:#}").hint(format!("move it elsewhere, or see what `{run}` says"))
        })
    };
    let mut existing = read()?;
    let recorded = &existing.lock.header;
    let chosen = recorded
        .recipe
        .build_tool
        .as_deref()
        .and_then(Tool::of_command);
    let tool = tool::recognise(&project, chosen)?.explain(|| {
        format!(
            "{} has no {} build",
            project.root().display(),
            Tool::names()
        )
        .hint("name the project with -p")
    })?;
    if existing.artifacts.is_none() {
        lock(args)?;
        existing = read()?;
    }

    let (lock, launcher) = (&existing.lock, args.launcher.program.clone());
    let request = Request::new(project, &Flags::default(), launcher, &lock.header, &path)?;
    let reasons = request.staleness(lock)?.reasons;
    if !reasons.is_empty() {
        ui::warn(
            format!("{} is stale:{}", path.display(), ui::list(reasons))
                .hint(format!("update it with `{run}` before you build")),
        );
    }

    let access = access(&args.download.mirrors)?;
    let (client, cache) = (Client::new(&access), download_cache(&args.download)?);
    let resolver = Resolver::new(&request, &client, &cache, lock);
    let job = request.job()?;
    let workspace = job.workspace(&request.repositories, Network::Online(&access))?;
    resolver.seed_cache(&workspace.cache())?;
    tool.flake_package(&Inquiry {
        job,
        workspace: &workspace,
        finder: &resolver.finder(),
        wish: match &args.module {
            Some(module) => Wish::Application(module),
            None if args.library => Wish::Library,
            None => Wish::Any,
        },
    })
}

fn lock(args: &InitArgs) -> Result<()> {
    let Command::Run(flags) = Cli::try_parse_from(args.run_command())?.command else {
        unreachable!("the words name `run`")
    };
    run::run(&flags).map(drop)
}
