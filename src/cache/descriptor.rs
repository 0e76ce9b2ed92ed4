//! What a POM, a Gradle module or an Ivy file says about itself and the repository around it.

use anyhow::{Context, Result};

use super::coordinates::{Coordinates, IVY_KINDS, ivy_depth, without_query};
use super::listing::is_listing;
use super::path::{CachePath, escape};
use super::pom::{Module, Pom};
use super::walk::Payload;
use super::xml;
use crate::util::text;

pub struct Description {
    /// The root below which the descriptor's path reads as the group that it declares. `None` for a
    /// layout that mif cannot read.
    pub root: Option<CachePath>,
    /// `None` if it is incomplete, or if the path says it better.
    pub module: Option<Module>,
}

/// `None` for a file that is no descriptor.
pub fn describe(payload: &Payload) -> Result<Option<Description>> {
    let name = without_query(payload.path.name());
    if name.ends_with(".pom") {
        let declared = Pom::read(&payload.file)?.module;
        Ok(Some(in_maven_layout(&payload.path, &declared)))
    } else if name.ends_with(".module") {
        let declared = gradle_module(payload)?;
        Ok(Some(in_maven_layout(&payload.path, &declared)))
    } else if Coordinates::is_descriptor(name) {
        ivy_file(payload).map(Some)
    } else if name.ends_with(".xml") && !is_listing(name) {
        // An Ivy pattern may give the descriptor any name.
        let module = ivy_file(payload).ok().and_then(|found| found.module);
        Ok(module.map(|module| Description {
            root: None,
            module: Some(module),
        }))
    } else {
        Ok(None)
    }
}

fn in_maven_layout(path: &CachePath, declared: &Module) -> Description {
    let folders = format!("/{}", escape(&declared.group.replace('.', "/")));
    let above_artifact = path.as_str().rsplitn(4, '/').nth(3).unwrap_or_default();
    let root = if above_artifact.ends_with(&folders) {
        above(path, folders.matches('/').count() + 3)
    } else {
        readings(path)
            .find(|(_, module)| module.group == declared.group)
            .map(|(root, _)| root)
    };
    // There the path is what the build asked for. An sbt plugin's POM lacks its `_2.12_1.0`.
    let is_maven = root
        .as_ref()
        .and_then(|root| Coordinates::of(path.below(root)?))
        .is_some_and(|_| module_folder(path) == path.directory());
    let module = Module::checked(&declared.group, &declared.artifact, &declared.version);
    Description {
        root,
        module: module.filter(|_| !is_maven),
    }
}

fn ivy_file(payload: &Payload) -> Result<Description> {
    let path = &payload.path;
    let bytes = text::read_bytes(&payload.file, xml::LARGEST)?;
    let declared = xml::attributes(&bytes, "info", ["organisation", "module", "revision"])?;
    let [Some(group), Some(artifact), version] = declared else {
        return Ok(Description {
            root: ivy_depth(path.as_str()).and_then(|depth| above(path, depth)),
            module: None,
        });
    };
    let agrees = |module: &Module| module.group == group && module.artifact == artifact;
    Ok(Description {
        root: readings(path)
            .find(|(_, module)| agrees(module))
            .map(|(root, _)| root),
        module: Module::checked(&group, &artifact, &version.unwrap_or_default()),
    })
}

fn above(path: &CachePath, segments: usize) -> Option<CachePath> {
    let depth = path.depth().checked_sub(segments)?;
    (depth >= 2).then(|| path.prefix(depth))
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

fn gradle_module(payload: &Payload) -> Result<Module> {
    #[derive(serde::Deserialize)]
    struct GradleModule {
        component: Component,
    }
    #[derive(serde::Deserialize)]
    struct Component {
        group: String,
        module: Option<String>,
        version: Option<String>,
        /// A platform's variant has this, and gives the name of the module that it belongs to.
        url: Option<String>,
    }
    let json = text::read(&payload.file).context("it is unreadable")?;
    let component = serde_json::from_str::<GradleModule>(&json)?.component;
    let artifact = component.module.filter(|_| component.url.is_none());
    Ok(Module {
        group: component.group,
        artifact: artifact.unwrap_or_default(),
        version: component.version.unwrap_or_default(),
    })
}
