//! The arguments of `mif add`, `mif remove` and `mif show`.

use clap::{ArgGroup, Args, Subcommand};

use super::{ListFormat, ProjectArgs};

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
    /// Make a package of what a task returns, or of what a program writes
    Package(PackageArgs),
    /// Make a task a part of `nix flake check`
    Check {
        /// The check's name in the flake
        name: String,
        /// The task, such as __.checkFormat or scalafmtCheckAll
        #[arg(long)]
        task: String,
        /// The task's arguments
        #[arg(last = true)]
        args: Vec<String>,
    },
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

#[derive(Args)]
#[command(group(ArgGroup::new("maker").required(true).args(["task", "run"])))]
pub struct PackageArgs {
    /// The package's name, as in `nix build .#NAME`
    pub name: String,
    /// Run this task, and keep the files or folders that it returns
    #[arg(long)]
    pub task: Option<String>,
    /// Run this package's program in an empty folder, and keep what it writes
    #[arg(long, value_name = "PACKAGE")]
    pub run: Option<String>,
    /// Keep this file or folder instead. A task's path starts in the project
    #[arg(long)]
    pub path: Option<String>,
    /// Start this class, and not the program's own
    #[arg(long, value_name = "CLASS", conflicts_with = "task")]
    pub main_class: Option<String>,
    /// Write what the program prints to this file
    #[arg(long, value_name = "FILE", conflicts_with = "task")]
    pub stdout: Option<String>,
    /// The arguments of the task or program, which Nix can override
    #[arg(last = true)]
    pub args: Vec<String>,
}

#[derive(Args)]
#[command(mut_arg("project_dir", |it| it.global(true)))]
pub struct RemoveArgs {
    #[command(subcommand)]
    pub removal: Removal,
    #[command(flatten)]
    pub project: ProjectArgs,
}

#[derive(Subcommand)]
pub enum Removal {
    /// Remove a package of a task or a program
    Package {
        /// Its name
        name: String,
    },
    /// Remove a check of a task
    Check {
        /// Its name
        name: String,
    },
    /// Let the Nix build leave out a file or folder again
    File {
        /// Paths from the project's folder
        #[arg(required = true)]
        paths: Vec<String>,
    },
    /// Take a program from the Nix build
    Program {
        /// Packages of nixpkgs
        #[arg(required = true)]
        attributes: Vec<String>,
    },
    /// Take git from the Nix build
    Git,
}

#[derive(Args)]
pub struct ShowArgs {
    #[command(flatten)]
    pub project: ProjectArgs,
    /// The form of the list
    #[arg(long, default_value = "text")]
    pub format: ListFormat,
}
