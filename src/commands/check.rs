use anyhow::Result;

use super::{Outcome, input, suggest};
use crate::cli::CheckArgs;
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::settings::Settings;
use crate::recipe::Flags;
use crate::resolve::Resolver;
use crate::resolve::request::Request;
use crate::store::DownloadCache;
use crate::tool;
use crate::util::message::Hint;
use crate::util::ui;

pub fn run(args: &CheckArgs) -> Result<Outcome> {
    let project = tool::open_project(&args.lock.project.project_dir)?;
    let path = args.lock.path();
    let lock = input::unchecked(&args.lock)?;
    let request = Request::new(project, &Flags::default(), &lock.header, &path)?
        .using(args.launcher.program.clone(), &args.libraries.folders);

    let staleness = request.staleness(&lock)?;
    let foreign = lock
        .foreign_code
        .iter()
        .map(|code| format!("it has {code}"));
    let unreadable = lock.unreadable.iter();
    let mut report: String = unreadable
        .map(|cause| format!("Nix cannot read it, because {cause}"))
        .chain(foreign)
        .chain(staleness.reasons)
        .map(|reason| ui::one_line(&reason) + "\n")
        .collect();
    let mut flags = Vec::new();
    let mut advice = "update it";
    if args.full {
        // A temporary cache, so that nothing is written and no cached file hides a changed one.
        let (client, cache) = (super::client(&args.mirrors)?, DownloadCache::temporary()?);
        let resolver = Resolver::new(&request, &client, &cache, &lock);
        let fresh = resolver.resolve_against(None)?.located.lock;
        report += &Diff::between(&Artifacts::of(&lock), &Artifacts::of(&fresh))
            .with_settings(&Settings::of(&lock), &Settings::of(&fresh))
            .without_grouping()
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
    let launcher_flag = request.job()?.tool()?.and_then(|tool| tool.launcher_flag());
    if let Some((flag, program)) = launcher_flag.zip(request.launcher.as_ref()) {
        flags.extend([flag.to_owned(), program.display().to_string()]);
    }
    for mirror in &args.mirrors.mirrors {
        flags.extend(["--mirror".to_owned(), mirror.clone()]);
    }
    let command = suggest::command(&args.lock, &flags);
    ui::error(&anyhow::anyhow!(
        format!("{} is stale", path.display()).hint(format!("{advice} with `{command}`"))
    ));
    Ok(Outcome::Differs)
}
