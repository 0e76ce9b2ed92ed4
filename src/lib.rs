//! The implementation of the `mif` command.
//!
//! This library has no stable interface. The public interfaces are the command line, the lock
//! format and the Nix attributes.
#![doc(hidden)]

pub mod cache;
mod choices;
mod cli;
mod commands;
mod compare;
mod flake;
mod isolation;
mod jar;
pub mod lock;
mod project;
pub mod recipe;
mod remote;
mod resolve;
mod sbom;
mod store;
mod tool;
pub mod util;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Outcome;
use crate::util::{interrupt, secrets, ui};

pub fn main() -> ExitCode {
    let cli = match cli::Cli::try_parse() {
        Ok(cli) => cli,
        // clap quotes what it cannot parse.
        Err(error) if error.use_stderr() && secrets::occur_in(&error.to_string()) => {
            eprint!("{}", secrets::redact(&error.to_string()));
            return ExitCode::from(2);
        }
        Err(error) => error.exit(),
    };
    ui::init();
    let result = commands::dispatch(cli.command);
    // A signal that comes after the last step has interrupted nothing.
    if let Some(code) = interrupt::exit_code().filter(|_| result.is_err()) {
        ui::error(&anyhow::anyhow!("interrupted"));
        return ExitCode::from(code);
    }
    match result {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Differs) => ExitCode::from(1),
        Err(error) => {
            ui::error(&store::DownloadCache::explain_lack_of_room(error));
            ExitCode::from(2)
        }
    }
}
