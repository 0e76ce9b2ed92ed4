//! `mif init`: from a project to files that any machine can build.

mod plan;
pub(super) mod steps;
pub(super) mod summary;

use anyhow::Result;

use self::steps::Init;
use super::Outcome;
use crate::cli::InitArgs;
use crate::flake::library::{self, FOLDER, Update};
use crate::flake::{self};
use crate::tool;
use crate::util::message::Hint;
use crate::util::{text, ui};

pub fn run(args: &InitArgs) -> Result<Outcome> {
    if args.update {
        return update(args).map(|()| Outcome::Done);
    }
    // All that can be refused is refused before the build runs, and nothing but the lock is written until it has.
    let init = Init::check(args, None)?;
    if let Outcome::Differs = init.lock()? {
        return Ok(Outcome::Differs);
    }
    if args.run.fetch.dry_run {
        init.describe();
        return Ok(Outcome::Done);
    }
    let rehearsed = init.rehearse()?;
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
    let tools = tool::in_use(&project);
    let (flake, copy) = (place.file(flake::FILE), place.file(FOLDER));
    let is_used = text::read(&flake).is_ok_and(|text| text.contains(FOLDER));
    let is_new = !library::exists(&copy);
    let update = Update::plan(&copy, &tools)?;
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
