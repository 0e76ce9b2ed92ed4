//! Chooses the files of earlier runs that a build starts with.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use crate::cache::path::CachePath;
use crate::cache::seed::Seed;
use crate::lock::{Content, Lock, read, write};
use crate::resolve::Resolver;
use crate::util::files;

/// What the last run of the same tool, in any project, took from the tool's own repository. Most
/// of it is the tool itself.
fn last_lock_of_tool(resolver: &Resolver) -> Result<Option<Lock>> {
    let Some(tool) = resolver.request.job()?.tool()? else {
        return Ok(None);
    };
    let version = resolver.request.expected_version(tool)?.version;
    Ok(version.and_then(|version| {
        read::with_file_hashes(&resolver.cache.last_lock(tool.command(), &version)).ok()
    }))
}

/// Whether the same tool runs again, with about as many `seeds` as the old lock has files.
pub fn is_relock(resolver: &Resolver, seeds: usize) -> Result<bool> {
    let (Some(tool), Some(locked)) = (
        resolver.request.job()?.tool()?,
        &resolver.previous.header.tool,
    ) else {
        return Ok(false);
    };
    let version = resolver.request.expected_version(tool)?.version;
    Ok(
        version.as_ref() == Some(&locked.version)
            && seeds * 10 >= resolver.previous.files.len() * 9,
    )
}

pub fn save_as_last_lock(resolver: &Resolver, lock: &Lock) -> Result<()> {
    let Some(tool) = &lock.header.tool else {
        return Ok(());
    };
    let Some((_, launcher)) = lock.launcher_entry() else {
        return Ok(());
    };
    let mut files = lock.files.clone();
    files.retain(|_, entry| entry.repository == launcher.repository);
    let text = write::to_text(&Lock {
        files,
        ..Lock::default()
    });
    files::write_atomically(
        &resolver.cache.last_lock(&tool.name, &tool.version),
        text.as_bytes(),
    )
}

/// Puts files of earlier locks where Coursier will look, under the mirror and user of today.
pub fn seed_cache(resolver: &Resolver, cache: &Path) -> Result<Vec<Seed>> {
    let mut known = last_lock_of_tool(resolver)?.unwrap_or_default().files;
    known.extend(resolver.previous.files.clone());
    let seeds = known.par_iter().filter_map(|(path, entry)| {
        let Content::Download { hash, .. } = entry.content else {
            return None;
        };
        let source = resolver
            .cache
            .get_seed(hash)
            .filter(|_| !path.is_snapshot())?;
        let url = resolver
            .client
            .access
            .mirrors
            .forward(&path.url().ok()?, entry.repository.url.as_str());
        let url = resolver.client.access.tokens.fill(&url).ok()?;
        let user = path.user();
        let user = user
            .as_deref()
            .or(resolver.client.access.credentials.cache_users(&url).next());
        Some(Seed::create(
            cache,
            &CachePath::of_url(&url).ok()?.with_user(user),
            &source,
        ))
    });
    seeds.collect()
}
