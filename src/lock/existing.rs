//! The file that a new lock is about to replace.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Result, bail};

use super::artifacts::Artifacts;
use super::read::{self, Form, NewerFormat};
use super::syntax::Repeats;
use super::{Header, Lock};
use crate::util::hash::Hash;
use crate::util::{files, ui};

#[derive(Default)]
pub struct Existing {
    /// The lock's files and header. For a merge conflict, those of both sides.
    pub lock: Lock,
    /// Whether it is a sound lock in today's form, which could be left as it is.
    pub intact: bool,
    /// What it holds, in any form. `None` if there is no lock yet.
    pub artifacts: Option<Artifacts>,
}

impl Existing {
    /// `force` allows replacing a file that is not a lock.
    pub fn read(path: &Path, force: bool) -> Result<Self> {
        if !path.exists() || files::is_stream(path) {
            return Ok(Self::default());
        }
        match read::file_text(path).and_then(|text| Self::parse(&text)) {
            Ok(existing) => Ok(existing),
            Err(error) if error.is::<NewerFormat>() => {
                Err(error.context(format!("cannot read the lock {}", path.display())))
            }
            Err(_) if force => Ok(Self::default()),
            Err(error) => Err(error.context(format!(
                "{} exists and is not a lock\nhint: pass --force to overwrite it, or choose another file with -o",
                path.display()
            ))),
        }
    }

    fn parse(text: &str) -> Result<Self> {
        // Flakes see only tracked files, so people `touch` and add the lock before they fill it.
        if text.trim().is_empty() {
            return Ok(Self::default());
        }
        if let Ok(form) = read::parse(text) {
            return Ok(Self::of(form));
        }
        let [ours, theirs] = sides(text).map(|side| read::parse_with(&side, Repeats::KeepFirst));
        let (mut merged, theirs) = (Self::of(ours?), Self::of(theirs?).lock);
        unite(&mut merged.lock.header, theirs.header);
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
        match form {
            Form::Current(lock) => Self {
                lock,
                intact: true,
                artifacts,
            },
            Form::Json(lock) => Self {
                lock,
                intact: false,
                artifacts,
            },
            Form::Directories(_) => Self {
                artifacts,
                ..Self::default()
            },
        }
    }

    /// Fails if a release that was locked before now has other bytes.
    pub fn ensure_same_releases(&self, new: &Lock) -> Result<()> {
        let old: HashMap<&str, Hash> = self
            .lock
            .downloads()
            .map(|file| (file.url.as_str(), file.hash))
            .collect();
        let changed: Vec<String> = new
            .downloads()
            .filter(|file| !file.path.is_mutable())
            .filter_map(|file| {
                let before = old
                    .get(file.url.as_str())
                    .filter(|&&hash| hash != file.hash)?;
                Some(format!(
                    "{}\n    locked: {before}\n    now:    {}",
                    file.url, file.hash
                ))
            })
            .collect();
        if !changed.is_empty() {
            bail!(
                "the bytes of {} have changed, so the lock is left as it was:{}\n\
                 hint: a release should never change; if you trust the new bytes, pass --accept-changed",
                ui::count(changed.len(), "locked file"),
                ui::list(changed)
            );
        }
        Ok(())
    }
}

/// The two texts that a file with git's conflict markers stands for. Without any, they are the same.
fn sides(text: &str) -> [String; 2] {
    let mut sides: [String; 2] = Default::default();
    let mut belongs = [true, true];
    for line in text.lines() {
        match line.get(..7) {
            Some("<<<<<<<") => belongs = [true, false],
            Some("|||||||") => belongs = [false, false],
            Some("=======") => belongs = [false, true],
            Some(">>>>>>>") => belongs = [true, true],
            _ => {
                for (side, _) in sides
                    .iter_mut()
                    .zip(belongs)
                    .filter(|(_, belongs)| *belongs)
                {
                    side.extend([line, "\n"]);
                }
            }
        }
    }
    sides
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
    add(&mut ours.recipe.targets, theirs.recipe.targets);
    add(&mut ours.recipe.tasks, theirs.recipe.tasks);
    add(&mut ours.recipe.commands, theirs.recipe.commands);
    add(&mut ours.recipe.watch, theirs.recipe.watch);
    add(&mut ours.recipe.platforms, theirs.recipe.platforms);
    ours.recipe.build_tool = ours.recipe.build_tool.take().or(theirs.recipe.build_tool);
    ours.recipe.keep_going |= theirs.recipe.keep_going;
    add(&mut ours.repositories, theirs.repositories);
    ours.bundle = ours.bundle.take().or(theirs.bundle);
}
