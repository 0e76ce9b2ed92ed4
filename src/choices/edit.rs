//! Changes mif.toml, and keeps its comments.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use toml_edit::{Array, DocumentMut, Item, Value};

use super::{Choices, FILE};
use crate::util::{files, text, ui};

pub struct Editor {
    path: PathBuf,
    document: DocumentMut,
    before: String,
}

impl Editor {
    /// For a file that [`Choices::read`] has accepted.
    pub fn open(project: &Path) -> Result<Self> {
        let path = project.strip_prefix(".").unwrap_or(project).join(FILE);
        let document: DocumentMut = text::read(&path)?.parse()?;
        Ok(Self {
            before: document.to_string(),
            path,
            document,
        })
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        let mut value = value.into();
        if let Some(old) = self.document.get(key).and_then(Item::as_value) {
            old.decor().clone_into(value.decor_mut());
        }
        self.document[key] = Item::Value(value);
    }

    /// Sets each key that has another value in `choices`. Tables stay as they are.
    pub fn adopt(&mut self, choices: &Choices) -> Result<()> {
        let own = toml_edit::ser::to_document(&Choices::parse(&self.document.to_string())?)?;
        for (key, item) in toml_edit::ser::to_document(choices)?.iter() {
            let differs = own
                .get(key)
                .is_none_or(|it| it.to_string() != item.to_string());
            if let Some(value) = item
                .as_value()
                .filter(|it| differs && !it.is_inline_table())
            {
                self.set(key, value.clone());
            }
        }
        Ok(())
    }

    /// Adds to a list, unless it has that already.
    pub fn add(&mut self, key: &str, item: &str) -> Result<()> {
        let list = self.document.entry(key).or_insert(Array::new().into());
        let list = list.as_array_mut().context("it is no list")?;
        if !list.iter().any(|it| it.as_str() == Some(item)) {
            list.push(item);
        }
        Ok(())
    }

    pub fn rename_package(&mut self, old: &str, new: &str) {
        if self.document.get("default").and_then(Item::as_str) == Some(old) {
            self.set("default", new);
        }
        let packages = self.document.get_mut("packages");
        if let Some(packages) = packages.and_then(Item::as_table_like_mut)
            && !packages.contains_key(new)
            && let Some(package) = packages.remove(old)
        {
            packages.insert(new, package);
        }
    }

    /// Writes nothing if nothing has changed, or if the result could not be read.
    pub fn save(self) -> Result<Choices> {
        let text = self.document.to_string();
        let choices = Choices::parse(&text)
            .with_context(|| format!("{} was not changed", self.path.display()))?;
        // Nix reads only UTF-8.
        if text != self.before || !text::is_utf8(&self.path)? {
            files::write_atomically(&self.path, text.as_bytes())?;
            ui::info(format!("Updated {}", self.path.display()));
        }
        Ok(choices)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_keeps_the_comments() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(FILE);
        let text = "# top\nname = 'a'\ndefault = \"app\" # mine\n\n# table\n[packages.app]\nwrites = ['d'] # why\n";
        files::write(&path, text).unwrap();
        let mut editor = Editor::open(folder.path()).unwrap();
        editor.rename_package("app", "server");
        editor.add("keep", "x.md").unwrap();
        editor.add("keep", "x.md").unwrap();
        editor.save().unwrap();
        let expected = text.replace("app", "server");
        let expected = expected.replace("# mine\n", "# mine\nkeep = [\"x.md\"]\n");
        assert_eq!(text::read(&path).unwrap(), expected);

        let mut editor = Editor::open(folder.path()).unwrap();
        editor.add("keep", "/etc").unwrap();
        assert!(editor.save().is_err());
        assert_eq!(text::read(&path).unwrap(), expected);
    }
}
