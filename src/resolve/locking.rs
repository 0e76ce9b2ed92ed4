//! The steps from a project to a lock, which `fetch`, `run` and `check --full` share.

use anyhow::{Result, ensure};

use super::additions::{launcher_file, other_platforms, run_time};
use super::assembly::bundling::Source;
use super::assembly::{assemble, warnings};
use super::kept::reuse;
use super::kept::unfinished::{self, Downloads};
use super::{Located, Resolver, libraries, other_jdk};
use crate::cache::scan;
use crate::cache::seed::{self, Seed};
use crate::isolation::failure;
use crate::isolation::workspace::{self, Network, Workspace};
use crate::lock::{Header, Lock};
use crate::store::DownloadCache;
use crate::tool::launcher::Launcher;
use crate::tool::model::Build;
use crate::tool::module_jdks;
use crate::util::message::{Hint, Message};
use crate::util::{interrupt, ui};

pub struct Resolved {
    pub located: Located,
    /// If the request asks for the modules, and the tool has told them.
    pub build: Option<Build>,
    /// Holds the files.
    pub workspace: Workspace,
    /// The files whose use Coursier would show, if a later build started with them.
    seeds: Downloads,
    /// The files of unfinished runs that the build started with.
    pub(super) inherited: Downloads,
}

/// Only what has passed the check is kept for other runs. Until [`finish`], the next run
/// goes on from this one.
pub fn resolve(resolver: &Resolver) -> Result<Resolved> {
    let resolved = resolve_against(resolver, resolver.trusted)?;
    DownloadCache::best_effort(keep(resolver, &resolved));
    Ok(resolved)
}

fn keep(resolver: &Resolver, Resolved { located, seeds, .. }: &Resolved) -> Result<()> {
    for file in located.lock.downloads() {
        resolver.cache.put(located.file(file.path), file.hash)?;
    }
    for hash in seeds.values() {
        resolver.cache.allow_seed(*hash)?;
    }
    unfinished::by_build(resolver).clear();
    unfinished::by_build(resolver).note(seeds.clone())
}

/// For a run whose last step has succeeded.
pub fn finish(resolver: &Resolver, resolved: &Resolved) {
    unfinished::clear(resolver);
    DownloadCache::best_effort(reuse::save_as_last_lock(resolver, &resolved.located.lock));
}

/// Fails if a release of `trusted` has other bytes now.
pub fn resolve_against(resolver: &Resolver, trusted: Option<&Lock>) -> Result<Resolved> {
    let request = resolver.request;
    for entry in request.repositories.local() {
        ui::warn(
            format!(
                "what {entry} supplies is not in the lock, because Coursier reads a local \
                 repository in place"
            )
            .hint("serve it over HTTP, or add it to COURSIER_REPOSITORIES in the Nix build too"),
        );
    }
    if let Some(other) = request.job()?.other_tool() {
        ui::info(
            format!("The project's {other} build is not locked")
                .hint(format!("choose it with `--tool {}`", other.command())),
        );
    }
    let (mut reuse, mut may_retry) = (resolver.reuse, true);
    loop {
        let (workspace, seeds, inherited) = workspace(resolver, reuse)?;
        let watch = libraries::Watch::start(&workspace, &request.libraries)?;
        let built = request.job()?.download(&workspace, &resolver.finder());
        let may_be_stale = built.is_err() && std::mem::take(&mut may_retry);
        let mut build = None;
        let locked = built.and_then(|built| {
            build = built.build;
            lock(resolver, &workspace, built.launcher, &seeds, trusted)
        });
        let error = match locked {
            Ok(Some((mut located, seeds))) => {
                located.lock.header.inputs.extend(watch.finish());
                if let Some(build) = &mut build {
                    let subfolder = request
                        .project
                        .root()
                        .strip_prefix(request.project.own_top()?)?;
                    build.relate_to(&workspace.top(subfolder));
                }
                return Ok(Resolved {
                    located,
                    build,
                    workspace,
                    seeds,
                    inherited,
                });
            }
            Ok(None) => {
                reuse = false;
                continue;
            }
            Err(error) if interrupt::check().is_err() => return Err(error),
            Err(error) => error,
        };
        DownloadCache::best_effort(unfinished::keep_unfinished(resolver, &workspace.cache()));
        if !may_be_stale || !unfinished::forget_replaced(resolver, &inherited).unwrap_or(false) {
            return Err(error);
        }
        failure::dismiss(&error);
    }
}

/// A workspace, all files that its cache starts with, and those of them that unfinished runs have left.
fn workspace(resolver: &Resolver, reuse: bool) -> Result<(Workspace, Vec<Seed>, Downloads)> {
    let network = Network::Online(&resolver.client.access);
    let job = resolver.request.job()?;
    let mut workspace = job.workspace(&resolver.request.repositories, network)?;
    if resolver.keep_workdir {
        workspace.keep();
    }
    if !reuse {
        return Ok((workspace, Vec::new(), Downloads::new()));
    }
    let mut seeds = reuse::seed_cache(resolver, &workspace.cache())?;
    if reuse::is_relock(resolver, seeds.len())? {
        workspace.downloads = workspace::Downloads::Few;
    }
    let (more, inherited) = unfinished::seed_unfinished(resolver, &workspace.cache())?;
    seeds.extend(more);
    Ok((workspace, seeds, inherited))
}

/// The lock of a finished build and the seeds for later ones, or `None` if it has to run without `seeds`.
fn lock(
    resolver: &Resolver,
    workspace: &Workspace,
    launcher: Option<Launcher>,
    seeds: &[Seed],
    trusted: Option<&Lock>,
) -> Result<Option<(Located, Downloads)>> {
    let request = resolver.request;
    match seed::remove_unused(seeds, &workspace.cache())? {
        Some(0) => {}
        Some(used) => ui::info(format!(
            "Reused {} from mif's cache",
            ui::count(used, "file")
        )),
        None => {
            ui::info(
                "The build does not show which cached files it used, so it runs again without \
                 them",
            );
            return Ok(None);
        }
    }
    let scanned = scan::scan(&[workspace.cache()])?;
    ensure!(
        !scanned.is_empty(),
        "the build downloaded nothing through Coursier"
            .hint("check that it honours COURSIER_CACHE")
    );
    let seed = |file: &scan::Scanned| match file.finding {
        scan::Finding::Bytes(hash) if seed::would_be_marked(&file.payload) => {
            Some((file.payload.path.clone(), hash))
        }
        _ => None,
    };
    let seeds = scanned.iter().filter_map(seed).collect();

    let mut located = assemble::assemble(
        scanned,
        &resolver.client.access,
        &request.repositories,
        resolver.previous,
    )?;
    match other_jdk::ensure_no_difference(&request.project, &located) {
        // An earlier mif has locked such a project, and its flake may not need what differs.
        Err(error) if !request.is_project => ui::warn(Message::of_error(&error, ": ")),
        result => result?,
    }
    let downloads = workspace.root().join("direct");
    let tool = launcher_file::lock_tool(
        resolver,
        launcher.as_ref(),
        &mut located,
        workspace,
        &downloads,
    )?;
    other_platforms::lock_platforms(resolver, &mut located, &downloads)?;
    let launcher = tool.as_ref().and_then(|tool| tool.launcher.as_ref());
    let repository = launcher.map(|path| located.lock.files[path].repository.clone());
    run_time::lock_run_time_downloads(resolver, &mut located, repository.as_ref(), &downloads)?;
    located.lock.header = Header {
        tool,
        jdks: module_jdks::asked(workspace)?,
        ..request.header()
    };
    warnings::about_direct_jars(&located.lock);
    if let Some(trusted) = trusted {
        trusted.ensure_same_releases(&located.lock)?;
    }
    let bundling = request.bundling.unwrap_or_default();
    located.add_bundles(bundling, &request.private, resolver.client, Source::Build)?;
    Ok(Some((located, seeds)))
}
