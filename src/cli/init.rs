//! The arguments of `mif init`.

use std::ffi::{OsStr, OsString};

use clap::Args;

use super::common::{DownloadArgs, LauncherArgs, ProjectArgs};

#[derive(Args)]
pub struct InitArgs {
    #[command(flatten)]
    pub project: ProjectArgs,
    /// The Mill module or sbt project to package as an application [default: the first with a main class]
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
    /// Package the jars, and do not ask the build for its main classes
    #[arg(long, conflicts_with = "module")]
    pub library: bool,
    /// The flake reference to take mif's Nix library from [default: the public address that this mif was built from, or else a copy in nix/mif]
    #[arg(long, value_name = "REF")]
    pub mif_flake: Option<String>,
    /// Copy the Nix library into nix/mif, although this mif knows its public address
    #[arg(long, conflicts_with = "mif_flake")]
    pub vendor: bool,
    /// Write or refresh the copy in nix/mif, and do nothing else
    #[arg(long, conflicts_with_all = ["module", "library", "mif_flake"])]
    pub update: bool,
    #[command(flatten)]
    pub launcher: LauncherArgs,
    #[command(flatten)]
    pub download: DownloadArgs,
    /// Do not add the locked files to the Nix store
    #[arg(long)]
    pub no_store: bool,
}

impl InitArgs {
    /// The words of the `mif run` that locks the project.
    pub fn run_command(&self) -> Vec<OsString> {
        let with = |flag: &str, value: &OsStr| [flag.as_ref(), value].join("=".as_ref());
        let folder = with("--project-dir", self.project.project_dir.as_ref());
        let mut words = vec!["mif".into(), "run".into(), folder];
        let (launcher, mirrors) = (&self.launcher.program, &self.download.mirrors.mirrors);
        words.extend(launcher.iter().map(|path| with("--mill", path.as_ref())));
        words.extend(mirrors.iter().map(|rule| with("--mirror", rule.as_ref())));
        words.extend(self.download.no_cache.then(|| "--no-cache".into()));
        words.extend(self.no_store.then(|| "--no-store".into()));
        words
    }
}
