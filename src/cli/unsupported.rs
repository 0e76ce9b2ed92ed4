//! The commands of mill-ivy-fetcher's commits after 54fbe54, which are read only to say what replaces them.

use std::path::PathBuf;

use clap::{Args, Subcommand};

#[derive(Subcommand)]
pub enum UnsupportedCommand {
    #[command(hide = true)]
    Archive(ArchiveArgs),
    #[command(hide = true)]
    Relay {
        #[arg(short, long, default_value = ".mif/repository")]
        repo_dir: String,
        #[arg(short, long)]
        port: Option<String>,
        #[command(flatten)]
        relay: RelayArgs,
    },
}

#[derive(Args)]
pub struct ArchiveArgs {
    #[arg(short, long)]
    pub project_dir: Option<String>,
    #[arg(long)]
    pub lock: Option<PathBuf>,
    #[arg(long)]
    pub fresh: bool,
    #[arg(long)]
    pub keep_workdir: bool,
    #[arg(short, long)]
    repo_dir: Option<String>,
    #[arg(long)]
    port: Option<String>,
    #[arg(long)]
    sandbox: Option<String>,
    #[command(flatten)]
    pub relay: RelayArgs,
    #[arg(trailing_var_arg = true)]
    pub command: Vec<String>,
}

#[derive(Args)]
pub struct RelayArgs {
    #[arg(short, long)]
    pub upstream: Option<String>,
    #[arg(long)]
    pub proxy: Option<String>,
    #[arg(long)]
    host: Option<String>,
    #[arg(long)]
    connect_timeout_seconds: Option<String>,
    #[arg(long)]
    request_timeout_seconds: Option<String>,
}
