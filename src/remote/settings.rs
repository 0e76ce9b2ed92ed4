//! Where Coursier finds its settings.

use std::path::PathBuf;

use crate::util::{files, java_options};

/// One of Coursier's settings. The variable wins over the property.
pub fn setting(variable: &str, property: &str) -> Option<String> {
    let value = std::env::var(variable)
        .ok()
        .filter(|value| !value.trim().is_empty());
    value.or_else(|| java_options::property(property))
}

/// Where Coursier looks for its configuration files.
pub fn config_dirs() -> Vec<PathBuf> {
    if let Some(folder) = setting("COURSIER_CONFIG_DIR", "coursier.config-dir") {
        return vec![folder.into()];
    }
    if cfg!(target_os = "macos") {
        let folders = [
            "Library/Application Support/Coursier",
            "Library/Preferences/Coursier",
        ];
        return std::env::home_dir()
            .iter()
            .flat_map(|home| folders.map(|folder| home.join(folder)))
            .collect();
    }
    let config = files::user_folder("XDG_CONFIG_HOME", ".config");
    config
        .iter()
        .map(|config| config.join("coursier"))
        .collect()
}
