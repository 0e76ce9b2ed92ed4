use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::cli::FetchArgs;
use crate::lock::Lock;
use crate::lock::existing::Existing;
use crate::project::Project;
use crate::remote::Client;
use crate::resolve::request::Request;
use crate::resolve::{Resolver, export};
use crate::store::Shelf;
use crate::util::{files, ui};

pub fn run(args: &FetchArgs) -> Result<()> {
    let project = Project::open(&args.project.project_dir)?;
    let lock_path = args.project.lock_or_default(None);
    // The project's lock only saves downloads here, so one that cannot be read does no harm.
    let previous = Existing::read(&lock_path, true).unwrap_or_default().lock;
    let access = super::access(&args.download.mirrors)?;
    let request = Request::new(
        project,
        &args.recipe,
        args.mill.mill.clone(),
        &previous.header,
        &lock_path,
    )?;
    if args.dry_run {
        return describe(&request);
    }
    let (client, shelf) = (Client::new(&access), Shelf::open(args.download.no_cache)?);
    let export_dir = export_dir(args)?;
    let resolver = Resolver {
        reuse: true,
        keep_workdir: args.keep_workdir,
        skipped: export_dir.as_deref(),
        ..Resolver::new(&request, &client, &shelf, &previous)
    };
    let resolved = resolver.resolve()?;
    let kept = args
        .keep_workdir
        .then(|| resolved.workspace.root().join("export"));
    match export_dir.as_ref().or(kept.as_ref()) {
        Some(folder) => {
            export::export(&resolved.located, folder)?;
            report(&resolved.located.lock, folder);
        }
        None => ui::info(format!(
            "Fetched {}\nhint: pass --cache DIR to keep them for `mif codegen`",
            ui::count(resolved.located.lock.files.len(), "file")
        )),
    }
    Ok(())
}

fn report(lock: &Lock, folder: &Path) {
    ui::info(format!(
        "Fetched {} into {}",
        ui::count(lock.files.len(), "file"),
        folder.display()
    ));
}

/// Creates the folder of `--cache`, so that a bad one fails before the build runs.
pub(super) fn export_dir(args: &FetchArgs) -> Result<Option<PathBuf>> {
    let create = |folder: &PathBuf| {
        files::create_dir(folder)?;
        Ok(folder.canonicalize()?)
    };
    args.cache.as_ref().map(create).transpose()
}

pub(super) fn describe(request: &Request) -> Result<()> {
    for line in request.job().describe()? {
        ui::info(format!("Would run {line}"));
    }
    Ok(())
}
