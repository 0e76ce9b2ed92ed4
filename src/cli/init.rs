//! The arguments of `mif init`.

use clap::Args;

use super::common::ProjectArgs;

#[derive(Args)]
pub struct InitArgs {
    #[command(flatten)]
    pub project: ProjectArgs,
    /// The Mill module to package as an application [default: the first with a main method]
    #[arg(long)]
    pub module: Option<String>,
    /// The flake reference to take mif from [default: the source that this mif was built from]
    #[arg(long, value_name = "REF")]
    pub mif_flake: Option<String>,
}
