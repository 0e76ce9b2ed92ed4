//! `run --verify`: replays a lock, and records the tasks without which the replay lacks artifacts.

use anyhow::Result;

use super::replay::{Replay, Verdict};
use super::{Resolved, Resolver};
use crate::lock::Lock;
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::recipe;
use crate::tool::Job;
use crate::util::ui;

/// How often further tasks are recorded before mif gives up.
const MOST_ROUNDS: usize = 3;

pub struct Mender<'a> {
    /// Words the command that would lock all that a job's replay needs.
    pub suggest: &'a dyn Fn(&Job) -> Result<String>,
}

impl Mender<'_> {
    /// Returns `None`, after saying why, if the replay still fails.
    pub fn resolve(&self, resolver: &Resolver) -> Result<Option<Resolved>> {
        self.round(resolver, MOST_ROUNDS)
    }

    fn round(&self, resolver: &Resolver, rounds: usize) -> Result<Option<Resolved>> {
        let resolved = resolver.resolve()?;
        let located = &resolved.located;
        let replay = self.replay(resolver, &located.lock)?;
        let Verdict::Failed(failure) = replay.run(&located.files)? else {
            return Ok(Some(resolved));
        };
        if rounds > 0 && resolver.forget_replaced(&resolved.inherited)? {
            failure.dismiss();
            return self.round(resolver, rounds - 1);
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
        let mended = self.round(&again, rounds - 1)?;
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

    pub fn replay<'a>(&self, resolver: &'a Resolver, lock: &'a Lock) -> Result<Replay<'a>> {
        Replay::new(resolver, lock, (self.suggest)(&resolver.request.job()?)?)
    }
}
