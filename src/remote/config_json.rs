//! The `config.json` from which Coursier takes logins, mirrors and default repositories.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;

use super::login::Login;
use super::login_file::is_host;
use super::mirrors::Mirror;
use super::settings;
use crate::util::message::Hint;
use crate::util::{files, text, ui};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ConfigJson {
    repositories: Section,
    // Coursier joins nested keys with dots, so the joined spelling means the same.
    #[serde(rename = "repositories.default")]
    default: Vec<String>,
    #[serde(rename = "repositories.mirrors")]
    mirrors: Vec<String>,
    #[serde(rename = "repositories.credentials")]
    credentials: Vec<Entry>,
    #[serde(skip)]
    path: PathBuf,
    #[serde(skip)]
    text: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Section {
    default: Vec<String>,
    mirrors: Vec<String>,
    credentials: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    host: String,
    user: Option<String>,
    password: Option<String>,
    realm: Option<String>,
    match_host: Option<bool>,
    https_only: Option<bool>,
}

impl ConfigJson {
    /// What cannot be used gives a warning, because the build may not need it.
    pub fn of_user() -> &'static Self {
        static CONFIG: LazyLock<ConfigJson> = LazyLock::new(|| {
            let Some(path) = location().filter(|path| path.exists()) else {
                return ConfigJson::default();
            };
            ConfigJson::read(&path).unwrap_or_else(|error| {
                ui::warn(format!("{} is ignored", path.display()).because(&error));
                ConfigJson::default()
            })
        });
        &CONFIG
    }

    fn read(path: &Path) -> Result<Self> {
        let text = text::read(path)?;
        if text.trim().is_empty() {
            return Ok(Self::default());
        }
        let config = serde_json::from_str(&text).map_err(|error| {
            // The parser quotes a value of the wrong type, which may be a password.
            if error.is_data() && !error.to_string().starts_with("missing field") {
                anyhow!(
                    "a key is repeated or its value has the wrong type at line {}",
                    error.line()
                )
            } else {
                anyhow!(error)
            }
        })?;
        Ok(Self {
            path: path.to_owned(),
            text,
            ..config
        })
    }

    pub fn repositories(&self) -> Vec<String> {
        [&self.repositories.default[..], &self.default].concat()
    }

    pub fn mirrors(&self) -> Vec<Mirror> {
        let rules = self.repositories.mirrors.iter().chain(&self.mirrors);
        rules
            .filter_map(|rule| self.usable("mirror", rule, Mirror::of_rule(rule)))
            .flatten()
            .collect()
    }

    pub fn logins(&self) -> Vec<Login> {
        let entries = self.repositories.credentials.iter();
        entries
            .chain(&self.credentials)
            .filter_map(|entry| self.usable("login", &entry.host, entry.login()))
            .collect()
    }

    /// Warns of a failure, at the line that has the string `value`.
    fn usable<T>(&self, what: &str, value: &str, result: Result<T>) -> Option<T> {
        let warn = |error: &anyhow::Error| {
            let quoted = format!("\"{value}\"");
            let index = self.text.lines().position(|line| line.contains(&quoted));
            ui::warn(
                format!(
                    "{}, line {}: this {what} is ignored",
                    self.path.display(),
                    index.unwrap_or(0) + 1
                )
                .because(error),
            );
        };
        result.inspect_err(warn).ok()
    }
}

impl Entry {
    fn login(&self) -> Result<Login> {
        ensure!(is_host(&self.host), "`host` is not a host name alone");
        let field = |name: &str, source: &Option<String>| {
            let source = source
                .as_ref()
                .with_context(|| format!("it lacks `{name}`"))?;
            secret(source).with_context(|| format!("cannot get `{name}`"))
        };
        let (user, password) = (
            field("user", &self.user)?,
            field("password", &self.password)?,
        );
        Ok(Login {
            realm: self.realm.clone().filter(|realm| !realm.is_empty()),
            automatic: self.match_host.unwrap_or(true),
            https_only: self.https_only.unwrap_or(false),
            ..Login::new(&self.host, &user, &password)
        })
    }
}

fn secret(source: &str) -> Result<String> {
    let value = match source.split_once(':') {
        Some(("value", value)) => return Ok(value.to_owned()),
        Some(("env", name)) => std::env::var(name)
            .ok()
            .with_context(|| format!("the variable {name} is not set"))?,
        Some(("file", path)) => text::read(Path::new(path))?,
        Some(("command", command)) => output_of(command)?,
        _ => bail!("it does not start with value:, env:, file: or command:"),
    };
    Ok(value.trim_end_matches('\n').to_owned())
}

/// `command` is a JSON list of words, or words between blanks.
fn output_of(command: &str) -> Result<String> {
    let words: Vec<String> = serde_json::from_str(command)
        .unwrap_or_else(|_| command.split_whitespace().map(str::to_owned).collect());
    let (program, arguments) = words.split_first().context("the command is empty")?;
    let output = Command::new(program)
        .args(arguments)
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot start {program}"))?;
    ensure!(
        output.status.success(),
        "{program} failed ({})",
        output.status
    );
    Ok(text::decode(&output.stdout))
}

fn location() -> Option<PathBuf> {
    if let Some(path) = settings::setting("SCALA_CLI_CONFIG", "scala-cli.config") {
        return Some(path.into());
    }
    let folder = if cfg!(target_os = "macos") {
        std::env::home_dir()?.join("Library/Application Support/ScalaCli")
    } else {
        files::user_folder("XDG_DATA_HOME", ".local/share")?.join("scalacli")
    };
    Some(folder.join("secrets/config.json"))
}
