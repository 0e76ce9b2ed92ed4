//! Decodes the paths in Mill's answers. nix/mill has the same for a Nix build.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::isolation::workspace::Workspace;
use crate::util::{regex, ui};

/// The folders that Mill gives a name of their own.
pub struct Roots {
    pub out: PathBuf,
    workspace: PathBuf,
    home: PathBuf,
    cache: PathBuf,
    archives: PathBuf,
}

impl Roots {
    pub fn of(workspace: &Workspace) -> Self {
        Self {
            out: workspace.source().join("out"),
            workspace: workspace.source().to_owned(),
            home: workspace.root().join("home"),
            cache: workspace.cache(),
            archives: workspace.archives(),
        }
    }

    /// A reference is `ref:v0:SIGNATURE:PATH`, and from Mill 1.4 it may have a second signature. The path is
    /// absolute up to 1.1, may start with a variable in 1.3 and 1.4, and with a link's name after that.
    pub fn path(&self, reference: &str) -> Result<PathBuf> {
        let start_pattern = regex!(r"^q?ref:v[01n]:[0-9a-f]{8}:(?:(?:[0-9a-f]{8})?:)?");
        let roots = [
            ("/", Path::new("/")),
            ("$MILL_OUT", &self.out),
            ("$WORKSPACE", &self.workspace),
            ("$HOME", &self.home),
            ("$COURSIER_CACHE", &self.cache),
            ("$COURSIER_ARCHIVE_CACHE", &self.archives),
            ("../mill-workspace", &self.workspace),
            ("out/mill-workspace", &self.workspace),
            ("../mill-home", &self.home),
            ("out/mill-home", &self.home),
        ];
        let path = start_pattern.find(reference).and_then(|start| {
            let path = Path::new(&reference[start.end()..]);
            let (root, rest) = roots
                .iter()
                .find_map(|(name, root)| Some((root, path.strip_prefix(name).ok()?)))?;
            Some(root.join(rest).components().collect())
        });
        path.with_context(|| format!("`{}` is no path", ui::one_line(reference)))
    }

    /// The paths that a value is or lists, whatever its type.
    pub fn among(&self, value: &Value) -> Result<Vec<PathBuf>> {
        let items = value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice);
        let texts = items.iter().filter_map(Value::as_str);
        texts
            .filter(|text| regex!(r"^q?ref:v\w+:").is_match(text))
            .map(|text| self.path(text))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cases() -> Value {
        serde_json::from_str(include_str!("../../../tests/mill-paths.json")).unwrap()
    }

    impl Roots {
        pub fn sample() -> Self {
            let root = |name: &str| PathBuf::from(cases()["roots"][name].as_str().unwrap());
            Self {
                out: root("MILL_OUT"),
                workspace: root("WORKSPACE"),
                home: root("HOME"),
                cache: root("COURSIER_CACHE"),
                archives: root("COURSIER_ARCHIVE_CACHE"),
            }
        }
    }

    #[test]
    fn each_form_of_path_is_read_as_in_a_nix_build() {
        let (cases, roots) = (cases(), Roots::sample());
        let references: Vec<(String, Option<PathBuf>)> =
            serde_json::from_value(cases["references"].clone()).unwrap();
        assert!(references.len() > 10);
        for (reference, path) in references {
            assert_eq!(roots.path(&reference).ok(), path, "{reference}");
        }
        assert!(roots.among(&serde_json::json!(["ref:v9:0:?"])).is_err());
    }
}
