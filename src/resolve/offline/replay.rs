//! Proves a lock: runs the build from the lock's files alone.

use anyhow::Result;

use super::{Like, Offline};
use crate::isolation::failure::BuildFailure;
use crate::isolation::watch::Used;
use crate::project::history::History;
use crate::recipe::Recipe;
use crate::tool::Coverage;
use crate::util::message::{Hint, Message};
use crate::util::ui;

pub enum Verdict {
    /// It has said so.
    Passed,
    Failed(Box<Failure>),
}

pub struct Failure {
    /// The tasks that would download what the lock lacks, if the build tool has named any.
    pub tasks: Vec<String>,
    /// Whether artifacts are missing, rather than anything else being wrong.
    pub lacks_artifacts: bool,
    explanation: Message,
    build: BuildFailure,
}

impl Failure {
    pub fn report(self) {
        ui::error(&if self.lacks_artifacts {
            self.explanation.hints(self.build.log_hint()).into()
        } else {
            self.explanation.caused_by(self.build)
        });
    }

    /// For a failure that is about to be mended.
    pub fn dismiss(self) {
        self.build.delete_log();
    }
}

pub fn run(offline: &Offline) -> Result<Verdict> {
    let mut prepared = offline.prepare(Like::Replay)?;
    let recipe = &offline.resolver.request.recipe;
    match prepared.watch(|it| it.job.replay(&it.workspace, &it.finder)) {
        Ok((coverage, used)) => {
            let (coverage, is_cut) = (coverage.as_ref(), prepared.workspace.is_cut());
            ui::info(summary(offline, recipe, coverage, is_cut));
            name_outside(offline, &used, &prepared.history);
            Ok(Verdict::Passed)
        }
        Err(error) => {
            let build: BuildFailure = error.downcast()?;
            let new = build
                .to_record
                .iter()
                .filter(|task| !recipe.tasks.contains(task));
            Ok(Verdict::Failed(Box::new(Failure {
                tasks: new.cloned().collect(),
                lacks_artifacts: !build.missing().is_empty(),
                explanation: offline.explain(&build),
                build,
            })))
        }
    }
}

/// The replay has had the caller's programs, variables and files, and Nix will not.
fn name_outside(offline: &Offline, used: &Used, history: &History) {
    let mut needs = Vec::from_iter(
        used.programs
            .iter()
            .map(|name| format!("the program {name}")),
    );
    needs.extend(used.asks_git.then(|| "git's history".to_owned()));
    needs.extend(
        offline
            .named_variables()
            .iter()
            .map(|name| format!("the variable {name}")),
    );
    if !history.tracked.is_empty() {
        let untracked = history.untracked(used.files.iter().flatten());
        needs.extend(
            untracked
                .iter()
                .map(|path| format!("./{}, which git does not track", path.display())),
        );
    }
    if !needs.is_empty() {
        ui::info(
            format!("The build also uses what Nix has only if it is given it:{}", ui::list(needs))
                .hint("`mif init` puts these into a new flake, and `mif init --refresh` says what yours lacks"),
        );
    }
}

/// What has been proved, and what has not.
fn summary(offline: &Offline, recipe: &Recipe, coverage: Option<&Coverage>, cut: bool) -> String {
    let mut parts =
        Vec::from_iter(coverage.map(|coverage| format!("compiled {}", coverage.compiled)));
    let commands = recipe.commands.iter().map(|words| ui::shell_words(words));
    let ran: Vec<String> = recipe.tasks.iter().cloned().chain(commands).collect();
    if !ran.is_empty() {
        parts.push(format!("ran `{}`", ran.join("`, `")));
    }
    match coverage {
        Some(Coverage {
            test_task: Some(task),
            some_tests_ran,
            ..
        }) => parts.push(format!(
            "{}tests were not run (add `--task {}`)",
            if *some_tests_ran { "some " } else { "" },
            ui::shell_words(&[task])
        )),
        Some(_) => {}
        None => parts.push("nothing else was tried".to_owned()),
    }
    let network = if cut {
        "with the network cut"
    } else {
        "with Coursier offline"
    };
    format!(
        "Verified from the lock's {} {network}: {}",
        ui::count(offline.lock.files.len(), "file"),
        parts.join("; ")
    )
}
