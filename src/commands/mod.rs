//! One file for each command. `ask`, `chosen_tasks`, `input`, `output`, `refresh`, `setup` and `suggest` are parts that several share.

mod add;
mod ask;
mod cache;
mod check;
mod chosen_tasks;
mod codegen;
mod compare;
mod diff;
mod editor;
mod fetch;
mod help;
mod import;
mod init;
mod input;
mod list;
mod normalize;
mod old_flake;
mod output;
mod prefetch;
mod refresh;
mod run;
mod sbom;
mod setup;
mod show;
mod suggest;
mod unsupported;
mod verify;
mod why;

use anyhow::Result;

use crate::cli::{Command, DownloadArgs, MirrorArgs};
use crate::remote::{Access, Client};
use crate::store::DownloadCache;
use crate::tool::Tool;
use crate::util::ui;

pub enum Outcome {
    Done,
    /// A check found a difference.
    Differs,
}

impl Outcome {
    fn of_check(passed: bool) -> Self {
        if passed { Self::Done } else { Self::Differs }
    }
}

pub fn dispatch(command: Command) -> Result<Outcome> {
    let done = |result: Result<()>| result.map(|()| Outcome::Done);
    match command {
        Command::Run(args) => run::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Fetch(args) => done(fetch::run(&args)),
        Command::Codegen(args) => done(codegen::run(&args)),
        Command::List(args) => done(list::run(&args)),
        Command::Why(args) => done(why::run(&args)),
        Command::Sbom(args) => done(sbom::run(&args)),
        Command::Prefetch(args) => done(prefetch::run(&args)),
        Command::Import(args) => done(import::run(&args)),
        Command::Init(args) => init::run(&args),
        Command::Add(args) => add::add(&args),
        Command::Remove(args) => add::remove(&args),
        Command::Show(args) => done(show::run(&args)),
        Command::Cache { action } => done(cache::run(&action)),
        Command::Normalize { paths } => done(normalize::run(&paths)),
        Command::Completions { shell } => done(help::completions(shell)),
        Command::Man { folder } => done(help::man(&folder)),
        Command::Version => done(ui::data(concat!("mif ", env!("CARGO_PKG_VERSION"), "\n"))),
        Command::Unsupported(command) => done(unsupported::refuse(&command)),
        Command::WithoutNetwork { command } => done(crate::isolation::network::enter(&command)),
        Command::Watchdog { workspace } => {
            crate::isolation::group::watch(&workspace);
            Ok(Outcome::Done)
        }
    }
}

fn client(args: &MirrorArgs) -> Result<Client> {
    let mirrors = args.mirrors.iter().map(|text| text.parse());
    let mirrors = mirrors.collect::<Result<Vec<_>>>()?;
    let logins = Tool::all().flat_map(|tool| tool.logins()).collect();
    Access::load(&mirrors, logins).map(Client::new)
}

fn download_cache(args: &DownloadArgs) -> Result<DownloadCache> {
    if args.no_cache {
        DownloadCache::temporary()
    } else {
        DownloadCache::open()
    }
}

fn downloads(args: &DownloadArgs) -> Result<(Client, DownloadCache)> {
    Ok((client(&args.mirrors)?, download_cache(args)?))
}

fn to_json(value: &impl serde::Serialize) -> Result<String> {
    Ok(ui::printable_json(&serde_json::to_string_pretty(value)?) + "\n")
}
