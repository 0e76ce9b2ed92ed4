use anyhow::Result;

use super::Outcome;
use super::shared::refresh::Refresh;
use super::shared::setup::Setup;
use super::shared::{self, editor, input, old_flake};
use crate::cli::CheckArgs;
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::settings::Settings;
use crate::recipe::Flags;
use crate::resolve::locking;
use crate::store::DownloadCache;
use crate::util::message::Hint;
use crate::util::ui;

pub fn run(args: &CheckArgs) -> Result<Outcome> {
    let setup = Setup::new(
        args.lock.clone(),
        &args.launcher.program,
        &args.libraries,
        false,
    )?;
    let path = args.lock.path();
    let lock = input::unchecked(&args.lock)?;
    let request = setup.request(&lock, &Flags::default())?;
    let others = Refresh::of(&setup)?
        .map(|it| it.reasons(&lock))
        .transpose()?;

    old_flake::warn(&setup, &lock, None);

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
        let downloads = (shared::client(&args.mirrors)?, DownloadCache::temporary()?);
        let resolver = setup.resolver(&request, &downloads, &lock);
        let fresh = locking::resolve_against(&resolver, None)?.located.lock;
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

    let stale = if report.is_empty() {
        "what Nix builds".to_owned()
    } else {
        path.display().to_string()
    };
    report.extend(
        others
            .iter()
            .flatten()
            .chain(&editor::reason(&setup, &lock))
            .map(|reason| ui::one_line(reason) + "\n"),
    );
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
    let command = setup.command(&flags);
    ui::error(&anyhow::anyhow!(
        format!("{stale} is stale").hint(format!("{advice} with `{command}`"))
    ));
    Ok(Outcome::Differs)
}
