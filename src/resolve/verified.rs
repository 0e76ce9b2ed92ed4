//! `run --verify`: replays a lock, and records the tasks without which the replay lacks artifacts.

use anyhow::Result;

use super::Resolver;
use super::kept::unfinished;
use super::locking::{self, Resolved};
use super::offline::Offline;
use super::offline::replay::{self, Verdict};
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::recipe;
use crate::tool::Job;
use crate::util::ui;

/// How often further tasks are recorded before mif gives up.
const MOST_ROUNDS: usize = 3;

/// Words the command that would lock all that a job's replay needs.
pub type Suggest<'a> = &'a dyn Fn(&Job) -> Result<String>;

/// Returns `None`, after saying why, if the replay still fails.
pub fn resolve(resolver: &Resolver, suggest: Suggest) -> Result<Option<Resolved>> {
    round(resolver, suggest, MOST_ROUNDS)
}

fn round(resolver: &Resolver, suggest: Suggest, rounds: usize) -> Result<Option<Resolved>> {
    let resolved = locking::resolve(resolver)?;
    let located = &resolved.located;
    let offline = Offline {
        resolver,
        lock: &located.lock,
        files: Some(&located.files),
        suggestion: suggest(&resolver.request.job()?)?,
    };
    let Verdict::Failed(failure) = replay::run(&offline)? else {
        return Ok(Some(resolved));
    };
    if rounds > 0 && unfinished::forget_replaced(resolver, &resolved.inherited)? {
        failure.dismiss();
        return round(resolver, suggest, rounds - 1);
    }
    if rounds == 0 || failure.tasks.is_empty() {
        failure.report();
        return Ok(None);
    }
    let flags = ui::shell_words(&recipe::task_flags(failure.tasks.clone()));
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
    let mended = round(&again, suggest, rounds - 1)?;
    if let Some(mended) = &mended {
        let [before, after] = [located, &mended.located].map(|it| Artifacts::of(&it.lock));
        let changes = Diff::between(&before, &after).to_text();
        ui::info(format!(
            "Recorded `{flags}`, without which the replay failed:{}",
            ui::list(changes.lines())
        ));
    }
    Ok(mended)
}
