//! The flags that a lock records.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::recipe::{self, Bundling, Flags, Platform, Target};
use crate::tool::Tool;

#[derive(Args)]
pub struct BundleArgs {
    /// Have Nix fetch all files in one bundle (recorded)
    #[arg(long, overrides_with_all = ["no_bundle", "auto_bundle"])]
    bundle: bool,
    /// Have Nix fetch each file by itself (recorded)
    #[arg(long, overrides_with = "auto_bundle")]
    no_bundle: bool,
    /// Have Nix fetch the files in up to 16 bundles, which is the default (recorded)
    #[arg(long)]
    auto_bundle: bool,
}

impl BundleArgs {
    pub fn choice(&self) -> Option<Bundling> {
        [
            (self.bundle, Bundling::Single),
            (self.no_bundle, Bundling::Off),
            (self.auto_bundle, Bundling::Split),
        ]
        .into_iter()
        .find_map(|(given, choice)| given.then_some(choice))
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
    /// Record a task or command although it seems to hold a password
    #[arg(long)]
    pub allow_password: bool,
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
            bundling: self.bundle.choice(),
            command: (!self.command.is_empty()).then(|| command(self.command.clone())),
            forget: self.forget,
            allow_password: self.allow_password,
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
