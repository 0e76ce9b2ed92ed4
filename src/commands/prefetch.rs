use anyhow::Result;

use super::shared::{self, input};
use crate::cli::PrefetchArgs;
use crate::lock::bundles::Bundles;
use crate::store::nix::NixStore;
use crate::util::message::{Explain, Hint};
use crate::util::ui;

pub fn run(args: &PrefetchArgs) -> Result<()> {
    let lock = input::with_file_hashes(&args.lock)?;
    let mut wanted = lock.clone();
    if args.no_bundle {
        wanted.header.bundles = Bundles::Off;
    }
    let store = NixStore::find().explain(|| "`nix-store` is not on PATH".hint("install Nix"))?;
    let (client, cache) = shared::downloads(&args.download)?;
    let added = store.add(&wanted, |file| cache.obtain(&lock.origin(file), &client))?;
    ui::info(format!(
        "Added {} to the Nix store, which had {} already",
        ui::count(added.new, "file"),
        added.present
    ));
    Ok(())
}
