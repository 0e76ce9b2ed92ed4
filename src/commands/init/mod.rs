//! `mif init`: from a project to files that any machine can build.

mod migrate;
mod plan;
mod steps;
mod summary;

use std::ops::ControlFlow;

use anyhow::Result;

use self::steps::Init;
use super::Outcome;
use crate::cli::InitArgs;
use crate::flake;
use crate::flake::library::{self, FOLDER, Update};
use crate::tool;
use crate::util::message::Hint;
use crate::util::{text, ui};

pub fn run(args: &InitArgs) -> Result<Outcome> {
    if args.migrate {
        return migrate::run(args);
    }
    if args.update {
        return update(args).map(|()| Outcome::Done);
    }
    // All that can be refused is refused before the build runs, and nothing but the lock is written until it has.
    let init = Init::check(args, None)?;
    let rehearsed = match init.lock_and_rehearse()? {
        ControlFlow::Continue(rehearsed) => rehearsed,
        ControlFlow::Break(outcome) => return Ok(outcome),
    };
    if init.keeps_old_flake {
        plan::write(&init, &rehearsed)?;
    } else {
        let facts = init.write(&rehearsed, init.choose(&rehearsed)?)?;
        summary::show(&init, &rehearsed, &facts)?;
    }
    Ok(Outcome::Done)
}

fn update(args: &InitArgs) -> Result<()> {
    let place = &args.run.fetch.project;
    let project = tool::open_project(&place.project_dir)?;
    let (flake, copy) = (place.file(flake::FILE), place.file(FOLDER));
    let is_used = text::read(&flake).is_ok_and(|text| text.contains(FOLDER));
    let is_new = !library::exists(&copy);
    let update = Update::plan(&copy, &project)?;
    update.warn_of_edits();
    update.apply()?;
    if is_new && !is_used {
        ui::warn(
            format!("{} does not use this copy yet", flake.display())
                .hint(format!("add `(import ./{FOLDER}/overlay.nix)` to the overlays of nixpkgs, in place of any input `mif`")),
        );
    }
    Ok(())
}
