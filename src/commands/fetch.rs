use std::path::PathBuf;

use anyhow::Result;

use super::shared;
use super::shared::setup::Setup;
use crate::cli::{FetchArgs, LockArgs};
use crate::lock::existing::Existing;
use crate::resolve::Resolver;
use crate::resolve::assembly::export;
use crate::resolve::locking::{self, Resolved};
use crate::resolve::request::Request;
use crate::util::message::Hint;
use crate::util::{files, ui};

pub fn run(args: &FetchArgs) -> Result<()> {
    let place = LockArgs {
        project: args.project.clone(),
        lock: None,
    };
    let lock_path = place.path();
    let setup = Setup::for_locking(place, args)?;
    // This command writes no lock, and `lock.nix` may be some other file.
    let previous = Existing::read(&lock_path, false)
        .unwrap_or_else(|error| {
            ui::warn(format!(
                "{} cannot be read as a lock, so any flags that it recorded are not used: {}",
                lock_path.display(),
                error.root_cause()
            ));
            Existing::default()
        })
        .lock;
    let client = shared::client(&args.download.mirrors)?;
    let request = setup.request(&previous, &args.recipe.flags())?;
    if args.dry_run {
        return describe(&request);
    }
    let downloads = (client, shared::download_cache(&args.download)?);
    let export_dir = export_dir(args)?;
    let resolver = Resolver {
        reuse: !args.accept_changed,
        trusted: (!args.accept_changed).then_some(&previous),
        ..setup.resolver(&request, &downloads, &previous)
    };
    let resolved = locking::resolve(&resolver)?;
    let count = ui::count(resolved.located.lock.files.len(), "file");
    ui::info(match leave_files(args, &resolved, export_dir)? {
        Some(folder) => format!("Fetched {count} into {}", folder.display()).into(),
        None => format!("Fetched {count}").hint("pass --cache DIR to keep them for `mif codegen`"),
    });
    locking::finish(&resolver, &resolved);
    Ok(())
}

/// Leaves the files for `codegen` in the folder of `--cache`, or else in a kept working directory.
pub(super) fn leave_files(
    args: &FetchArgs,
    resolved: &Resolved,
    export_dir: Option<PathBuf>,
) -> Result<Option<PathBuf>> {
    let folder = export_dir.or(args
        .keep_workdir
        .then(|| resolved.workspace.root().join("export")));
    let overrules = args.recipe.forget || args.recipe.bundle.choice().is_some();
    folder
        .iter()
        .try_for_each(|folder| export::export(&resolved.located, folder, overrules))?;
    Ok(folder)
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
    for line in request.job()?.dry_run()? {
        ui::info(format!("Would run {}", ui::one_line(&line)));
    }
    Ok(())
}
