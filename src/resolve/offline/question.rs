//! Asks a build about itself, and keeps the answer on its class paths.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{Like, Offline, Prepared};
use crate::cache::embedded;
use crate::isolation::failure::BuildFailure;
use crate::isolation::workspace::Workspace;
use crate::lock::labels::Labels;
use crate::lock::{Lock, write};
use crate::resolve::additions::run_time;
use crate::resolve::libraries;
use crate::tool::model::{Build, Question};
use crate::tool::resolution::{File, Resolution, Scope};
use crate::tool::{Tool, jdks};
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::{files, ui};

/// Raise it when the same build would give another answer.
const FORM: u32 = 3;

pub fn modules(offline: &Offline, tool: Tool) -> Result<Build> {
    Ok(ask(offline, tool, Question::Modules)?.0)
}

pub fn class_paths(offline: &Offline, tool: Tool) -> Result<Resolution> {
    let resolver = offline.resolver;
    let kept = resolver.cache.answer(key(offline)?);
    let bytes = std::fs::read(&kept).ok().filter(|_| !resolver.keep_workdir);
    // A POM may have a profile for some JDKs. Without any JDK, the last answer is the best there is.
    let jdk = jdks::identity(&offline.resolver.request.project);
    let answer = bytes.and_then(|it| serde_json::from_slice::<(Option<String>, _)>(&it).ok());
    if let Some((_, resolution)) = answer.filter(|(asked_on, _)| jdk.is_none() || *asked_on == jdk)
    {
        return Ok(resolution);
    }
    let (Build { mut resolution, .. }, prepared) = ask(offline, tool, Question::ClassPaths)?;
    ensure!(
        resolution.paths.iter().any(|path| path.module.is_some()),
        "no module of the build can be resolved from the lock"
            .hint(format!("update it with `{}`", offline.suggestion))
    );
    relate(&mut resolution, offline.lock, &prepared.workspace);
    run_time::add_programs(&mut resolution, offline.lock, &prepared.files);
    if let Err(error) = files::write_atomically(&kept, &serde_json::to_vec(&(jdk, &resolution))?) {
        ui::warn("the build's answer will not be kept".because(&error));
    }
    Ok(resolution)
}

fn ask<'a>(offline: &Offline<'a>, tool: Tool, question: Question) -> Result<(Build, Prepared<'a>)> {
    let prepared = offline.prepare(Like::Replay)?;
    let explain = |error: anyhow::Error| match error.downcast_ref::<BuildFailure>() {
        Some(failure) => offline.explain(failure).caused_by(error),
        None => error,
    };
    let build = prepared.describe(tool, question).map_err(explain)?;
    Ok((build, prepared))
}

/// All that the answer is known to depend on.
fn key(offline: &Offline) -> Result<Hash> {
    let request = offline.resolver.request;
    let project = &request.project;
    let mut jars = Vec::from_iter(project.files()?.iter().map(|it| project.root().join(it)));
    let homes = libraries::homes(&request.libraries);
    let libraries = homes.iter().flat_map(|it| {
        walkdir::WalkDir::new(it.join("local"))
            .follow_links(true)
            .sort_by_file_name()
    });
    jars.retain(|path| path.extension().is_some_and(|it| it == "jar"));
    jars.extend(libraries.flatten().map(walkdir::DirEntry::into_path));
    let jars = jars.iter().map(|path| {
        let name = path.strip_prefix(project.root()).unwrap_or(path);
        (name, Hash::of_file(path).ok())
    });
    let mut variables = offline.named_variables();
    variables.extend(std::env::vars_os().filter_map(|(name, _)| {
        let name = name.into_string().ok()?;
        // Such variables reach a JVM, and a build may choose its dependencies by a property.
        (name.ends_with("_OPTS") || name.contains("JAVA") && name.ends_with("_OPTIONS"))
            .then_some(name)
    }));
    let parts = (
        (
            FORM,
            env!("CARGO_PKG_VERSION"),
            crate::recipe::Platform::host(),
        ),
        write::to_text(offline.lock),
        (request.header().inputs, &request.launcher),
        Vec::from_iter(jars),
        Vec::from_iter(variables.iter().map(|name| (name, std::env::var_os(name)))),
    );
    Ok(Hash::of(format!("{parts:?}")))
}

/// Names each file as the lock does, and looks into it. A build tool may use a copy of a locked file, which its hash betrays.
fn relate(resolution: &mut Resolution, lock: &Lock, workspace: &Workspace) {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let (cache, source) = (real(&workspace.cache()), real(workspace.source()));
    let by_path = HashMap::<_, _>::from_iter(
        lock.downloads()
            .map(|it| (it.path.in_cache(&cache), it.path)),
    );
    let by_hash = HashMap::<_, _>::from_iter(lock.downloads().map(|it| (it.hash, it.path)));
    let labels = Labels::of(lock);
    let identify = |given: &Path| {
        let path = real(given);
        let hash = || path.is_file().then(|| Hash::of_file(&path).ok())?;
        let locked = by_path.get(&path).or_else(|| by_hash.get(&hash()?));
        let (mut file, own) = match locked {
            Some(locked) => {
                let own = labels.coordinates(locked).map(|it| it.module);
                (File::at(locked.as_str()), own)
            }
            None => {
                let name = Path::new(path.file_name().unwrap_or_default());
                let file = File {
                    hash: Some(hash()?.hex()),
                    artifact: libraries::owner(given),
                    ..File::at(path.strip_prefix(&source).unwrap_or(name))
                };
                (file, libraries::owner(given))
            }
        };
        file.embeds = embedded::libraries(&path, &file.path.to_string_lossy(), own.as_ref());
        Some(file)
    };
    let mut known: HashMap<PathBuf, Option<File>> = HashMap::new();
    for class_path in &mut resolution.paths {
        class_path.files.retain_mut(|file| {
            let found = known.entry(file.path.clone());
            let Some(found) = found.or_insert_with(|| identify(&file.path)).clone() else {
                return false;
            };
            let artifact = file.artifact.take().or(found.artifact.clone());
            *file = File { artifact, ..found };
            file.hash.is_none() || class_path.scope != Scope::Build
        });
    }
    resolution
        .paths
        .retain(|path| path.scope != Scope::Build || !path.files.is_empty());
}
