use anyhow::{Result, ensure};

use super::shared::{self, output};
use crate::cache::{roots, scan};
use crate::cli::CodegenArgs;
use crate::lock::Header;
use crate::lock::bundles::Bundles;
use crate::lock::existing::Existing;
use crate::recipe::Recipe;
use crate::remote::repositories::Repositories;
use crate::resolve::assembly::bundling::Source;
use crate::resolve::assembly::{assemble, export, warnings};
use crate::resolve::inferred_tool;
use crate::util::message::Hint;
use crate::util::ui;

pub fn run(args: &CodegenArgs) -> Result<()> {
    let existing = Existing::read(&args.codegen_path, args.force)?;
    let client = shared::client(&args.mirrors)?;
    let roots = roots::find(&args.cache)?;
    let scanned = scan::scan(&roots)?;
    ensure!(
        !scanned.is_empty(),
        format!("the cache {} is empty", args.cache.display())
            .hint("fill it with `mif fetch --cache DIR`")
    );

    let listed = Repositories::from_env().unwrap_or_default();
    let mut located = assemble::assemble(scanned, &client.access, &listed, &existing.lock)?;
    if !args.accept_changed {
        existing.lock.ensure_same_releases(&located.lock)?;
    }
    let old = &existing.lock.header;
    let (header, overrules) = match export::fetched(&roots, &located.lock)? {
        Some(fetched) => (fetched.header, fetched.overrules),
        None => {
            if old.recipe != Recipe::default() {
                ui::info(
                    "Keeping the recorded flags. `mif fetch` did not fill this cache, so the lock counts as stale",
                );
            }
            let header = Header {
                recipe: old.recipe.clone(),
                repositories: old.repositories.clone(),
                tool: inferred_tool(&located.lock),
                ..Header::default()
            };
            (header, false)
        }
    };
    let kept = (!overrules).then_some(&old.bundles);
    let recorded = || kept.into_iter().chain([&header.bundles]);
    let choice = recorded().find_map(Bundles::choice);
    let bundling = args.bundle.choice().or(choice).unwrap_or_default();
    let private = recorded().flat_map(Bundles::private).cloned().collect();
    located.lock.header = header;
    warnings::about_direct_jars(&located.lock);
    located.add_bundles(bundling, &private, &client, Source::Elsewhere)?;
    output::save(&located.lock, &args.codegen_path, &existing)
}
