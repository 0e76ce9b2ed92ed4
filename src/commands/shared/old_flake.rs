//! Warns of facts that are out of date beside a flake which calls the builders itself.

use anyhow::Result;

use super::setup::Setup;
use crate::flake::needs::Needs;
use crate::flake::released::Released;
use crate::flake::{self, facts};
use crate::lock::Lock;
use crate::util::message::Hint;
use crate::util::ui;

const MIGRATE: &str = "after `mif init --migrate`, `mif run` keeps such facts up to date";

/// It starts no JVM, and a flake that cannot be compared is no error. `needs` come from a rehearsal.
pub fn warn(setup: &Setup, lock: &Lock, needs: Option<&Needs>) {
    let compared = setup
        .old_flake()
        .and_then(|old| old.map_or(Ok(()), |old| compare(&old, setup, lock, needs)));
    if let Err(error) = compared {
        ui::warn(format!("{} was not compared with the project", flake::FILE).because(&error));
    }
}

fn compare(old: &Released, setup: &Setup, lock: &Lock, needs: Option<&Needs>) -> Result<()> {
    let history = setup.project.history()?;
    let report = |name: &str, facts: Vec<String>, step: &str| {
        if !facts.is_empty() {
            let (path, facts) = (
                setup.place.project.file(name),
                facts.iter().map(|it| ui::one_line(it)),
            );
            ui::warn(
                format!("{} is out of date:{}", path.display(), ui::list(facts))
                    .hint(step)
                    .hint(MIGRATE),
            );
        }
    };
    let mut facts = Vec::from_iter(old.outdated(&history, setup.declared_jdk(lock)?));
    if let Some(needs) = needs {
        facts.extend(old.outdated_packages(needs));
        facts.extend(
            old.lacking_arguments(needs)
                .iter()
                .map(|it| format!("its builders lack `{it}`")),
        );
    }
    report(flake::FILE, facts, "edit it");
    report(
        facts::FILE,
        old.outdated_plan(&setup.project, &history)?,
        "write it again with `mif init --refresh`",
    );
    Ok(())
}
