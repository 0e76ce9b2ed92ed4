//! The steps of `mif init`, in their order.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::choices::{self, Choices, Editor};
use crate::cli::InitArgs;
use crate::commands::Outcome;
use crate::commands::run::{self, Effort};
use crate::commands::shared::refresh::record_libraries;
use crate::commands::shared::setup::Setup;
use crate::commands::shared::{downloads, suggest};
use crate::flake::facts::{self, Context, Facts, Saved};
use crate::flake::library::{self, FOLDER, Update};
use crate::flake::needs::Needs;
use crate::flake::released::{self, plan};
use crate::flake::tag::Tag;
use crate::flake::{self, origin, packages, stages, text};
use crate::lock::Lock;
use crate::lock::existing::Existing;
use crate::project::history::History;
use crate::recipe::Flags;
use crate::resolve::offline::{Offline, rehearsal};
use crate::tool::Tool;
use crate::tool::model::{Build, Question, Role};
use crate::tool::outside::Outside;
use crate::util::message::{Explain, Hint};
use crate::util::{self, files, ui};

/// The Nix file that calls `mifProject`.
#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    NewFlake,
    OwnFlake,
    DefaultNix,
}

pub struct Init<'a> {
    pub args: &'a InitArgs,
    pub setup: Setup,
    pub history: History,
    pub entry: Entry,
    /// The reference of the input `mif`. Without one, the project has a copy of the library.
    pub input: Option<String>,
    /// Whether only the lock and a mif.json of format 1 are written.
    pub keeps_old_flake: bool,
    /// Those of mif.toml, or those that mif.json has of a lost one.
    known: Option<Choices>,
    name: String,
    /// From the project's folder.
    lock: String,
    tag: Option<Tag>,
    locks: bool,
}

pub struct Rehearsed {
    pub lock: Lock,
    pub tool: Tool,
    pub build: Build,
    pub outside: Outside,
}

impl<'a> Init<'a> {
    /// `old` is what the flake that is to be replaced says.
    pub fn check(args: &'a InitArgs, old: Option<&Choices>) -> Result<Self> {
        let mut setup = Setup::for_locking(args.run.lock(), &args.run.fetch)?;
        if let Some(old) = old {
            setup.follow(old);
        }
        let file = |name| args.run.fetch.project.file(name);
        let path = file(facts::FILE);
        let has_choices = setup.project.has(choices::FILE);
        ensure!(
            setup.choices.is_some() || !has_choices,
            format!(
                "{} names another lock than -o does",
                file(choices::FILE).display()
            )
            .hint("leave -o out, or change `lock` there")
        );
        let is_mifs = |text: String| {
            plan::is_mifs(&text)
                || (args.refresh || args.migrate) && util::text::has_conflict(&text)
        };
        ensure!(
            has_choices
                || path.symlink_metadata().is_err()
                || util::text::read(&path).is_ok_and(is_mifs),
            format!("{} exists, and mif has not written it", path.display())
                .hint("move it elsewhere")
        );
        files::ensure_writable(&path)?;
        let saved = Saved::read(&path)?.facts;
        let known = setup
            .choices
            .clone()
            .or(saved.as_ref().map(|it| it.choices.clone()));

        let exists = |name| file(name).symlink_metadata().is_ok();
        let entry = match (exists(flake::FILE), exists("default.nix") && !args.flake) {
            (true, _) => Entry::OwnFlake,
            (false, true) => Entry::DefaultNix,
            (false, false) => Entry::NewFlake,
        };
        let code = util::text::read(&file(flake::FILE)).ok();
        let is_old = code
            .as_ref()
            .is_some_and(|it| path.exists() || released::calls_builder(it));
        ensure!(
            args.refresh || args.migrate || known.is_some() || !is_old,
            format!("{} exists already, in the form of an earlier mif", file(flake::FILE).display())
                .hint("`mif init --migrate` moves it to today's form, and `mif init --refresh` keeps it as it is")
        );
        let is_copied =
            args.vendor || entry == Entry::DefaultNix || library::is_used(setup.project.root());
        let input = match &args.mif_flake {
            Some(reference) => Some(origin::given(reference)?),
            None => origin::own().filter(|_| !is_copied),
        };

        let keeps_old_flake =
            args.refresh && (known.is_none() || code.is_some_and(|it| released::names_plan(&it)));
        let folder = setup.project.root().file_name().unwrap_or_default();
        let earlier = known.as_ref().or(old);
        let name = earlier.map_or(packages::name(&folder.to_string_lossy()), |it| {
            it.name.clone()
        });
        if !keeps_old_flake {
            setup.project = setup.project.named(&name);
            (setup.is_project, setup.chosen_jdk) = (true, earlier.and_then(|it| it.jdk));
        }
        let history = setup.project.history()?;
        // A lock does not say which JDK it was made on, and mif.json does.
        let existing = Existing::read(&setup.place.path(), args.run.force)?;
        let made_on = saved.as_ref().and_then(|it| it.jdk.or(it.choices.jdk));
        let jdk = setup
            .jdk(&existing.lock)?
            .filter(|jdk| Some(*jdk) != made_on);
        setup.is_for_other_jdk = !keeps_old_flake
            && existing.intact
            && existing.lock.header.tool.is_some()
            && jdk.is_some();
        let recorded = saved.and_then(|it| it.tag);
        let flags = &args.run.fetch;
        let asks_for_lock = args.refresh
            || args.migrate
            || setup.is_for_other_jdk
            || args.run.force
            || args.run.verify
            || flags.accept_changed
            || flags.dry_run;
        let init = Self {
            lock: lock_in_project(&setup.place.path(), &history)?,
            tag: Tag::requested(&history, args.run.tag.as_deref(), recorded.as_ref())?,
            locks: asks_for_lock
                || flags.recipe.flags() != Flags::default()
                || !is_usable(&existing),
            args,
            setup,
            history,
            entry,
            input,
            keeps_old_flake,
            known,
            name,
        };
        init.library()?;
        Ok(init)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.setup.place.project.file(name)
    }

    /// The copy of the library, if it is to be written.
    pub fn library(&self) -> Result<Option<Update>> {
        let plan = || Update::plan(&self.file(FOLDER), &self.setup.project);
        self.has_copy().then(plan).transpose()
    }

    pub fn has_copy(&self) -> bool {
        let is_settled = self.args.refresh || self.known.is_some() && self.entry == Entry::OwnFlake;
        !self.keeps_old_flake
            && self.input.is_none()
            && (!is_settled || self.args.vendor || library::is_used(self.setup.project.root()))
    }

    pub fn is_first(&self) -> bool {
        self.known.is_none()
    }

    pub fn writes_flake(&self) -> bool {
        self.entry == Entry::NewFlake && !self.args.refresh
    }

    /// It breaks off after a replay that has failed, and in a dry run.
    pub fn lock_and_rehearse(&self) -> Result<ControlFlow<Outcome, Rehearsed>> {
        let args = &self.args.run;
        if self.locks
            && let Outcome::Differs = run::lock_alone(args, &self.setup, Effort::of(args))?
        {
            return Ok(ControlFlow::Break(Outcome::Differs));
        }
        if args.fetch.dry_run {
            let name = if self.writes_flake() {
                flake::FILE
            } else {
                facts::FILE
            };
            ui::info(format!(
                "Would ask the build to describe itself, and write {}",
                self.file(name).display()
            ));
            return Ok(ControlFlow::Break(Outcome::Done));
        }
        self.rehearse().map(ControlFlow::Continue)
    }

    /// A new lock that turns out to lack artifacts is completed, and tried once more.
    fn rehearse(&self) -> Result<Rehearsed> {
        let read = || Existing::read(&self.setup.place.path(), false).map(|it| it.lock);
        let first = self.rehearse_with(read()?)?;
        if !self.locks || self.args.run.verify || !first.outside.lacks_artifacts {
            return Ok(first);
        }
        let effort = Effort {
            force: false,
            verify: true,
        };
        run::lock_alone(&self.args.run, &self.setup, effort)?;
        match read()? {
            lock if lock.files.len() == first.lock.files.len() => Ok(first),
            lock => self.rehearse_with(lock),
        }
    }

    fn rehearse_with(&self, lock: Lock) -> Result<Rehearsed> {
        let (setup, args) = (&self.setup, self.args);
        let (tool, request) = (setup.tool(&lock)?, setup.request(&lock, &Flags::default())?);
        let flags = if setup.warn_if_stale(&request, &lock, " before you build")? {
            Vec::new()
        } else {
            suggest::compiling(&request.job()?)?
        };
        let downloads = downloads(&args.run.fetch.download)?;
        let resolver = setup.resolver(&request, &downloads, &lock);
        let offline = Offline::new(&resolver, suggest::command(&setup.place, &flags));
        let question = if args.library {
            Question::Modules
        } else {
            Question::Programs(args.module.as_deref())
        };
        let (build, outside) = rehearsal::run(&offline, tool, question)?;
        let has_jar = |role: &Role| [Role::Ships, Role::JarOnly].contains(role);
        ensure!(
            !tool.has_build_file(&setup.project)
                || build.modules.values().any(|it| has_jar(&it.role)),
            "the build has no JVM module to package"
                .hint("docs/nix.md shows how to run any task with `ivy-gather`")
        );
        Ok(Rehearsed {
            lock,
            tool,
            build,
            outside,
        })
    }

    pub fn needs<'b>(&'b self, rehearsed: &'b Rehearsed) -> Needs<'b> {
        Needs {
            build: &rehearsed.build,
            outside: &rehearsed.outside,
            history: &self.history,
            lock: &rehearsed.lock,
        }
    }

    /// The choices that the project had, or else those that the rehearsal suggests.
    pub fn choose(&self, rehearsed: &Rehearsed) -> Result<Choices> {
        let build = &rehearsed.build;
        let mut choices = self.known.clone().unwrap_or_else(|| {
            let stages = stages::of(build, &self.history).into_values().max();
            let mut choices = Choices {
                stages: stages.filter(|count| *count > 1),
                name: self.name.clone(),
                lock: Some(self.lock.clone()).filter(|it| it != choices::LOCK),
                ..self.needs(rehearsed).choices()
            };
            // Nothing is left out of a build whose modules have no folders of their own.
            if build
                .modules
                .values()
                .all(|it| it.folders().next().is_none())
            {
                choices.keep.clear();
            }
            packages::choose(build, &mut choices);
            choices
        });
        if let Some(module) = &self.args.module {
            let mut attributes = packages::attributes(build, &choices.name);
            // Any other name that the tool has accepted is the root's.
            choices.default = attributes.remove(module.as_str()).or(attributes.remove(""));
        } else if self.args.library {
            choices.default = Some(packages::LIBRARY.to_owned());
        }
        record_libraries(&mut choices, &self.args.run.fetch.libraries, &self.history)?;
        Ok(choices)
    }

    /// flake.nix comes last, so that a run which is cut short can be repeated.
    pub fn write(&self, rehearsed: &Rehearsed, choices: Choices) -> Result<Facts> {
        let context = Context {
            project: &self.setup.project,
            history: &self.history,
            choices: &choices,
            lock: &rehearsed.lock,
            tool: rehearsed.tool,
        };
        let facts = Facts::of(&rehearsed.build, &context, self.tag.clone())?;
        self.library()?.map_or(Ok(()), Update::apply)?;
        files::write_atomically(&self.file(facts::FILE), ui::json(&facts)?.as_bytes())?;
        ui::info(format!("Wrote {}", self.file(facts::FILE).display()));
        if self.setup.choices.is_some() {
            let mut editor = Editor::open(&self.setup.place.project.project_dir)?;
            editor.adopt(&choices)?;
            editor.save()?;
        } else {
            let open = self.needs(rehearsed).variables();
            let open = open
                .into_iter()
                .filter(|it| !choices.variables.contains_key(it));
            create(&self.file(choices::FILE), &choices.text(&open.collect())?)?;
        }
        let (path, flake) = (self.file(flake::FILE), text::flake(self.input.as_deref()));
        if self.args.migrate {
            files::write_atomically(&path, flake.as_bytes())?;
            ui::info(format!("Replaced {}", path.display()));
        } else if self.writes_flake() {
            create(&path, &flake)?;
        }
        Ok(facts)
    }
}

fn lock_in_project(path: &Path, history: &History) -> Result<String> {
    let folder = files::parent(path)
        .canonicalize()
        .or_else(|_| std::path::absolute(files::parent(path)))?;
    let inside = folder.strip_prefix(&history.top).ok();
    let inside = inside.filter(|_| path != Path::new("-")).explain(|| {
        format!(
            "a flake cannot read {}, which is no file of its repository",
            path.display()
        )
        .hint("give -o a file there")
    })?;
    let inside = inside.join(path.file_name().unwrap_or_default());
    Ok(history.in_project(&inside).to_string_lossy().into_owned())
}

/// Nix also reads the locks of other programs, and one that the user has added code to.
fn is_usable(existing: &Existing) -> bool {
    let Existing { lock, intact, .. } = existing;
    existing.artifacts.is_some()
        && (*intact || lock.header.tool.is_none() || lock.foreign_code.is_some())
}

fn create(path: &Path, text: &str) -> Result<()> {
    files::create(path, text)?;
    ui::info(format!("Wrote {}", path.display()));
    Ok(())
}
