//! Locks the JVM launcher of the tool that ran, which Coursier does not download.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::direct;
use crate::cache::path::CachePath;
use crate::isolation::workspace::Workspace;
use crate::lock::{Lock, LockedTool, Repository};
use crate::resolve::{Located, Resolver};
use crate::store::DownloadCache;
use crate::tool::Tool;
use crate::tool::launcher::Launcher;
use crate::util::message::Hint;
use crate::util::ui;

/// Adds the JVM launcher of the version that ran, from the repository that served the tool or one that the user has named.
/// Without a `launcher`, a command may still have started a tool in a way of its own.
pub fn lock_tool(
    resolver: &Resolver,
    launcher: Option<&Launcher>,
    located: &mut Located,
    workspace: &Workspace,
    folder: &Path,
) -> Result<Option<LockedTool>> {
    let ran = match launcher {
        Some(launcher) => {
            let version = learn_version(resolver, launcher, &located.lock, workspace)?;
            version.map(|version| (launcher.tool, version))
        }
        None => Tool::inferred_from(&Vec::from_iter(located.lock.files.keys())),
    };
    let Some((tool, version)) = ran else {
        return Ok(None);
    };
    let mut locked = LockedTool {
        name: tool.command().to_owned(),
        version,
        launcher: None,
    };
    let mut repositories = Vec::from_iter(repository_of(tool, &locked.version, &located.lock));
    for address in resolver.request.repositories.addresses() {
        let named = CachePath::of_url(&address).and_then(Repository::at).ok();
        repositories.extend(named.filter(|it| !repositories.contains(it)));
    }
    for repository in repositories {
        for candidate in tool.launcher_coordinates(&locked.version) {
            if let Some(download) = direct::download_directly(
                resolver,
                &repository,
                &candidate.maven_path(),
                folder,
                launcher.map(|launcher| launcher.program.as_path()),
            )? {
                locked.launcher = Some(download.path.clone());
                located.add(download)?;
                return Ok(Some(locked));
            }
        }
    }
    let version = &locked.version;
    let absent =
        format!("launcher of {tool} {version} is not in the repository that served the build");
    match tool
        .package_in_nixpkgs()
        .filter(|_| resolver.request.is_project)
    {
        Some(package) => ui::info(
            format!("The {absent}, so Nix will use nixpkgs' `{package}`")
                .hint("if that is another version and needs other artifacts, the build says so"),
        ),
        None => ui::warn(format!("the {absent}, so it is not locked").hint(format!(
            "put that version of {tool} in the Nix build's nativeBuildInputs"
        ))),
    }
    Ok(Some(locked))
}

fn learn_version(
    resolver: &Resolver,
    launcher: &Launcher,
    lock: &Lock,
    workspace: &Workspace,
) -> Result<Option<String>> {
    let (tool, files) = (launcher.tool, Vec::from_iter(lock.files.keys()));
    let version = tool.version_that_ran(launcher, &files, workspace);
    let Some(version) = version.and_then(|text| tool.checked_version(&text).ok()) else {
        ui::warn(format!(
            "cannot tell which version of {} ran, so its launcher is not locked",
            launcher.tool
        ));
        return Ok(None);
    };
    if launcher.version.as_ref() != Some(&version) {
        let project = &resolver.request.project;
        DownloadCache::best_effort(launcher.remember(&version, project, &resolver.cache.tools()));
        let ran = Launcher {
            version: Some(version.clone()),
            ..launcher.clone()
        };
        ran.warn_unless_pinned(project)?;
        ran.note_if_unknown();
    }
    Ok(Some(version))
}

fn repository_of(tool: Tool, version: &str, lock: &Lock) -> Option<Arc<Repository>> {
    lock.files.iter().find_map(|(path, entry)| {
        let relative = path.below(&entry.repository.cache_dir)?;
        tool.comes_with_launcher(relative, version)
            .then(|| entry.repository.clone())
    })
}

/// What a lock's files show of the tool that left them.
pub fn inferred_tool(lock: &Lock) -> Option<LockedTool> {
    let (tool, version) = Tool::inferred_from(&Vec::from_iter(lock.files.keys()))?;
    let paths = tool.launcher_coordinates(&version);
    let paths: Vec<String> = paths.iter().map(|found| found.maven_path()).collect();
    let is_launcher = |name: &str| paths.iter().any(|path| path.ends_with(&format!("/{name}")));
    Some(LockedTool {
        name: tool.command().to_owned(),
        version,
        launcher: lock
            .files
            .keys()
            .find(|path| is_launcher(path.name()))
            .cloned(),
    })
}
