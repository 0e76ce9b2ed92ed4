//! Beside a mif.toml, `check` compares and `run` rewrites mif.json and nix/mif along with the lock.

use std::path::PathBuf;

use anyhow::Result;

use super::setup::Setup;
use crate::choices::{self, Choices, Editor};
use crate::cli::LibraryArgs;
use crate::flake::facts::{self, Context, Facts, Saved};
use crate::flake::library::{self, FOLDER, Update};
use crate::flake::packages::LIBRARY;
use crate::flake::tag::Tag;
use crate::lock::Lock;
use crate::project::history::History;
use crate::tool::model::Build;
use crate::util::message::Hint;
use crate::util::{files, text, ui};

pub struct Refresh<'a> {
    setup: &'a Setup,
    choices: &'a Choices,
    history: History,
    saved: Saved,
    path: PathBuf,
}

impl<'a> Refresh<'a> {
    /// `None` where the lock is all that there is to keep current.
    pub fn of(setup: &'a Setup) -> Result<Option<Self>> {
        let path = setup.place.project.file(facts::FILE);
        let Some(choices) = &setup.choices else {
            if !setup.project.has(choices::FILE)
                && Saved::read(&path).is_ok_and(|it| it.facts.is_some())
            {
                ui::warn(
                    format!(
                        "there is no {}, so {} is not kept up to date",
                        choices::FILE,
                        path.display()
                    )
                    .hint("`mif init --refresh` writes it again; then add it to git"),
                );
            }
            return Ok(None);
        };
        Ok(Some(Self {
            setup,
            choices,
            history: setup.project.history()?,
            saved: Saved::read(&path)?,
            path,
        }))
    }

    fn context<'b>(&'b self, choices: &'b Choices, lock: &'b Lock) -> Result<Context<'b>> {
        Ok(Context {
            project: &self.setup.project,
            history: &self.history,
            choices,
            lock,
            tool: self.setup.tool(lock)?,
        })
    }

    /// What `differences` finds between mif.json and the project.
    fn compare(
        &self,
        lock: &Lock,
        differences: fn(&Facts, &Context) -> Result<Vec<String>>,
    ) -> Result<Vec<String>> {
        Ok(match (&self.saved.facts, self.saved.fault) {
            (Some(old), None) => differences(old, &self.context(self.choices, lock)?)?,
            (_, fault) => Vec::from_iter(fault.map(|it| format!("{} {it}", facts::FILE))),
        })
    }

    /// Why the build tool has to be asked for the modules, even if `lock` is current.
    pub fn reasons_to_ask(&self, lock: &Lock) -> Result<Vec<String>> {
        self.compare(lock, Facts::reasons_to_ask)
    }

    /// Why `mif run` would change what Nix builds, even if `lock` is current.
    pub fn reasons(&self, lock: &Lock) -> Result<Vec<String>> {
        let mut reasons = self.compare(lock, Facts::changes)?;
        if !text::is_utf8(&self.setup.place.project.file(choices::FILE))? {
            reasons.push(format!(
                "Nix cannot read {}, which is not in UTF-8",
                choices::FILE
            ));
        }
        reasons.extend(self.library().iter().flat_map(Update::reasons));
        self.saved.facts.iter().try_for_each(|it| self.warn(it))?;
        Ok(reasons)
    }

    /// The tag to start from. `name` is the value of --tag.
    pub fn tag(&self, name: Option<&str>) -> Result<Option<Tag>> {
        let recorded = self.saved.facts.as_ref().and_then(|it| it.tag.as_ref());
        Tag::requested(&self.history, name, recorded)
    }

    /// `build` may be left out if there are no [`Self::reasons_to_ask`].
    pub fn write(
        &self,
        lock: &Lock,
        build: Option<&Build>,
        tag: Option<Tag>,
        libraries: &LibraryArgs,
    ) -> Result<()> {
        let before = self.saved.facts.as_ref();
        let facts = |choices: &Choices| {
            let (context, tag) = (self.context(choices, lock)?, tag.clone());
            match (build, before) {
                (None, Some(before)) => before.with_tag(tag).refreshed(&context),
                _ => Facts::of(build.unwrap_or(&Build::default()), &context, tag),
            }
        };

        let mut editor = Editor::open(&self.setup.place.project.project_dir)?;
        let mut wanted = self.choices.clone();
        record_libraries(&mut wanted, libraries, &self.history)?;
        editor.adopt(&wanted)?;
        let mut now = facts(self.choices)?;
        for old in self.choices.named_packages() {
            if let Some(new) = before.and_then(|before| now.successor(before, old)) {
                ui::info(format!(
                    "The package `{old}` is gone and `{new}` is new, so that gets its choices"
                ));
                editor.rename_package(old, new);
            }
        }
        let choices = editor.save()?;
        if choices != *self.choices {
            now = facts(&choices)?;
        }

        if self.saved.fault.is_some() || before != Some(&now) {
            files::write_atomically(&self.path, ui::json(&now)?.as_bytes())?;
            ui::info(format!("Wrote {}", self.path.display()));
        }
        self.warn(&now)?;
        self.library()
            .filter(Update::is_needed)
            .map_or(Ok(()), Update::apply)
    }

    /// `None` if the project has no copy, or one that is not for this mif to change.
    fn library(&self) -> Option<Update> {
        let file = |name| self.setup.place.project.file(name);
        let is_used = library::is_used(self.setup.project.root());
        let plan = || Update::plan(&file(FOLDER), &self.setup.project);
        let warn =
            |error: &anyhow::Error| ui::warn(format!("{FOLDER} is left as it is").because(error));
        let update = is_used.then(plan)?.inspect_err(warn).ok()?;
        update.warn_of_edits();
        Some(update)
    }

    fn warn(&self, facts: &Facts) -> Result<()> {
        for (name, _) in facts.choices.made() {
            if facts.packaged(name).is_some() {
                ui::warn(
                    format!(
                        "`{name}` of {} hides the package of a module",
                        choices::FILE
                    )
                    .hint("give it another name"),
                );
            }
        }
        let named = facts.choices.named_packages().into_iter();
        for name in named.filter(|it| *it != LIBRARY && facts.packaged(it).is_none()) {
            let known = facts
                .modules
                .values()
                .filter_map(|it| it.package.as_deref());
            ui::warn(
                format!(
                    "{} names the package `{}`, and the build has only these:{}",
                    choices::FILE,
                    ui::one_line(name),
                    ui::list(known.chain([LIBRARY]))
                )
                .hint("write one of them in its place"),
            );
        }
        facts
            .tag
            .iter()
            .try_for_each(|tag| tag.warn_if_absent(&self.history))
    }
}

/// Records the folders of --local-library that another checkout can have too, and of any other only that there is one.
pub fn record_libraries(
    choices: &mut Choices,
    libraries: &LibraryArgs,
    history: &History,
) -> Result<()> {
    if libraries.folders.is_empty() {
        return Ok(());
    }
    let (mut names, mut needs_more) = (Vec::new(), false);
    for folder in &libraries.folders {
        let inside = folder.real.strip_prefix(&history.top).ok();
        needs_more |= inside.is_none();
        let name = match inside {
            Some(path) => history.in_project(path),
            None if folder.given.is_relative() => {
                files::way(&history.top.join(&history.subfolder), &folder.given)?
            }
            None => continue,
        };
        let name = name.to_string_lossy();
        names.push(if name.is_empty() { "." } else { &name }.to_owned());
    }
    // A colleague's own place for the library does not replace the one that all share.
    if !names.is_empty() {
        choices.local_libraries = names;
    }
    choices.needs_local_library |= needs_more;
    Ok(())
}
