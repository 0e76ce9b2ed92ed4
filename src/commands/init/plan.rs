//! `mif init --refresh` beside a flake that calls the builders itself.

use anyhow::Result;

use super::steps::{Init, Rehearsed};
use crate::choices::Choices;
use crate::commands::shared::old_flake;
use crate::flake::facts;
use crate::flake::released::plan;
use crate::util::message::Hint;
use crate::util::{files, ui};

pub fn write(init: &Init, rehearsed: &Rehearsed) -> Result<()> {
    let (needs, path) = (init.needs(rehearsed), init.file(facts::FILE));
    files::write_atomically(
        &path,
        ui::json(&plan::of(&needs, rehearsed.tool))?.as_bytes(),
    )?;
    ui::info(
        format!("Wrote {}", path.display())
            .hint("after `mif init --migrate`, `mif run` keeps it and the packages up to date"),
    );
    old_flake::warn(&init.setup, &rehearsed.lock, Some(&needs));
    init.setup
        .project
        .warn_of_differences_in_nix(&needs.uses())?;
    let untracked = needs.untracked(&Choices::default());
    if init.history.is_repository && !untracked.is_empty() {
        let hint = format!(
            "in the project, run `git add {}`",
            ui::shell_words(&untracked)
        );
        ui::warn("the build reads files that git does not track, so a flake lacks them".hint(hint));
    }
    if let Some(obstacle) = &rehearsed.outside.obstacle {
        ui::warn(obstacle.to_string().hints(obstacle.next_steps().to_vec()));
    }
    Ok(())
}
