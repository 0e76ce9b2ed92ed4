//! Repositories as the user has configured them, and mif's own downloads from them.

pub mod artifact;
mod client;
pub mod credentials;
pub mod mirrors;
pub mod proxy;
pub mod repositories;

use std::path::PathBuf;

use anyhow::Result;

pub use self::client::{Client, in_parallel};
use self::credentials::Credentials;
use self::mirrors::{Mirror, Mirrors};
use crate::util::{files, java_options};

/// The user's mirrors and credentials.
#[derive(Default)]
pub struct Access {
    pub mirrors: Mirrors,
    pub credentials: Credentials,
}

impl Access {
    /// `mirrors` come before those of Coursier's files.
    pub fn load(mirrors: &[Mirror]) -> Result<Self> {
        let mirrors = Mirrors::load(mirrors)?;
        let credentials = Credentials::load(mirrors.logins())?;
        Ok(Self {
            mirrors,
            credentials,
        })
    }
}

/// One of Coursier's settings. The variable wins over the property.
fn setting(variable: &str, property: &str) -> Option<String> {
    let value = std::env::var(variable)
        .ok()
        .filter(|value| !value.trim().is_empty());
    value.or_else(|| java_options::property(property))
}

/// Where Coursier looks for its configuration files.
fn config_dirs() -> Vec<PathBuf> {
    if let Some(folder) = setting("COURSIER_CONFIG_DIR", "coursier.config-dir") {
        return vec![folder.into()];
    }
    let home = std::env::home_dir();
    if cfg!(target_os = "macos") {
        let folders = [
            "Library/Application Support/Coursier",
            "Library/Preferences/Coursier",
        ];
        return home
            .iter()
            .flat_map(|home| folders.map(|folder| home.join(folder)))
            .collect();
    }
    let config = files::path_from_env("XDG_CONFIG_HOME").or(home.map(|home| home.join(".config")));
    config
        .iter()
        .map(|config| config.join("coursier"))
        .collect()
}
