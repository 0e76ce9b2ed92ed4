use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Outcome;
use super::shared::{self, ask, input};
use crate::cli::{DiffArgs, DiffFormat, LockArgs, ProjectArgs};
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::read::Form;
use crate::lock::settings::Settings;
use crate::resolve::provenance::{self, Catalogue, Reasons, Side};
use crate::tool::resolution::Resolution;
use crate::util::message::Hint;
use crate::util::ui;

pub fn run(args: &DiffArgs) -> Result<Outcome> {
    if !args.by_scope {
        args.ask.refuse_without("--by-scope")?;
    }
    let (old, new) = (input::named(&args.old)?, input::named(&args.new)?);
    let artifacts = [&old, &new].map(Artifacts::of_form);
    let diff = Diff::between(&artifacts[0], &artifacts[1])
        .with_settings(&Settings::of_form(&old), &Settings::of_form(&new));
    ui::data(&match args.format {
        _ if args.by_scope => by_scope(args, &diff, &old, &artifacts)?,
        DiffFormat::Text => diff.to_text(),
        DiffFormat::Json => ui::json(&diff)?,
        DiffFormat::Markdown => diff.to_markdown(),
    })?;
    Ok(Outcome::of_check(diff.is_empty()))
}

fn by_scope(
    args: &DiffArgs,
    diff: &Diff,
    old: &Form,
    artifacts: &[Artifacts; 2],
) -> Result<String> {
    ensure!(
        matches!(args.format, DiffFormat::Markdown),
        "--by-scope writes only Markdown".hint("add `--format markdown`")
    );
    let downloads = shared::downloads(&args.download)?;
    let (client, cache) = &downloads;
    let ask = |project: &Path, lock: &PathBuf| {
        let place = LockArgs {
            project: ProjectArgs {
                project_dir: project.to_owned(),
            },
            lock: Some(lock.clone()),
        };
        let lock = input::with_own_code(&place)?;
        let resolution = ask::resolution(&place, &args.ask, &lock, &downloads)?;
        anyhow::Ok(Reasons::of(
            &resolution,
            &Catalogue::read(&lock, cache, client)?,
        ))
    };
    let after = ask(
        args.project_dir.as_deref().unwrap_or(Path::new(".")),
        &args.new,
    )?;
    let before = match (&args.old_project, old) {
        (Some(project), _) => ask(project, &args.old)?,
        (None, Form::Current(lock)) => Reasons::of(
            &Resolution::default(),
            &Catalogue::read(lock, cache, client)?,
        ),
        (None, _) => Reasons::default(),
    };
    let [old, new] = [(0, &before), (1, &after)].map(|(side, reasons)| Side {
        artifacts: &artifacts[side],
        reasons,
    });
    let is_exact = args.old_project.is_some();
    Ok(diff.to_markdown_in(&provenance::sections(&old, &new, is_exact), is_exact))
}
