//! The text of a new flake.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::library::FOLDER;
use super::{Flake, plan};
use crate::lock::write::quote;
use crate::tool::description::Module;
use crate::util::regex;

const WITHOUT_TESTS: &str = "false; # The build has no tests yet. Make this `true` once it has.";
const LIBRARY: &str = "library";
const KEYWORDS: [&str; 10] = [
    "assert", "else", "if", "in", "inherit", "let", "or", "rec", "then", "with",
];

impl Flake<'_> {
    pub fn text(&self) -> String {
        let overlay = match self.input {
            Some(_) => "inputs.mif.overlays.default".to_owned(),
            None => format!("(import ./{FOLDER}/overlay.nix)"),
        };
        let check = if self.description.can_test {
            "true;"
        } else {
            WITHOUT_TESTS
        };
        let packages = self.packages();
        let all = packages.iter().flat_map(|(name, builder, own)| {
            let start = [
                format!("{} = pkgs.{builder} (", key(name)),
                "  common".to_owned(),
                "  // {".to_owned(),
            ];
            let own = own.iter().map(|line| format!("    {line}"));
            start
                .into_iter()
                .chain(own)
                .chain(["  }", ");"].map(str::to_owned))
        });
        let codes = [
            ("mif", self.input.map(quote)),
            ("follows", self.input.map(|_| quote("nixpkgs"))),
            ("copy", self.input.is_none().then(|| FOLDER.to_owned())),
            ("overlay", Some(overlay)),
            ("check", Some(check.to_owned())),
            ("common", Some(self.common().join("\n"))),
            ("all", Some(Vec::from_iter(all).join("\n"))),
            ("default", Some(key(&packages[0].0))),
            ("build", Some(format!("`{}`", self.build_command()))),
        ];
        let codes = codes
            .into_iter()
            .filter_map(|(key, code)| Some((key, code?)));
        fill(include_str!("flake.nix.in"), &codes.collect())
    }

    fn common(&self) -> Vec<String> {
        let folder = &self.history.subfolder;
        let mut lines = vec![
            format!("version = {};", quote(&self.version())),
            format!("src = {};", path(&self.beside(Path::new("")))),
        ];
        if folder != Path::new("") {
            lines.push(format!(
                "projectDir = {};",
                quote(&folder.to_string_lossy())
            ));
        }
        lines.extend([
            format!("lockFile = {};", path(self.lock)),
            format!(
                "planFile = ./{}; # `mif init --refresh` writes it again.",
                plan::FILE
            ),
            format!("testTargets = {};", list(&self.description.tests)),
        ]);
        lines.extend(self.needs().into_iter().flat_map(|need| need.lines));
        lines
    }

    /// Each package's attribute, builder and own arguments. The default comes first.
    fn packages(&self) -> Vec<(String, String, Vec<String>)> {
        let (initial, rest) = self.tool.command().split_at(1);
        let tool = initial.to_uppercase() + rest;
        let set = |name: &str, value: &str| format!("{name} = {};", quote(value));
        let mut packages = Vec::new();
        let mut taken = BTreeSet::from(["default".to_owned()]);
        let mut add = |mut name: String, builder: String, own: Vec<String>| {
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            packages.push((name, builder, own));
        };
        for (index, module) in self.applications().into_iter().enumerate() {
            let attribute = self.attribute(module);
            let mut own = vec![
                set(
                    "pname",
                    &if index == 0 {
                        self.name()
                    } else {
                        attribute.clone()
                    },
                ),
                set(self.tool.word_for_module(), &module.name),
                set(
                    "packager",
                    module.packager.as_deref().unwrap_or("classpath"),
                ),
            ];
            let unsettled = module
                .main_classes
                .first()
                .filter(|_| module.main_class.is_none());
            own.extend(unsettled.map(|class| set("mainClass", class)));
            add(attribute, format!("build{tool}Application"), own);
        }
        let published = self.shipped().filter(|module| module.publishes);
        let published = Vec::from_iter(published.map(|module| module.name.clone()));
        if !published.is_empty() {
            let own = vec![
                set("name", &self.name()),
                format!("publishTargets = {};", list(&published)),
            ];
            add(LIBRARY.to_owned(), format!("publish{tool}Jar"), own);
        } else if self.applications().is_empty() {
            let own = vec![
                set("pname", &self.name()),
                set("command", &self.description.jars_command),
                set("testCommand", &self.description.test_command),
            ];
            add(LIBRARY.to_owned(), "buildLockedJars".to_owned(), own);
        }
        packages
    }

    fn name(&self) -> String {
        let root = self.history.top.join(&self.history.subfolder);
        package_name(&root.file_name().unwrap_or_default().to_string_lossy())
    }

    pub(super) fn attribute(&self, module: &Module) -> String {
        match module.name.as_str() {
            "" => self.name(),
            name => package_name(name),
        }
    }
}

fn package_name(folder: &str) -> String {
    let name = folder.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "-");
    match name.trim_matches('-') {
        "" => "app".to_owned(),
        name => name.to_owned(),
    }
}

/// `name` is a [`package_name`].
fn key(name: &str) -> String {
    if name.starts_with(|c: char| c.is_ascii_digit()) || KEYWORDS.contains(&name) {
        quote(name)
    } else {
        name.to_owned()
    }
}

fn list(items: &[String]) -> String {
    let items = items.iter().map(|item| quote(item) + " ");
    format!("[ {}]", String::from_iter(items))
}

/// A relative path.
pub(super) fn path(path: &Path) -> String {
    let text = path.to_string_lossy();
    let start = if text.starts_with("../") { "" } else { "./" };
    let end = if text.is_empty() || text.ends_with('/') {
        "."
    } else {
        ""
    };
    if text
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "._-+/".contains(c))
    {
        format!("{start}{text}{end}")
    } else {
        format!("(./. + {})", quote(&format!("/{text}")))
    }
}

/// Replaces each `@key@` in one pass, so that a value cannot hold another. A line goes if its key has no
/// value, and is repeated for each line of one.
fn fill(template: &str, codes: &BTreeMap<&str, String>) -> String {
    let key_pattern = regex!(r"@(\w+)@");
    let line = |line: &str| {
        let Some(found) = key_pattern.captures(line) else {
            return Some(line.to_owned());
        };
        let parts = codes.get(&found[1])?.lines();
        Some(
            parts
                .map(|part| line.replacen(&found[0], part, 1))
                .collect(),
        )
    };
    template.split_inclusive('\n').filter_map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::history::History;
    use crate::tool::TOOLS;
    use crate::tool::description::{Description, Wish};

    #[test]
    fn names_stay_text() {
        let module = |name: &str| Module {
            name: name.to_owned(),
            ships: true,
            main_class: Some("Main".to_owned()),
            ..Module::default()
        };
        let flake = Flake {
            tool: TOOLS[0],
            description: &Description {
                modules: ["@mif@ \"${x}", "default", "in", "a[1]", "a.1"]
                    .map(module)
                    .into(),
                ..Description::default()
            },
            history: &History {
                subfolder: "a/(ä ${b})".into(),
                tag: "v1\"${c}".to_owned(),
                ..History::default()
            },
            wish: Wish::Any,
            lock: Path::new("my ${lock}.nix"),
            input: Some("github:example/mif"),
            libraries: &[],
        };
        let text = flake.text();
        for line in [
            r#"pname = "b";"#,
            r#"version = "1---c-";"#,
            r#"module = "@mif@ \"\${x}";"#,
            "src = ../../.;",
            r#"projectDir = "a/(ä \${b})";"#,
            r#"lockFile = (./. + "/my \${lock}.nix");"#,
            " default_ = ",
            r#" "in" = "#,
            " a-1_ = ",
        ] {
            assert!(text.contains(line), "{line}\n{text}");
        }
        assert!(rnix::Root::parse(&text).errors().is_empty(), "{text}");
    }
}
