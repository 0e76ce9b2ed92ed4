//! Changes mif.toml, and keeps its comments.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Serialize;
use toml_edit::{Array, DocumentMut, Item, Table, Value};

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

    /// Removes from a list.
    pub fn remove(&mut self, key: &str, is_it: impl Fn(&str) -> bool) {
        if let Some(list) = self.document.get_mut(key).and_then(Item::as_array_mut) {
            list.retain(|it| !it.as_str().is_some_and(&is_it));
        }
    }

    /// Makes `[KIND.NAME]` say `entry`. A table that is there keeps its place and its comments.
    pub fn set_entry(&mut self, kind: &str, name: &str, entry: &impl Serialize) -> Result<()> {
        let mut heading = Table::new();
        heading.set_implicit(true);
        let entries = self.document.entry(kind).or_insert(heading.into());
        let empty = match entries.is_inline_table() {
            true => Item::Value(toml_edit::InlineTable::new().into()),
            false => Table::new().into(),
        };
        let entries = entries.as_table_like_mut().context("it is no table")?;
        let table = entries.entry(name).or_insert(empty).as_table_like_mut();
        let table = table.context("it is no table")?;

        let wanted = toml_edit::ser::to_document(entry)?;
        let keys = Vec::from_iter(table.iter().map(|(key, _)| key.to_owned()));
        for key in keys.iter().filter(|key| !wanted.contains_key(key)) {
            table.remove(key);
        }
        for (key, item) in wanted.iter() {
            let slot = table.entry(key).or_insert(item.clone());
            if let (Some(old), Some(mut new)) = (slot.as_value_mut(), item.as_value().cloned()) {
                old.decor().clone_into(new.decor_mut());
                *old = new;
            }
        }
        Ok(())
    }

    pub fn remove_entry(&mut self, kind: &str, name: &str) {
        let entries = self.document.get_mut(kind);
        if let Some(entries) = entries.and_then(Item::as_table_like_mut) {
            entries.remove(name);
        }
    }

    pub fn rename_package(&mut self, old: &str, new: &str) {
        if self.document.get("default").and_then(Item::as_str) == Some(old) {
            self.set("default", new);
        }
        let packages = self.document.get_mut("packages");
        let Some(packages) = packages.and_then(Item::as_table_like_mut) else {
            return;
        };
        if !packages.contains_key(new)
            && let Some(package) = packages.remove(old)
        {
            packages.insert(new, package);
        }
        for (_, package) in packages.iter_mut() {
            let run = package.as_table_like_mut().and_then(|it| it.get_mut("run"));
            if let Some(run) = run.and_then(Item::as_value_mut)
                && run.as_str() == Some(old)
            {
                let decor = run.decor().clone();
                *run = new.into();
                *run.decor_mut() = decor;
            }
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
    fn an_entry_is_added_changed_and_removed_in_any_style_of_table() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(FILE);
        let check = |task: &str, args: &[&str]| super::super::Check {
            task: task.into(),
            args: ui::texts(args),
        };
        for text in [
            "# top\nname = 'a'\n",
            "name = 'a'\n\n# why\n[checks.old]\ntask = 'o' # so\n",
            "name = 'a'\nchecks.old.task = 'o'\n",
            "name = 'a'\nchecks = { old = { task = 'o' } }\n",
        ] {
            files::write(&path, text).unwrap();
            for wanted in [check("t", &["x \"y\""]), check("u", &[])] {
                let mut editor = Editor::open(folder.path()).unwrap();
                editor.set_entry("checks", "new", &wanted).unwrap();
                assert!(editor.save().unwrap().checks["new"] == wanted, "{text}");
            }
            let mut editor = Editor::open(folder.path()).unwrap();
            editor.remove_entry("checks", "new");
            editor.save().unwrap();
            let words = |text: &str| text.replace(' ', "");
            assert_eq!(words(&text::read(&path).unwrap()), words(text));
        }
    }

    #[test]
    fn an_edit_keeps_the_comments() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(FILE);
        let text = "# top\nname = 'a'\ndefault = \"app\" # mine\n\n# table\n[packages.app]\nwrites = ['d'] # why\n[packages.v]\nrun = \"app\" # it\n";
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
