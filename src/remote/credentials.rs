//! Logins for repositories, from Coursier's settings and from netrc.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use base64::Engine;
use percent_encoding::percent_decode_str;
use regex_lite::Regex;
use url::Url;

use super::repositories::Repositories;
use crate::util::{files, secrets, text, ui};

/// It has no `Debug` or `Display`, so that it cannot be printed.
#[derive(Clone)]
pub struct Login {
    pub user: String,
    pub password: String,
    host: String,
    realm: Option<String>,
    automatic: bool,
    https_only: bool,
}

impl Login {
    fn new(host: &str, user: &str, password: &str) -> Self {
        secrets::register(password.trim());
        secrets::register(
            &base64::engine::general_purpose::STANDARD.encode(format!("{user}:{password}")),
        );
        Self {
            user: user.to_owned(),
            password: password.to_owned(),
            host: host.to_owned(),
            realm: None,
            automatic: true,
            https_only: false,
        }
    }

    fn fits(&self, url: &Url) -> bool {
        let host = url
            .host_str()
            .is_some_and(|host| host.eq_ignore_ascii_case(&self.host));
        host && (url.scheme() == "https" || !self.https_only)
    }
}

/// Takes `user:password@` out of each address in `text`, and returns the first such login.
pub fn split_login(text: &str) -> (String, Option<Login>) {
    let logins = secrets::logins(text);
    let first = logins.first().map(|login| {
        let (user, password) = text[login.clone()]
            .split_once(':')
            .unwrap_or((&text[login.clone()], ""));
        secrets::register(if password.is_empty() { user } else { password });
        let host = text[login.end + 1..]
            .split(['/', ':'])
            .next()
            .unwrap_or_default();
        let decoded = |part| percent_decode_str(part).decode_utf8_lossy();
        Login::new(host, &decoded(user), &decoded(password))
    });
    let mut bare = text.to_owned();
    logins
        .into_iter()
        .rev()
        .for_each(|login| bare.replace_range(login.start..=login.end, ""));
    (bare, first)
}

#[derive(Default)]
pub struct Credentials {
    /// What Coursier is given, and applies by host.
    shared: Vec<Login>,
    /// The logins in `COURSIER_REPOSITORIES`, each with its repository.
    inline: Vec<(String, Login)>,
    netrc: Vec<Login>,
}

impl Credentials {
    pub(super) fn load(mirror_logins: Vec<Login>) -> Result<Self> {
        let mut shared = mirror_logins;
        match super::setting("COURSIER_CREDENTIALS", "coursier.credentials") {
            Some(value) if value.starts_with('/') => shared.extend(from_file(Path::new(&value))?),
            Some(value) if value.starts_with("file:") => {
                let path = Url::parse(&value)
                    .ok()
                    .and_then(|url| url.to_file_path().ok());
                shared.extend(from_file(
                    &path.context("COURSIER_CREDENTIALS is not a valid file: address")?,
                )?);
            }
            Some(value) => shared.extend(from_lines(&value)?),
            None => {
                for file in default_files() {
                    shared.extend(from_file(&file)?);
                }
            }
        }
        let repositories = Repositories::from_env().unwrap_or_default().0;
        let inline = repositories
            .iter()
            .map(|entry| split_login(entry.trim_start_matches("ivy:")))
            .filter_map(|(root, login)| {
                Some((
                    root.split('[').next()?.trim_end_matches('/').to_owned() + "/",
                    login?,
                ))
            });
        Ok(Self {
            shared,
            inline: inline.collect(),
            netrc: from_netrc(),
        })
    }

    /// The login for one of mif's own requests.
    pub fn for_request(&self, url: &Url) -> Option<&Login> {
        let by_host = self
            .shared
            .iter()
            .chain(&self.netrc)
            .find(|login| login.automatic && login.fits(url));
        self.inline_login(url).or(by_host)
    }

    fn inline_login(&self, url: &Url) -> Option<&Login> {
        self.inline
            .iter()
            .find(|(root, _)| url.as_str().starts_with(root))
            .map(|(_, login)| login)
    }

    /// The user that these settings make Coursier put into the cache path of `url`.
    pub fn cache_user(&self, url: &str) -> Option<&str> {
        let url = Url::parse(url).ok()?;
        let by_host = self
            .shared
            .iter()
            .find(|login| login.automatic && login.realm.is_none() && login.fits(&url));
        self.inline_login(&url)
            .or(by_host)
            .map(|login| login.user.as_str())
    }

    /// The settings as a credentials file for Coursier, or `None` if there are none. No login is
    /// passed on after a redirect, whatever the user's file says.
    pub fn to_properties(&self) -> Option<String> {
        let entry = |(index, login): (usize, &Login)| -> String {
            let (automatic, https_only) =
                (login.automatic.to_string(), login.https_only.to_string());
            let fields = [
                ("username", &login.user),
                ("password", &login.password),
                ("host", &login.host),
                ("auto", &automatic),
                ("https-only", &https_only),
            ];
            let fields = fields
                .into_iter()
                .chain(login.realm.iter().map(|realm| ("realm", realm)));
            fields
                .map(|(key, value)| text::property_line(&format!("login{index}.{key}"), value))
                .collect()
        };
        (!self.shared.is_empty()).then(|| self.shared.iter().enumerate().map(entry).collect())
    }
}

fn default_files() -> Vec<PathBuf> {
    let mut found = Vec::new();
    for folder in super::config_dirs() {
        let others = folder
            .join("credentials")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten();
        let mut others: Vec<PathBuf> = others.map(|entry| entry.path()).collect();
        others.retain(|path| {
            path.extension()
                .is_some_and(|ending| ending == "properties")
        });
        others.sort();
        found.push(folder.join("credentials.properties"));
        found.extend(others);
    }
    found.retain(|path| path.is_file());
    found
}

fn from_file(path: &Path) -> Result<Vec<Login>> {
    let values = text::read_properties(path)?;
    let login = |id: &str| {
        let field = |key: &str| values.get(&format!("{id}.{key}")).map(|value| value.trim());
        let required = |key: &str| {
            field(key).with_context(|| format!("{} lacks `{id}.{key}`", path.display()))
        };
        Ok(Login {
            realm: field("realm")
                .filter(|realm| !realm.is_empty())
                .map(str::to_owned),
            automatic: field("auto").is_none_or(|value| value.eq_ignore_ascii_case("true")),
            https_only: field("https-only").is_some_and(|value| value.eq_ignore_ascii_case("true")),
            ..Login::new(
                required("host")?,
                required("username")?,
                required("password")?,
            )
        })
    };
    values
        .keys()
        .filter_map(|key| key.strip_suffix(".username"))
        .map(login)
        .collect()
}

fn from_lines(value: &str) -> Result<Vec<Login>> {
    let pattern =
        Regex::new(r"^([\w.-]+)(?:\((.*)\))? +([^ :][^:]*):(.*)$").expect("a valid pattern");
    let login = |(index, line): (usize, &str)| {
        let Some(found) = pattern.captures(line) else {
            bail!(
                "entry {} of COURSIER_CREDENTIALS is malformed\n\
                 hint: write `host(realm) user:password`; the realm is optional, and the host has no port",
                index + 1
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

/// The `default` entry is left out, because it would go to every host.
fn from_netrc() -> Vec<Login> {
    let path = files::path_from_env("NETRC").or_else(|| Some(std::env::home_dir()?.join(".netrc")));
    let Some(path) = path.filter(|path| path.is_file()) else {
        return Vec::new();
    };
    let Some(netrc) = text::read(&path)
        .ok()
        .and_then(|text| text.parse::<netrc::Netrc>().ok())
    else {
        ui::warn(format!(
            "{} is ignored, because it cannot be read as a netrc file",
            path.display()
        ));
        return Vec::new();
    };
    let hosts = netrc.hosts.iter().filter(|(host, _)| *host != "default");
    hosts
        .map(|(host, entry)| Login::new(host, &entry.login, &entry.password))
        .collect()
}
