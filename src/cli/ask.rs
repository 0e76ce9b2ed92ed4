//! The arguments of the commands that ask a build for its class paths.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;

use super::ListFormat;
use super::common::{DownloadArgs, LibraryArgs, LockArgs};

#[derive(Args)]
pub struct AskArgs {
    /// The Mill to run [default: the lock's own]
    #[arg(long = "mill", value_name = "PATH")]
    pub launcher: Option<PathBuf>,
    #[command(flatten)]
    pub libraries: LibraryArgs,
    /// Ask the build anew, and keep the scratch copy, its cache and its log
    #[arg(long)]
    pub keep_workdir: bool,
}

impl AskArgs {
    /// For a command that runs no build, because it lacks `flag`.
    pub fn refuse_without(&self, flag: &str) -> Result<()> {
        ensure!(
            self.launcher.is_none() && self.libraries.folders.is_empty() && !self.keep_workdir,
            "--mill, --local-library and --keep-workdir need {flag}, without which no build runs"
        );
        Ok(())
    }
}

#[derive(Args)]
pub struct WhyArgs {
    /// Any part of GROUP:ARTIFACT:VERSION, a package URL, or the name of a locked file
    pub name: String,
    #[command(flatten)]
    pub lock: LockArgs,
    /// The form of the answer
    #[arg(long, default_value = "text")]
    pub format: ListFormat,
    #[command(flatten)]
    pub ask: AskArgs,
    #[command(flatten)]
    pub download: DownloadArgs,
}
