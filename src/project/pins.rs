//! The versions of its build tool that a project asks for.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use regex_lite::Regex;

use super::{MILL_ROOTS, Project, Tool};
use crate::util::text;

pub const MILL_VERSION_FILES: [&str; 2] = [".mill-version", ".config/mill-version"];

impl Project {
    pub fn pin(&self, tool: Tool) -> Result<Option<String>> {
        let pin = match tool {
            Tool::Mill => self.mill_pin()?,
            Tool::Sbt if self.has("project/build.properties") => {
                text::read_properties(&self.root.join("project/build.properties"))?
                    .remove("sbt.version")
            }
            Tool::Sbt | Tool::ScalaCli => None,
        };
        pin.map(|pin| checked_version(tool, &pin)).transpose()
    }

    /// Looks where Mill's bootstrap script looks, in the same order.
    fn mill_pin(&self) -> Result<Option<String>> {
        let variable = |name: &str| {
            std::env::var(name)
                .ok()
                .filter(|value| !value.trim().is_empty())
        };
        let first = |names: &[&str]| {
            names
                .iter()
                .find(|name| self.has(name))
                .map(|name| text::read(&self.root.join(name)))
                .transpose()
        };
        let in_file = first(&MILL_VERSION_FILES)?
            .and_then(|text| text::filled_lines(&text).next().map(str::to_owned));
        Ok(variable("MILL_VERSION")
            .or(in_file)
            .or(first(&MILL_ROOTS)?.and_then(|text| header_version(&text)))
            .or(variable("DEFAULT_MILL_VERSION"))
            .or(first(&["mill", "millw"])
                .ok()
                .flatten()
                .and_then(|text| script_default(&text))))
    }
}

fn header_version(text: &str) -> Option<String> {
    static LINE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?m)^(?://\|[ \t]*)?["']?mill-version["']?[ \t]*:[ \t]*["']?([^\s"'#]+)"#)
            .expect("a valid pattern")
    });
    Some(LINE.captures(text)?[1].to_owned())
}

/// The version that a bootstrap script uses when the project names none.
pub fn script_default(text: &str) -> Option<String> {
    static LINE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"DEFAULT_MILL_VERSION=["']?([0-9][\w.+-]*)"#).expect("a valid pattern")
    });
    Some(LINE.captures(text)?[1].to_owned())
}

/// A version that is safe in a path and an address, without the suffix that picks a Mill flavour.
pub fn checked_version(tool: Tool, text: &str) -> Result<String> {
    let version = text
        .trim()
        .trim_end_matches("-jvm")
        .trim_end_matches("-native");
    let allowed = |c: char| c.is_ascii_alphanumeric() || ".+_-".contains(c);
    ensure!(
        version.starts_with(|c: char| c.is_ascii_digit()) && version.chars().all(allowed),
        "`{text:.60}` is not a version of {tool}\nhint: correct the version that the project pins"
    );
    Ok(version.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_and_yaml_name_the_version() {
        for text in [
            "//| mvnDeps: []\n//| mill-version: 1.1.0-jvm\npackage build",
            "//|  mill-version:  \"1.1.0\"  # pinned",
            "extends: JavaModule\nmill-version: '1.1.0'\n",
        ] {
            assert_eq!(
                checked_version(Tool::Mill, &header_version(text).unwrap()).unwrap(),
                "1.1.0"
            );
        }
        assert_eq!(header_version("// mill-version: 1.0.0"), None);
        assert!(checked_version(Tool::Mill, "1/../x").is_err());
    }
}
