use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::cli::InitArgs;
use crate::lock::write::quote;
use crate::project::{Project, Tool, has_ending};
use crate::util::{text, ui};

pub fn run(args: &InitArgs) -> Result<()> {
    let project = Project::open(&args.project.project_dir)?;
    let path = args.project.project_dir.join("flake.nix");
    if path.symlink_metadata().is_ok() {
        bail!(
            "{} exists already\nhint: docs/nix.md shows what to add to it",
            path.display()
        );
    }
    let tool = project.tool()?.with_context(|| {
        format!(
            "{} has no Mill, sbt or Scala CLI build",
            project.root().display()
        )
    })?;
    let module = match &args.module {
        Some(module) => Some(module.clone()),
        None if tool == Tool::Mill => main_module(&project)?,
        None => None,
    };
    let package = match (tool, &module) {
        (Tool::Mill, Some(_)) => include_str!("application.nix.in").to_owned(),
        (Tool::Mill, None) => jars("mill -i __.jar", "find out -path '*/jar.dest/out.jar'"),
        (Tool::Sbt, _) => jars(
            "sbt package",
            "find . -path '*/target/*.jar' -not -path './project/*'",
        ),
        (Tool::ScalaCli, _) => jars(
            "scala-cli --power package --library --server=false --jvm=system . -o app.jar",
            "echo app.jar",
        ),
    };
    let name = project
        .root()
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "-");
    let name = Some(name.trim_matches('-'))
        .filter(|name| !name.is_empty())
        .unwrap_or("app");
    let source = args.mif_flake.clone().unwrap_or_else(own_source);
    let flake = include_str!("flake.nix.in")
        .replace("@package@", package.trim_end())
        .replace("@name@", &quote(name))
        .replace("@module@", &quote(module.as_deref().unwrap_or_default()))
        .replace("@mif@", &quote(&source));

    let created =
        std::fs::File::create_new(&path).and_then(|mut file| file.write_all(flake.as_bytes()));
    created.with_context(|| format!("cannot write {}", path.display()))?;
    let mut message = format!("Wrote {}", path.display());
    if args.mif_flake.is_none() {
        message += &format!(
            "\nhint: its input `mif` is {source}; before you share it, point that at the repository that you got mif from"
        );
    }
    ui::info(message + "\nhint: next, run `mif run`, `git add flake.nix lock.nix` and `nix build`");
    Ok(())
}

fn jars(build: &str, list: &str) -> String {
    include_str!("jars.nix.in")
        .replace("@build@", build)
        .replace("@list@", list)
}

/// The checkout that this program was built from, or else a name for the user's flake registry.
fn own_source() -> String {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
    match url::Url::from_file_path(checkout) {
        Ok(url) if checkout.join("flake.nix").exists() && checkout.join(".git").exists() => {
            format!("git+{url}")
        }
        _ => "flake:mif".to_owned(),
    }
}

/// The module of the first source with a main method. The root module's name is empty.
fn main_module(project: &Project) -> Result<Option<String>> {
    let signs = [
        "def main(",
        "@main",
        "extends App",
        "static void main(",
        "fun main(",
    ];
    let module = |name: &String| {
        let parts: Vec<&str> = name.split('/').collect();
        let folders = &parts[..parts.iter().position(|part| *part == "src")?];
        let excluded = parts.contains(&"test") || folders.contains(&"mill-build");
        if excluded || !has_ending(name, &[".scala", ".java", ".kt"]) {
            return None;
        }
        let source = text::read(&project.root().join(name)).ok()?;
        signs
            .iter()
            .any(|sign| source.contains(sign))
            .then(|| folders.join("."))
    };
    Ok(project.files()?.iter().find_map(module))
}
