//! With `editor = true` in mif.toml, `check` compares and `run` rewrites the editor's lock.

use std::path::PathBuf;

use anyhow::Result;

use super::output;
use super::setup::Setup;
use crate::choices;
use crate::cli::RunArgs;
use crate::lock::Lock;
use crate::lock::existing::Existing;
use crate::recipe::Flags;
use crate::resolve::{Resolver, editor};
use crate::util::message::{Explain, Hint};
use crate::util::ui;

const FILE: &str = "editor-lock.nix";

fn path(setup: &Setup) -> PathBuf {
    setup.place.project.file(FILE)
}

fn is_wanted(setup: &Setup) -> bool {
    setup.choices.as_ref().is_some_and(|it| it.editor)
}

/// Why `mif run` would change it, even if `lock` is current.
pub fn reason(setup: &Setup, lock: &Lock) -> Option<String> {
    if !is_wanted(setup) {
        return None;
    }
    let fault = match Existing::read(&path(setup), false) {
        _ if !path(setup).exists() => "is missing",
        Ok(old) if old.intact && old.lock.header.inputs == editor::inputs(lock) => return None,
        Ok(old) if old.intact => "belongs to another lock",
        _ => "is damaged",
    };
    Some(format!("{FILE} {fault}"))
}

pub fn write(args: &RunArgs, setup: &Setup, lock: &Lock) -> Result<()> {
    let (path, flags) = (path(setup), &args.fetch);
    if !is_wanted(setup) {
        if path.exists() {
            let text = format!(
                "{} is not used without `editor = true` in {}",
                path.display(),
                choices::FILE
            );
            ui::info(text.hint("you can delete it"));
        }
        return Ok(());
    }
    let reuse = !args.force && !flags.accept_changed;
    if reuse && reason(setup, lock).is_none() {
        return Ok(());
    }
    ui::info("Locking what an editor asks for, which no package needs");
    let (is_new, old) = (!path.exists(), Existing::read(&path, args.force)?);
    let request = setup.request(lock, &Flags::default())?;
    let downloads = super::downloads(&flags.download)?;
    let resolver = Resolver {
        // The build's own files have just been checked.
        reuse: true,
        trusted: (!flags.accept_changed).then_some(lock),
        ..setup.resolver(&request, &downloads, lock)
    };
    let nothing = Lock::default();
    let known = if flags.accept_changed {
        &nothing
    } else {
        &old.lock
    };
    let result = editor::resolve(&resolver, setup.tool(lock)?, known, |located| {
        if !args.no_store {
            output::add_to_store(located);
        }
        // Its artifacts follow those of the build's lock, whose changes have been shown.
        let quiet = Existing {
            artifacts: None,
            settings: None,
            lock: old.lock.clone(),
            intact: old.intact,
        };
        output::save(&located.lock, &path, &quiet)
    });
    result.explain(|| {
        format!("{} was not written", path.display()).hint(
            "the files that packages need are up to date; `editor = false` turns this step off",
        )
    })?;
    if is_new {
        ui::info(format!(
            "Add it to git, or Nix will not see it: `git add {}`",
            ui::shell_words(&[path.to_string_lossy()])
        ));
    }
    Ok(())
}
