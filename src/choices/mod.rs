//! mif.toml, which holds the user's choices. nix/project reads the same keys.

mod edit;
mod made;
mod template;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

pub use self::edit::Editor;
pub use self::made::Check;
use crate::util::message::{Explain, Hint};
use crate::util::{regex, text, ui};

pub const FILE: &str = "mif.toml";
pub const LOCK: &str = "lock.nix";
pub const PACKAGERS: [&str; 3] = ["classpath", "assembly", "stage"];

/// Its paths are relative to the project.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Choices {
    pub name: String,
    /// A package's attribute.
    #[serde(skip_serializing_if = "is_unset")]
    pub default: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub jdk: Option<u32>,
    #[serde(skip_serializing_if = "is_unset")]
    pub headless: bool,
    /// The lock has what an editor asks for.
    #[serde(skip_serializing_if = "is_unset")]
    pub editor: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub git: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub programs: Vec<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub stages: Option<u32>,
    #[serde(skip_serializing_if = "is_unset")]
    pub keep: Vec<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub exclude: Vec<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub skip_tests: Vec<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub lock: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub local_libraries: Vec<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub needs_local_library: bool,
    #[serde(skip_serializing_if = "is_unset")]
    pub variables: BTreeMap<String, String>,
    /// By attribute.
    #[serde(skip_serializing_if = "is_unset")]
    pub packages: BTreeMap<String, Package>,
    #[serde(skip_serializing_if = "is_unset")]
    pub checks: BTreeMap<String, Check>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Package {
    /// The task whose result it is.
    #[serde(skip_serializing_if = "is_unset")]
    pub task: Option<String>,
    /// The package whose program writes it.
    #[serde(skip_serializing_if = "is_unset")]
    pub run: Option<String>,
    /// For a module's package, it counts only where the build settles on none.
    #[serde(skip_serializing_if = "is_unset")]
    pub main_class: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub packager: Option<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub writes: Vec<String>,
    #[serde(skip_serializing_if = "is_unset")]
    pub args: Vec<String>,
    /// What is kept, if not all that the task returns or the program writes.
    #[serde(skip_serializing_if = "is_unset")]
    pub path: Option<String>,
    /// The file for what the program prints.
    #[serde(skip_serializing_if = "is_unset")]
    pub stdout: Option<String>,
}

pub fn is_unset<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub fn is_name(text: &str) -> bool {
    regex!(r"^[\w+][\w+.-]*$").is_match(text)
}

impl Choices {
    /// `None` for a project that has no mif.toml.
    pub fn read(project: &Path) -> Result<Option<Self>> {
        let path = project.strip_prefix(".").unwrap_or(project).join(FILE);
        let read = || Self::parse(&text::read(&path)?);
        let choices = path.symlink_metadata().is_ok().then(read).transpose();
        choices.explain(|| {
            format!("cannot read {}", path.display())
                .hint("correct it; docs/project.md lists its keys")
        })
    }

    fn parse(text: &str) -> Result<Self> {
        ensure!(!text::has_conflict(text), "it has the markers of a merge");
        let choices: Self = toml_edit::de::from_str(text)?;
        ensure!(
            is_name(&choices.name),
            "it needs a `name` of letters, digits and dashes, as in `name = \"hello\"`"
        );
        for packager in choices.packages.values().flat_map(|it| &it.packager) {
            ensure!(
                PACKAGERS.contains(&packager.as_str()),
                "the packager `{}` is none of: {}",
                ui::one_line(packager),
                PACKAGERS.join(", ")
            );
        }
        let writes = choices.packages.values().flat_map(|it| &it.writes);
        let paths = [&choices.keep, &choices.exclude, &choices.local_libraries].into_iter();
        for path in paths.flatten().chain(&choices.lock).chain(writes) {
            ensure!(
                !path.is_empty() && !path.starts_with(['/', '~']),
                "`{}` is no path from the project's folder",
                ui::one_line(path)
            );
        }
        choices.validate_made()?;
        Ok(choices)
    }

    pub fn lock(&self) -> &str {
        self.lock.as_deref().unwrap_or(LOCK)
    }
}

/// The lock of a project, from its folder. A command that needs more of mif.toml reports a broken one.
pub fn lock_of(project: &Path) -> String {
    let choices = Choices::read(project).ok().flatten();
    choices.unwrap_or_default().lock().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_choice_is_named() {
        for (text, cause) in [
            ("", "needs a `name`"),
            ("name = 'a b'", "needs a `name`"),
            ("name = 'a'\njkd = 17", "unknown field `jkd`"),
            ("name = 'a'\njdk = '17'", "line 2"),
            ("name = 'a'\nkeep = ['/etc']", "`/etc` is no path"),
            ("name = 'a'\npackages.a.packager = 'zip'", "`zip` is none"),
            ("<<<<<<< a\nname = 'a'\n=======\n>>>>>>> b", "a merge"),
        ] {
            let error = Choices::parse(text).err().unwrap().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
