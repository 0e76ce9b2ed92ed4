use anyhow::Result;

use super::{Outcome, remedy};
use crate::cli::{CheckArgs, RecipeArgs};
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::read;
use crate::project::Project;
use crate::remote::Client;
use crate::resolve::Resolver;
use crate::resolve::request::Request;
use crate::store::Shelf;
use crate::util::ui;

pub fn run(args: &CheckArgs) -> Result<Outcome> {
    let project = Project::open(&args.lock.project.project_dir)?;
    let path = args.lock.path();
    let lock = read::by_file(&path)?;
    let request = Request::new(
        project,
        &RecipeArgs::default(),
        args.mill.mill.clone(),
        &lock.header,
        &path,
    )?;

    let staleness = request.staleness(&lock)?;
    let mut report: String = staleness
        .reasons
        .iter()
        .flat_map(|reason| [reason, "\n"])
        .collect();
    let mut flags = Vec::new();
    if args.full {
        // A temporary shelf, so that nothing is written and no cached file hides a changed one.
        let (access, shelf) = (super::access(&args.mirrors)?, Shelf::open(true)?);
        let client = Client::new(&access);
        let resolver = Resolver::new(&request, &client, &shelf, &lock);
        let fresh = resolver.resolve()?.located.lock;
        report += &Diff::between(&Artifacts::of(&lock), &Artifacts::of(&fresh)).to_text();
        flags.push("--force".to_owned());
    } else if let Some(program) = staleness.unknown_version {
        ui::warn(format!(
            "the version of {} was not compared, because it cannot be told without running it",
            program.display()
        ));
    }

    if report.is_empty() {
        ui::info(format!("{} is up to date", path.display()));
        return Ok(Outcome::Done);
    }
    ui::data(&report)?;
    let command = remedy::command(&args.lock.project, args.lock.lock.as_ref(), &flags);
    ui::error(&anyhow::anyhow!(
        "{} is stale\nhint: update it with `{command}`",
        path.display()
    ));
    Ok(Outcome::Differs)
}
