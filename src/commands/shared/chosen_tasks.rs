//! Keeps the tasks of mif.toml's packages and checks among those that the lock records.

use anyhow::Result;

use crate::choices::Choices;
use crate::cli::ProjectArgs;
use crate::flake::facts::{self, Saved};
use crate::recipe::Target;
use crate::resolve::request::Request;

/// mif.json's copy of the choices tells which recorded tasks have left mif.toml since the last run.
pub fn include(
    mut request: Request,
    choices: Option<&Choices>,
    project: &ProjectArgs,
) -> Result<Request> {
    let Some(wanted) = choices.map(Choices::tasks) else {
        return Ok(request);
    };
    // The command that needs mif.json reports a broken one.
    let saved = Saved::read(&project.file(facts::FILE)).unwrap_or_default();
    let earlier = saved.facts.map(|it| it.choices.tasks()).unwrap_or_default();

    let recipe = &mut request.recipe;
    let before = recipe.tasks.len();
    recipe
        .tasks
        .retain(|task| wanted.contains(task) || !earlier.contains(task));
    let new = Vec::from_iter(wanted.into_iter().filter(|it| !recipe.tasks.contains(it)));
    if new.is_empty() && recipe.tasks.len() == before {
        return Ok(request);
    }
    // A task needs the build tool.
    if recipe.targets.is_empty() {
        recipe.targets.push(Target::everything());
    }
    request.with_tasks(&new)
}
