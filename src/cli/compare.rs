//! The arguments of `mif compare`.

use std::path::PathBuf;

use clap::Args;

use super::common::{DownloadArgs, LibraryArgs, LockArgs};

#[derive(Args)]
pub struct CompareArgs {
    /// The flake's package [default: that of --module, or else `default`]
    pub package: Option<String>,
    /// The module whose `run` is the measure, or '' for the root [default: the package's]
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
    /// Take this package or program, such as `result`, and build none
    #[arg(long, value_name = "PATH")]
    pub built: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub lock: LockArgs,
    #[command(flatten)]
    pub libraries: LibraryArgs,
    #[command(flatten)]
    pub download: DownloadArgs,
    /// Keep the scratch copies, their caches and their logs
    #[arg(long)]
    pub keep_workdir: bool,
    /// Also run both programs with these arguments, and compare their output and exit code
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
}

impl CompareArgs {
    /// The program's arguments, if it is to run. clap does not tell a bare `--` from none.
    pub fn arguments(&self) -> Option<&[String]> {
        let has_separator = std::env::args_os().any(|word| word == "--");
        has_separator.then_some(&self.arguments)
    }
}
