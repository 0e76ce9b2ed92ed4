//! The coordinates of a file, read from its place in a Maven or Ivy repository.

use super::path::unescape;
use super::pom::Module;

/// The last directory of a path in Ivy's layout.
pub(super) const IVY_KINDS: [&str; 7] = ["ivys", "jars", "srcs", "docs", "poms", "bundles", "zips"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Coordinates {
    pub module: Module,
    pub classifier: String,
    pub extension: String,
}

impl Coordinates {
    /// `relative` is a cache path below the repository's root.
    pub fn of(relative: &str) -> Option<Self> {
        let path = unescape(relative)?;
        let parts: Vec<&str> = path.split('?').next()?.split('/').collect();
        match parts[..] {
            [group, artifact, .., version, kind, name] if IVY_KINDS.contains(&kind) => {
                let (stem, extension) = name.rsplit_once('.')?;
                let classifier = after_version(stem, artifact, version)
                    .or(stem.strip_prefix(artifact))
                    .unwrap_or_default();
                Some(Self::new(group, artifact, version, classifier, extension))
            }
            [ref group @ .., artifact, version, name] if !group.is_empty() => {
                // Only Ivy keeps the dots of a group, and its files need not have the version.
                let is_ivy = matches!(group, [group] if group.contains('.'));
                let rest = after_version(name, artifact, version)
                    .or_else(|| is_ivy_descriptor(name).then_some(".xml"))
                    .or_else(|| {
                        name.strip_prefix(artifact)
                            .filter(|rest| is_ivy && rest.starts_with(['.', '-']))
                    })?;
                let (classifier, extension) = split_extension(rest)?;
                Some(Self::new(
                    &group.join("."),
                    artifact,
                    version,
                    classifier,
                    extension,
                ))
            }
            _ => None,
        }
    }

    pub fn new(
        group: &str,
        artifact: &str,
        version: &str,
        classifier: &str,
        extension: &str,
    ) -> Self {
        Self {
            module: Module {
                group: group.into(),
                artifact: artifact.into(),
                version: version.into(),
            },
            classifier: classifier.trim_start_matches('-').into(),
            extension: extension.into(),
        }
    }

    /// The file's address below the root of a Maven repository.
    pub fn maven_path(&self) -> String {
        let Module {
            group,
            artifact,
            version,
        } = &self.module;
        let dash = if self.classifier.is_empty() { "" } else { "-" };
        let name = format!(
            "{artifact}-{version}{dash}{}.{}",
            self.classifier, self.extension
        );
        format!("{}/{artifact}/{version}/{name}", group.replace('.', "/"))
    }

    /// Whether the file describes a module, rather than being part of it.
    pub fn is_descriptor(name: &str) -> bool {
        let name = without_query(name);
        name.ends_with(".pom") || name.ends_with(".module") || is_ivy_descriptor(name)
    }
}

/// `.tar.gz` has two parts, and a classifier such as `jdk1.8` may hold a dot.
pub fn split_extension(name: &str) -> Option<(&str, &str)> {
    let dot = name.find(".tar.").or_else(|| name.rfind('.'))?;
    Some((&name[..dot], &name[dot + 1..]))
}

/// A file's name in the cache, less the query of its address.
pub fn without_query(name: &str) -> &str {
    name.split("%3F").next().unwrap_or_default()
}

fn is_ivy_descriptor(name: &str) -> bool {
    name == "ivy.xml" || name.starts_with("ivy-") && name.ends_with(".xml")
}

/// How many segments of an Ivy descriptor's path lie below the repository's root.
pub fn ivy_depth(path: &str) -> Option<usize> {
    let above_version = path.strip_suffix("/ivys/ivy.xml")?.rsplit('/').skip(1);
    let is_attribute = |part: &&str| {
        let version = part
            .strip_prefix("sbt_")
            .or_else(|| part.strip_prefix("scala_"));
        version.is_some_and(|version| version.starts_with(|c: char| c.is_ascii_digit()))
    };
    Some(5 + above_version.take_while(is_attribute).count())
}

/// What follows `<artifact>-<version>` in a file name.
fn after_version<'a>(name: &'a str, artifact: &str, version: &str) -> Option<&'a str> {
    // An sbt plugin's files may lack the `_2.12_1.0` of its directory.
    let stems = [Some(artifact), artifact.rsplitn(3, '_').nth(2)];
    let rest = stems
        .into_iter()
        .flatten()
        .find_map(|stem| name.strip_prefix(stem)?.strip_prefix('-'))?;
    if let Some(rest) = rest.strip_prefix(version) {
        return Some(rest);
    }
    let stamped = rest.strip_prefix(version.strip_suffix("SNAPSHOT")?)?;
    let (_, build) = stamped.split_once('-')?;
    Some(build.trim_start_matches(|c: char| c.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layouts() {
        let label = |path| {
            let Coordinates {
                module: m,
                classifier,
                extension,
            } = Coordinates::of(path)?;
            Some([m.group, m.artifact, m.version, classifier, extension].join(":"))
        };
        for (path, expected) in [
            ("a/b/c_3/1.0/c_3-1.0.jar", "a.b:c_3:1.0::jar"),
            ("a/c/1%2B2/c-1%2B2-jdk1.8.jar", "a:c:1+2:jdk1.8:jar"),
            ("a/c/1/c-1-bin.tar.gz", "a:c:1:bin:tar.gz"),
            (
                "a/c/1-SNAPSHOT/c-1-20240101.101010-12-sources.jar",
                "a:c:1-SNAPSHOT:sources:jar",
            ),
            ("a/p_2.12_1.0/2.3/p-2.3.pom", "a:p_2.12_1.0:2.3::pom"),
            (
                "a.b/p/scala_2.12/sbt_1.0/1.0/srcs/p-sources.jar",
                "a.b:p:1.0:sources:jar",
            ),
        ] {
            assert_eq!(label(path).as_deref(), Some(expected));
        }
        assert_eq!(label("releases/download/v1/tool.zip"), None);
        assert_eq!(
            ivy_depth("https/h/r/a.b/p/scala_2.12/sbt_1.0/1.0/ivys/ivy.xml"),
            Some(7)
        );
    }
}
