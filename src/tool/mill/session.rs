//! One private Mill daemon, which answers all questions and runs all tasks of a run.
//!
//! A daemon belongs to one `out` folder, and the scratch copy has its own. So it is never the user's.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;

use super::answers::{Answers, not_understood};
use super::graph::{Graph, public_name};
use super::out::{self, Evaluated};
use super::paths::Roots;
use super::{daemon, report};
use crate::isolation::failure::{BuildFailure, dismiss};
use crate::isolation::process::{Stalled, Step};
use crate::isolation::workspace::Workspace;
use crate::tool::Site;
use crate::tool::launcher::{Finder, Launcher};
use crate::util::message::Explain;
use crate::util::{java_options, ui};

/// After so many failed starts of the daemon, each call starts Mill without one.
const MOST_RESTARTS: usize = 3;
const SHOW: &str = "showNamed";

pub struct Session<'a> {
    pub workspace: &'a Workspace,
    pub launcher: &'a mut Launcher,
    finder: &'a Finder<'a>,
    options: Options,
    restarts: usize,
    /// The tasks that a report may name.
    known: BTreeSet<String>,
}

#[derive(Clone, Copy)]
struct Options {
    daemon: bool,
    /// Its JVM is tuned for downloading and for nothing else.
    short_lived: bool,
}

impl Options {
    /// `-i` as the first argument is the one way to do without a daemon that every Mill knows. With
    /// `-k`, a task that fails stops only those that depend on it.
    fn step(self, launcher: &Launcher, arguments: &[String]) -> Result<Step> {
        let flags = if self.daemon {
            &["-k"][..]
        } else {
            &["-i", "-k"]
        };
        let flags: Vec<String> = flags.iter().map(ToString::to_string).collect();
        Ok(Step {
            label: format!("mill {}", ui::shell_words(arguments)),
            keeps_daemon: self.daemon,
            short_lived: self.short_lived,
            ..launcher.step(&[&flags, arguments].concat())?
        })
    }
}

impl<'a> Session<'a> {
    /// Without a network, each step has a loopback of its own, so none could reach another's daemon.
    pub fn new(site: &'a Site, launcher: &'a mut Launcher, short_lived: bool) -> Self {
        // The daemon of Mill 0.11 does not get JAVA_OPTS, and only its properties are passed otherwise.
        let is_old = launcher
            .version
            .as_ref()
            .is_none_or(|version| version.starts_with("0.11."));
        let java_opts = java_options::from_env("JAVA_OPTS");
        let gets_options = !is_old || java_opts.iter().all(|option| option.starts_with("-D"));
        let daemon = gets_options && !site.workspace.is_cut();
        Self {
            workspace: site.workspace,
            launcher,
            finder: site.finder,
            options: Options {
                daemon,
                short_lived,
            },
            restarts: 0,
            known: BTreeSet::new(),
        }
    }

    pub fn without_daemon(mut self) -> Self {
        self.options.daemon = false;
        self
    }

    pub fn out(&self) -> PathBuf {
        self.workspace.source().join("out")
    }

    /// Runs Mill once, unless there is nothing to run. Without a `label`, the arguments are shown.
    fn call(&mut self, arguments: &[String], label: Option<&str>, quiet: bool) -> Result<()> {
        if arguments.is_empty() {
            return Ok(());
        }
        let out = self.out();
        loop {
            let options = self.options;
            let result = self.finder.run(self.launcher, self.workspace, |launcher| {
                let (out, step) = (out.clone(), options.step(launcher, arguments)?);
                Ok(Step {
                    label: label.map_or(step.label, str::to_owned),
                    hides_stdout: quiet,
                    has_stalled: Some(Box::new(move || daemon::has_given_up(&out))),
                    ..step
                })
            });
            if !options.daemon || !result.as_ref().is_err_and(anyhow::Error::is::<Stalled>) {
                return self.name_tasks(result);
            }
            ui::info("Mill's daemon has failed to start, so Mill is started again");
            daemon::forget_failed_starts(&out)?;
            self.restarts += 1;
            self.options.daemon = self.restarts < MOST_RESTARTS;
        }
    }

    /// Runs Mill's own commands, and whatever else is among the arguments.
    pub fn ask_first(&mut self, arguments: &[String]) -> Result<()> {
        self.call(arguments, None, true)
    }

    /// Runs one of Mill's own commands on these tasks, and returns whether it succeeded.
    pub fn ask_about(&mut self, command: &str, tasks: &[&str]) -> Result<bool> {
        self.forget(command);
        let arguments = ui::texts(&[&[command], tasks].concat());
        let label = format!("mill {command} for {}", ui::count(tasks.len(), "task"));
        match self.call(&arguments, Some(&label), true) {
            Err(error) if error.is::<BuildFailure>() => {
                dismiss(&error);
                Ok(false)
            }
            other => other.map(|()| true),
        }
    }

    /// The values of tasks, each of which is a selector and its arguments.
    pub fn ask(&mut self, tasks: &[Vec<String>], purpose: &str) -> Result<Answers> {
        let mut values = BTreeMap::new();
        if !tasks.is_empty() {
            self.forget(SHOW);
            // A plain `+` would end the command's arguments.
            let arguments = [vec![SHOW.to_owned()], tasks.join(&r"\+".to_owned())].concat();
            self.call(&arguments, Some(&format!("mill {purpose}")), true)?;
            values = self
                .answer(SHOW)?
                .explain(|| not_understood(&self.name(), SHOW))?;
        }
        Ok(Answers::new(values, Roots::of(self.workspace), self.name()))
    }

    /// The same for those that succeed, with the failure of any others. It fails if a `needed` one does.
    pub fn ask_all(
        &mut self,
        tasks: &[Vec<String>],
        needed: &[String],
        purpose: &str,
    ) -> Result<(Answers, Option<anyhow::Error>)> {
        let error = match self.ask(tasks, purpose) {
            Ok(answers) => return Ok((answers, None)),
            Err(error) => error,
        };
        let evaluated = Evaluated::in_folder(&self.out());
        let mut sound = tasks.to_vec();
        sound.retain(|task| evaluated.contains(&task[0]));
        if !error.is::<BuildFailure>()
            || sound.is_empty()
            || !needed.iter().all(|task| evaluated.contains(task))
        {
            return Err(error);
        }
        Ok((self.ask(&sound, purpose)?, Some(error)))
    }

    fn name(&self) -> String {
        let version = self.launcher.version.as_deref();
        version.map_or("this Mill".to_owned(), |version| format!("Mill {version}"))
    }

    /// An earlier answer must not pass for the next one.
    fn forget(&self, command: &str) {
        let _ = std::fs::remove_file(self.out().join(format!("{command}.json")));
    }

    /// What one of Mill's own commands last returned, unless it has failed. Its stdout would mix that with
    /// whatever the build prints.
    pub fn answer<T: DeserializeOwned>(&self, command: &str) -> Result<Option<T>> {
        let file = self.out().join(format!("{command}.json"));
        let read = || {
            Ok(serde_json::from_value(
                out::value(&file)?.context("it has no value")?,
            )?)
        };
        let answer: Result<Option<T>> = file.exists().then(read).transpose();
        answer.explain(|| not_understood(&self.name(), command))
    }

    /// It is empty if `inspect` has failed.
    pub fn graph(&self) -> Result<Graph> {
        let text = self.answer::<String>("inspect")?;
        let graph = text.as_deref().map(Graph::parse);
        ensure!(
            !graph.as_ref().is_some_and(Graph::is_empty),
            not_understood(&self.name(), "inspect")
        );
        Ok(graph.unwrap_or_default())
    }

    /// Runs tasks, each of which is a selector and its arguments.
    pub fn run(&mut self, tasks: &[Vec<String>], label: Option<&str>) -> Result<()> {
        self.call(&tasks.join(&"+".to_owned()), label, false)
    }

    /// Runs tasks that a plan has shown. One that turns out to be private is left to its users.
    pub fn run_planned(&mut self, mut tasks: Vec<String>, purpose: &str) -> Result<()> {
        loop {
            let label = format!("mill with {} {purpose}", ui::count(tasks.len(), "task"));
            let groups: Vec<Vec<String>> = tasks.iter().map(|task| vec![task.clone()]).collect();
            let Err(error) = self.run(&groups, Some(&label)) else {
                return Ok(());
            };
            tasks.retain(|task| {
                let Some((module, name)) = task.split_once('/') else {
                    return true;
                };
                !report::unresolved(&error).any(|selector| [module, name, task].contains(&selector))
            });
            if tasks.len() == groups.len() {
                return Err(error);
            }
            dismiss(&error);
        }
    }

    fn name_tasks(&mut self, mut result: Result<()>) -> Result<()> {
        for command in ["resolve", "plan"] {
            self.known
                .extend(self.answer::<Vec<String>>(command)?.into_iter().flatten());
        }
        let failure = result
            .as_mut()
            .err()
            .and_then(|error| error.downcast_mut::<BuildFailure>());
        if let Some(failure) = failure {
            failure.tasks = report::failed_tasks(&failure.lines, |word| {
                self.known.contains(word) || self.known.contains(public_name(word))
            });
        }
        result
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.workspace.stop_daemons();
    }
}
