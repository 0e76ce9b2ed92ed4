//! A target is a project, or `__` for all. `PROJECT[VERSION]` narrows its further versions of Scala.

use crate::recipe::Target;
use crate::tool::Job;
use crate::util::ui;

fn project(target: &Target) -> Target {
    Target(target.0.split('[').next().unwrap_or_default().to_owned())
}

/// The projects that the lock is limited to, if it is.
pub fn named(job: &Job) -> Vec<String> {
    let mut projects = Vec::from_iter(job.recipe.targets.iter().map(project));
    if projects.iter().any(Target::is_everything) {
        return Vec::new();
    }
    projects.sort();
    projects.dedup();
    ui::texts(&projects)
}

/// The commands that run a task in each target.
pub fn each(job: &Job, task: &str) -> Vec<String> {
    let mut commands = Vec::new();
    for project in job.recipe.targets.iter().map(project) {
        let command = match project.is_everything() {
            true => task.to_owned(),
            false => format!("{project}/{task}"),
        };
        if !commands.contains(&command) {
            commands.push(command);
        }
    }
    commands
}

/// cross.sbt defines this command. It gives the command `then` the projects of each further version.
pub fn cross(job: &Job, then: &str) -> String {
    let targets = match &job.recipe.targets[..] {
        [] => &[Target::everything()],
        targets => targets,
    };
    format!("mifCross {then} {}", ui::texts(targets).join(" "))
}
