//! `mif init`: from a project to a flake that any machine can build.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{Outcome, ask, run, suggest};
use crate::cli::InitArgs;
use crate::flake::library::{self, FOLDER, Update};
use crate::flake::{self, Flake, origin, plan};
use crate::lock::Lock;
use crate::lock::existing::Existing;
use crate::project::history::{History, ignores};
use crate::recipe::Flags;
use crate::resolve::Resolver;
use crate::resolve::rehearsal::Rehearsal;
use crate::resolve::request::Request;
use crate::tool::description::{Description, Wish};
use crate::tool::{self, Tool};
use crate::util::message::{Explain, Hint};
use crate::util::{files, text, ui};

pub fn run(mut args: InitArgs) -> Result<Outcome> {
    let project = tool::open_project(&args.run.fetch.project.project_dir)?;
    let [path, copy, plan_path] =
        [flake::FILE, FOLDER, plan::FILE].map(|name| args.run.fetch.project.file(name));
    let tools = Vec::from_iter(tool::with_build_file(&project, None).map(|tool| tool.command()));
    if args.update {
        return update(&path, &copy, &tools).map(|()| Outcome::Done);
    }

    // All that can be refused is refused before the build runs, and nothing but the lock is written until it has.
    ensure!(
        args.refresh || path.symlink_metadata().is_err(),
        format!("{} exists already", path.display()).hint(format!(
            "`mif init --refresh` says what it lacks, `mif init --update` writes or refreshes {FOLDER}, and docs/init.md shows what to add to a flake"
        ))
    );
    ensure!(
        plan_path.symlink_metadata().is_err()
            || text::read(&plan_path)
                .is_ok_and(|text| plan::is_plan(&text) || args.refresh && text.contains("<<<<<<<")),
        format!("{} exists, and mif has not written it", plan_path.display())
            .hint("move it elsewhere")
    );
    files::ensure_writable(&plan_path)?;
    let input = match &args.mif_flake {
        Some(reference) => Some(origin::given(reference)?),
        None => origin::own().filter(|_| !args.vendor && !library::exists(&copy)),
    };
    let copying = (input.is_none() && !args.refresh).then_some(&copy);
    copying.map(|copy| Update::plan(copy, &tools)).transpose()?;
    let history = project.history()?;
    let lock_in_repository = lock_in_repository(&args, &history)?;

    let flags = &args.run.fetch;
    let asks_for_lock = args.refresh
        || args.run.force
        || args.run.verify
        || flags.accept_changed
        || flags.recipe.flags() != Flags::default();
    let locks = asks_for_lock || flags.dry_run || !is_usable(&read_lock(&args)?);
    if locks && let Outcome::Differs = run::run(&args.run)? {
        return Ok(Outcome::Differs);
    }
    if flags.dry_run {
        ui::info(format!(
            "Would ask the build to describe itself, and write {}",
            if args.refresh { &plan_path } else { &path }.display()
        ));
        return Ok(Outcome::Done);
    }
    let mut lock = read_lock(&args)?.lock;
    let (tool, mut description) = describe(&args, &lock, &history)?;
    if locks
        && description.outside.lacks_artifacts
        && !std::mem::replace(&mut args.run.verify, true)
    {
        args.run.force = false;
        run::run(&args.run)?;
        let mended = read_lock(&args)?.lock;
        if mended.files.len() != lock.files.len() {
            lock = mended;
            description = describe(&args, &lock, &history)?.1;
        }
    }

    let mut flake = Flake {
        tool,
        description: &description,
        history: &history,
        wish: wish(&args),
        lock: Path::new(""),
        input: input.as_deref(),
        libraries: &args.run.fetch.libraries.folders,
    };
    let lock_path = flake.beside(&lock_in_repository);
    flake.lock = &lock_path;
    let plan = super::to_json(&flake.plan(lock.header.inputs.keys()))?;
    copying.map_or(Ok(()), |copy| Update::plan(copy, &tools)?.apply())?;
    files::write_atomically(&plan_path, plan.as_bytes())?;
    if args.refresh {
        ui::info(format!("Wrote {}", plan_path.display()));
    } else {
        flake.announce();
        create(&path, &flake.text()).with_context(|| format!("cannot write {}", path.display()))?;
        let origin = flake
            .input
            .map(|input| format!(", which takes mif's Nix library from {input}"));
        ui::info(format!(
            "Wrote {}{}",
            path.display(),
            origin.unwrap_or_default()
        ));
    }
    let fails = flake.warn_of_lacks(&text::read(&path).unwrap_or_default());
    recommend(&args, &flake, fails)?;
    Ok(Outcome::Done)
}

fn recommend(args: &InitArgs, flake: &Flake, fails: bool) -> Result<()> {
    let folder = &args.run.fetch.project.project_dir;
    let enter = (folder != Path::new(".")).then(|| {
        format!(
            "`{}`, ",
            ui::shell_words(&["cd", &folder.to_string_lossy()])
        )
    });
    let add = if flake.history.is_repository {
        let names = flake.to_add(!args.refresh);
        let force = if ignores(folder, &names)? {
            "--force "
        } else {
            ""
        };
        format!("`git add {force}{}`", ui::shell_words(&names))
    } else {
        "`git init`, `git add .`".to_owned()
    };
    let steps = format!(
        "run {}{add} and `{}`; Nix sees only the files that git tracks",
        enter.unwrap_or_default(),
        flake.build_command()
    );
    if fails {
        ui::warn(
            "`nix build` will fail until you have dealt with the warnings above"
                .hint(format!("then {steps}")),
        );
    } else {
        ui::info(
            "The build has all that it needs in Nix, as far as mif has run it"
                .hint(format!("next, {steps}")),
        );
    }
    Ok(())
}

fn lock_in_repository(args: &InitArgs, history: &History) -> Result<PathBuf> {
    let path = args.run.lock().path();
    let folder = files::parent(&path)
        .canonicalize()
        .or_else(|_| std::path::absolute(files::parent(&path)))?;
    let inside = folder
        .strip_prefix(&history.top)
        .ok()
        .filter(|_| path != Path::new("-"));
    let inside = inside.explain(|| {
        format!(
            "a flake cannot read {}, which is no file of its repository",
            path.display()
        )
        .hint("give -o a file there")
    })?;
    Ok(inside.join(path.file_name().unwrap_or_default()))
}

fn wish(args: &InitArgs) -> Wish<'_> {
    match &args.module {
        Some(module) => Wish::Application(module),
        None if args.library => Wish::Library,
        None => Wish::Any,
    }
}

fn read_lock(args: &InitArgs) -> Result<Existing> {
    Existing::read(&args.run.lock().path(), false)
}

/// Nix also reads the locks of other programs, and one that the user has added code to.
fn is_usable(existing: &Existing) -> bool {
    let Existing { lock, intact, .. } = existing;
    existing.artifacts.is_some()
        && (*intact || lock.header.tool.is_none() || lock.foreign_code.is_some())
}

fn describe(args: &InitArgs, lock: &Lock, history: &History) -> Result<(Tool, Description)> {
    let (flags, place) = (&args.run.fetch, args.run.lock());
    let project = tool::open_project(&flags.project.project_dir)?;
    let chosen = lock
        .header
        .recipe
        .build_tool
        .as_deref()
        .and_then(Tool::of_command);
    let tool = tool::require(&project, chosen, "name the project with -p")?;
    let request = Request::new(project, &Flags::default(), &lock.header, &place.path())?
        .using(flags.launcher.program.clone(), &flags.libraries.folders);
    let more = if ask::warn_if_stale(&request, lock, &place, " before you build")? {
        Vec::new()
    } else {
        suggest::compiling(&request.job()?)?
    };

    let (client, cache) = super::downloads(&flags.download)?;
    let rehearsal = Rehearsal {
        resolver: &Resolver {
            keep_workdir: flags.keep_workdir,
            ..Resolver::new(&request, &client, &cache, lock)
        },
        tool,
        history,
        wish: wish(args),
        suggestion: suggest::command(&place, &more),
    };
    Ok((tool, rehearsal.run()?))
}

/// The file appears whole, and never in place of another.
fn create(path: &Path, text: &str) -> Result<()> {
    let mut staged = files::staging_file(path)?;
    staged.write_all(text.as_bytes())?;
    staged.persist_noclobber(path)?;
    Ok(())
}

fn update(flake: &Path, copy: &Path, tools: &[&str]) -> Result<()> {
    let is_used = text::read(flake).is_ok_and(|text| text.contains(FOLDER));
    let is_new = !library::exists(copy);
    Update::plan(copy, tools)?.apply()?;
    if is_new && !is_used {
        ui::warn(
            format!("{} does not use this copy yet", flake.display())
                .hint(format!("add `(import ./{FOLDER}/overlay.nix)` to the overlays of nixpkgs, in place of any input `mif`")),
        );
    }
    Ok(())
}
