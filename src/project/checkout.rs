//! A project's git repository. The scratch copy gets its own, for builds that ask git for their version.
//!
//! Objects are borrowed through git's `alternates` file. All else is copied, because even
//! `git status` writes to the index.

use std::collections::BTreeSet;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::copy_tree::copy_tree;
use super::index;
use crate::util::{files, secrets, text};

/// Large, or about other checkouts, or code that should not run.
const NOT_COPIED: [&str; 7] = [
    "objects",
    "modules",
    "lfs",
    "annex",
    "worktrees",
    "hooks",
    "logs",
];

pub(super) struct Checkout {
    /// The top of the work tree.
    pub top: PathBuf,
    /// The folder with this checkout's `HEAD` and index.
    own: PathBuf,
    /// The folder with the objects and refs. It differs for a linked work tree.
    common: PathBuf,
}

impl Checkout {
    pub fn around(folder: &Path) -> Option<Self> {
        Self::at(
            folder
                .ancestors()
                .find(|folder| folder.join(".git").exists())?,
        )
    }

    pub fn at(top: &Path) -> Option<Self> {
        let pointer = |file: PathBuf, prefix: &str| {
            let text = text::read(&file).ok()?;
            files::parent(&file)
                .join(text.strip_prefix(prefix)?.trim())
                .canonicalize()
                .ok()
        };
        let own = pointer(top.join(".git"), "gitdir:")
            .or_else(|| top.join(".git").canonicalize().ok())?;
        let common = pointer(own.join("commondir"), "").unwrap_or_else(|| own.clone());
        (own.join("HEAD").exists() && common.join("config").exists()).then(|| Self {
            top: top.to_owned(),
            own,
            common,
        })
    }

    pub fn exclude_file(&self) -> PathBuf {
        self.common.join("info/exclude")
    }

    /// The full path of each file and submodule in the index.
    pub fn tracked(&self) -> Result<BTreeSet<PathBuf>> {
        let config = text::read(&self.common.join("config"))?.to_ascii_lowercase();
        let is_sha256 = |line: &str| line.starts_with("objectformat") && line.ends_with("sha256");
        let hash_length = if text::filled_lines(&config).any(is_sha256) {
            32
        } else {
            20
        };
        let mut tracked = BTreeSet::new();
        for file in self.index_files() {
            let cannot_read = || format!("cannot read git's index {}", file.display());
            let bytes = std::fs::read(&file).with_context(cannot_read)?;
            let paths = index::paths(&bytes, hash_length).with_context(cannot_read)?;
            tracked.extend(paths.iter().map(|path| self.top.join(path)));
        }
        Ok(tracked)
    }

    /// A new repository has none. With `core.splitIndex`, most entries are in a second one.
    fn index_files(&self) -> impl Iterator<Item = PathBuf> {
        let entries = self.own.read_dir().into_iter().flatten().flatten();
        entries
            .filter(|entry| {
                let name = entry.file_name();
                name == "index" || name.as_bytes().starts_with(b"sharedindex.")
            })
            .map(|entry| entry.path())
    }

    pub fn copy_to(&self, destination: &Path) -> Result<()> {
        copy_tree(&self.common, destination, |entry| {
            Ok(entry.depth() == 1 && NOT_COPIED.iter().any(|name| entry.file_name() == *name))
        })?;
        let objects = self.common.join("objects");
        files::write(
            &destination.join("objects/info/alternates"),
            [objects.as_os_str().as_bytes(), b"\n"].concat(),
        )?;
        for name in ["HEAD", "index"]
            .into_iter()
            .filter(|name| self.own.join(name).is_file())
        {
            files::copy_atomically(&self.own.join(name), &destination.join(name))?;
        }

        // These settings would lead git back to the user's checkout, deny that this is one, or hold a token.
        let config = text::read(&self.common.join("config"))?;
        let applies = |line: &&str| {
            !matches!(
                line.split('=').next().map(str::trim),
                Some("worktree" | "bare" | "fsmonitor" | "extraheader" | "extraHeader")
            )
        };
        let config: String = config
            .lines()
            .filter(applies)
            .flat_map(|line| [line, "\n"])
            .collect();
        files::replace(&destination.join("config"), secrets::redact(&config))
    }
}
