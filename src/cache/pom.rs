//! What mif reads from a POM: its coordinates, its licences, and the artifacts that it names.

use std::collections::{BTreeMap, HashMap};
use std::mem::take;
use std::path::Path;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::listing::is_plain;
use super::xml;
use crate::util::text;

/// A property may name another, this many times over.
const PROPERTY_DEPTH: usize = 8;
const LONGEST_VALUE: usize = 4096;
/// Longer than any real chain of parents, and an end to a cycle of them.
const MOST_PARENTS: usize = 32;

#[derive(Debug, Default, PartialEq)]
pub struct Pom {
    pub module: Module,
    pub parent: Option<Module>,
    pub licenses: Vec<License>,
    /// Those that pass on to its users. A version may be empty, a range, or a property of a parent.
    pub dependencies: Vec<Module>,
    /// The BOMs that it imports.
    pub imports: Vec<Module>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Module {
    pub group: String,
    pub artifact: String,
    pub version: String,
}

impl Module {
    /// `None` unless each part is a plain word. That keeps out free text, and a `${property}` that
    /// only a parent defines.
    pub fn checked(group: &str, artifact: &str, version: &str) -> Option<Self> {
        let module = Self {
            group: group.into(),
            artifact: artifact.into(),
            version: version.into(),
        };
        [group, artifact, version]
            .into_iter()
            .all(|word| !word.is_empty() && is_plain(word))
            .then_some(module)
    }
}

impl std::fmt::Display for Module {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.group, self.artifact, self.version)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct License {
    pub name: String,
    pub url: String,
}

impl Pom {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::read_bytes(path, xml::LARGEST)?)
    }

    /// Group and version are inherited, and the POM's own properties are filled in.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut values: HashMap<String, String> = HashMap::new();
        let mut licenses = Vec::new();
        let mut license = License::default();
        let (mut dependencies, mut imports) = (Vec::new(), Vec::new());
        let (mut named, mut scope, mut is_optional) = (Module::default(), String::new(), false);
        xml::elements(bytes, |path, text| {
            let key = path.strip_prefix("project/").unwrap_or_default();
            let managed = key.strip_prefix("dependencyManagement/");
            match managed.unwrap_or(key) {
                "dependencies/dependency/groupId" => named.group = text.to_owned(),
                "dependencies/dependency/artifactId" => named.artifact = text.to_owned(),
                "dependencies/dependency/version" => named.version = text.to_owned(),
                "dependencies/dependency/scope" => scope = text.to_owned(),
                "dependencies/dependency/optional" => is_optional = text == "true",
                "dependencies/dependency" => {
                    let (named, scope, is_optional) =
                        (take(&mut named), take(&mut scope), take(&mut is_optional));
                    match (managed, scope.as_str()) {
                        (Some(_), "import") => imports.push(named),
                        (None, "" | "compile" | "runtime") if !is_optional => {
                            dependencies.push(named)
                        }
                        _ => {}
                    }
                }
                _ if managed.is_some() => {}
                "licenses/license/name" => license.name = text.to_owned(),
                "licenses/license/url" => license.url = text.to_owned(),
                "licenses/license" => licenses.push(take(&mut license)),
                key @ ("groupId" | "artifactId" | "version" | "parent/groupId"
                | "parent/artifactId" | "parent/version") => {
                    values.insert(
                        format!("project.{}", key.replace('/', ".")),
                        text.to_owned(),
                    );
                }
                key => {
                    if let Some(name) = key.strip_prefix("properties/") {
                        values.insert(name.to_owned(), text.to_owned());
                    }
                }
            }
        })?;
        ensure!(
            values.contains_key("project.artifactId"),
            "it has no <project><artifactId>"
        );
        for key in ["groupId", "version"] {
            if let Some(inherited) = values.get(&format!("project.parent.{key}")).cloned() {
                values.entry(format!("project.{key}")).or_insert(inherited);
            }
        }

        let module = |prefix: &str| {
            let field = |key: &str| {
                let value = values.get(&format!("{prefix}.{key}"));
                value
                    .map(|value| interpolate(value, &values))
                    .unwrap_or_default()
            };
            Module {
                group: field("groupId"),
                artifact: field("artifactId"),
                version: field("version"),
            }
        };
        for named in dependencies.iter_mut().chain(&mut imports) {
            for field in [&mut named.group, &mut named.artifact, &mut named.version] {
                *field = interpolate(field, &values);
            }
        }
        licenses.retain(|license| *license != License::default());
        for license in &mut licenses {
            for field in [&mut license.name, &mut license.url] {
                *field = interpolate(field, &values)
                    .split_whitespace()
                    .collect::<Vec<_>>()
                    .join(" ");
            }
        }
        Ok(Self {
            module: module("project"),
            parent: Some(module("project.parent")).filter(|parent| !parent.artifact.is_empty()),
            licenses,
            dependencies,
            imports,
        })
    }
}

/// A module's POM, and then those of its parents.
pub fn lineage<'a>(
    module: &Module,
    poms: &'a BTreeMap<Module, Pom>,
) -> impl Iterator<Item = &'a Pom> + use<'a> {
    std::iter::successors(poms.get(module), |pom| poms.get(pom.parent.as_ref()?)).take(MOST_PARENTS)
}

/// Replaces each `${name}` that `values` defines. Depth and length are bounded, so properties that
/// name each other cannot grow without end.
fn interpolate(text: &str, values: &HashMap<String, String>) -> String {
    let lookup = |name: &str| {
        let short = name.strip_prefix("pom.").unwrap_or(name);
        values
            .get(name)
            .or_else(|| values.get(&format!("project.{short}")))
    };
    let mut text = text.to_owned();
    for _ in 0..PROPERTY_DEPTH {
        let mut next = String::new();
        let mut rest = text.as_str();
        while let Some((before, after)) = rest.split_once("${")
            && let Some((name, after)) = after.split_once('}')
        {
            next += before;
            match lookup(name) {
                Some(value) if next.len() + value.len() <= LONGEST_VALUE => next += value,
                _ => next += &format!("${{{name}}}"),
            }
            rest = after;
        }
        next += rest;
        if next == text {
            break;
        }
        text = next;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const BODY: &str = "<project><groupId> g.h </groupId><artifactId>a</artifactId><version>1</version>\
        <licenses><license><name>Søren's\n  licence</name></license></licenses></project>";

    #[test]
    fn poms_as_people_save_them_read_alike() {
        let expected = Pom::parse(BODY.as_bytes()).unwrap();
        assert_eq!(expected.module.group, "g.h");
        assert_eq!(expected.licenses[0].name, "Søren's licence");
        let latin1 = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{BODY}");
        for bytes in [
            format!("\u{feff}{BODY}").into_bytes(),
            format!("\r\n <?xml version=\"1.0\"?>\r\n<!DOCTYPE project>{BODY}junk").into_bytes(),
            latin1.chars().map(|c| c as u8).collect(),
            format!("\u{feff}{BODY}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect(),
            BODY.replace('ø', "&oslash;").into_bytes(),
            BODY.replace('ø', "&#xF8;").into_bytes(),
            BODY.replace("</", "\0")
                .replace('<', "<p:")
                .replace('\0', "</p:")
                .into_bytes(),
            BODY.replace(
                "<licenses>",
                "<Xlint:-unchecked/><name>a & b</name><licenses>",
            )
            .into_bytes(),
        ] {
            assert_eq!(
                Pom::parse(&bytes).unwrap(),
                expected,
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }

    #[test]
    fn coordinates_are_inherited_and_interpolated() {
        let pom = Pom::parse(
            b"<project><parent><groupId>g</groupId><artifactId>p</artifactId><version>${revision}</version></parent>\
              <artifactId>${project.parent.artifactId}_${scala}</artifactId>\
              <properties><revision>2.${minor}</revision><minor>1</minor><scala>3</scala></properties>\
              <dependencies><dependency><groupId>other</groupId></dependency></dependencies></project>",
        )
        .unwrap();
        let module = |artifact: &str| Module {
            group: "g".into(),
            artifact: artifact.into(),
            version: "2.1".into(),
        };
        assert_eq!((pom.module, pom.parent), (module("p_3"), Some(module("p"))));
    }

    #[test]
    fn nothing_expands_without_bound() {
        let pom = Pom::parse(
            b"<!DOCTYPE project [<!ENTITY a \"aaaa\"><!ENTITY e SYSTEM \"file:///etc/passwd\">]>\
              <project><groupId>&a;&e;</groupId><artifactId>${x}</artifactId>\
              <properties><x>${x}${x}${x}${x}${x}${x}${x}${x}${x}${x}</x></properties></project>",
        )
        .unwrap();
        assert_eq!(pom.module.group, "&a;&e;");
        assert!(pom.module.artifact.len() < 10 * LONGEST_VALUE);
        let deep = Pom::parse("<a>".repeat(100_000).as_bytes()).unwrap_err();
        assert!(deep.to_string().contains("limit of 200"), "{deep}");
    }
}
