//! `mif add` and `mif remove`: change a choice in mif.toml, and then do what `mif run` does.

use anyhow::{Result, ensure};

use super::shared::input;
use super::{Outcome, run};
use crate::choices::{self, Check, Editor, Package};
use crate::cli::{AddArgs, Addition, PackageArgs, ProjectArgs, Removal, RemoveArgs, RunArgs};
use crate::flake::facts::{self, Saved};
use crate::util::message::{Explain, Hint};
use crate::util::{files, regex, secrets, text, ui};

fn plain(path: &str) -> &str {
    path.trim_start_matches("./").trim_end_matches('/')
}

pub fn add(args: &AddArgs) -> Result<Outcome> {
    let project = &args.project;
    input::choices(project)?;
    let mut editor = Editor::open(&project.project_dir)?;
    match &args.addition {
        Addition::Package(args) => {
            editor.set_entry("packages", &args.name, &package(args, project)?)?;
            return try_out(editor, project, &format!("nix build .#{}", args.name));
        }
        Addition::Check { name, task, args } => {
            let (task, args) = (task.clone(), args.clone());
            let check = Check { task, args };
            refuse_password(&check.line())?;
            editor.set_entry("checks", name, &check)?;
            return try_out(editor, project, "nix flake check");
        }
        Addition::File { paths } => {
            for path in paths {
                ensure!(
                    project.project_dir.join(path).symlink_metadata().is_ok(),
                    format!("the project has no {}", ui::one_line(path))
                        .hint("give the path from the project's folder")
                );
                editor.add("keep", plain(path))?;
            }
        }
        Addition::Program { attributes } => {
            for attribute in attributes {
                ensure!(
                    regex!(r"^[\w+'-]+(\.[\w+'-]+)*$").is_match(attribute),
                    format!("`{}` is no attribute of nixpkgs", ui::one_line(attribute))
                        .hint("name one such as gnumake or stdenv.cc")
                );
                editor.add("programs", attribute)?;
            }
        }
        Addition::Git => editor.set("git", true),
    }
    editor.save()?;
    run::run(&RunArgs::plain(project))
}

fn package(args: &PackageArgs, project: &ProjectArgs) -> Result<Package> {
    let facts = Saved::read(&project.file(facts::FILE))?.facts;
    let facts = facts.explain(|| format!("{} is not usable", facts::FILE).hint("run `mif run`"))?;
    ensure!(
        facts.packaged(&args.name).is_none(),
        format!("`{}` is the package of a module", args.name).hint("choose another name")
    );
    if let Some(run) = args.run.as_ref().filter(|it| facts.packaged(it).is_none()) {
        let known = facts.modules.values().flat_map(|it| &it.package);
        anyhow::bail!(
            format!(
                "`{}` is none of the modules' packages:{}",
                ui::one_line(run),
                ui::list(known)
            )
            .hint("pass one of these to --run; if the module is new, run `mif run` first")
        );
    }
    let package = Package {
        task: args.task.clone(),
        run: args.run.clone(),
        main_class: args.main_class.clone(),
        args: args.args.clone(),
        path: args.path.clone(),
        stdout: args.stdout.clone(),
        ..Package::default()
    };
    package
        .line()
        .iter()
        .try_for_each(|it| refuse_password(it))?;
    Ok(package)
}

fn refuse_password(task: &str) -> Result<()> {
    ensure!(
        secrets::in_words(&[task]).is_empty(),
        "the task holds a password, and would be recorded in mif.toml and the lock"
            .hint("if it is no secret, write the task into mif.toml yourself, and run `mif run`")
    );
    Ok(())
}

/// A task that cannot be locked must not stay in mif.toml, where it would fail every later run.
fn try_out(editor: Editor, project: &ProjectArgs, next: &str) -> Result<Outcome> {
    let path = project.file(choices::FILE);
    let before = text::read_bytes(&path, 16 << 20)?;
    editor.save()?;
    let result = run::run(&RunArgs::plain(project));
    if result.is_ok() {
        ui::info(format!("Next: `{next}`"));
    } else {
        files::write_atomically(&path, &before)?;
        ui::info(format!("Left {} as it was", path.display()));
    }
    result
}

pub fn remove(args: &RemoveArgs) -> Result<Outcome> {
    let project = &args.project;
    let choices = input::choices(project)?;
    let mut editor = Editor::open(&project.project_dir)?;
    let ensure_among = |kind: &str, name: &str, known: Vec<&String>| {
        let hint = match known.is_empty() {
            true => "it has none".to_owned(),
            false => format!("it has these:{}", ui::list(&known)),
        };
        ensure!(
            known.iter().any(|it| plain(it) == plain(name)),
            format!("{} adds no {kind} `{}`", choices::FILE, ui::one_line(name)).hint(hint)
        );
        Ok(())
    };
    match &args.removal {
        Removal::Package { name } => {
            ensure_among("package", name, choices.made().map(|it| it.0).collect())?;
            ensure!(
                choices.default.as_deref() != Some(plain(name)),
                format!("`{name}` is the default package")
                    .hint(format!("first change `default` in {}", choices::FILE))
            );
            editor.remove_entry("packages", plain(name));
        }
        Removal::Check { name } => {
            ensure_among("check", name, choices.checks.keys().collect())?;
            editor.remove_entry("checks", plain(name));
        }
        Removal::File { paths } => {
            for path in paths {
                ensure_among("file", path, choices.keep.iter().collect())?;
                editor.remove("keep", |it| plain(it) == plain(path));
            }
        }
        Removal::Program { attributes } => {
            for attribute in attributes {
                ensure_among("program", attribute, choices.programs.iter().collect())?;
                editor.remove("programs", |it| it == plain(attribute));
            }
        }
        Removal::Git if choices.git => editor.set("git", false),
        Removal::Git => anyhow::bail!("{} does not add git", choices::FILE),
    }
    editor.save()?;
    run::run(&RunArgs::plain(project))
}
