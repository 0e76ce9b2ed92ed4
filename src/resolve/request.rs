//! What is to be locked: a project, and the command line laid over what its lock has recorded.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::cache::path::Address;
use crate::lock::Header;
use crate::project::Project;
use crate::recipe::{Bundling, Flags, Recipe};
use crate::remote::repositories::Repositories;
use crate::tool::Job;
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::{secrets, ui};

#[derive(Clone)]
pub struct Request {
    pub project: Project,
    pub recipe: Recipe,
    pub repositories: Repositories,
    /// `None` if neither a flag nor the lock says.
    pub bundling: Option<Bundling>,
    /// The repositories that the lock knows to need a login.
    pub private: BTreeSet<Address>,
    /// The build tool's program, if a flag names it.
    pub launcher: Option<PathBuf>,
    /// The folders of the libraries that are in no repository.
    pub libraries: Vec<PathBuf>,
    /// Whether the run that locks also asks for the modules.
    pub describes: bool,
    /// Whether `mifProject` builds the project.
    pub is_project: bool,
    /// Taken before the build starts, so that an edit during it leaves the lock stale.
    inputs: BTreeMap<String, Hash>,
    lock: PathBuf,
}

impl Request {
    pub fn new(project: Project, flags: &Flags, recorded: &Header, lock: &Path) -> Result<Self> {
        // Not even `--forget` lets a checkout that lacks build files shrink the lock.
        let project = project.locked_with(recorded.inputs.clone());
        let nothing = Header::default();
        let recorded = if flags.forget { &nothing } else { recorded };
        let recipe = flags.over(&recorded.recipe);
        if !flags.allow_password {
            refuse_passwords(&recipe, &recorded.recipe)?;
        }
        let request = Self {
            project: project.including(&recipe.include)?,
            recipe,
            repositories: Repositories::from_env()
                // One person's defaults start a lock, and do not make a shared one stale.
                .or_else(|| (*recorded == nothing).then(Repositories::from_config))
                .unwrap_or_else(|| Repositories(recorded.repositories.clone())),
            bundling: flags.bundling.or(recorded.bundles.choice()),
            private: recorded.bundles.private().cloned().collect(),
            launcher: None,
            describes: false,
            is_project: false,
            inputs: BTreeMap::new(),
            lock: lock.to_owned(),
            libraries: Vec::new(),
        };
        request.with_inputs()
    }

    /// The same request with further tasks.
    pub fn with_tasks(&self, tasks: &[String]) -> Result<Self> {
        let mut request = self.clone();
        request.recipe.tasks.extend_from_slice(tasks);
        request.with_inputs()
    }

    fn with_inputs(mut self) -> Result<Self> {
        self.inputs = self.job()?.fingerprints(&self.lock)?;
        Ok(self)
    }

    pub fn job(&self) -> Result<Job<'_>> {
        let mut job = Job::new(&self.project, &self.recipe)?;
        (job.libraries, job.describes) = (&self.libraries, self.describes);
        job.is_project = self.is_project;
        Ok(job)
    }

    /// The part of the header that is known before the build has run.
    pub fn header(&self) -> Header {
        Header {
            recipe: self.recipe.clone(),
            repositories: self.repositories.portable(),
            inputs: self.inputs.clone(),
            ..Header::default()
        }
    }

    pub fn describe_inputs(&self) -> String {
        ui::count(self.inputs.len(), "build file")
    }
}

/// What a lock has recorded already goes on working.
fn refuse_passwords(recipe: &Recipe, recorded: &Recipe) -> Result<()> {
    let known = secrets::in_words(&recorded.words());
    let (old, new): (Vec<String>, Vec<String>) =
        (secrets::in_words(&recipe.words()).into_iter()).partition(|word| known.contains(word));
    let list = |words: &[String]| {
        ui::list(words.iter().map(|word| {
            let own =
                " (**** is a password or token of yours, as in .netrc or Coursier's credentials)";
            let remark = if secrets::known_in(word) { own } else { "" };
            ui::one_line(&secrets::redact(word)) + remark
        }))
    };
    let hint = "pass the password in COURSIER_CREDENTIALS or another variable";
    ensure!(
        new.is_empty(),
        format!(
            "a task or command holds a password, and would be recorded in the lock:{}",
            list(&new)
        )
        .hint(hint)
        .hint("if it is no secret, pass --allow-password")
    );
    if !old.is_empty() {
        ui::warn(format!("a recorded task or command holds a password:{}", list(&old)).hint(hint));
    }
    Ok(())
}
