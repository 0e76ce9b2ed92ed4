use std::path::Path;

use anyhow::{Result, ensure};

use super::shared::refresh::Refresh;
use super::shared::setup::Setup;
use super::shared::{self, editor, output, suggest};
use super::{Outcome, fetch};
use crate::cli::RunArgs;
use crate::isolation::workspace::Workspace;
use crate::lock::Lock;
use crate::lock::existing::Existing;
use crate::resolve::offline::replay::{self, Verdict};
use crate::resolve::offline::{Offline, question};
use crate::resolve::request::Request;
use crate::resolve::{Resolver, locking, verified};
use crate::tool::model::Build;
use crate::tool::{Job, Tool};
use crate::util::message::Hint;
use crate::util::{files, ui};

/// What --force and --verify say.
#[derive(Clone, Copy)]
pub struct Effort {
    pub force: bool,
    pub verify: bool,
}

impl Effort {
    pub fn of(args: &RunArgs) -> Self {
        Self {
            force: args.force,
            verify: args.verify,
        }
    }
}

/// The lock as it is on disk now, and the modules if they have been asked for.
type Locked = (Lock, Option<Build>);

pub fn run(args: &RunArgs) -> Result<Outcome> {
    let setup = Setup::for_locking(args.lock(), &args.fetch)?;
    let Some(refresh) = Refresh::of(&setup)? else {
        ensure!(
            args.tag.is_none(),
            "--tag needs a mif.toml, and the lock that it names".hint("`mif init` writes one, and `mif init --migrate` does for the flake of an earlier mif")
        );
        return lock_alone(args, &setup, Effort::of(args));
    };
    let tag = refresh.tag(args.tag.as_deref())?;
    let Some((lock, build)) = lock(args, &setup, Effort::of(args), Some(&refresh))? else {
        return Ok(Outcome::Differs);
    };
    if args.fetch.dry_run {
        let mut reasons = refresh.reasons(&lock)?;
        reasons.extend(editor::reason(&setup, &lock));
        if !reasons.is_empty() {
            ui::info(format!(
                "Would update mif's other files, because:{}",
                ui::list(reasons)
            ));
        }
    } else {
        refresh.write(&lock, build.as_ref(), tag, &args.fetch.libraries)?;
        editor::write(args, &setup, &lock)?;
    }
    Ok(Outcome::Done)
}

pub fn lock_alone(args: &RunArgs, setup: &Setup, effort: Effort) -> Result<Outcome> {
    Ok(Outcome::of_check(
        lock(args, setup, effort, None)?.is_some(),
    ))
}

/// Returns `None` if a replay has failed.
fn lock(
    args: &RunArgs,
    setup: &Setup,
    effort: Effort,
    refresh: Option<&Refresh>,
) -> Result<Option<Locked>> {
    let flags = &args.fetch;

    // Work out what is asked for.
    let path = setup.place.path();
    let existing = Existing::read(&path, effort.force)?;
    let client = shared::client(&flags.download.mirrors)?;
    let mut request = setup.request(&existing.lock, &flags.recipe.flags())?;
    request.describes = refresh.is_some();

    // Stop here if there is nothing to run. A cached file would hide that a repository now serves other bytes.
    let reuse = !effort.force && !flags.accept_changed;
    if setup.is_for_other_jdk {
        ui::info("Locking again, for the JDK that Nix will use");
    }
    let may_stay = existing.intact && reuse && !setup.is_for_other_jdk;
    let current = may_stay && is_current(&request, &existing.lock, &path, refresh)?;
    if flags.dry_run {
        if !current {
            fetch::describe(&request)?;
            ui::info(format!("Would write {}", path.display()));
        }
        return Ok(Some((existing.lock, None)));
    }
    if current && !effort.verify {
        write_json(args, &existing.lock, None)?;
        return Ok(Some((existing.lock, None)));
    }

    // Have the build download everything, and replay it if that is asked for.
    let downloads = (client, shared::download_cache(&flags.download)?);
    let export_dir = fetch::export_dir(flags)?;
    let resolver = Resolver {
        reuse,
        trusted: (!flags.accept_changed).then_some(&existing.lock),
        ..setup.resolver(&request, &downloads, &existing.lock)
    };
    let suggest = |job: &Job| Ok(setup.command(&suggest::compiling(job)?));
    if current
        && let Some(passed) = verify_current(&Offline::new(&resolver, suggest(&request.job()?)?))?
    {
        write_json(args, &existing.lock, None)?;
        return Ok(passed.then_some((existing.lock, None)));
    }
    for path in [Some(&path), args.json_path.as_ref()].into_iter().flatten() {
        files::ensure_writable(path)?;
    }
    let resolved = if effort.verify {
        verified::resolve(&resolver, &suggest)?
    } else {
        Some(locking::resolve(&resolver)?)
    };
    let Some(mut resolved) = resolved else {
        ui::info(format!("{} was not written", path.display()));
        return Ok(None);
    };

    // Keep the files, and write the lock.
    let located = &resolved.located;
    let left_in = fetch::leave_files(flags, &resolved, export_dir)?;
    if !args.no_store {
        output::add_to_store(located);
    }
    output::save(&located.lock, &path, &existing)?;
    locking::finish(&resolver, &resolved);
    write_json(
        args,
        &located.lock,
        Some((&resolved.workspace, left_in.as_deref())),
    )?;

    // Where only recorded commands have run, nobody has asked for the modules yet.
    if request.describes && resolved.build.is_none() {
        let offline = Offline {
            lock: &located.lock,
            files: Some(&located.files),
            ..Offline::new(&resolver, suggest(&request.job()?)?)
        };
        resolved.build = Some(question::modules(&offline, setup.tool(&located.lock)?)?);
    }
    Ok(Some((resolved.located.lock, resolved.build)))
}

/// Whether a lock that is current passes its replay. `None` if it lacks artifacts, which locking again may add.
fn verify_current(offline: &Offline) -> Result<Option<bool>> {
    Ok(match replay::run(offline)? {
        Verdict::Passed => Some(true),
        Verdict::Failed(failure) if failure.lacks_artifacts => {
            failure.dismiss();
            ui::info("Locking again, because the replay lacks artifacts");
            None
        }
        Verdict::Failed(failure) => {
            failure.report();
            Some(false)
        }
    })
}

/// Says why the lock is, or is not, left as it is.
fn is_current(
    request: &Request,
    lock: &Lock,
    path: &Path,
    refresh: Option<&Refresh>,
) -> Result<bool> {
    let staleness = request.staleness(lock)?;
    let mut reasons = staleness.reasons;
    reasons.extend(
        staleness
            .unknown_version
            .map(|program| format!("the version of {} is not known yet", program.display())),
    );
    if let Some(refresh) = refresh {
        reasons.extend(refresh.reasons_to_ask(lock)?);
    }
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
    files::write_atomically(path, ui::json(&json)?.as_bytes())
}
