//! Asks Mill which tasks a build has, and which of them the targets need.

use std::collections::BTreeSet;

use anyhow::{Result, bail};

use super::graph::{Graph, public_name, split};
use super::session::Session;
use super::{EVERYTHING, each_target};
use crate::isolation::failure::dismiss;
use crate::recipe::Target;
use crate::tool::Job;
use crate::util::message::Hint;
use crate::util::ui;

/// What a lock has to be enough for. Mill 1.0 renamed `test` to `testForked`.
const GOALS: [&str; 2] = ["compile", "assembly"];
/// Goals that mif does not start unasked, because they run tests or write outside the build.
pub const ACTIONS: [&str; 4] = ["testCached", "test", "testForked", "publishLocal"];

#[derive(Default)]
pub struct Survey {
    pub every_module: bool,
    /// Every public task and module of the build.
    pub names: BTreeSet<String>,
    /// Empty if Mill could not give it.
    pub graph: Graph,
    /// The plan of the targets' `assembly`, with upstream tasks first. Unlike the graph, a plan has
    /// private tasks and those of external modules.
    pub assembly: Vec<String>,
    /// The plan of the targets' tests and publishing.
    pub other_goals: Vec<String>,
}

pub fn first_question(job: &Job) -> Vec<String> {
    let start = [
        "resolve", EVERYTHING, "+", "inspect", EVERYTHING, "+", "plan",
    ];
    [&start.map(str::to_owned)[..], &each_target(job, "assembly")].concat()
}

impl Survey {
    /// What one question to Mill tells.
    pub fn ask(session: &mut Session, job: &Job) -> Result<Self> {
        let every_module = job.recipe.targets.iter().any(Target::is_everything);
        let asked = session.ask_first(&first_question(job));
        let Some(names) = session.answer("resolve")? else {
            asked?;
            bail!(
                format!(
                    "{} succeeded, but did not list the build's tasks",
                    session.launcher.program.display()
                )
                .hint("check that it is Mill 0.11 or later")
            );
        };
        let assembly = match (session.answer("plan")?, asked) {
            (None, Err(error)) if !super::report::cannot_resolve(&error) => return Err(error),
            // A build need not have a JVM module, but a target must be one.
            (None, Err(error)) if job.recipe.targets != [Target::everything()] => {
                return Err(format!(
                    "a target matches no JVM module: {}",
                    ui::texts(&job.recipe.targets).join(", ")
                )
                .hint("`mill resolve __.assembly` lists the modules that can be targets")
                .caused_by(error));
            }
            (plan, asked) => {
                asked.err().iter().for_each(dismiss);
                plan.unwrap_or_default()
            }
        };
        Ok(Self {
            every_module,
            names,
            graph: session.graph()?,
            assembly,
            other_goals: Vec::new(),
        })
    }

    /// Adds to [`Self::ask`] what takes further questions.
    pub fn completed(mut self, session: &mut Session) -> Result<Self> {
        self.other_goals = self.plan_actions(session)?;
        if self.graph.is_empty() {
            self.graph = self.inspect_plans(session)?;
        }
        Ok(self)
    }

    /// `plan` fails on a command that needs arguments, so the second attempt is without commands.
    fn plan_actions(&self, session: &mut Session) -> Result<Vec<String>> {
        for actions in [&ACTIONS[..], &ACTIONS[..1]] {
            let goals: Vec<&str> = self.of_targets(actions).collect();
            if goals.is_empty() {
                return Ok(Vec::new());
            }
            if session.ask_about("plan", &goals)?
                && let Some(plan) = session.answer("plan")?
            {
                return Ok(plan);
            }
        }
        ui::warn(
            "Mill cannot plan the tests, so the lock may lack its test runner"
                .hint("add `--task __.test` if Nix has to run them"),
        );
        Ok(Vec::new())
    }

    /// One task that cannot be constructed fails `inspect __`, although no goal may need it.
    fn inspect_plans(&self, session: &mut Session) -> Result<Graph> {
        let planned = self.planned().filter(|name| self.names.contains(*name));
        let tasks = Vec::from_iter(planned.collect::<BTreeSet<_>>());
        if !tasks.is_empty() && !session.ask_about("inspect", &tasks)? {
            ui::warn(
                "Mill cannot show the build's task graph, so the lock lacks what the build's own \
                 tasks and plugins resolve"
                    .hint("name what Nix will run, as in `--task __.assembly`"),
            );
        }
        session.graph()
    }

    pub fn planned(&self) -> impl Iterator<Item = &str> {
        self.assembly
            .iter()
            .chain(&self.other_goals)
            .map(String::as_str)
    }

    /// The modules that can be assembled, among the targets.
    pub fn jvm_targets(&self) -> BTreeSet<&str> {
        let tasks = self.assembly.iter().map(|name| split(name));
        tasks
            .filter(|(_, task)| *task == "assembly")
            .map(|(module, _)| module)
            .collect()
    }

    /// The JVM targets' tasks of these names. A module called `test` is no task.
    fn of_targets<'a>(&'a self, tasks: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let (targets, modules) = (self.jvm_targets(), self.modules());
        self.names.iter().map(String::as_str).filter(move |name| {
            let (module, task) = split(name);
            tasks.contains(&task) && targets.contains(module) && !modules.contains(name)
        })
    }

    /// The goals of all targets, which for the whole build need not be JVM modules.
    pub fn goals(&self) -> Vec<&str> {
        let targets = self.jvm_targets();
        let is_goal = |name: &&str| {
            let (module, task) = split(name);
            (GOALS.contains(&task) || ACTIONS.contains(&task))
                && (self.every_module || targets.contains(module))
        };
        self.graph
            .tasks()
            .map(|(name, _)| name)
            .filter(is_goal)
            .collect()
    }

    fn modules(&self) -> BTreeSet<&str> {
        self.names.iter().map(|name| split(name).0).collect()
    }

    /// The selectors of those tasks of a plan that belong to no module of the build.
    pub fn external<'a>(&'a self, plan: &'a [String]) -> impl Iterator<Item = String> + 'a {
        let modules = self.modules();
        plan.iter()
            .filter(|name| public_name(name) == *name)
            .map(|name| split(name))
            .filter(move |(module, _)| !modules.contains(module))
            .map(|(module, task)| format!("{module}/{task}"))
    }

    /// Those tasks of a plan that belong to a module of the build and cannot be selected.
    pub fn private<'a>(&self, plan: impl Iterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let modules = self.modules();
        plan.map(public_name)
            .filter(|name| !self.names.contains(*name) && modules.contains(split(name).0))
            .collect()
    }
}
