//! The arguments of `mif init`.

use clap::Args;

use super::RunArgs;

#[derive(Args)]
pub struct InitArgs {
    /// The Mill module or sbt project to compile, and to make the default package [default: one with a main class]
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
    /// Make the jars the default package, and compile nothing
    #[arg(long, conflicts_with = "module")]
    pub library: bool,
    /// The flake reference to take mif's Nix library from [default: the public address that this mif was built from, or else a copy in nix/mif]
    #[arg(long, value_name = "REF")]
    pub mif_flake: Option<String>,
    /// Copy the Nix library into nix/mif, although this mif knows its public address
    #[arg(long, conflicts_with = "mif_flake")]
    pub vendor: bool,
    /// Write a flake.nix although the project has a default.nix
    #[arg(long, conflicts_with_all = ["update", "refresh"])]
    pub flake: bool,
    /// Write or refresh the copy in nix/mif, and do nothing else
    #[arg(long, conflicts_with_all = ["module", "library", "mif_flake"])]
    pub update: bool,
    /// Bring the lock and mif.json up to date, rehearse the Nix build, and say what it lacks
    #[arg(long, conflicts_with_all = ["update", "mif_flake", "vendor"])]
    pub refresh: bool,
    /// Replace the flake of an earlier mif with today's, or print what would replace one that you have edited
    #[arg(long, conflicts_with_all = ["update", "refresh", "mif_flake", "vendor", "flake", "module", "library"])]
    pub migrate: bool,
    #[command(flatten)]
    pub run: RunArgs,
}
