//! One file or folder for each command, and `shared` for what several of them do.

mod add;
mod cache;
mod check;
mod codegen;
mod compare;
mod diff;
mod fetch;
mod help;
mod import;
mod init;
mod list;
mod normalize;
mod prefetch;
mod run;
mod sbom;
mod shared;
mod show;
mod unsupported;
mod verify;
mod why;

use anyhow::Result;

use crate::cli::Command;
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
