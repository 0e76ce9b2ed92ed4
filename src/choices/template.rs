//! The text of a new mif.toml.

use std::collections::BTreeSet;

use anyhow::Result;
use toml_edit::{Item, Key};

use super::Choices;

const COMMENTS: [(&str, &str); 9] = [
    (
        "name",
        "Your choices for the Nix build. After a change here or in the build, run `mif run`.",
    ),
    (
        "default",
        "The package that `nix build` and `nix run` take.",
    ),
    (
        "jdk",
        "This counts only while the build declares no JDK, as in .java-version.",
    ),
    (
        "git",
        "The build asks git. Before you make a tag, run `mif run --tag NAME`, and commit.",
    ),
    (
        "programs",
        "The packages of nixpkgs whose programs the build starts.",
    ),
    (
        "stages",
        "The modules that others need are compiled in so many stages.",
    ),
    (
        "keep",
        "The build reads these, so Nix never leaves them out.",
    ),
    ("local-libraries", "The folders for --local-library."),
    (
        "needs-local-library",
        "A library comes from --local-library, and in Nix from `localLibraries`.",
    ),
];

impl Choices {
    /// `open` are variables whose values only the user can give.
    pub fn text(&self, open: &BTreeSet<String>) -> Result<String> {
        let mut document = toml_edit::ser::to_document(self)?;
        let variables = document.remove("variables");
        let tables = ["packages", "checks"].map(|kind| (kind, document.remove(kind)));
        let mut text = String::new();
        for (key, value) in document.iter() {
            let comment = COMMENTS.iter().find(|(name, _)| *name == key);
            text.extend(comment.map(|(_, comment)| format!("\n# {comment}\n")));
            text += &line(key, value);
        }
        if variables.is_some() || !open.is_empty() {
            text += "\n[variables]\n";
            text += &lines(variables.as_ref());
            text.extend(
                open.iter()
                    .map(|it| format!("# {} = \"...\"\n", Key::new(it))),
            );
        }
        for (kind, table) in tables {
            for (name, entry) in entries(table.as_ref()) {
                text += &format!("\n[{kind}.{}]\n{}", Key::new(name), lines(Some(entry)));
            }
        }
        Ok(text.trim_start().to_owned())
    }
}

fn entries(table: Option<&Item>) -> impl Iterator<Item = (&str, &Item)> {
    let table = table.and_then(Item::as_table_like);
    table.into_iter().flat_map(|table| table.iter())
}

fn lines(table: Option<&Item>) -> String {
    entries(table)
        .map(|(key, value)| line(key, value))
        .collect()
}

fn line(key: &str, value: &Item) -> String {
    format!("{} = {}\n", Key::new(key), value.to_string().trim())
}

#[cfg(test)]
mod tests {
    use super::super::{Check, Package};
    use super::*;

    #[test]
    fn the_text_says_the_choices() {
        let package = Package {
            main_class: Some("a.B$".into()),
            ..Package::default()
        };
        let check = Check {
            task: "__.checkFormat".into(),
            args: Vec::new(),
        };
        let choices = Choices {
            name: "hello".into(),
            git: true,
            keep: vec!["it's \"odd\"\n.md".into()],
            variables: [("a.b".into(), "${c}".into())].into(),
            packages: [("x-2.13".into(), package)].into(),
            checks: [("format".into(), check)].into(),
            ..Choices::default()
        };
        let text = choices.text(&["HOME_2".to_owned()].into()).unwrap();
        assert!(Choices::parse(&text).unwrap() == choices, "{text}");
        assert!(text.contains("\n# HOME_2 = \"...\"\n\n[packages"), "{text}");
    }
}
