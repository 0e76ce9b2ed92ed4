//! Makes the request and the resolver of every command that looks at a build.

use std::path::PathBuf;

use anyhow::Result;

use super::{Downloads, suggest};
use crate::choices::{self, Choices};
use crate::cli::{FetchArgs, LibraryArgs, LockArgs};
use crate::flake;
use crate::flake::released::{self, Released};
use crate::lock::{Header, Lock};
use crate::project::Project;
use crate::recipe::Flags;
use crate::resolve::request::Request;
use crate::resolve::{self, Resolver};
use crate::tool::{self, Tool, jdks};
use crate::util::message::Hint;
use crate::util::{files, text, ui};

pub struct Setup {
    pub place: LockArgs,
    pub project: Project,
    /// mif.toml, if the lock is the one that it names.
    pub choices: Option<Choices>,
    /// Whether `mifProject` builds the project, or is about to.
    pub is_project: bool,
    /// The JDK for such a project if it declares none.
    pub chosen_jdk: Option<u32>,
    /// Whether the lock may have been made on another JDK, although nothing else shows that.
    pub is_for_other_jdk: bool,
    pub keep_workdir: bool,
    launcher: Option<PathBuf>,
    /// The folders of --local-library.
    given: Vec<PathBuf>,
    /// Those flags, as they were written.
    library_flags: Vec<String>,
}

impl Setup {
    pub fn new(
        place: LockArgs,
        launcher: &Option<PathBuf>,
        libraries: &LibraryArgs,
        keep_workdir: bool,
    ) -> Result<Self> {
        let project = tool::open_project(&place.project.project_dir)?;
        let is_its_lock =
            |it: &Choices| files::is_same(&place.project.file(it.lock()), &place.path());
        let choices = Choices::read(&place.project.project_dir)?.filter(is_its_lock);
        Ok(Self {
            project: match &choices {
                Some(choices) => project.named(&choices.name),
                None => project,
            },
            place,
            is_project: choices.is_some(),
            is_for_other_jdk: false,
            chosen_jdk: choices.as_ref().and_then(|it| it.jdk),
            choices,
            keep_workdir,
            launcher: launcher.clone(),
            given: libraries.folders.iter().map(|it| it.real.clone()).collect(),
            library_flags: (libraries.folders.iter())
                .flat_map(|it| ["--local-library".into(), it.given.display().to_string()])
                .collect(),
        })
    }

    pub fn for_locking(place: LockArgs, args: &FetchArgs) -> Result<Self> {
        Self::new(
            place,
            &args.launcher.program,
            &args.libraries,
            args.keep_workdir,
        )
    }

    /// A `mif run` command for the same project, lock and libraries.
    pub fn command(&self, flags: &[String]) -> String {
        suggest::command(&self.place, &[&self.library_flags, flags].concat())
    }

    /// Takes the lock and the libraries that an old flake names, where no flag names others.
    pub fn follow(&mut self, old: &Choices) {
        let file = |name: &String| self.place.project.file(name);
        if self.given.is_empty() {
            self.given = old
                .local_libraries
                .iter()
                .flat_map(|it| file(it).canonicalize())
                .collect();
        }
        self.place.lock = self.place.lock.clone().or(old.lock.as_ref().map(file));
    }

    /// `flags` laid over what `lock` has recorded.
    pub fn request(&self, lock: &Lock, flags: &Flags) -> Result<Request> {
        let mut libraries = self.given.clone();
        if libraries.is_empty() {
            libraries.extend(self.recorded_libraries().flat_map(|it| it.canonicalize()));
        }
        let recorded = Header {
            inputs: resolve::libraries::files_among(&lock.header.inputs),
            ..lock.header.clone()
        };
        let mut request = Request::new(
            self.project.clone().on_jdk(self.jdk(lock)?),
            flags,
            &recorded,
            &self.place.path(),
        )?;
        request.is_project = self.is_project;
        request.launcher = self.launcher.clone();
        request.libraries = libraries;
        super::chosen_tasks::include(request, self.choices.as_ref(), &self.place.project)
    }

    /// The JDK that Nix will build on, if that is known.
    pub fn jdk(&self, lock: &Lock) -> Result<Option<u32>> {
        Ok(match self.is_project {
            true => {
                let wanted = self.wanted_jdks(lock)?;
                wanted.declared.or(self.chosen_jdk).or(wanted.default)
            }
            // A flake that is being edited must not keep anybody from locking.
            false => self.old_flake().ok().flatten().and_then(|it| it.jdk()),
        })
    }

    /// The JDK of nixpkgs that suits the project's files, if they name one.
    pub fn declared_jdk(&self, lock: &Lock) -> Result<Option<u32>> {
        Ok(self.wanted_jdks(lock)?.declared)
    }

    fn wanted_jdks(&self, lock: &Lock) -> Result<jdks::Wanted> {
        let Ok(tool) = self.tool(lock) else {
            return Ok(jdks::Wanted::default());
        };
        let locked = lock.header.tool.as_ref().map(|it| it.version.clone());
        let version = tool.pinned_version(&self.project)?.or(locked);
        let version = version.as_deref().or(tool.tested_version(&self.project));
        let top = self.project.own_top()?;
        Ok(jdks::wanted(tool, &self.project, &top, version))
    }

    /// The project's flake, if it calls the builders itself and there is no mif.toml.
    pub fn old_flake(&self) -> Result<Option<Released>> {
        if self.project.has(choices::FILE) || !self.project.has(flake::FILE) {
            return Ok(None);
        }
        let text = text::read(&self.project.root().join(flake::FILE))?;
        released::calls_builder(&text)
            .then(|| Released::read(&text))
            .transpose()
    }

    /// It trusts `lock`, and takes nothing from earlier runs.
    pub fn resolver<'a>(
        &self,
        request: &'a Request,
        (client, cache): &'a Downloads,
        lock: &'a Lock,
    ) -> Resolver<'a> {
        if self.given.is_empty() {
            self.warn_of_lacking_libraries();
        }
        Resolver {
            request,
            client,
            cache,
            previous: lock,
            trusted: Some(lock),
            reuse: false,
            keep_workdir: self.keep_workdir,
        }
    }

    /// The tool that `lock` was made with, which the project must have a build for.
    pub fn tool(&self, lock: &Lock) -> Result<Tool> {
        let header = &lock.header;
        let locked = header.tool.as_ref().map(|it| it.name.as_str());
        let chosen = header.recipe.build_tool.as_deref().or(locked);
        let hint = format!(
            "name the project that {} was made from",
            self.place.path().display()
        );
        tool::require(&self.project, chosen.and_then(Tool::of_command), &hint)
    }

    /// Returns whether the lock is stale. `when` ends the hint.
    pub fn warn_if_stale(&self, request: &Request, lock: &Lock, when: &str) -> Result<bool> {
        let (reasons, path) = (request.staleness(lock)?.reasons, self.place.path());
        if !reasons.is_empty() {
            let hint = format!("update it with `{}`{when}", self.command(&[]));
            ui::warn(format!("{} is stale:{}", path.display(), ui::list(&reasons)).hint(hint));
        }
        Ok(!reasons.is_empty())
    }

    fn recorded_libraries(&self) -> impl Iterator<Item = PathBuf> {
        let names = self.choices.iter().flat_map(|it| &it.local_libraries);
        names.map(|name| self.place.project.file(name))
    }

    fn warn_of_lacking_libraries(&self) {
        let (file, hint) = (choices::FILE, "name the library with --local-library");
        for folder in self.recorded_libraries().filter(|it| !it.exists()) {
            ui::warn(
                format!(
                    "{file} names the library {}, which is not there",
                    folder.display()
                )
                .hint(hint),
            );
        }
        let is_unnamed = |it: &Choices| it.needs_local_library && it.local_libraries.is_empty();
        if self.choices.as_ref().is_some_and(is_unnamed) {
            ui::warn(format!("{file} says that the build needs a local library").hint(hint));
        }
    }
}
