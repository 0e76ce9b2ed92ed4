//! Locks the variants that native artifacts have for the systems of `--platform`.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::{direct, platforms, run_time};
use crate::cache::coordinates::Coordinates;
use crate::lock::Repository;
use crate::recipe::Platform;
use crate::remote::in_parallel;
use crate::resolve::{Located, Resolver};
use crate::util::message::Hint;
use crate::util::ui;

pub fn lock_platforms(resolver: &Resolver, located: &mut Located, folder: &Path) -> Result<()> {
    // For each file and system, the paths that the system's variant may have.
    let mut wanted: BTreeSet<(Arc<Repository>, Platform, Vec<String>)> = BTreeSet::new();
    for (path, entry) in &located.lock.files {
        let relative = path.below(&entry.repository.cache_dir).unwrap_or_default();
        if Coordinates::of(relative).is_some_and(|found| run_time::is_program(&found.module)) {
            continue;
        }
        for &system in &resolver.request.recipe.platforms {
            let variants = platforms::variants(relative, system);
            if !variants.is_empty() {
                wanted.insert((entry.repository.clone(), system, variants));
            }
        }
    }
    let wanted = Vec::from_iter(wanted);
    let found = in_parallel(
        "Fetching other platforms",
        &wanted,
        |(repository, _, variants)| {
            variants
                .iter()
                .filter_map(|relative| {
                    direct::download_directly(resolver, repository, relative, folder, None)
                        .transpose()
                })
                .collect::<Result<Vec<_>>>()
        },
    )?;
    let mut absent = BTreeSet::new();
    for ((_, system, variants), downloads) in wanted.iter().zip(found) {
        if let Some(Coordinates { module, .. }) =
            Coordinates::of(&variants[0]).filter(|_| downloads.is_empty())
        {
            absent.insert(format!("{module} for {system}"));
        }
        downloads
            .into_iter()
            .try_for_each(|download| located.add(download))?;
    }
    if !absent.is_empty() {
        ui::warn(
            format!("no variant was found of:{}", ui::list(absent))
                .hint("that does no harm unless the build asks for it on that system"),
        );
    }
    Ok(())
}
