//! The arguments of `mif add`.

use clap::{Args, Subcommand};

use super::ProjectArgs;

#[derive(Args)]
#[command(mut_arg("project_dir", |it| it.global(true)))]
pub struct AddArgs {
    #[command(subcommand)]
    pub addition: Addition,
    #[command(flatten)]
    pub project: ProjectArgs,
}

#[derive(Subcommand)]
pub enum Addition {
    /// Give the Nix build a file or folder that it would leave out
    File {
        /// Paths from the project's folder
        #[arg(required = true)]
        paths: Vec<String>,
    },
    /// Give the Nix build a program
    Program {
        /// Packages of nixpkgs, such as gnumake
        #[arg(required = true)]
        attributes: Vec<String>,
    },
    /// Give the Nix build git, the commit and the latest tag
    Git,
}
