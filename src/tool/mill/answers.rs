//! The values of tasks, as `showNamed` gives them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::graph::public_name;
use super::paths::Roots;
use crate::util::message::{Explain, Hint, Message};

pub struct Answers {
    values: BTreeMap<String, Value>,
    roots: Roots,
    /// Such as "Mill 1.1.0".
    mill: String,
}

pub fn not_understood(mill: &str, task: &str) -> Message {
    format!("mif does not understand what {mill} answers for `{task}`")
        .hint("upgrade mif, or take a version of Mill that docs/status.md lists")
}

impl Answers {
    pub fn new(values: BTreeMap<String, Value>, roots: Roots, mill: String) -> Self {
        // An inherited task may come under the name of its definition.
        let named = |(name, value): (String, Value)| (public_name(&name).to_owned(), value);
        Self {
            values: values.into_iter().map(named).collect(),
            roots,
            mill,
        }
    }

    pub fn has(&self, task: &str) -> bool {
        self.values.contains_key(task)
    }

    pub fn tasks(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    /// `None` for a task that was not asked, or that has failed.
    fn read<T>(&self, task: &str, read: impl Fn(&Value) -> Result<T>) -> Result<Option<T>> {
        let value = self.values.get(task).map(read).transpose();
        value.explain(|| not_understood(&self.mill, task))
    }

    pub fn get<T: DeserializeOwned>(&self, task: &str) -> Result<Option<T>> {
        self.read(task, |value| Ok(T::deserialize(value)?))
    }

    /// The value of a task that lists paths and nothing else.
    pub fn paths(&self, task: &str) -> Result<Vec<PathBuf>> {
        let read = |value: &Value| {
            let references = Vec::<String>::deserialize(value).context("it is no list")?;
            references.iter().map(|it| self.roots.path(it)).collect()
        };
        Ok(self.read(task, read)?.unwrap_or_default())
    }

    /// The paths in the value of any task.
    pub fn paths_among(&self, task: &str) -> Result<Vec<PathBuf>> {
        let paths = self.read(task, |value| self.roots.among(value))?;
        Ok(paths.unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_answer_in_an_unknown_form_is_an_error() {
        let values = json!({
            "a-b.sources": ["ref:v0:0123abcd:$WORKSPACE/a-b/src"],
            "a_b.sources.super.JavaModule": ["ref:v0:0123abcd:../mill-workspace/a_b/src"],
            "a.b.sources": ["ref:v0:0123abcd:@top/a/b/src"],
            "c.sources": [{"path": "/w/c/src"}],
        });
        let values = serde_json::from_value(values).unwrap();
        let answers = Answers::new(values, Roots::sample(), "Mill 3.0.0".to_owned());
        for module in ["a-b", "a_b"] {
            let paths = answers.paths(&format!("{module}.sources")).unwrap();
            assert_eq!(paths, [PathBuf::from(format!("/w/{module}/src"))]);
        }
        for task in ["a.b.sources", "c.sources"] {
            let error = answers.paths(task).unwrap_err().to_string();
            assert!(error.contains("Mill 3.0.0") && error.contains(task));
        }
    }
}
