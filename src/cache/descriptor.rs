//! What a POM, a Gradle module or an Ivy file says about the repository around it.

use anyhow::{Context, Result};

use super::coordinates::{Coordinates, IVY_KINDS, ivy_depth, without_query};
use super::path::{CachePath, escape};
use super::pom::{Module, Pom};
use super::walk::Payload;
use super::xml;
use crate::util::text;

/// The root below which a descriptor's path reads as the coordinates that it declares. `None` for any
/// other file, and for a layout that mif cannot read.
pub fn repository_root(payload: &Payload) -> Result<Option<CachePath>> {
    let path = &payload.path;
    let name = without_query(path.name());
    if !Coordinates::is_descriptor(name) {
        return Ok(None);
    }
    let above = |segments: usize| {
        let depth = path.depth().checked_sub(segments);
        depth
            .filter(|&depth| depth >= 2)
            .map(|depth| path.prefix(depth))
    };
    let group = if name.ends_with(".pom") {
        Pom::read(&payload.file)?.module.group
    } else if name.ends_with(".module") {
        gradle_group(payload)?
    } else {
        let bytes = text::read_bytes(&payload.file, xml::LARGEST)?;
        let declared = xml::attributes(&bytes, "info", ["organisation", "module"])?;
        let [Some(group), Some(artifact)] = declared else {
            return Ok(ivy_depth(path.as_str()).and_then(above));
        };
        let agrees = |module: &Module| module.group == group && module.artifact == artifact;
        return Ok(readings(path)
            .find(|(_, module)| agrees(module))
            .map(|(root, _)| root));
    };
    let folders = format!("/{}", escape(&group.replace('.', "/")));
    let above_artifact = path.as_str().rsplitn(4, '/').nth(3).unwrap_or_default();
    if above_artifact.ends_with(&folders) {
        return Ok(above(folders.matches('/').count() + 3));
    }
    Ok(readings(path)
        .find(|(_, module)| module.group == group)
        .map(|(root, _)| root))
}

/// Each root that `path` could have, the deepest first, with the module that it would then be part of.
pub fn readings(path: &CachePath) -> impl Iterator<Item = (CachePath, Module)> {
    (2..path.depth()).rev().filter_map(|depth| {
        let root = path.prefix(depth);
        let module = Coordinates::of(path.below(&root)?)?.module;
        Some((root, module))
    })
}

/// The folder that holds every file of one version of a module.
pub fn module_folder(path: &CachePath) -> &str {
    match path.directory().rsplit_once('/') {
        Some((above, kind)) if IVY_KINDS.contains(&kind) => above,
        _ => path.directory(),
    }
}

fn gradle_group(payload: &Payload) -> Result<String> {
    #[derive(serde::Deserialize)]
    struct GradleModule {
        component: Component,
    }
    #[derive(serde::Deserialize)]
    struct Component {
        group: String,
    }
    let json = text::read(&payload.file).context("it is unreadable")?;
    Ok(serde_json::from_str::<GradleModule>(&json)?.component.group)
}
