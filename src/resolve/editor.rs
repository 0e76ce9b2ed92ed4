//! The lock of what an editor asks for beyond a build's own lock. Only the development shell reads it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Result;

use super::additions::direct;
use super::assembly::bundling::Source;
use super::kept::unfinished;
use super::{Located, Resolver, locking};
use crate::cache::coordinates::Coordinates;
use crate::cache::path::unescape;
use crate::lock::{Download, Header, Lock, write};
use crate::recipe::{Bundling, Recipe};
use crate::remote::in_parallel;
use crate::store::DownloadCache;
use crate::tool::Tool;
use crate::tool::resolution::base_name;
use crate::util::hash::Hash;
use crate::util::scratch::Scratch;

/// Its one input is the build's lock, whatever layout that has.
pub fn inputs(main: &Lock) -> BTreeMap<String, Hash> {
    [("lock".to_owned(), Hash::of(write::to_text(main)))].into()
}

/// `resolver` has the build's request and lock, and `old` is the editor's lock so far. The files stay while `keep` runs.
pub fn resolve(
    resolver: &Resolver,
    tool: Tool,
    old: &Lock,
    keep: impl FnOnce(&Located) -> Result<()>,
) -> Result<()> {
    let main = resolver.previous;
    let mut both = main.clone();
    both.files.extend(old.files.clone());
    let mut request = resolver.request.clone();
    let version = main.header.tool.as_ref().map_or("", |it| &it.version);
    request.describes = false;
    request.recipe = Recipe {
        commands: tool.editor_commands(&request.job()?, version),
        build_tool: request.recipe.build_tool.clone(),
        // There is no SemanticDB for every version of Scala.
        keep_going: true,
        ..Recipe::default()
    };
    let resolver = &Resolver {
        request: &request,
        previous: &both,
        trusted: resolver.trusted.map(|_| &both),
        ..*resolver
    };

    let has_commands = !request.recipe.commands.is_empty();
    let mut resolved = has_commands
        .then(|| locking::resolve(resolver))
        .transpose()?;
    let located = resolved.as_mut().map(|it| std::mem::take(&mut it.located));
    let (mut located, scratch) = (located.unwrap_or_default(), Scratch::new()?);
    add_sources(resolver, main, &mut located, scratch.path())?;
    if let Some(trusted) = resolver.trusted {
        trusted.ensure_same_releases(&located.lock)?;
    }

    let mut files = located.lock.files;
    files.retain(|path, _| !main.files.contains_key(path));
    let header = Header {
        repositories: main.header.repositories.clone(),
        inputs: inputs(main),
        ..Header::default()
    };
    located.lock = Lock {
        header,
        files,
        ..Lock::default()
    };
    let private = BTreeSet::from_iter(main.header.bundles.private().cloned());
    let bundling = request.bundling.filter(|it| *it == Bundling::Off);
    let bundling = bundling.unwrap_or_default();
    located.add_bundles(bundling, &private, resolver.client, Source::Elsewhere)?;
    for file in located.lock.downloads() {
        DownloadCache::best_effort(resolver.cache.put(located.file(file.path), file.hash));
    }
    keep(&located)?;
    unfinished::clear(resolver);
    Ok(())
}

/// Adds the sources of each jar, the build tool's own included, since an editor opens the build's definition too.
fn add_sources(
    resolver: &Resolver,
    main: &Lock,
    located: &mut Located,
    folder: &Path,
) -> Result<()> {
    let wanted = main
        .downloads()
        .filter_map(|file| Some((main.files[file.path].repository.clone(), sources_of(&file)?)));
    let wanted = Vec::from_iter(BTreeSet::from_iter(wanted));
    let found = in_parallel("Fetching sources", &wanted, |(repository, relative)| {
        direct::download_directly(resolver, repository, relative, folder, None)
    })?;
    found
        .into_iter()
        .flatten()
        .try_for_each(|it| located.add(it))
}

/// The place of a jar's sources in its repository.
fn sources_of(file: &Download) -> Option<String> {
    let found = Coordinates::of(file.relative()).filter(|it| it.extension == "jar")?;
    let relative = unescape(file.relative())?;
    let stem = relative.strip_suffix(".jar")?;
    let dash = if found.classifier.is_empty() { "" } else { "-" };
    let stem = stem.strip_suffix(&format!("{dash}{}", found.classifier))?;
    Some(match stem.rsplit_once("/jars/") {
        Some((folder, name)) if base_name(name) == base_name(&found.module.artifact) => {
            format!("{folder}/srcs/{name}-sources.jar")
        }
        _ => format!("{stem}-sources.jar"),
    })
}
