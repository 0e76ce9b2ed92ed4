//! Refuses a lock that was made on another JDK than Nix will use, if that makes a difference.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Located;
use crate::cache::profiles;
use crate::project::Project;
use crate::tool::jdks;
use crate::util::message::Hint;
use crate::util::{text, ui};

pub fn ensure_no_difference(project: &Project, located: &Located) -> Result<()> {
    let Some((wanted, running)) = jdks::lacking(project) else {
        return Ok(());
    };
    // Coursier reads a repository in the project in place, so its POMs are in no lock.
    let own = project
        .files()?
        .into_iter()
        .map(|name| project.root().join(name));
    let poms = located.files.values().cloned().chain(own);
    let poms = poms.filter(|path| path.extension().is_some_and(|ending| ending == "pom"));
    // A POM that cannot be parsed has given Coursier no dependency either.
    let differs = |path: &PathBuf| {
        text::read_bytes(path, text::SMALL_FILE)
            .is_ok_and(|pom| profiles::differs_between(&pom, [running, wanted]).unwrap_or(false))
    };
    let names = poms
        .filter(differs)
        .filter_map(|path| Some(ui::one_line(path.file_name()?.to_str()?)));
    let names = Vec::from_iter(names);
    ensure!(
        names.is_empty(),
        format!(
            "Nix will build on JDK {wanted}, mif has found only {running}, and these POMs have other dependencies there:{}",
            ui::list(&names)
        )
        .hint(jdks::how_to_use(wanted))
    );
    Ok(())
}
