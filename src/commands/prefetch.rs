use anyhow::{Context, Result};

use crate::cli::PrefetchArgs;
use crate::remote::Client;
use crate::store::Shelf;
use crate::store::nix::NixStore;
use crate::util::ui;

pub fn run(args: &PrefetchArgs) -> Result<()> {
    let lock = super::input::by_file(&args.lock)?;
    let store = NixStore::find().context("`nix-store` is not on PATH\nhint: install Nix")?;
    let access = super::access(&args.download.mirrors)?;
    let (client, shelf) = (Client::new(&access), Shelf::open(args.download.no_cache)?);
    let added = store.add(&lock, |file| shelf.obtain(file, &client))?;
    ui::info(format!(
        "Added {} to the Nix store, which had {} already",
        ui::count(added.new, "file"),
        added.present
    ));
    Ok(())
}
