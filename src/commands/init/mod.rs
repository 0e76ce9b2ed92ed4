//! `mif init`: from a project to a flake that any machine can build.

mod ask;
mod flake;
mod git;
mod library;
mod origin;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::flake::Flake;
use self::library::{FOLDER, Update};
use crate::cli::InitArgs;
use crate::tool;
use crate::util::message::Hint;
use crate::util::{files, text, ui};

const FLAKE: &str = "flake.nix";

pub fn run(args: &InitArgs) -> Result<()> {
    let project = tool::open_project(&args.project.project_dir)?;
    let (path, copy) = (in_project(args, FLAKE), in_project(args, FOLDER));
    if args.update {
        return update(&path, &copy);
    }

    // All that can be refused is refused before the build runs, and nothing but the lock is written until it has.
    ensure!(
        path.symlink_metadata().is_err(),
        format!("{} exists already", path.display()).hint(format!(
            "`mif init --update` writes or refreshes {FOLDER}, and docs/init.md shows what to add to a flake"
        ))
    );
    files::ensure_writable(&path)?;
    let input = match &args.mif_flake {
        Some(reference) => Some(origin::given(reference)?),
        None => origin::own().filter(|_| !args.vendor && !library::exists(&copy)),
    };
    let plan = || input.is_none().then(|| Update::plan(&copy)).transpose();
    plan()?;

    let root = project.root();
    let package = ask::package(args)?;
    let subfolder = git::subfolder(root);
    let flake = Flake {
        name: &root.file_name().unwrap_or_default().to_string_lossy(),
        subfolder: subfolder.as_deref().unwrap_or(Path::new("")),
        input: input.as_deref(),
        package: &package,
    };
    plan()?.map_or(Ok(()), Update::apply)?;
    create(&path, &flake.text()).with_context(|| format!("cannot write {}", path.display()))?;
    report(args, root, input.as_deref(), subfolder.is_some());
    Ok(())
}

fn in_project(args: &InitArgs, name: &str) -> PathBuf {
    args.project.lock_or_default(None).with_file_name(name)
}

/// The file appears whole, and never in place of another.
fn create(path: &Path, text: &str) -> Result<()> {
    let mut staged = files::staging_file(path)?;
    staged.write_all(text.as_bytes())?;
    staged.persist_noclobber(path)?;
    Ok(())
}

fn update(flake: &Path, copy: &Path) -> Result<()> {
    let is_used = text::read(flake).is_ok_and(|text| text.contains(FOLDER));
    let is_new = !library::exists(copy);
    Update::plan(copy)?.apply()?;
    if is_new && !is_used {
        ui::warn(
            format!("{} does not use this copy yet", flake.display())
                .hint(format!("add `(import ./{FOLDER}/overlay.nix)` to the overlays of nixpkgs, in place of any input `mif`")),
        );
    }
    Ok(())
}

fn report(args: &InitArgs, root: &Path, input: Option<&str>, is_in_repository: bool) {
    let mut message = format!("Wrote {}", in_project(args, FLAKE).display());
    let mut written = vec![FLAKE, "lock.nix"];
    match input {
        Some(input) => message += &format!(", which takes mif's Nix library from {input}"),
        None => written.push(FOLDER),
    }
    let folder = &args.project.project_dir;
    let enter = (folder != Path::new(".")).then(|| {
        format!(
            "`{}`, ",
            ui::shell_words(&["cd", &folder.to_string_lossy()])
        )
    });
    let add = if is_in_repository {
        let ignored = git::ignored(root, &written);
        let force = if ignored.is_empty() { "" } else { "--force " };
        format!("`git add {force}{}`", written.join(" "))
    } else {
        "`git init`, `git add .`".to_owned()
    };
    ui::info(message.hint(format!(
        "next, run {}{add} and `nix build`; Nix sees only the files that git tracks",
        enter.unwrap_or_default()
    )));
}
