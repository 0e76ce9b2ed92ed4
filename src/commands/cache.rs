use anyhow::Result;

use crate::cli::CacheAction;
use crate::store::DownloadCache;
use crate::util::ui;

pub fn run(action: &CacheAction) -> Result<()> {
    let folder = DownloadCache::directory()?;
    match action {
        CacheAction::Dir => ui::data(&format!("{}\n", folder.display())),
        CacheAction::Clean => {
            DownloadCache::clean().inspect(|()| ui::info(format!("Emptied {}", folder.display())))
        }
    }
}
