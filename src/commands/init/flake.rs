//! The text of a new flake.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use regex_lite::Regex;

use super::library::FOLDER;
use crate::lock::write::quote;
use crate::tool::package::{Package, Value};

const WITHOUT_TESTS: &str = "false; # The build has no tests yet. Make this `true` once it has.";

pub struct Flake<'a> {
    /// The name of the project's folder.
    pub name: &'a str,
    /// Where the project lies in its git repository.
    pub subfolder: &'a Path,
    /// The reference of the input `mif`. Without one, the project has a copy of the library.
    pub input: Option<&'a str>,
    pub package: &'a Package,
}

impl Flake<'_> {
    pub fn text(&self) -> String {
        let depth = self.subfolder.components().count();
        let up = if depth == 0 {
            "./"
        } else {
            &"../".repeat(depth)
        };
        let folder = (depth > 0).then(|| self.subfolder.to_string_lossy());
        let overlay = match self.input {
            Some(_) => "inputs.mif.overlays.default".to_owned(),
            None => format!("(import ./{FOLDER}/overlay.nix)"),
        };
        let check = if self.package.has_tests {
            "true;"
        } else {
            WITHOUT_TESTS
        };
        let own = [
            ("name", Some(quote(&package_name(self.name)))),
            ("src", Some(format!("{up}."))),
            ("folder", folder.map(|folder| quote(&folder))),
            ("mif", self.input.map(quote)),
            ("follows", self.input.map(|_| quote("nixpkgs"))),
            ("copy", self.input.is_none().then(|| FOLDER.to_owned())),
            ("overlay", Some(overlay)),
            ("check", Some(check.to_owned())),
        ];
        let own = own.into_iter().filter_map(|(key, code)| Some((key, code?)));
        let values = self.package.values.iter();
        let codes = values.map(|(key, value)| (*key, code(value))).chain(own);
        let template = include_str!("flake.nix.in").replace("@package@\n", self.package.template);
        fill(&template, &codes.collect())
    }
}

fn package_name(folder: &str) -> String {
    let name = folder.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "-");
    match name.trim_matches('-') {
        "" => "app".to_owned(),
        name => name.to_owned(),
    }
}

fn code(value: &Value) -> String {
    match value {
        Value::Text(text) => quote(text),
        Value::Code(code) => (*code).to_owned(),
        Value::List(items) => {
            let items: Vec<String> = items.iter().map(|item| quote(item)).collect();
            format!("[ {} ]", items.join(" "))
        }
    }
}

/// Replaces each `@key@` in one pass, so that a value cannot hold another. A line goes if its key has no value.
fn fill(template: &str, codes: &BTreeMap<&str, String>) -> String {
    static KEY: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"@(\w+)@").expect("a valid pattern"));
    let line = |line: &str| {
        let Some(found) = KEY.captures(line) else {
            return Some(line.to_owned());
        };
        Some(line.replacen(&found[0], codes.get(&found[1])?, 1))
    };
    template.split_inclusive('\n').filter_map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let package = Package {
            template: "{\n  pname = @name@;\n  module = @module@;\n  src = @src@;\n  projectDir = @folder@;\n  absent = @absent@;\n};\n",
            values: vec![("module", Value::Text("@mif@ \"${x}".to_owned()))],
            has_tests: true,
        };
        let flake = Flake {
            name: "(ä b)",
            subfolder: Path::new("a/${b}"),
            input: Some("github:example/mif"),
            package: &package,
        };
        let text = flake.text();
        let expected = r#"  pname = "b";
  module = "@mif@ \"\${x}";
  src = ../../.;
  projectDir = "a/\${b}";
};"#;
        assert!(text.contains(expected), "{text}");
        assert!(rnix::Root::parse(&text).errors().is_empty(), "{text}");
    }
}
