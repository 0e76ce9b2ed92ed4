//! The logins of `COURSIER_CREDENTIALS`, or else of Coursier's properties files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use url::Url;

use super::login::Login;
use super::login_file::LoginFile;
use super::settings;
use crate::util::message::Hint;
use crate::util::{files, regex, text, ui};

pub fn load() -> Result<Vec<Login>> {
    let value = settings::setting("COURSIER_CREDENTIALS", "coursier.credentials");
    match value.as_deref().map(str::trim_start) {
        Some(value) if value.starts_with('/') => from_file(Path::new(value)),
        Some(value) if value.starts_with("file:") => {
            let path = Url::parse(value)
                .ok()
                .and_then(|url| url.to_file_path().ok());
            from_file(&path.context("COURSIER_CREDENTIALS is not a valid file: address")?)
        }
        Some(value) => from_lines(value),
        None => {
            let files = default_files();
            let logins: Result<Vec<_>> = files.iter().map(|file| from_file(file)).collect();
            Ok(logins?.concat())
        }
    }
}

fn default_files() -> Vec<PathBuf> {
    let mut found = Vec::new();
    for folder in settings::config_dirs() {
        let others = files::entries(&folder.join("credentials")).filter(|entry| {
            let name = entry.file_name().to_string_lossy().into_owned();
            name.ends_with(".properties") && !name.starts_with('.')
        });
        found.push(folder.join("credentials.properties"));
        found.extend(others.map(|entry| entry.path()).collect::<BTreeSet<_>>());
    }
    found.retain(|path| path.is_file());
    found
}

fn from_file(path: &Path) -> Result<Vec<Login>> {
    let file = LoginFile::read(path)?;
    let ids: BTreeSet<&str> = file
        .keys()
        .filter_map(|key| key.rsplit_once('.'))
        .filter(|(_, field)| matches!(*field, "host" | "username" | "password"))
        .map(|(id, _)| id)
        .collect();
    if let Some(key) = file.keys().next().filter(|_| ids.is_empty()) {
        ui::warn(
            format!("{}: this file gives no login", file.place(key))
                .hint("write `ID.host`, `ID.username` and `ID.password`"),
        );
    }
    let mut logins = Vec::new();
    for id in ids {
        let keys = ["host", "username", "password"].map(|field| format!("{id}.{field}"));
        let Some(login) = file.login(keys.each_ref().map(String::as_str)) else {
            let absent = keys.iter().filter(|key| file.get(key).is_none());
            let absent: Vec<String> = absent.map(|key| format!("`{key}`")).collect();
            let place = file.place(&format!("{id}."));
            let fault = format!("{place}: this login lacks {}", absent.join(" and "));
            // Coursier passes over an entry with no user, and stops at any other that is incomplete.
            if file.get(&keys[1]).is_some() {
                bail!(fault);
            }
            ui::warn(format!("{fault}, so it is ignored"));
            continue;
        };
        let field = |name: &str| file.get(&format!("{id}.{name}"));
        let is_true = |value: &str| value.eq_ignore_ascii_case("true");
        logins.push(Login {
            realm: field("realm")
                .filter(|realm| !realm.is_empty())
                .map(str::to_owned),
            automatic: field("auto").is_none_or(is_true),
            https_only: field("https-only").is_some_and(is_true),
            ..login
        });
    }
    Ok(logins)
}

fn from_lines(value: &str) -> Result<Vec<Login>> {
    let pattern = regex!(r"^([\w.-]+)(?:\((.*)\))? +([^ :][^:]*):(.*)$");
    let login = |(index, line): (usize, &str)| {
        let Some(found) = pattern.captures(line) else {
            bail!(
                format!("entry {} of COURSIER_CREDENTIALS is malformed", index + 1).hint(
                    "write `host(realm) user:password`; the realm is optional, and the host has \
                     no port"
                )
            );
        };
        let realm = found.get(2).map(|realm| realm.as_str().to_owned());
        Ok(Login {
            realm,
            ..Login::new(&found[1], &found[3], &found[4])
        })
    };
    text::filled_lines(value).enumerate().map(login).collect()
}
