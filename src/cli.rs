//! The command line. It also yields the man pages and the shell completions.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::isolation::{group, network};
use crate::recipe::{self, Flags, Platform, Target};
use crate::tool::Tool;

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
    /// Download a build's dependencies and write its lock
    Run(RunArgs),
    /// Download a build's dependencies into a Coursier cache
    Fetch(FetchArgs),
    /// Write a lock of everything in a Coursier cache
    Codegen(CodegenArgs),
    /// Replay the build and the recorded commands offline, from the lock's files alone
    Verify(VerifyArgs),
    /// Exit with 1 if the lock is stale
    Check(CheckArgs),
    /// Show how two locks differ, and exit with 1 if they do
    Diff(DiffArgs),
    /// List a lock's artifacts
    List(ListArgs),
    /// Write a CycloneDX bill of materials
    Sbom(SbomArgs),
    /// Download a lock's files into the Nix store, many at once
    Prefetch(PrefetchArgs),
    /// Convert a lock of mill-ivy-fetcher
    Import(ImportArgs),
    /// Write a flake.nix that builds the project
    Init(InitArgs),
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
    Completions { shell: clap_complete::Shell },
    /// Write the man pages into a folder
    Man { folder: PathBuf },
    /// Print mif's version
    Version,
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
pub struct ProjectArgs {
    /// The project's folder. Builds run in a copy of it
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    pub project_dir: PathBuf,
}

impl ProjectArgs {
    /// `given`, or else `lock.nix` in the project.
    pub fn lock_or_default(&self, given: Option<&PathBuf>) -> PathBuf {
        let folder = self
            .project_dir
            .strip_prefix(".")
            .unwrap_or(&self.project_dir);
        given.cloned().unwrap_or_else(|| folder.join("lock.nix"))
    }
}

#[derive(Args)]
pub struct LockArgs {
    #[command(flatten)]
    pub project: ProjectArgs,
    /// The lock [default: lock.nix in the project]
    #[arg(long, value_name = "FILE")]
    pub lock: Option<PathBuf>,
}

impl LockArgs {
    pub fn path(&self) -> PathBuf {
        self.project.lock_or_default(self.lock.as_ref())
    }
}

#[derive(Args)]
pub struct LauncherArgs {
    /// The Mill to run [default: the one on PATH, the project's script, or its pinned version]
    #[arg(long = "mill", value_name = "PATH")]
    pub program: Option<PathBuf>,
}

#[derive(Args)]
pub struct MirrorArgs {
    /// Download addresses that start with FROM from TO, and keep FROM in the lock (repeats)
    // A string, because clap would echo a password in a value that it cannot parse.
    #[arg(long = "mirror", value_name = "FROM=TO")]
    pub mirrors: Vec<String>,
}

#[derive(Args)]
pub struct DownloadArgs {
    #[command(flatten)]
    pub mirrors: MirrorArgs,
    /// Neither read nor fill mif's download cache
    #[arg(long)]
    pub no_cache: bool,
}

#[derive(Args)]
pub struct BundleArgs {
    /// Add a hash with which Nix fetches all files in one derivation (recorded)
    #[arg(long, overrides_with = "no_bundle")]
    bundle: bool,
    /// Drop a recorded bundle
    #[arg(long)]
    no_bundle: bool,
}

impl BundleArgs {
    pub fn choice(&self) -> Option<bool> {
        (self.bundle || self.no_bundle).then_some(self.bundle)
    }
}

#[derive(Args)]
#[command(next_help_heading = "What to lock (recorded in the lock; an empty value clears a flag)")]
pub struct RecipeArgs {
    /// The build tool, for a project that has builds for several [default: the first that it has]
    #[arg(long, value_name = "TOOL", value_parser = or_empty(Tool::all().map(|tool| tool.command())))]
    pub tool: Option<String>,
    /// Lock this module and those that it depends on (repeats) [default: __, every module]
    #[arg(short, long, visible_alias = "target", value_name = "MODULE")]
    pub targets: Vec<String>,
    /// Also run this task, for what only it downloads (repeats)
    #[arg(long = "task", value_name = "SELECTOR")]
    pub tasks: Vec<String>,
    /// Treat the lock as stale when a matching file changes (repeats)
    #[arg(long, value_name = "GLOB")]
    pub watch: Vec<String>,
    /// Count matching files as the project's although git ignores them (repeats)
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Also lock this system's variants of native artifacts (repeats)
    #[arg(long = "platform", value_name = "SYSTEM", value_parser = or_empty(Platform::ALL.map(Platform::name)))]
    pub platforms: Vec<String>,
    /// Warn of a download that fails, and lock the rest
    #[arg(long, overrides_with = "no_keep_going")]
    pub keep_going: bool,
    /// Drop a recorded --keep-going
    #[arg(long)]
    pub no_keep_going: bool,
    #[command(flatten)]
    pub bundle: BundleArgs,
    /// Ignore everything that the lock has recorded
    #[arg(long)]
    pub forget: bool,
    /// Add COMMAND to what is recorded, instead of replacing it
    #[arg(long, requires = "command")]
    pub append: bool,
    /// A Coursier-based command to run in place of the project's build tool
    #[arg(last = true)]
    pub command: Vec<String>,
}

impl RecipeArgs {
    pub fn flags(&self) -> Flags {
        /// An empty value only shows that the flag was given.
        fn given<T>(values: &[String], parse: impl Fn(String) -> Option<T>) -> Option<Vec<T>> {
            let filled = values.iter().filter(|value| !value.trim().is_empty());
            (!values.is_empty()).then(|| filled.cloned().filter_map(parse).collect())
        }
        let command = if self.append {
            recipe::Command::After
        } else {
            recipe::Command::Instead
        };
        Flags {
            build_tool: self
                .tool
                .clone()
                .map(|name| Some(name).filter(|name| !name.is_empty())),
            targets: given(&self.targets, |name| Some(Target(name))),
            tasks: given(&self.tasks, Some),
            watch: given(&self.watch, Some),
            include: given(&self.include, Some),
            platforms: given(&self.platforms, |name| name.parse().ok()),
            keep_going: (self.keep_going || self.no_keep_going).then_some(self.keep_going),
            bundle: self.bundle.choice(),
            command: (!self.command.is_empty()).then(|| command(self.command.clone())),
            forget: self.forget,
        }
    }
}

/// One of `values`, or the empty value that clears a recorded flag.
fn or_empty(values: impl IntoIterator<Item = &'static str>) -> PossibleValuesParser {
    PossibleValuesParser::new(
        values
            .into_iter()
            .map(PossibleValue::new)
            .chain([PossibleValue::new("").hide(true)]),
    )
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
    #[command(flatten)]
    pub fetch: FetchArgs,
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
    pub old: PathBuf,
    pub new: PathBuf,
    #[arg(long, default_value = "text")]
    pub format: DiffFormat,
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
    #[command(flatten)]
    pub download: DownloadArgs,
}

#[derive(Args)]
pub struct PrefetchArgs {
    #[command(flatten)]
    pub lock: LockArgs,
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
