//! The scratch folder that a build runs in, with a copy of the project.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::environment::{ARCHIVES, CACHE};
pub use super::environment::{Environment, USERS_HOME, callers_variables, has_java, java};
use super::group::Group;
pub use super::jit::Downloads;
use super::process::Step;
use super::{jit, network, process};
use crate::project::Project;
use crate::remote::Access;
use crate::remote::repositories::Repositories;
use crate::util::scratch::Scratch;
use crate::util::{files, java_options, text, ui};

/// The properties that name Ivy's home, in Coursier's order.
const IVY_HOMES: [&str; 2] = ["coursier.ivy.home", "ivy.home"];

/// Where the caller's options lead a build for its local libraries, as those of a development shell do.
pub fn callers_ivy_home() -> Option<PathBuf> {
    let home = IVY_HOMES.into_iter().find_map(java_options::property);
    home.map(PathBuf::from).filter(|it| it.is_absolute())
}

#[derive(Clone, Copy)]
pub enum Network<'a> {
    Online(&'a Access),
    /// Only Coursier is offline.
    Offline,
    /// Nothing can be reached.
    Cut,
}

pub struct Workspace {
    /// What a step has left running. It comes first, so that it ends before the folder is deleted.
    daemons: RefCell<Option<Group>>,
    scratch: Scratch,
    source: PathBuf,
    pub environment: Environment,
    pub downloads: Downloads,
    /// Taken before anything watches which files the build reads.
    pub size: jit::Size,
    is_cut: bool,
    /// Whether the build gets the workspace's Ivy home in place of one that the caller names.
    has_own_ivy_home: Cell<bool>,
}

impl Workspace {
    pub fn new(project: &Project, repositories: &Repositories, network: Network) -> Result<Self> {
        let scratch = Scratch::new()?;
        let top = scratch.path().join("source").join(project.copy_name());
        let source = project.copy_to(&top, &[scratch.path()])?;
        let access = match network {
            Network::Online(access) => Some(access),
            Network::Offline | Network::Cut => None,
        };
        let mut environment = Environment::new(scratch.path(), repositories, access)?;
        if let Some(number) = project.jdk() {
            environment.prefer_jdk(number)?;
        }
        Ok(Self {
            daemons: RefCell::default(),
            environment,
            scratch,
            size: jit::Size::of(&source)?,
            source,
            downloads: Downloads::Many,
            is_cut: matches!(network, Network::Cut),
            has_own_ivy_home: Cell::new(false),
        })
    }

    pub fn root(&self) -> &Path {
        self.scratch.path()
    }

    pub fn source(&self) -> &Path {
        &self.source
    }

    /// It lies outside the project's copy, where a build tool may refuse to read it.
    pub fn cache(&self) -> PathBuf {
        self.root().join(CACHE)
    }

    pub fn archives(&self) -> PathBuf {
        self.root().join(ARCHIVES)
    }

    /// The copy of the folder that holds the project at `subfolder`.
    pub fn top(&self, subfolder: &Path) -> PathBuf {
        let top = self.source.ancestors().nth(subfolder.components().count());
        top.filter(|top| files::parent(top).starts_with(self.root().join("source")))
            .unwrap_or(&self.source)
            .to_owned()
    }

    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// The folder whose `local` is the Ivy repository that the build sees.
    pub fn ivy_home(&self) -> PathBuf {
        let callers = callers_ivy_home().filter(|_| !self.has_own_ivy_home.get());
        callers.unwrap_or_else(|| self.root().join("home/.ivy2"))
    }

    /// Leads the build to the workspace's own Ivy home. The first call returns the caller's, if that is replaced.
    fn take_ivy_home(&self) -> Option<PathBuf> {
        let callers = callers_ivy_home().filter(|_| !self.has_own_ivy_home.get());
        self.has_own_ivy_home.set(true);
        // A tool may have linked the caller's repository here, which must not be written.
        let _ = std::fs::remove_file(self.ivy_home().join("local"));
        // One that is running has the caller's options.
        callers.inspect(|_| self.stop_daemons())
    }

    /// The folder of an organisation in the build's Ivy repository. Those of the caller's repository stay visible.
    pub(super) fn own_organisation(&self, name: &str) -> Result<PathBuf> {
        let callers = self.take_ivy_home();
        let repository = self.ivy_home().join("local");
        files::create_dir(&repository)?;
        let callers = callers.filter(|_| !self.environment.hides_callers);
        for entry in callers
            .iter()
            .flat_map(|it| files::entries(&it.join("local")))
        {
            if entry.file_name() != name {
                std::os::unix::fs::symlink(entry.path(), repository.join(entry.file_name()))?;
            }
        }
        Ok(repository.join(name))
    }

    /// Puts what a folder's Ivy repository `local` has into the workspace's own, where every tool then looks.
    pub fn add_library(&mut self, folder: &Path) -> Result<()> {
        if let Some(callers) = self.take_ivy_home().filter(|it| it.join("local").is_dir()) {
            self.add_library(&callers)?;
        }
        let (from, to) = (folder.join("local"), self.ivy_home().join("local"));
        for entry in walkdir::WalkDir::new(&from).follow_links(true) {
            let entry = entry?;
            let target = to.join(entry.path().strip_prefix(&from)?);
            if entry.file_type().is_dir() {
                files::create_dir(&target)?;
            } else {
                files::replace(&target, std::fs::read(entry.path())?)?;
            }
        }
        Ok(())
    }

    pub fn keep(&mut self) {
        self.scratch.keep();
        ui::info(format!(
            "Keeping the working directory {}",
            self.root().display()
        ));
    }

    pub fn run(&self, step: Step) -> Result<()> {
        let words = if self.is_cut {
            network::without_network(&step.words)?
        } else {
            step.words.clone()
        };
        let options = if step.short_lived && self.size.has_few_modules {
            jit::options(self.root(), self.downloads)?
        } else {
            Vec::new()
        };
        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            .current_dir(&self.source)
            .env("PWD", &self.source);
        let moves_ivy_home = self.has_own_ivy_home.get() && callers_ivy_home().is_some();
        let homes = IVY_HOMES.iter().filter(|_| moves_ivy_home);
        let forced = homes.map(|name| format!("-D{name}={}", self.ivy_home().display()));
        self.environment.apply(&mut command, options, forced);
        if let Some(adapt) = step.adapt {
            command.envs(adapt(&self.environment));
        }
        command.envs(step.variables.iter().cloned());
        process::run(command, &step, &mut self.daemons.borrow_mut(), self.root())
    }

    pub fn stop_daemons(&self) {
        self.daemons.take();
    }

    /// Runs a step that answers a question in the last word of its output.
    pub fn last_word(&self, step: Step) -> Result<String> {
        self.run(Step {
            hides_stdout: true,
            short_lived: true,
            ..step
        })?;
        let log = text::read(&self.root().join(process::LOG))?;
        Ok(log
            .split_whitespace()
            .next_back()
            .unwrap_or_default()
            .to_owned())
    }
}
