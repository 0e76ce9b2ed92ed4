use anyhow::Result;

use super::{Outcome, input};
use crate::cli::{DiffArgs, DiffFormat};
use crate::lock::artifacts::Artifacts;
use crate::lock::diff::Diff;
use crate::lock::settings::Settings;
use crate::util::ui;

pub fn run(args: &DiffArgs) -> Result<Outcome> {
    let (old, new) = (input::named(&args.old)?, input::named(&args.new)?);
    let diff = Diff::between(&Artifacts::of_form(&old), &Artifacts::of_form(&new))
        .with_settings(&Settings::of_form(&old), &Settings::of_form(&new));
    ui::data(&match args.format {
        DiffFormat::Text => diff.to_text(),
        DiffFormat::Json => super::to_json(&diff)?,
        DiffFormat::Markdown => diff.to_markdown(),
    })?;
    Ok(Outcome::of_check(diff.is_empty()))
}
