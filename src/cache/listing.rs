//! Version listings: the files of a repository that change whenever something is published.
//!
//! A hash of one would go stale. So only its data is kept, cut down to what the build took, and the
//! file is rebuilt from that. Each lock has Nix code that gives the same text as [`Listing::render`].

use std::collections::HashSet;

use anyhow::{Result, ensure};

use super::path::{DIRECTORY_LISTING, escape};
use super::xml;
use crate::util::{regex, text};

pub const MAVEN_METADATA: &str = "maven-metadata.xml";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Listing {
    Maven(Metadata),
    /// The names on an index page. Those of directories end in `/`.
    Directory(Vec<String>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    pub group: String,
    pub artifact: String,
    pub latest: String,
    pub release: String,
    pub versions: Vec<String>,
    pub snapshots: Vec<Snapshot>,
}

/// The timestamped version of one file of a snapshot. `*` stands for any classifier or extension.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Snapshot {
    pub classifier: String,
    pub extension: String,
    pub value: String,
}

impl Snapshot {
    fn of_every_file(value: String) -> Self {
        Self {
            classifier: "*".into(),
            extension: "*".into(),
            value,
        }
    }
}

pub fn is_listing(name: &str) -> bool {
    name == MAVEN_METADATA || name == DIRECTORY_LISTING
}

pub(super) fn is_plain(word: &str) -> bool {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "._+~*@,=-".contains(c);
    word.len() <= 200 && word != ".." && word.chars().all(allowed)
}

/// The last segment of each link on an index page. Some servers put a `:` before it.
fn links(page: &str) -> HashSet<&str> {
    let link_pattern = regex!(r#"(?i)\bhref\s*=\s*["']?([^"'\s>]+)"#);
    let targets = link_pattern
        .captures_iter(page)
        .filter_map(|link| link.get(1));
    let names = targets.filter_map(|target| target.as_str().split_inclusive('/').next_back());
    names.map(|name| name.trim_start_matches(':')).collect()
}

impl Listing {
    /// Reads the listing called `name` and keeps what concerns `present`: the entries beside it in
    /// the cache, in the form that [`Listing::Directory`] has. `None` if that is nothing.
    pub fn parse(name: &str, bytes: &[u8], present: &[String]) -> Result<Option<Self>> {
        let listing = if name == MAVEN_METADATA {
            let metadata = Metadata::parse(bytes)?.keep(present);
            let empty = metadata.latest.is_empty()
                && metadata.release.is_empty()
                && metadata.snapshots.is_empty();
            (!empty).then_some(Self::Maven(metadata))
        } else {
            let page = text::decode(bytes);
            let links = links(&page);
            let names = present
                .iter()
                .filter_map(|name| super::path::unescape(name));
            let names: Vec<String> = names.filter(|name| links.contains(name.as_str())).collect();
            (!names.is_empty()).then_some(Self::Directory(names))
        };
        listing.iter().try_for_each(Self::validate)?;
        Ok(listing)
    }

    /// Allows only what means nothing to XML, HTML or a file system.
    pub fn validate(&self) -> Result<()> {
        let words: Vec<&str> = match self {
            Self::Directory(names) => names
                .iter()
                .map(|name| name.strip_suffix('/').unwrap_or(name))
                .collect(),
            Self::Maven(data) => [&data.group, &data.artifact, &data.latest, &data.release]
                .into_iter()
                .chain(&data.versions)
                .chain(
                    data.snapshots
                        .iter()
                        .flat_map(|s| [&s.classifier, &s.extension, &s.value]),
                )
                .map(String::as_str)
                .collect(),
        };
        for word in words {
            ensure!(
                is_plain(word),
                "`{word:.80}` is not a valid name or version"
            );
        }
        Ok(())
    }

    pub fn render(&self) -> String {
        let tag = |name: &str, text: &str| match text {
            "" => String::new(),
            _ => format!("<{name}>{text}</{name}>"),
        };
        match self {
            Self::Directory(names) => names
                .iter()
                .map(|name| format!("<a href=\"{name}\">{name}</a>\n"))
                .collect(),
            Self::Maven(data) => {
                let snapshot = |s: &Snapshot| {
                    let fields = [
                        ("classifier", &s.classifier),
                        ("extension", &s.extension),
                        ("value", &s.value),
                    ];
                    tag(
                        "snapshotVersion",
                        &fields.map(|(name, text)| tag(name, text)).concat(),
                    )
                };
                let versions: String = data.versions.iter().map(|v| tag("version", v)).collect();
                let snapshots: String = data.snapshots.iter().map(snapshot).collect();
                let versioning = [
                    tag("latest", &data.latest),
                    tag("release", &data.release),
                    tag("versions", &versions),
                    tag("snapshotVersions", &snapshots),
                ];
                let fields = [
                    tag("groupId", &data.group),
                    tag("artifactId", &data.artifact),
                    tag("versioning", &versioning.concat()),
                ];
                tag("metadata", &fields.concat())
            }
        }
    }
}

impl Metadata {
    /// The listing of a repository's `directory` that has the files `below` it and no others.
    pub fn implied_by(directory: &str, below: &[String]) -> Option<Self> {
        let (above, last) = directory.rsplit_once('/')?;
        let named = |group: &str, artifact: &str| Self {
            group: group.replace('/', "."),
            artifact: artifact.into(),
            ..Self::default()
        };
        if let Some(base) = last.strip_suffix("SNAPSHOT") {
            let (group, artifact) = above.rsplit_once('/')?;
            let stamps = below.iter().filter_map(|name| {
                name.strip_prefix(&format!("{artifact}-{base}"))?
                    .strip_suffix(".pom")
            });
            let value = format!(
                "{base}{}",
                stamps.filter(|stamp| *stamp != "SNAPSHOT").max()?
            );
            return Some(Self {
                snapshots: vec![Snapshot::of_every_file(value)],
                ..named(group, artifact)
            });
        }
        let folders = below
            .iter()
            .filter_map(|path| path.split_once('/'))
            .filter(|(_, name)| !name.contains('/'));
        let mut versions: Vec<String> = folders.map(|(version, _)| version.to_owned()).collect();
        // By the numbers, and then with `1.0-RC1` before `1.0`.
        versions.sort_by_key(|version| {
            let numbers = text::version_numbers(version);
            (numbers, !version.contains('-'), version.clone())
        });
        versions.dedup();
        (!versions.is_empty()).then(|| {
            Self {
                versions,
                ..named(above, last)
            }
            .with_newest()
        })
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let mut data = Self::default();
        let mut snapshot = Snapshot::default();
        let [mut version, mut timestamp, mut build]: [String; 3] = Default::default();
        xml::elements(bytes, |path, text| {
            let path = path.strip_prefix("metadata/").unwrap_or_default();
            let field = match path.strip_prefix("versioning/").unwrap_or(path) {
                "groupId" => &mut data.group,
                "artifactId" => &mut data.artifact,
                "version" => &mut version,
                "latest" => &mut data.latest,
                "release" => &mut data.release,
                "snapshot/timestamp" => &mut timestamp,
                "snapshot/buildNumber" => &mut build,
                "snapshotVersions/snapshotVersion/classifier" => &mut snapshot.classifier,
                "snapshotVersions/snapshotVersion/extension" => &mut snapshot.extension,
                "snapshotVersions/snapshotVersion/value" => &mut snapshot.value,
                "snapshotVersions/snapshotVersion" => {
                    return data.snapshots.push(std::mem::take(&mut snapshot));
                }
                "versions/version" => return data.versions.push(text.to_owned()),
                _ => return,
            };
            text.clone_into(field);
        })?;
        ensure!(
            !data.artifact.is_empty(),
            "it has no <metadata><artifactId>"
        );
        // Coursier wants these two to be there, and takes no notice of what they say.
        for name in [&mut data.group, &mut data.artifact] {
            if !is_plain(name) {
                "unknown".clone_into(name);
            }
        }
        if let Some(build) = build
            .parse::<u32>()
            .ok()
            .filter(|_| data.snapshots.is_empty())
        {
            let value = format!(
                "{}{timestamp}-{build}",
                version.trim_end_matches("SNAPSHOT")
            );
            data.snapshots.push(Snapshot::of_every_file(value));
        }
        Ok(data)
    }

    /// Drops what the build did not take, so that a new release which it ignores changes nothing.
    fn keep(mut self, present: &[String]) -> Self {
        let present: HashSet<&str> = present.iter().map(String::as_str).collect();
        let taken = |version: &str| present.contains(format!("{}/", escape(version)).as_str());
        self.versions.retain(|version| taken(version));
        // Coursier tries these two even if the list lacks them.
        for named in [&mut self.latest, &mut self.release] {
            if !taken(named) {
                named.clear();
            }
        }
        self.snapshots.retain(|snapshot| {
            let endings = match (snapshot.classifier.as_str(), snapshot.extension.as_str()) {
                ("*", _) | (_, "*") => vec![String::new()],
                // The jar's entry names the descriptor too, and the build may want that alone.
                ("", "jar") => [".jar", ".pom", ".module"].map(str::to_owned).into(),
                ("", extension) => vec![format!(".{extension}")],
                (classifier, extension) => vec![format!("-{classifier}.{extension}")],
            };
            endings.iter().any(|ending| {
                let ending = escape(&format!("-{}{ending}", snapshot.value));
                present.iter().any(|name| name.contains(&ending))
            })
        });
        self.snapshots.sort();
        self.with_newest()
    }

    /// Fills an empty `latest` and `release` from the list.
    fn with_newest(mut self) -> Self {
        let newest = |named: &str, snapshots: bool| {
            let mut versions = self.versions.iter().map(String::as_str);
            let last = versions.rfind(|version| snapshots || !version.ends_with("SNAPSHOT"));
            Some(named)
                .filter(|named| !named.is_empty())
                .or(last)
                .unwrap_or_default()
                .to_owned()
        };
        (self.latest, self.release) = (newest(&self.latest, true), newest(&self.release, false));
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(versioning: &str, present: &[&str]) -> Result<Option<Listing>> {
        let xml = format!(
            "<metadata><groupId>g</groupId><artifactId>a</artifactId><version>1-SNAPSHOT</version>\
             <versioning>{versioning}</versioning></metadata>"
        );
        let present: Vec<String> = present.iter().map(|name| name.to_string()).collect();
        Listing::parse(MAVEN_METADATA, xml.as_bytes(), &present)
    }

    #[test]
    fn an_unused_release_changes_nothing() {
        let listing = |newest: &str| {
            let versions = format!(
                "<version>1.0</version><version>1.1+b</version><version>{newest}</version>"
            );
            let body = format!(
                "<latest>{newest}</latest><release>{newest}</release><versions>{versions}</versions>"
            );
            parse(&body, &["1.1%2Bb/"]).unwrap().unwrap()
        };
        assert_eq!(listing("2.0"), listing("3.0"));
        assert_eq!(
            listing("2.0").render(),
            "<metadata><groupId>g</groupId><artifactId>a</artifactId><versioning><latest>1.1+b</latest>\
             <release>1.1+b</release><versions><version>1.1+b</version></versions></versioning></metadata>"
        );
    }

    #[test]
    fn an_old_style_snapshot_gets_its_timestamp() {
        let body = "<snapshot><timestamp>20240101.101010</timestamp><buildNumber>3</buildNumber></snapshot>";
        let listing = parse(body, &["a-1-20240101.101010-3.jar"])
            .unwrap()
            .unwrap();
        assert!(
            listing
                .render()
                .contains("<extension>*</extension><value>1-20240101.101010-3</value>")
        );
    }

    #[test]
    fn files_imply_a_listing() {
        let below = [
            "1.10/a.pom",
            "1.9/a.pom",
            "1.10-RC1/a.pom",
            "2.0-SNAPSHOT/a.pom",
        ]
        .map(str::to_owned);
        let data = Metadata::implied_by("g/h/a", &below).unwrap();
        assert_eq!(data.versions, ["1.9", "1.10-RC1", "1.10", "2.0-SNAPSHOT"]);
        assert_eq!(
            [data.group, data.release, data.latest],
            ["g.h", "1.10", "2.0-SNAPSHOT"]
        );

        let data =
            Metadata::implied_by("g/a/1-SNAPSHOT", &["a-1-20240101.101010-3.pom".to_owned()])
                .unwrap();
        assert_eq!(
            data.snapshots,
            [Snapshot::of_every_file("1-20240101.101010-3".into())]
        );
    }

    #[test]
    fn free_text_is_refused() {
        let error = parse(
            "<versions><version>1&lt;x</version></versions>",
            &["1%3Cx/"],
        )
        .unwrap_err();
        assert!(
            error.to_string().contains("`1<x` is not a valid"),
            "{error}"
        );
    }
}
