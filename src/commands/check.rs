use anyhow::Result;

use super::{Outcome, input};
use crate::cli::{CheckArgs, RecipeArgs};
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::settings::Settings;
use crate::project::Project;
use crate::remote::Client;
use crate::resolve::Resolver;
use crate::resolve::request::Request;
use crate::store::Shelf;
use crate::util::ui;

pub fn run(args: &CheckArgs) -> Result<Outcome> {
    let project = Project::open(&args.lock.project.project_dir)?;
    let path = args.lock.path();
    let lock = input::unchecked(&args.lock)?;
    let request = Request::new(
        project,
        &RecipeArgs::default(),
        args.mill.mill.clone(),
        &lock.header,
        &path,
    )?;

    let staleness = request.staleness(&lock)?;
    let foreign = lock
        .foreign_code
        .iter()
        .map(|code| format!("it has {code}"));
    let mut report: String = foreign
        .chain(staleness.reasons)
        .map(|reason| ui::one_line(&reason) + "\n")
        .collect();
    let mut flags = Vec::new();
    let mut advice = "update it";
    if args.full {
        // A temporary shelf, so that nothing is written and no cached file hides a changed one.
        let (access, shelf) = (super::access(&args.mirrors)?, Shelf::open(true)?);
        let client = Client::new(&access);
        let resolver = Resolver::new(&request, &client, &shelf, &lock);
        let fresh = resolver.resolve()?.located.lock;
        report += &Diff::between(&Artifacts::of(&lock), &Artifacts::of(&fresh))
            .with_settings(&Settings::of(&lock), &Settings::of(&fresh))
            .to_text();
        flags.push("--force".to_owned());
        if !lock.changed_releases(&fresh).is_empty() {
            advice = "a release should never change; if you trust the new bytes, update it";
            flags.push("--accept-changed".to_owned());
        }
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
    if let Some(mill) = &args.mill.mill {
        flags.extend(["--mill".to_owned(), mill.display().to_string()]);
    }
    for mirror in &args.mirrors.mirrors {
        flags.extend(["--mirror".to_owned(), mirror.clone()]);
    }
    let command = input::run_command(&args.lock, &flags);
    ui::error(&anyhow::anyhow!(
        "{} is stale\nhint: {advice} with `{command}`",
        path.display()
    ));
    Ok(Outcome::Differs)
}
