//! `mif init --migrate`: from the flake of an earlier release to the one that holds no fact about the build.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use anyhow::{Context, Result, bail, ensure};

use super::steps::{Entry, Init};
use super::summary;
use crate::choices::{self, Choices};
use crate::cli::InitArgs;
use crate::commands::Outcome;
use crate::flake;
use crate::flake::released::migration::{Migration, Setting};
use crate::flake::released::{self, Released};
use crate::tool;
use crate::util::message::Hint;
use crate::util::{files, text, ui};

pub fn run(args: &InitArgs) -> Result<Outcome> {
    let place = &args.run.fetch.project;
    let project = tool::open_project(&place.project_dir)?;
    let path = place.file(flake::FILE);
    let text = text::read(&path)?;
    ensure!(
        released::calls_builder(&text),
        format!(
            "{} calls none of mif's builders, so there is nothing to migrate",
            path.display()
        )
        .hint("`mif init` sets a project up, and `mif run` keeps it up to date")
    );
    ensure!(
        !project.has(choices::FILE),
        format!(
            "{} exists already, and may say something else than the flake",
            place.file(choices::FILE).display()
        )
        .hint("move it elsewhere, and run this command again")
    );
    let old = Released::read(&text).with_context(|| format!("cannot read {}", path.display()))?;
    files::ensure_writable(&path)?;

    // Most edits show in the text, and then no build has to run.
    let history = project.history()?;
    let (folder, tags) = (
        project
            .root()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy(),
        history.tags()?,
    );
    let mut setting = Setting {
        history: &history,
        folder: &folder,
        tags: tags.as_deref(),
        build: None,
    };
    let first = old.migration(&setting, Choices::default());
    ensure_whole(&first, &old, "nothing was changed")?;

    let mut init = Init::check(args, Some(&first.choices))?;
    (init.entry, init.input) = (Entry::NewFlake, old.input.clone());
    init.library()?;
    let rehearsed = match init.lock_and_rehearse()? {
        ControlFlow::Continue(rehearsed) => rehearsed,
        ControlFlow::Break(outcome) => return Ok(outcome),
    };
    setting.build = Some(&rehearsed.build);
    let migration = old.migration(&setting, init.choose(&rehearsed)?);
    ensure_whole(&migration, &old, "at most the lock was changed")?;

    let facts = init.write(&rehearsed, migration.choices)?;
    let mut notes = migration.notes;
    notes.insert(
        "`nix flake check` runs every test that can run, but for `skip-tests` in mif.toml"
            .to_owned(),
    );
    notes.extend(
        facts
            .jdk
            .filter(|jdk| Some(*jdk) != facts.choices.jdk)
            .map(|jdk| format!("the build runs on JDK {jdk}, which the project asks for")),
    );
    notes.extend(
        old.dropped_system
            .map(|it| format!("there are no packages for {it}")),
    );
    ui::info(format!("From now on:{}", ui::list(notes)));
    if old.input.is_some() {
        ui::warn(
            "the input `mif` has to be as new as this mif, or it lacks `mifProject`"
                .hint("run `nix flake lock --update-input mif`; if its address names a version, raise that first"),
        );
    }
    summary::show(&init, &rehearsed, &facts)?;
    Ok(Outcome::Done)
}

/// Prints what would replace a flake that the user has edited, and fails.
fn ensure_whole(migration: &Migration, old: &Released, outcome: &str) -> Result<()> {
    if migration.is_whole() {
        return Ok(());
    }
    ui::data(&format!(
        "# ---- {}\n{}\n# ---- {}\n{}",
        choices::FILE,
        migration.choices.text(&BTreeSet::new())?,
        flake::FILE,
        migration.flake(old.input.as_deref())
    ))?;
    let mut message = format!("{} has edits of yours, so {outcome}", flake::FILE);
    if !migration.edits.is_empty() {
        message += &format!(
            ". The files above do not say these:{}",
            ui::list(&migration.edits)
        );
    }
    let update = old
        .input
        .as_ref()
        .map(|_| " and `nix flake lock --update-input mif`");
    bail!(
        message
            .hint(format!(
                "to move by hand, save the two files above, and run `mif init`{}",
                update.unwrap_or_default()
            ))
            .hint("or keep the flake, which goes on working")
    )
}
