//! Asks a build for its class paths, offline and from the lock alone, and keeps the answer.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Resolver;
use super::replay::Replay;
use crate::isolation::failure::BuildFailure;
use crate::isolation::workspace::{Downloads, Workspace};
use crate::lock::{Lock, write};
use crate::recipe::{Recipe, Target};
use crate::tool::Tool;
use crate::tool::resolution::{Resolution, Scope};
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::{files, ui};

/// Raise it when the same build would give another answer.
const FORM: u32 = 1;

impl Resolver<'_> {
    /// `suggestion` is the command that would lock all that the build needs.
    pub fn resolution(&self, tool: Tool, suggestion: String) -> Result<Resolution> {
        let mut replay = Replay::new(self, self.previous, suggestion)?;
        let kept = self.cache.answer(self.key(&replay)?);
        let bytes = std::fs::read(&kept).ok().filter(|_| !self.keep_workdir);
        if let Some(resolution) = bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
            return Ok(resolution);
        }
        let resolution = self.ask(tool, &mut replay)?;
        let bytes = serde_json::to_vec(&resolution)?;
        if let Err(error) = files::write_atomically(&kept, &bytes) {
            ui::warn("the build's answer will not be kept".because(&error));
        }
        Ok(resolution)
    }

    /// All that the answer is known to depend on.
    fn key(&self, replay: &Replay) -> Result<Hash> {
        let project = &self.request.project;
        let mut jars = Vec::from_iter(project.files()?.iter().map(|it| project.root().join(it)));
        let libraries = replay.job.libraries.iter();
        let libraries = libraries.flat_map(|it| {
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
        let variables = replay.named_variables().into_iter();
        let parts = (
            (
                FORM,
                env!("CARGO_PKG_VERSION"),
                crate::recipe::Platform::host(),
            ),
            write::to_text(self.previous),
            (self.request.header().inputs, &self.request.launcher),
            Vec::from_iter(jars),
            Vec::from_iter(variables.map(|name| (std::env::var_os(&name), name))),
        );
        Ok(Hash::of(format!("{parts:?}")))
    }

    fn ask(&self, tool: Tool, replay: &mut Replay) -> Result<Resolution> {
        let files = self.cache.obtain_all(replay.lock, self.client)?;
        let mut workspace = replay.workspace(&files)?;
        workspace.downloads = Downloads::Few;
        // A lock of commands alone may cover any module.
        let whole = Recipe {
            targets: vec![Target::everything()],
            ..replay.job.recipe.clone()
        };
        let mut job = replay.job;
        if job.recipe.targets.is_empty() {
            job.recipe = &whole;
        }
        let answer = tool.resolution(&job.at(&workspace, &replay.finder));
        let mut resolution =
            answer.map_err(|error| match error.downcast_ref::<BuildFailure>() {
                Some(failure) => replay.explain(failure).caused_by(error),
                None => error,
            })?;
        ensure!(
            resolution.paths.iter().any(|path| path.module.is_some()),
            "no module of the build can be resolved from the lock"
                .hint(format!("update it with `{}`", replay.suggestion))
        );
        relate(&mut resolution, replay.lock, &workspace);
        super::run_time::add_programs(&mut resolution, replay.lock, &files);
        Ok(resolution)
    }
}

/// Names each file as the lock does. A build tool may use a copy of a locked file, which its hash betrays.
fn relate(resolution: &mut Resolution, lock: &Lock, workspace: &Workspace) {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let (cache, source) = (real(&workspace.cache()), real(workspace.source()));
    let by_path = HashMap::<_, _>::from_iter(
        lock.downloads()
            .map(|it| (it.path.in_cache(&cache), it.path)),
    );
    let by_hash = HashMap::<_, _>::from_iter(lock.downloads().map(|it| (it.hash, it.path)));
    let mut hashes: HashMap<PathBuf, Option<Hash>> = HashMap::new();
    for class_path in &mut resolution.paths {
        class_path.files.retain_mut(|file| {
            let path = real(&file.path);
            if let Some(locked) = by_path.get(&path) {
                file.path = locked.as_str().into();
                return true;
            }
            let hash = hashes
                .entry(path.clone())
                .or_insert_with(|| path.is_file().then(|| Hash::of_file(&path).ok())?);
            let Some(hash) = hash else {
                return false;
            };
            if let Some(locked) = by_hash.get(hash) {
                file.path = locked.as_str().into();
                return true;
            }
            let name = Path::new(path.file_name().unwrap_or_default());
            file.path = path.strip_prefix(&source).unwrap_or(name).to_owned();
            file.hash = Some(hash.hex());
            class_path.scope != Scope::Build
        });
    }
    resolution
        .paths
        .retain(|path| path.scope != Scope::Build || !path.files.is_empty());
}
