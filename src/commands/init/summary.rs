//! What `mif init` says at its end.

use std::path::Path;

use anyhow::Result;

use super::steps::{Entry, Init, Rehearsed};
use crate::choices;
use crate::flake::facts::{self, Facts};
use crate::flake::library::FOLDER;
use crate::flake::{self, packages, text};
use crate::project::history::ignores;
use crate::util::message::Hint;
use crate::util::ui;

pub fn show(init: &Init, rehearsed: &Rehearsed, facts: &Facts) -> Result<()> {
    packages::announce(&rehearsed.build, &facts.choices);
    let untested = Vec::from_iter(facts.untested());
    if !untested.is_empty() {
        ui::info(format!(
            "The flake's check leaves out these tests:{}",
            ui::list(untested)
        ));
    }
    let input = init.input.as_deref();
    match init.entry {
        Entry::NewFlake => input
            .into_iter()
            .for_each(|it| ui::info(format!("The flake takes mif's Nix library from {it}"))),
        _ if !init.is_first() => {}
        Entry::OwnFlake => ui::info(format!(
            "{} is left as it is. Add these lines to it.\n{}",
            flake::FILE,
            text::lines_for_flake(input)
        )),
        Entry::DefaultNix => ui::info(
            format!(
                "default.nix is left as it is. These lines give the package there:\n{}",
                text::lines_without_flake()
            )
            .hint("`mif init --flake` writes a flake beside it"),
        ),
    }
    let host = crate::recipe::Platform::host().filter(|_| init.writes_flake());
    if let Some(lack) = host.and_then(|it| text::lacking_system(it.name())) {
        ui::warn(lack);
    }

    let fails = init.needs(rehearsed).warn_of_lacks(&facts.choices);
    // Without a flake, Nix reads the work tree.
    let uses = init.needs(rehearsed).uses();
    let differs =
        init.entry != Entry::DefaultNix && init.setup.project.warn_of_differences_in_nix(&uses)?;
    let steps = next_steps(init, rehearsed, facts)?;
    if fails {
        ui::warn(
            "`nix build` will fail until you have dealt with the warnings above"
                .hint(format!("then {steps}")),
        );
    } else if differs {
        ui::warn(
            "Nix may build something else than your shell does until you have dealt with the warnings above"
                .hint(format!("then {steps}")),
        );
    } else {
        let done = if init.args.library || rehearsed.build.shipped().next().is_none() {
            "mif has compiled nothing from the lock, and has not run Nix"
        } else {
            "The build compiles from the lock alone. mif has run neither Nix nor the program"
        };
        ui::info(
            done
                .hints((init.entry != Entry::DefaultNix && !packages::applications(&rehearsed.build).is_empty()).then(|| {
                    "once it builds, `mif compare` checks that the package is the program that `run` starts".to_owned()
                }))
                .hint(format!("next, {steps}")),
        );
    }
    Ok(())
}

fn next_steps(init: &Init, rehearsed: &Rehearsed, facts: &Facts) -> Result<String> {
    let folder = &init.setup.place.project.project_dir;
    let enter = (folder != Path::new(".")).then(|| {
        format!(
            "`{}`, ",
            ui::shell_words(&["cd", &folder.to_string_lossy()])
        )
    });
    let add = if init.history.is_repository {
        let mut names = Vec::from_iter(init.writes_flake().then_some(flake::FILE));
        names.extend([facts.choices.lock(), facts::FILE, choices::FILE]);
        names.extend(init.has_copy().then_some(FOLDER));
        let mut names = [
            ui::texts(&names),
            init.needs(rehearsed).untracked(&facts.choices),
        ]
        .concat();
        if names.iter().any(|name| name == ".") {
            names = vec![".".to_owned()];
        }
        let force = if ignores(folder, &names)? {
            "--force "
        } else {
            ""
        };
        format!("`git add {force}{}`", ui::shell_words(&names))
    } else {
        "`git init`, `git add .`".to_owned()
    };
    let build = match (init.entry, init.history.flake_query()) {
        (Entry::DefaultNix, _) => "nix-build".to_owned(),
        (_, Some(query)) => format!("nix build '.{query}#'"),
        (_, None) => "nix build".to_owned(),
    };
    Ok(format!(
        "run {}{add} and `{build}`; a flake sees only the files that git tracks",
        enter.unwrap_or_default()
    ))
}
