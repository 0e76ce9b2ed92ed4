//! The command line. It also yields the man pages and the shell completions.

mod add;
mod ask;
mod common;
mod compare;
mod init;
mod recipe;
pub mod unsupported;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::isolation::{group, network};

pub use add::{AddArgs, Addition, PackageArgs, Removal, RemoveArgs, ShowArgs};
pub use ask::{AskArgs, WhyArgs};
pub use common::{DownloadArgs, LauncherArgs, LibraryArgs, LockArgs, MirrorArgs, ProjectArgs};
pub use compare::CompareArgs;
pub use init::InitArgs;
use recipe::{BundleArgs, RecipeArgs};

/// Lock the dependencies of a Mill, sbt or Scala CLI build, so that Nix can build it offline
#[derive(Parser)]
#[command(
    name = "mif",
    version,
    after_help = "Exit status: 0 done, 1 a check found a difference, 2 an error."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Download a build's dependencies and write its lock. Beside a mif.toml, also update mif.json and nix/mif
    Run(RunArgs),
    /// Download a build's dependencies into a Coursier cache
    Fetch(FetchArgs),
    /// Write a lock of everything in a Coursier cache
    Codegen(CodegenArgs),
    /// Replay the build and the recorded commands offline, from the lock's files alone
    Verify(VerifyArgs),
    /// Exit with 1 if the lock is stale, or another file that `mif run` writes
    Check(CheckArgs),
    /// Show how two locks differ, and exit with 1 if they do
    Diff(DiffArgs),
    /// List a lock's artifacts
    List(ListArgs),
    /// Show who pulls an artifact in, and whether it ships. This runs the build, offline
    Why(WhyArgs),
    /// Write a CycloneDX bill of materials
    Sbom(SbomArgs),
    /// Download a lock's files into the Nix store, many at once
    Prefetch(PrefetchArgs),
    /// Convert a lock of mill-ivy-fetcher
    Import(ImportArgs),
    /// Write a flake.nix that builds the project
    Init(InitArgs),
    /// Add a package or a check to the flake, or give its build a file, a program or git
    Add(AddArgs),
    /// Undo `mif add`
    Remove(RemoveArgs),
    /// List the packages and checks that the flake offers
    Show(ShowArgs),
    /// Show how a package's program differs from the build tool's own `run`, and exit with 1 if it does
    Compare(CompareArgs),
    /// Show or empty mif's download cache
    Cache {
        #[command(subcommand)]
        action: CacheAction,
    },
    /// Rewrite jars so that the same contents give the same bytes
    Normalize {
        /// Jars, or folders to search for them
        #[arg(required = true)]
        paths: Vec<PathBuf>,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder
    Man {
        /// The folder, which is created if it is missing
        folder: PathBuf,
    },
    /// Print mif's version
    Version,
    #[command(flatten)]
    Unsupported(unsupported::UnsupportedCommand),
    #[command(name = network::SUBCOMMAND, hide = true)]
    WithoutNetwork {
        #[arg(last = true)]
        command: Vec<OsString>,
    },
    #[command(name = group::SUBCOMMAND, hide = true)]
    Watchdog { workspace: PathBuf },
}

#[derive(Subcommand)]
pub enum CacheAction {
    /// Print the cache's folder
    Dir,
    /// Delete everything in the cache
    Clean,
}

#[derive(Args)]
pub struct FetchArgs {
    #[command(flatten)]
    pub project: ProjectArgs,
    /// Leave the files in this folder, for `mif codegen --cache`
    #[arg(short, long, value_name = "DIR")]
    pub cache: Option<PathBuf>,
    #[command(flatten)]
    pub launcher: LauncherArgs,
    #[command(flatten)]
    pub libraries: LibraryArgs,
    #[command(flatten)]
    pub download: DownloadArgs,
    /// Keep the scratch copy, its cache and its log
    #[arg(long)]
    pub keep_workdir: bool,
    /// Accept a release whose bytes differ from the lock's hash
    #[arg(long)]
    pub accept_changed: bool,
    /// Say what would run, and run nothing
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub recipe: RecipeArgs,
}

#[derive(Args)]
pub struct RunArgs {
    /// The lock to write, or - for stdout [default: lock.nix in the project]
    #[arg(short = 'o', long, visible_alias = "lock", value_name = "FILE")]
    pub codegen_path: Option<PathBuf>,
    /// Write the run's folders and Mill's version as JSON to this file, or - for stdout
    #[arg(short, long, value_name = "FILE")]
    pub json_path: Option<PathBuf>,
    /// Run although the lock is current, download everything anew, and overwrite a file that is no lock. A damaged lock loses its recorded flags
    #[arg(long)]
    pub force: bool,
    /// Replay the build offline, add what it lacks, and write the lock only if it then passes
    #[arg(long)]
    pub verify: bool,
    /// Do not add the files to the Nix store
    #[arg(long)]
    pub no_store: bool,
    /// Record in mif.json the tag that the next commit will get, or with '' forget the recorded one
    #[arg(long, value_name = "NAME")]
    pub tag: Option<String>,
    #[command(flatten)]
    pub fetch: FetchArgs,
}

impl RunArgs {
    /// As with no flag but -p.
    pub fn plain(project: &ProjectArgs) -> Self {
        #[derive(Parser)]
        struct Plain {
            #[command(flatten)]
            run: RunArgs,
        }
        let mut run = Plain::parse_from(["mif"]).run;
        run.fetch.project = project.clone();
        run
    }

    pub fn lock(&self) -> LockArgs {
        LockArgs {
            project: self.fetch.project.clone(),
            lock: self.codegen_path.clone(),
        }
    }
}

#[derive(Args)]
pub struct CodegenArgs {
    /// A Coursier cache, or any folder above one
    #[arg(short, long, value_name = "DIR")]
    pub cache: PathBuf,
    /// The lock to write, or - for stdout
    #[arg(
        short = 'o',
        long,
        visible_alias = "lock",
        value_name = "FILE",
        default_value = "lock.nix"
    )]
    pub codegen_path: PathBuf,
    /// Overwrite a file that is no lock. A damaged lock loses its recorded flags
    #[arg(long)]
    pub force: bool,
    /// Accept a release whose bytes differ from the lock's hash
    #[arg(long)]
    pub accept_changed: bool,
    #[command(flatten)]
    pub bundle: BundleArgs,
    #[command(flatten)]
    pub mirrors: MirrorArgs,
}

#[derive(Args)]
pub struct VerifyArgs {
    #[command(flatten)]
    pub lock: LockArgs,
    /// Also run this task (repeats)
    #[arg(long = "task", value_name = "SELECTOR")]
    pub tasks: Vec<String>,
    /// The Mill to run [default: the lock's own]
    #[arg(long = "mill", value_name = "PATH")]
    pub launcher: Option<PathBuf>,
    #[command(flatten)]
    pub libraries: LibraryArgs,
    #[command(flatten)]
    pub download: DownloadArgs,
    /// Keep the scratch copy, its cache and its log
    #[arg(long)]
    pub keep_workdir: bool,
    /// Also run this command
    #[arg(last = true)]
    pub command: Vec<String>,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub lock: LockArgs,
    /// Run the build and the lock's recorded tasks and commands, download everything again, and compare
    #[arg(long)]
    pub full: bool,
    #[command(flatten)]
    pub launcher: LauncherArgs,
    #[command(flatten)]
    pub libraries: LibraryArgs,
    #[command(flatten)]
    pub mirrors: MirrorArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DiffFormat {
    Text,
    Json,
    Markdown,
}

#[derive(Args)]
pub struct DiffArgs {
    /// The lock before the change, in any form
    pub old: PathBuf,
    /// The lock after the change, in any form
    pub new: PathBuf,
    /// The form of the report
    #[arg(long, default_value = "text")]
    pub format: DiffFormat,
    /// Put what ships first and fold the build tool's own changes, in Markdown. This runs the build, offline
    #[arg(long)]
    pub by_scope: bool,
    /// The project of the new lock [default: .]
    #[arg(short, long, value_name = "DIR", requires = "by_scope")]
    pub project_dir: Option<PathBuf>,
    /// The project of the old lock, whose build then runs too
    #[arg(long, value_name = "DIR", requires = "by_scope")]
    pub old_project: Option<PathBuf>,
    #[command(flatten)]
    pub ask: AskArgs,
    #[command(flatten)]
    pub download: DownloadArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ListFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct ListArgs {
    #[command(flatten)]
    pub lock: LockArgs,
    /// The form of the list
    #[arg(long, default_value = "text")]
    pub format: ListFormat,
}

#[derive(Args)]
pub struct SbomArgs {
    #[command(flatten)]
    pub lock: LockArgs,
    /// Write to this file instead of stdout
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// List only what this module's package holds, with its graph. This runs the build, offline
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
    #[command(flatten)]
    pub ask: AskArgs,
    #[command(flatten)]
    pub download: DownloadArgs,
}

#[derive(Args)]
pub struct PrefetchArgs {
    #[command(flatten)]
    pub lock: LockArgs,
    /// Add each file by itself, as `sources`, `overrides` and the overlay of mif 0.4 need them
    #[arg(long)]
    pub no_bundle: bool,
    #[command(flatten)]
    pub download: DownloadArgs,
}

#[derive(Args)]
pub struct ImportArgs {
    /// A Nix or JSON lock of mill-ivy-fetcher
    pub old: PathBuf,
    /// The lock to write, or - for stdout
    #[arg(short, long, value_name = "FILE", default_value = "lock.nix")]
    pub output: PathBuf,
    /// Overwrite a file that is no lock, or a lock that records a build
    #[arg(long)]
    pub force: bool,
    /// Accept a release whose bytes differ from the hash in the lock that is replaced
    #[arg(long)]
    pub accept_changed: bool,
    #[command(flatten)]
    pub download: DownloadArgs,
}
