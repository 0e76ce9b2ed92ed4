//! What several commands do.

pub mod ask;
mod chosen_tasks;
pub mod editor;
pub mod input;
pub mod old_flake;
pub mod output;
pub mod refresh;
pub mod setup;
pub mod suggest;

use anyhow::Result;

use crate::cli::{DownloadArgs, MirrorArgs};
use crate::remote::{Access, Client};
use crate::store::DownloadCache;
use crate::tool::Tool;

pub type Downloads = (Client, DownloadCache);

pub fn client(args: &MirrorArgs) -> Result<Client> {
    let mirrors = args.mirrors.iter().map(|text| text.parse());
    let mirrors = mirrors.collect::<Result<Vec<_>>>()?;
    let logins = Tool::all().flat_map(|tool| tool.logins()).collect();
    Access::load(&mirrors, logins).map(Client::new)
}

pub fn download_cache(args: &DownloadArgs) -> Result<DownloadCache> {
    if args.no_cache {
        DownloadCache::temporary()
    } else {
        DownloadCache::open()
    }
}

pub fn downloads(args: &DownloadArgs) -> Result<Downloads> {
    Ok((client(&args.mirrors)?, download_cache(args)?))
}
