//! The answer of `scala-cli export --json`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::cache::path::unescape;
use crate::isolation::workspace::Workspace;
use crate::util::text;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Export {
    pub scala_version: String,
    pub platform: String,
    pub main_class: Option<String>,
    /// It is there from Scala CLI 1.8.
    pub scala_cli_version: Option<String>,
    /// Those that have sources.
    #[serde(default)]
    scopes: Scopes,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Scopes {
    Pairs(Vec<(String, Scope)>),
    Named(BTreeMap<String, Scope>),
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Scope {
    pub sources: Vec<PathBuf>,
    pub dependencies: Vec<Dependency>,
    pub compile_only_dependencies: Vec<Dependency>,
    resolvers: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Dependency {
    pub group_id: String,
    pub artifact_id: Name,
    pub version: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Name {
    pub full_name: String,
}

impl Default for Scopes {
    fn default() -> Self {
        Self::Pairs(Vec::new())
    }
}

impl Export {
    /// Where Scala CLI is told to write it.
    pub fn folder(workspace: &Workspace) -> PathBuf {
        workspace.root().join("export")
    }

    pub fn read(workspace: &Workspace) -> Result<Self> {
        let file = Self::folder(workspace).join("export.json");
        let read = || anyhow::Ok(serde_json::from_str(&text::read(&file)?)?);
        read().context("mif cannot read the answer of Scala CLI's `export --json`")
    }

    pub fn is_for_jvm(&self) -> bool {
        self.platform == "JVM"
    }

    pub fn scope(&self, name: &str) -> Option<&Scope> {
        match &self.scopes {
            Scopes::Pairs(pairs) => pairs.iter().find(|it| it.0 == name).map(|it| &it.1),
            Scopes::Named(scopes) => scopes.get(name),
        }
    }

    fn scopes(&self) -> impl Iterator<Item = &Scope> {
        ["main", "test"].into_iter().filter_map(|it| self.scope(it))
    }

    pub fn sources(&self) -> impl Iterator<Item = &PathBuf> {
        self.scopes().flat_map(|it| &it.sources)
    }

    /// The folder of the Scala distribution whose own repository the build has been given.
    pub fn distribution(&self) -> Option<PathBuf> {
        self.scopes().flat_map(|it| &it.resolvers).find_map(|root| {
            let path = unescape(root.strip_prefix("file:")?)?;
            let folder = Path::new(path.trim_end_matches('/').strip_suffix("/maven2")?);
            folder.join("VERSION").is_file().then(|| folder.to_owned())
        })
    }
}
