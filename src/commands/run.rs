use std::path::Path;

use anyhow::Result;

use super::{Outcome, fetch, output, remedy};
use crate::cli::RunArgs;
use crate::fetch::workspace::Workspace;
use crate::lock::Lock;
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::existing::Existing;
use crate::project::{Project, Tool};
use crate::remote::Client;
use crate::resolve::replay::{Replay, Verdict};
use crate::resolve::request::Request;
use crate::resolve::{Located, Resolved, Resolver};
use crate::store::Shelf;
use crate::store::nix::NixStore;
use crate::util::{files, ui};

pub fn run(args: &RunArgs) -> Result<Outcome> {
    let flags = &args.fetch;
    let project = Project::open(&flags.project.project_dir)?;
    let path = flags.project.lock_or_default(args.codegen_path.as_ref());
    let existing = Existing::read(&path, args.force)?;
    let access = super::access(&flags.download.mirrors)?;
    let request = Request::new(
        project,
        &flags.recipe,
        flags.mill.mill.clone(),
        &existing.lock.header,
        &path,
    )?;

    let current = existing.intact
        && !args.force
        && !args.accept_changed
        && is_current(&request, &existing.lock, &path)?;
    if current && !flags.dry_run {
        write_json(args, &existing.lock, None)?;
    }
    if current && (flags.dry_run || !args.verify) {
        return Ok(Outcome::Done);
    }
    if flags.dry_run {
        fetch::describe(&request)?;
        ui::info(format!("Would write {}", path.display()));
        return Ok(Outcome::Done);
    }

    let (client, shelf) = (Client::new(&access), Shelf::open(flags.download.no_cache)?);
    let export_dir = fetch::export_dir(flags)?;
    let resolver = Resolver {
        // A cached file would hide that the repository now serves other bytes.
        reuse: !args.force && !args.accept_changed,
        keep_workdir: flags.keep_workdir,
        ..Resolver::new(&request, &client, &shelf, &existing.lock)
    };
    let verifier = Verifier {
        args,
        existing: &existing,
    };
    if current {
        let files = shelf.obtain_all(&existing.lock, &client)?;
        match verifier
            .replay(&resolver, &existing.lock)
            .run(|file| Ok(&files[file.path]))?
        {
            Verdict::Passed => return Ok(Outcome::Done),
            Verdict::Failed(failure) if failure.lacks_artifacts => {
                failure.dismiss();
                ui::info("Locking again, because the replay lacks artifacts");
            }
            Verdict::Failed(failure) => {
                failure.report();
                return Ok(Outcome::Differs);
            }
        }
    }

    [Some(&path), args.json_path.as_ref()]
        .into_iter()
        .flatten()
        .try_for_each(|path| files::ensure_writable(path))?;
    let Some(resolved) = verifier.lock(&resolver, MOST_ROUNDS)? else {
        ui::info(format!("{} was not written", path.display()));
        return Ok(Outcome::Differs);
    };
    let located = &resolved.located;
    let left_in = fetch::leave_files(flags, &resolved, export_dir.clone())?;
    if !args.no_store {
        add_to_store(located);
    }
    output::save(&located.lock, &path, &existing)?;
    write_json(
        args,
        &located.lock,
        Some((&resolved.workspace, left_in.as_deref())),
    )?;
    Ok(Outcome::Done)
}

/// How often `--verify` records further tasks before it gives up.
const MOST_ROUNDS: usize = 3;

struct Verifier<'a> {
    args: &'a RunArgs,
    existing: &'a Existing,
}

impl Verifier<'_> {
    /// Resolves, and with `--verify` mends the result. Returns `None` if its replay still fails.
    fn lock(&self, resolver: &Resolver, rounds: usize) -> Result<Option<Resolved>> {
        let resolved = resolver.resolve()?;
        let located = &resolved.located;
        if !self.args.accept_changed {
            self.existing.ensure_same_releases(&located.lock)?;
        }
        if !self.args.verify {
            return Ok(Some(resolved));
        }
        let replay = self.replay(resolver, &located.lock);
        let Verdict::Failed(failure) = replay.run(|file| Ok(located.file(file.path)))? else {
            return Ok(Some(resolved));
        };
        if rounds == 0 || failure.tasks.is_empty() {
            failure.report();
            return Ok(None);
        }
        let flags = ui::shell_words(&remedy::task_flags(failure.tasks.iter().cloned()));
        ui::info(format!(
            "Locking again with `{flags}`, because the replay lacks artifacts"
        ));
        let request = resolver.request.with_tasks(&failure.tasks)?;
        failure.dismiss();
        let again = Resolver {
            request: &request,
            previous: &located.lock,
            reuse: true,
            ..*resolver
        };
        let mended = self.lock(&again, rounds - 1)?;
        if let Some(mended) = &mended {
            let (before, after) = (
                Artifacts::of(&located.lock),
                Artifacts::of(&mended.located.lock),
            );
            let changes = Diff::between(&before, &after).to_text();
            ui::info(format!(
                "Recorded `{flags}`, without which the replay failed:{}",
                ui::list(changes.lines())
            ));
        }
        Ok(mended)
    }

    fn replay<'a>(&self, resolver: &'a Resolver, lock: &'a Lock) -> Replay<'a> {
        let job = resolver.request.job();
        Replay {
            lock,
            job,
            finder: resolver.finder(),
            keep_workdir: resolver.keep_workdir,
            remedy: remedy::command(
                &self.args.fetch.project,
                self.args.codegen_path.as_ref(),
                &remedy::compiling(&job),
            ),
        }
    }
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
        Err(error) => ui::warn(format!(
            "the files were not added to the Nix store: {error:#}\nhint: --no-store skips this step"
        )),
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
    let mill = lock
        .header
        .tool
        .as_ref()
        .filter(|tool| tool.name == Tool::Mill.command());
    let json = serde_json::json!({
        "workDir": folders.map(|(workspace, _)| text(workspace.root())),
        "sourcePath": folders.map(|(workspace, _)| text(workspace.source())),
        "ivyCachePath": folders.map(|(workspace, exported)| text(exported.unwrap_or(&workspace.cache()))),
        "millVersion": mill.map(|tool| &tool.version),
    });
    files::write_atomically(path, super::to_json(&json)?.as_bytes())
}
