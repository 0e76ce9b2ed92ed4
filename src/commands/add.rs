//! `mif add`: records a choice in mif.toml, and then does what `mif run` does.

use anyhow::{Result, ensure};

use super::{Outcome, run};
use crate::choices::{self, Choices, Editor};
use crate::cli::{AddArgs, Addition, RunArgs};
use crate::util::message::Hint;
use crate::util::{regex, ui};

pub fn run(args: &AddArgs) -> Result<Outcome> {
    let folder = &args.project.project_dir;
    ensure!(
        Choices::read(folder)?.is_some(),
        format!("there is no {}", args.project.file(choices::FILE).display()).hint(
            "`mif init` writes one, and `mif init --migrate` does for the flake of an earlier mif"
        )
    );
    let mut editor = Editor::open(folder)?;
    match &args.addition {
        Addition::File { paths } => {
            for path in paths {
                ensure!(
                    folder.join(path).symlink_metadata().is_ok(),
                    format!("the project has no {}", ui::one_line(path))
                        .hint("give the path from the project's folder")
                );
                editor.add("keep", path.trim_start_matches("./").trim_end_matches('/'))?;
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
    run::run(&RunArgs::plain(&args.project))
}
