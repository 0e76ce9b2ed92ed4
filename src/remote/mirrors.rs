//! Mirrors: where an address is downloaded from, and which address a mirrored file stands for.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};

use super::credentials::{Login, split_login};
use crate::cache::path::split_url;
use crate::util::text;

/// The `from` of a Coursier mirror that replaces every Maven repository.
pub const EVERY_REPOSITORY: &str = "*";

#[derive(Clone)]
pub struct Mirror {
    pub from: String,
    pub to: String,
    /// Coursier's type `maven` replaces a whole Maven root, and its type `tree` any prefix.
    whole_root: bool,
    login: Option<Login>,
}

impl Mirror {
    fn new(from: &str, to: &str, whole_root: bool) -> Self {
        let tidy = |url: &str| split_login(url.trim().trim_end_matches('/'));
        let (to, login) = tidy(to);
        Self {
            from: tidy(from).0,
            to,
            whole_root,
            login,
        }
    }
}

impl FromStr for Mirror {
    type Err = anyhow::Error;

    /// Parses `FROM=TO`.
    fn from_str(text: &str) -> Result<Self> {
        let at = text.find("=http").filter(|&at| {
            split_url(&text[..at])
                .and(split_url(&text[at + 1..]))
                .is_some()
        });
        let Some(at) = at else {
            bail!(
                "`--mirror {text}` is not FROM=TO\nhint: give two addresses that start with http:// or https://"
            );
        };
        Ok(Self::new(&text[..at], &text[at + 1..], false))
    }
}

/// The part of `url` below `prefix`, with its leading `/`.
fn below<'a>(url: &'a str, prefix: &str) -> Option<&'a str> {
    url.strip_prefix(prefix)
        .filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

#[derive(Default)]
pub struct Mirrors {
    /// From the command line.
    given: Vec<Mirror>,
    /// From Coursier's files.
    configured: Vec<Mirror>,
}

impl Mirrors {
    pub(super) fn load(given: &[Mirror]) -> Result<Self> {
        let mut paths: Vec<PathBuf> = match super::setting("COURSIER_MIRRORS", "coursier.mirrors") {
            Some(path) => vec![path.into()],
            None => super::config_dirs()
                .iter()
                .map(|folder| folder.join("mirror.properties"))
                .collect(),
        };
        paths.extend(
            super::setting("COURSIER_EXTRA_MIRRORS", "coursier.mirrors.extra").map(PathBuf::from),
        );
        let mut configured = Vec::new();
        for path in paths.iter().filter(|path| path.exists()) {
            configured.extend(from_file(path)?);
        }
        // Coursier's order within a file is not defined, so only the first for each origin is kept.
        let mut origins: Vec<String> = given.iter().map(|mirror| mirror.from.clone()).collect();
        configured.retain(|mirror| {
            let first = !origins.contains(&mirror.from);
            origins.push(mirror.from.clone());
            first
        });
        Ok(Self {
            given: given.to_vec(),
            configured,
        })
    }

    pub fn all(&self) -> impl Iterator<Item = &Mirror> {
        self.given.iter().chain(&self.configured)
    }

    pub(super) fn logins(&self) -> Vec<Login> {
        self.all()
            .filter_map(|mirror| mirror.login.clone())
            .collect()
    }

    /// The address to download `url` from. `root` is that of its repository.
    pub fn forward(&self, url: &str, root: &str) -> String {
        let through = |mirror: &Mirror| {
            let from = if mirror.from == EVERY_REPOSITORY {
                root
            } else {
                &mirror.from
            };
            Some(format!("{}{}", mirror.to, below(url, from)?))
        };
        self.all()
            .find_map(through)
            .unwrap_or_else(|| url.to_owned())
    }

    /// The mirrors that `url` may have been downloaded through. The command line's decide alone, so
    /// that it can settle what Coursier's files leave open.
    pub fn serving(&self, url: &str) -> Vec<&Mirror> {
        let closest = |mirrors: &[Mirror]| {
            mirrors
                .iter()
                .filter(|mirror| below(url, &mirror.to).is_some())
                .map(|mirror| mirror.to.len())
                .max()
        };
        let (given, configured) = (closest(&self.given), closest(&self.configured));
        let (mirrors, length) = if given >= configured {
            (&self.given, given)
        } else {
            (&self.configured, configured)
        };
        mirrors
            .iter()
            .filter(|mirror| Some(mirror.to.len()) == length && url.starts_with(&mirror.to))
            .collect()
    }

    /// The contents of Coursier's main and extra mirror files, of which the first wins.
    pub fn to_properties(&self) -> [String; 2] {
        let entry = |(index, mirror): (usize, &Mirror)| {
            let kind = if mirror.whole_root { "maven" } else { "tree" };
            [
                ("from", mirror.from.as_str()),
                ("to", &mirror.to),
                ("type", kind),
            ]
            .map(|(key, value)| text::property_line(&format!("mirror{index}.{key}"), value))
            .concat()
        };
        [&self.given, &self.configured]
            .map(|mirrors| mirrors.iter().enumerate().map(entry).collect())
    }
}

fn from_file(path: &Path) -> Result<Vec<Mirror>> {
    let values = text::read_properties(path)?;
    let mut mirrors = Vec::new();
    let ids = values.keys().filter_map(|key| {
        key.strip_suffix(".to")
            .or_else(|| key.strip_suffix(".from"))
    });
    for id in ids.collect::<BTreeSet<_>>() {
        let field = |name: &str| {
            let value = values
                .get(&format!("{id}.{name}"))
                .with_context(|| format!("{} lacks `{id}.{name}`", path.display()))?;
            let is_address = |text: &str| text == EVERY_REPOSITORY || url::Url::parse(text).is_ok();
            ensure!(
                value
                    .trim()
                    .trim_end_matches(';')
                    .split(';')
                    .map(str::trim)
                    .all(is_address),
                "{}: `{id}.{name}` is not an address\nhint: write it without quotes",
                path.display()
            );
            Ok(value)
        };
        let (from, to) = (field("from")?, field("to")?);
        let kind = values
            .get(&format!("{id}.type"))
            .map_or("tree", |kind| kind.trim());
        ensure!(
            matches!(kind, "tree" | "maven"),
            "{}: `{id}.type` must be tree or maven",
            path.display()
        );
        let origins = from.split(';').filter(|from| !from.trim().is_empty());
        mirrors.extend(origins.map(|from| Mirror::new(from, to, kind == "maven")));
    }
    Ok(mirrors)
}
