use std::path::Path;

use anyhow::Result;

use super::{Outcome, fetch, output, suggest};
use crate::cli::RunArgs;
use crate::isolation::workspace::Workspace;
use crate::lock::Lock;
use crate::lock::existing::Existing;
use crate::resolve::mend::Mender;
use crate::resolve::replay::Verdict;
use crate::resolve::request::Request;
use crate::resolve::{Located, Resolver};
use crate::store::nix::NixStore;
use crate::tool::{self, Job, Tool};
use crate::util::message::Hint;
use crate::util::{files, ui};

pub fn run(args: &RunArgs) -> Result<Outcome> {
    let flags = &args.fetch;

    // Work out what is asked for.
    let project = tool::open_project(&flags.project.project_dir)?;
    let path = args.lock().path();
    let existing = Existing::read(&path, args.force)?;
    let client = super::client(&flags.download.mirrors)?;
    let request = Request::new(project, &flags.recipe.flags(), &existing.lock.header, &path)?
        .using(flags.launcher.program.clone(), &flags.libraries.folders);

    // Stop here if there is nothing to run. A cached file would hide that a repository now serves other bytes.
    let reuse = !args.force && !flags.accept_changed;
    let current = existing.intact && reuse && is_current(&request, &existing.lock, &path)?;
    if flags.dry_run {
        if !current {
            fetch::describe(&request)?;
            ui::info(format!("Would write {}", path.display()));
        }
        return Ok(Outcome::Done);
    }
    if current && !args.verify {
        return write_json(args, &existing.lock, None).map(|()| Outcome::Done);
    }

    // Have the build download everything, and replay it if that is asked for.
    let cache = super::download_cache(&flags.download)?;
    let export_dir = fetch::export_dir(flags)?;
    let resolver = Resolver {
        reuse,
        trusted: (!flags.accept_changed).then_some(&existing.lock),
        keep_workdir: flags.keep_workdir,
        ..Resolver::new(&request, &client, &cache, &existing.lock)
    };
    let suggest = |job: &Job| Ok(suggest::command(&args.lock(), &suggest::compiling(job)?));
    let mender = Mender { suggest: &suggest };
    if current && let Some(outcome) = verify_current(&mender, &resolver)? {
        return write_json(args, &existing.lock, None).map(|()| outcome);
    }
    for path in [Some(&path), args.json_path.as_ref()].into_iter().flatten() {
        files::ensure_writable(path)?;
    }
    let resolved = if args.verify {
        mender.resolve(&resolver)?
    } else {
        Some(resolver.resolve()?)
    };
    let Some(resolved) = resolved else {
        ui::info(format!("{} was not written", path.display()));
        return Ok(Outcome::Differs);
    };

    // Keep the files, and write the lock.
    let located = &resolved.located;
    let left_in = fetch::leave_files(flags, &resolved, export_dir)?;
    if !args.no_store {
        add_to_store(located);
    }
    output::save(&located.lock, &path, &existing)?;
    resolver.finish(&resolved);
    write_json(
        args,
        &located.lock,
        Some((&resolved.workspace, left_in.as_deref())),
    )?;
    Ok(Outcome::Done)
}

/// Replays a lock that is current. Returns `None` if it lacks artifacts, which locking again may add.
fn verify_current(mender: &Mender, resolver: &Resolver) -> Result<Option<Outcome>> {
    let files = resolver
        .cache
        .obtain_all(resolver.previous, resolver.client)?;
    let replay = mender.replay(resolver, resolver.previous)?;
    Ok(match replay.run(&files)? {
        Verdict::Passed => Some(Outcome::Done),
        Verdict::Failed(failure) if failure.lacks_artifacts => {
            failure.dismiss();
            ui::info("Locking again, because the replay lacks artifacts");
            None
        }
        Verdict::Failed(failure) => {
            failure.report();
            Some(Outcome::Differs)
        }
    })
}

/// Says why the lock is, or is not, left as it is.
fn is_current(request: &Request, lock: &Lock, path: &Path) -> Result<bool> {
    let staleness = request.staleness(lock)?;
    let mut reasons = staleness.reasons;
    reasons.extend(
        staleness
            .unknown_version
            .map(|program| format!("the version of {} is not known yet", program.display())),
    );
    if reasons.is_empty() {
        ui::info(format!(
            "{} is up to date: its {}, build tool and recorded settings are unchanged",
            path.display(),
            request.describe_inputs()
        ));
    } else {
        ui::info(format!("Locking again, because:{}", ui::list(&reasons)));
    }
    Ok(reasons.is_empty())
}

fn add_to_store(located: &Located) {
    let Some(store) = NixStore::find() else {
        return;
    };
    match store.add(&located.lock, |file| Ok(located.file(file.path).to_owned())) {
        Ok(added) => ui::info(format!(
            "Added {} to the Nix store",
            ui::count(added.new, "file")
        )),
        Err(error) => ui::warn(
            "the files were not added to the Nix store"
                .hint("--no-store skips this step")
                .because(&error),
        ),
    }
}

/// A run that was skipped has no folders.
fn write_json(
    args: &RunArgs,
    lock: &Lock,
    folders: Option<(&Workspace, Option<&Path>)>,
) -> Result<()> {
    let Some(path) = &args.json_path else {
        return Ok(());
    };
    let text = |path: &Path| path.to_string_lossy().into_owned();
    let mut json = serde_json::json!({
        "workDir": folders.map(|(workspace, _)| text(workspace.root())),
        "sourcePath": folders.map(|(workspace, _)| text(workspace.source())),
        "ivyCachePath": folders.map(|(workspace, exported)| text(exported.unwrap_or(&workspace.cache()))),
    });
    for tool in Tool::all() {
        if let Some(key) = tool.json_key() {
            let locked = lock
                .header
                .tool
                .as_ref()
                .filter(|locked| locked.name == tool.command());
            json[key] = locked.map(|locked| locked.version.as_str()).into();
        }
    }
    files::write_atomically(path, super::to_json(&json)?.as_bytes())
}
