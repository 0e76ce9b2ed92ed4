//! Mirrors: where an address is downloaded from, and which address a mirrored file stands for.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};

use super::login::{Login, split_login};
use super::settings;
use crate::cache::path::{split_any_url, split_url};
use crate::util::message::Hint;
use crate::util::ui;
use crate::util::{secrets, text};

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

    /// Parses `[maven:|tree:]TO=FROM;FROM`, as `config.json` has it.
    pub(super) fn of_rule(rule: &str) -> Result<Vec<Self>> {
        let (whole_root, rule) = match rule.strip_prefix("tree:") {
            Some(rule) => (false, rule),
            None => (true, rule.strip_prefix("maven:").unwrap_or(rule)),
        };
        let (to, from) = rule
            .split_once('=')
            .filter(|(to, from)| are_addresses(to) && are_addresses(from))
            .context("it is not TO=FROM, with an address on each side")?;
        Ok(Self::of_each(from, to, whole_root))
    }

    fn of_each(origins: &str, to: &str, whole_root: bool) -> Vec<Self> {
        let origins = origins.split(';').filter(|from| !from.trim().is_empty());
        origins
            .map(|from| Self::new(from, to, whole_root))
            .collect()
    }

    fn apply(&self, url: &str, root: &str) -> Option<String> {
        let from = if self.from == EVERY_REPOSITORY {
            root
        } else {
            &self.from
        };
        Some(format!("{}{}", self.to, below(url, from)?))
    }
}

impl FromStr for Mirror {
    type Err = anyhow::Error;

    /// Parses `FROM=TO`.
    fn from_str(text: &str) -> Result<Self> {
        let mut mirrors = text.match_indices('=').filter_map(|(at, _)| {
            let (from, to) = (&text[..at], &text[at + 1..]);
            split_any_url(from).and(split_url(to))?;
            Some(Self::new(from, to, false))
        });
        let Some(mirror) = mirrors.next().filter(|mirror| are_addresses(&mirror.to)) else {
            bail!(
                format!(
                    "`--mirror {}` is not FROM=TO",
                    secrets::redact_malformed(text)
                )
                .hint("give two addresses, of which the second starts with http:// or https://")
            );
        };
        Ok(mirror)
    }
}

/// Whether each part of a list with `;` is an address or `*`.
fn are_addresses(list: &str) -> bool {
    let mut parts = list.trim().trim_end_matches(';').split(';').map(str::trim);
    parts.all(|part| part == EVERY_REPOSITORY || url::Url::parse(&split_login(part).0).is_ok())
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
    /// The build reaches their `from` through a plug-in of its own, so `to` is for the lock alone.
    for_lock_only: Vec<Mirror>,
}

/// Leaves out the mirrors that stand for several repositories, because their files could not be
/// locked under an original address. Other tools share `config.json`, so such a rule is no error.
fn unambiguous(mirrors: Vec<Mirror>) -> Vec<Mirror> {
    let is_clear = |mirror: &Mirror| {
        let mut others = mirrors.iter().filter(|other| other.to == mirror.to);
        others.all(|other| other.from == mirror.from && other.from != EVERY_REPOSITORY)
    };
    let (clear, unclear): (Vec<Mirror>, Vec<Mirror>) = mirrors.iter().cloned().partition(is_clear);
    if let Some(mirror) = unclear.first() {
        ui::warn(
            format!("the mirror {} of config.json is not used, because it stands for several repositories", mirror.to)
                .hint(format!("name the original with `--mirror FROM={}`", mirror.to)),
        );
    }
    clear
}

impl Mirrors {
    pub(super) fn load(given: &[Mirror], of_config_json: Vec<Mirror>) -> Result<Self> {
        let mut paths: Vec<PathBuf> =
            match settings::setting("COURSIER_MIRRORS", "coursier.mirrors") {
                Some(path) => vec![path.into()],
                None => settings::config_dirs()
                    .iter()
                    .map(|folder| folder.join("mirror.properties"))
                    .collect(),
            };
        paths.extend(
            settings::setting("COURSIER_EXTRA_MIRRORS", "coursier.mirrors.extra")
                .map(PathBuf::from),
        );
        let mut configured = Vec::new();
        for path in paths.iter().filter(|path| path.exists()) {
            configured.extend(from_file(path)?);
        }
        configured.extend(unambiguous(of_config_json));
        // Coursier's order within a file is not defined, so only the first for each origin is kept.
        let mut origins: Vec<String> = given.iter().map(|mirror| mirror.from.clone()).collect();
        configured.retain(|mirror| {
            let first = !origins.contains(&mirror.from);
            origins.push(mirror.from.clone());
            first
        });
        let (for_lock_only, given) = given
            .iter()
            .cloned()
            .partition(|mirror| split_url(&mirror.from).is_none());
        Ok(Self {
            given,
            configured,
            for_lock_only,
        })
    }

    pub fn all(&self) -> impl Iterator<Item = &Mirror> {
        self.given.iter().chain(&self.configured)
    }

    pub(super) fn logins(&self) -> Vec<Login> {
        self.all()
            .chain(&self.for_lock_only)
            .filter_map(|mirror| mirror.login.clone())
            .collect()
    }

    /// The address to download `url` from. `root` is that of its repository.
    pub fn forward(&self, url: &str, root: &str) -> String {
        self.all()
            .find_map(|mirror| mirror.apply(url, root))
            .unwrap_or_else(|| url.to_owned())
    }

    /// The HTTP(S) address that a rule gives to `url`, which has another scheme.
    pub fn web_address(&self, url: &str) -> Option<String> {
        let rules = self.for_lock_only.iter().chain(self.all());
        rules
            // Had a mirror of every repository applied, the file would have come over HTTP(S).
            .filter(|mirror| mirror.from != EVERY_REPOSITORY)
            .filter_map(|mirror| mirror.apply(url, url))
            .find(|address| split_url(address).is_some())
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
            ensure!(
                are_addresses(value),
                format!("{}: `{id}.{name}` is not an address", path.display())
                    .hint("write one such as https://repo.example/maven, without quotes")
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
        mirrors.extend(Mirror::of_each(from, to, kind == "maven"));
    }
    Ok(mirrors)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mirrors(given: &[&str], configured: &str) -> Mirrors {
        Mirrors {
            given: given.iter().map(|rule| rule.parse().unwrap()).collect(),
            configured: Mirror::of_rule(configured).unwrap(),
            ..Mirrors::default()
        }
    }

    #[test]
    fn the_first_rule_for_a_whole_folder_applies() {
        let mirrors = mirrors(
            &["https://a.example/m/=https://ci:a=b/c@repo.example/a"],
            "https://repo.example/all=*",
        );
        let forward = |root: &str| mirrors.forward(&format!("{root}/x.jar"), root);
        assert_eq!(
            forward("https://a.example/m"),
            "https://repo.example/a/x.jar"
        );
        assert_eq!(
            forward("https://a.example/m2"),
            "https://repo.example/all/x.jar"
        );
        assert_eq!(mirrors.logins()[0].password, "a=b/c");
        assert_eq!(
            mirrors.to_properties()[0],
            "mirror0.from=https://a.example/m\nmirror0.to=https://repo.example/a\nmirror0.type=tree\n"
        );
    }

    #[test]
    fn the_closest_mirror_served_a_file() {
        let mirrors = mirrors(
            &["https://a.example=https://repo.example"],
            "tree:https://repo.example/b=https://b.example;https://c.example",
        );
        let origins = |url| -> Vec<&str> {
            let serving = mirrors.serving(url);
            serving.iter().map(|mirror| mirror.from.as_str()).collect()
        };
        assert_eq!(origins("https://repo.example/bb/x"), ["https://a.example"]);
        assert_eq!(
            origins("https://repo.example/b/x"),
            ["https://b.example", "https://c.example"]
        );
    }

    #[test]
    fn a_malformed_rule_is_shown_without_its_password() {
        for rule in [
            "ci:p4ss@repo.example",
            "https:/ci:p4ss@repo.example",
            "https://ci:1 p4ss@repo.example",
            "https://a.example=htps://p4ss@repo.example",
            "https://ci:p4ss",
        ] {
            let message = rule.parse::<Mirror>().err().unwrap().to_string();
            assert!(!message.contains("p4ss"), "{message}");
        }
    }
}
