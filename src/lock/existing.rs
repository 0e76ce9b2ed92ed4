//! The file that a new lock is about to replace.

use std::path::Path;

use anyhow::Result;

use super::artifacts::Artifacts;
use super::read::{self, Form, NewerFormat};
use super::saved::Saved;
use super::settings::Settings;
use super::syntax::Repeats;
use super::{Header, Lock};
use crate::recipe::Recipe;
use crate::util::message::Hint;
use crate::util::{files, ui};

#[derive(Default)]
pub struct Existing {
    /// The lock's files and header. For a merge conflict, those of both sides.
    pub lock: Lock,
    /// Whether it is a sound lock in today's form, which could be left as it is.
    pub intact: bool,
    /// What it holds, in any form. `None` if there is no lock yet.
    pub artifacts: Option<Artifacts>,
    pub settings: Option<Settings>,
}

impl Existing {
    /// `force` allows replacing a file that is not a lock.
    pub fn read(path: &Path, force: bool) -> Result<Self> {
        if !path.exists() || files::is_stream(path) {
            return Ok(Self::default());
        }
        match Saved::at(path).and_then(|saved| Ok((Self::parse(&saved.text())?, saved))) {
            Ok((mut existing, saved)) => {
                existing.intact &= saved.unreadable(path).is_none() && !saved.has_mark();
                if let Some(code) = &existing.lock.foreign_code {
                    ui::warn(format!(
                        "{} has {code}; a new lock will not",
                        path.display()
                    ));
                }
                Ok(existing)
            }
            Err(error) if error.is::<NewerFormat>() => {
                Err(error.context(format!("cannot read the lock {}", path.display())))
            }
            Err(error) if force => {
                ui::warn(format!(
                    "{} cannot be read as a lock, so any flags that it recorded are lost: \
                     {error:#}",
                    path.display()
                ));
                Ok(Self::default())
            }
            Err(error) => Err(format!("{} exists and is not a lock", path.display())
                .hint(
                    "pass --force to overwrite it and lose any flags that it recorded, or choose \
                     another file with -o",
                )
                .caused_by(error)),
        }
    }

    /// Whether a new lock can replace the file at `path` and keep what it recorded.
    pub fn is_readable(path: &Path) -> bool {
        Saved::at(path).is_ok_and(|saved| Self::parse(&saved.text()).is_ok())
    }

    fn parse(text: &str) -> Result<Self> {
        // Flakes see only tracked files, so people `touch` and add the lock before they fill it.
        if text.trim().is_empty() {
            return Ok(Self::default());
        }
        if let Ok(form) = read::parse(text) {
            return Ok(Self::of(form));
        }
        let [ours, theirs] = crate::util::text::sides(text);
        let mut merged = Self::of(read::parse_with(&ours, Repeats::KeepFirst)?);
        let theirs = Self::of(read::parse_with(&theirs, Repeats::KeepLast)?).lock;
        unite(&mut merged.lock.header, theirs.header);
        merged.lock.declared.unite(theirs.declared);
        merged.lock.foreign_code = merged.lock.foreign_code.or(theirs.foreign_code);
        for (path, entry) in theirs.files {
            merged.lock.files.entry(path).or_insert(entry);
        }
        Ok(Self {
            intact: false,
            ..merged
        })
    }

    fn of(form: Form) -> Self {
        let artifacts = Some(Artifacts::of_form(&form));
        let settings = Some(Settings::of_form(&form));
        let (intact, lock) = match form {
            Form::Current(lock) => (lock.foreign_code.is_none(), lock),
            Form::Json(lock) => (false, lock),
            Form::Directories(_) => (false, Lock::default()),
        };
        Self {
            lock,
            intact,
            artifacts,
            settings,
        }
    }
}

/// Keeps what either side recorded.
fn unite(ours: &mut Header, theirs: Header) {
    fn add<T: PartialEq>(ours: &mut Vec<T>, theirs: Vec<T>) {
        for item in theirs {
            if !ours.contains(&item) {
                ours.push(item);
            }
        }
    }
    // No `..` here, so that a new field cannot get lost in a merge unnoticed.
    let Recipe {
        build_tool,
        keep_going,
        targets,
        tasks,
        commands,
        watch,
        include,
        platforms,
    } = theirs.recipe;
    add(&mut ours.recipe.targets, targets);
    add(&mut ours.recipe.tasks, tasks);
    add(&mut ours.recipe.commands, commands);
    add(&mut ours.recipe.watch, watch);
    add(&mut ours.recipe.include, include);
    add(&mut ours.recipe.platforms, platforms);
    ours.recipe.build_tool = ours.recipe.build_tool.take().or(build_tool);
    ours.recipe.keep_going |= keep_going;
    add(&mut ours.repositories, theirs.repositories);
    ours.bundles.unite(theirs.bundles);
}
