//! Reads the lock or the mif.toml that a command is about.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::suggest;
use crate::choices::{self, Choices};
use crate::cli::{LockArgs, ProjectArgs};
use crate::lock::Lock;
use crate::lock::existing::Existing;
use crate::lock::read::{self, Form, NewerFormat};
use crate::util::message::{Explain, Hint};
use crate::util::ui;

/// The project's lock, whatever code it holds.
fn form(args: &LockArgs) -> Result<Form> {
    let path = args.path();
    let run = suggest::command(args, &[]);
    if !path.exists() {
        bail!(
            format!("there is no lock at {}", path.display())
                .hint(format!("write one with `{run}`"))
        );
    }
    read::any_form(&path).map_err(|error| {
        let hint = if error.is::<NewerFormat>() || !path.is_file() {
            return error;
        } else if Existing::is_readable(&path) {
            format!("mend it with `{run}`")
        } else {
            format!(
                "restore it, or write it anew with `{}`, which loses the flags that it recorded",
                suggest::command(args, &["--force".to_owned()])
            )
        };
        "".hint(hint).caused_by(error)
    })
}

/// For a command that reports foreign code in its own way.
pub fn unchecked(args: &LockArgs) -> Result<Lock> {
    form(args)?.with_file_hashes(&args.path())
}

/// For a command that shows or downloads what the lock's data says.
pub fn any_form(args: &LockArgs) -> Result<Form> {
    let form = form(args)?;
    if let Some(message) = foreign_code(&form, &args.path()) {
        ui::warn(message.hint(restore(args)));
    }
    Ok(form)
}

pub fn with_file_hashes(args: &LockArgs) -> Result<Lock> {
    any_form(args)?.with_file_hashes(&args.path())
}

/// For a command whose result would be untrue of a lock with foreign code, or one that Nix cannot read.
pub fn with_own_code(args: &LockArgs) -> Result<Lock> {
    let form = form(args)?;
    if let Some(message) = foreign_code(&form, &args.path()) {
        bail!(message.hint(restore(args)));
    }
    let lock = form.with_file_hashes(&args.path())?;
    ensure!(
        lock.unreadable.is_none(),
        format!("Nix cannot read {}", args.path().display())
            .hint(format!("mend it with `{}`", suggest::command(args, &[])))
    );
    Ok(lock)
}

/// A lock that is named by itself, and need not be that of any project.
pub fn named(path: &Path) -> Result<Form> {
    let form = read::any_form(path)?;
    foreign_code(&form, path).into_iter().for_each(ui::warn);
    Ok(form)
}

pub fn choices(project: &ProjectArgs) -> Result<Choices> {
    Choices::read(&project.project_dir)?.explain(|| {
        format!("there is no {}", project.file(choices::FILE).display()).hint(
            "`mif init` writes one, and `mif init --migrate` does for the flake of an earlier mif",
        )
    })
}

fn foreign_code(form: &Form, path: &Path) -> Option<String> {
    let Form::Current(lock) = form else {
        return None;
    };
    Some(format!(
        "{} has {}, so Nix may fetch other files than it lists",
        path.display(),
        lock.foreign_code.as_ref()?
    ))
}

fn restore(args: &LockArgs) -> String {
    format!("restore the code with `{}`", suggest::command(args, &[]))
}
