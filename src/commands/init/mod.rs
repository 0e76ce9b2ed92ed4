use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::cli::InitArgs;
use crate::lock::write::quote;
use crate::tool::{self, Tool};
use crate::util::message::Hint;
use crate::util::ui;

pub fn run(args: &InitArgs) -> Result<()> {
    let project = tool::open_project(&args.project.project_dir)?;
    let path = args.project.project_dir.join("flake.nix");
    if path.symlink_metadata().is_ok() {
        bail!(
            format!("{} exists already", path.display())
                .hint("docs/nix.md shows what to add to it")
        );
    }
    let tool = tool::recognise(&project, None)?.with_context(|| {
        format!(
            "{} has no {} build",
            project.root().display(),
            Tool::names()
        )
    })?;
    let package = tool.flake_package(&project, args.module.as_deref())?;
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
        .replace("@package@", package.template.trim_end())
        .replace("@name@", &quote(name))
        .replace(
            "@module@",
            &quote(package.module.as_deref().unwrap_or_default()),
        )
        .replace("@mif@", &quote(&source));

    let created =
        std::fs::File::create_new(&path).and_then(|mut file| file.write_all(flake.as_bytes()));
    created.with_context(|| format!("cannot write {}", path.display()))?;
    let own = args.mif_flake.is_none().then(|| {
        format!("its input `mif` is {source}; before you share it, point that at the repository that you got mif from")
    });
    let message = format!("Wrote {}", path.display()).hints(own);
    ui::info(message.hint("next, run `mif run`, `git add flake.nix lock.nix` and `nix build`"));
    Ok(())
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
