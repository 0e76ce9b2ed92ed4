use anyhow::Result;

use crate::cli::CacheAction;
use crate::store::Shelf;
use crate::util::ui;

pub fn run(action: &CacheAction) -> Result<()> {
    let folder = Shelf::directory()?;
    match action {
        CacheAction::Dir => ui::data(&format!("{}\n", folder.display())),
        CacheAction::Clean => {
            Shelf::clean().inspect(|()| ui::info(format!("Emptied {}", folder.display())))
        }
    }
}
