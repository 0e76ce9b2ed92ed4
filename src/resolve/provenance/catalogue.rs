//! A lock's artifacts, and which of them each one's POM names.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;

use crate::cache::coordinates::without_query;
use crate::cache::pom::{self, Module, Pom};
use crate::lock::labels::Labels;
use crate::lock::{Download, Lock, artifacts};
use crate::remote::{Client, in_parallel};
use crate::store::DownloadCache;
use crate::tool::Tool;
use crate::tool::resolution::{File, is_tools_helper};
use crate::util::ui;

pub struct Catalogue<'a> {
    pub poms: BTreeMap<Module, Pom>,
    /// The artifact of each file, by its path.
    labels: HashMap<&'a str, Module>,
    /// Every artifact, and whether more than its descriptors are locked.
    pub(super) has_code: BTreeMap<Module, bool>,
    /// The artifacts of the build tool's own release, and its helpers.
    pub(super) of_tool: BTreeSet<Module>,
}

impl<'a> Catalogue<'a> {
    pub fn read(lock: &'a Lock, cache: &DownloadCache, client: &Client) -> Result<Self> {
        let descriptors: Vec<Download> = lock
            .downloads()
            .filter(|file| without_query(file.path.name()).ends_with(".pom"))
            .collect();
        let labels = Labels::of(lock);
        let poms = in_parallel("Reading POMs", &descriptors, |file| {
            let pom = Pom::read(&cache.obtain(&lock.origin(file), client)?).inspect_err(|error| {
                ui::warn(format!(
                    "{} gives no licence, because it cannot be parsed: {error:#}",
                    file.url
                ))
            });
            let found = labels.coordinates(file.path);
            Ok(found.map(|found| found.module).zip(pom.ok()))
        })?;
        let mut catalogue = Self {
            poms: poms.into_iter().flatten().collect(),
            labels: HashMap::new(),
            has_code: BTreeMap::new(),
            of_tool: BTreeSet::new(),
        };
        let locked = lock.header.tool.as_ref();
        let tool = locked.and_then(|it| Some((Tool::of_command(&it.name)?, it)));
        for file in lock.downloads() {
            let artifact = artifacts::label(labels.coordinates(file.path), file.url.as_str());
            *catalogue.has_code.entry(artifact.clone()).or_default() |=
                !labels.is_descriptor(file.path);
            if tool.is_some_and(|(tool, locked)| {
                is_tools_helper(&artifact)
                    || locked.launcher.as_ref() == Some(file.path)
                    || tool.comes_with_launcher(file.relative(), &locked.version)
            }) {
                catalogue.of_tool.insert(artifact.clone());
            }
            catalogue.labels.insert(file.path.as_str(), artifact);
        }
        Ok(catalogue)
    }

    /// The artifact that a file of a class path belongs to.
    pub(super) fn label(&self, file: &File) -> Module {
        let name = file.path.to_string_lossy();
        let locked = self.labels.get(&*name).filter(|_| file.hash.is_none());
        let label = locked.or(file.artifact.as_ref()).cloned();
        label.unwrap_or_else(|| artifacts::label(None, &name))
    }

    /// The dependencies that an artifact's POM declares or inherits, as it spells them.
    pub(super) fn dependencies(&self, artifact: &Module) -> impl Iterator<Item = &Module> {
        pom::lineage(artifact, &self.poms).flat_map(|pom| &pom.dependencies)
    }

    /// The locked artifacts that a POM names. If it names a version that is not locked, or leaves the version to
    /// another POM, then `loosely` takes every locked one.
    pub(super) fn named_by(&self, artifact: &Module, loosely: bool) -> Vec<&Module> {
        let pom = self.poms.get(artifact).into_iter();
        let descriptors = pom.flat_map(|pom| pom.parent.iter().chain(&pom.imports));
        let mut found = Vec::new();
        for named in descriptors.chain(self.dependencies(artifact)) {
            if let Some((exact, _)) = self.has_code.get_key_value(named) {
                found.push(exact);
            } else if loosely {
                let first = Module {
                    version: String::new(),
                    ..named.clone()
                };
                let later = self.has_code.range(first..).map(|(it, _)| it);
                found.extend(
                    later.take_while(|it| it.group == named.group && it.artifact == named.artifact),
                );
            }
        }
        found
    }
}
