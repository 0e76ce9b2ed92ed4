//! A properties file that holds logins, with the line of each key for messages.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::login::Login;
use crate::util::message::{Explain, Hint};
use crate::util::{text, ui};

pub struct LoginFile {
    path: PathBuf,
    text: String,
    values: BTreeMap<String, String>,
}

impl LoginFile {
    pub fn read(path: &Path) -> Result<Self> {
        let text = text::read(path)?;
        let values = text::properties(&text).explain(|| {
            format!("cannot parse {}", path.display())
                .hint("a backslash starts an escape there, so write `\\\\` for one")
        })?;
        Ok(Self {
            path: path.to_owned(),
            text,
            values,
        })
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(|value| value.trim())
    }

    /// The file's name, and the first line that starts with `key`.
    pub fn place(&self, key: &str) -> String {
        let mut lines = self.text.lines();
        let index = lines.position(|line| line.trim_start().starts_with(key));
        format!("{}, line {}", self.path.display(), index.unwrap_or(0) + 1)
    }

    /// The login under these keys, if the file has them all. It warns of values that cannot be meant.
    pub fn login(&self, [host, user, password]: [&str; 3]) -> Option<Login> {
        let login = Login::new(self.get(host)?, self.get(user)?, self.get(password)?);
        let is_quoted = |key: &&str| {
            let value = self.get(key).unwrap_or_default();
            ['"', '\'']
                .iter()
                .any(|&quote| value.len() > 1 && value.starts_with(quote) && value.ends_with(quote))
        };
        if let Some(key) = [host, user, password].into_iter().find(is_quoted) {
            ui::warn(
                format!(
                    "{}: the quotes around `{key}` are part of its value",
                    self.place(key)
                )
                .hint("write it without quotes"),
            );
        } else if !is_host(&login.host) {
            ui::warn(
                format!(
                    "{}: `{host}` is not a host, so this login is never sent",
                    self.place(host)
                )
                .hint("write the name alone, with no scheme, port, path or comment"),
            );
        }
        Some(login)
    }
}

pub fn is_host(text: &str) -> bool {
    let is_name = |c: char| c.is_alphanumeric() || "._-".contains(c);
    url::Host::parse(text).is_ok() && (text.starts_with('[') || text.chars().all(is_name))
}
