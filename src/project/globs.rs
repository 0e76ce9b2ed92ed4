//! The patterns of `--watch` and `--include`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

/// A glob over paths from the project's root. A folder stands for everything in it.
#[derive(Clone)]
pub(super) struct Pattern {
    globs: GlobSet,
    /// The segments before the first wildcard.
    start: PathBuf,
    /// How many segments a match has, unless `**` leaves that open.
    depth: Option<usize>,
}

impl Pattern {
    pub fn new(flag: &str, text: &str) -> Result<Self> {
        let pattern = text.trim_start_matches("./").trim_end_matches('/');
        let mut globs = GlobSetBuilder::new();
        for pattern in [pattern.to_owned(), format!("{pattern}/**")] {
            let glob = GlobBuilder::new(&pattern).literal_separator(true).build();
            globs.add(glob.with_context(|| format!("`{flag} {text}` is not a valid glob"))?);
        }
        let is_literal = |segment: &&str| !segment.contains(['*', '?', '[', '{', '\\']);
        Ok(Self {
            globs: globs.build()?,
            start: pattern.split('/').take_while(is_literal).collect(),
            depth: (!pattern.contains("**")).then(|| pattern.split('/').count()),
        })
    }

    pub fn matches(&self, path: impl AsRef<Path>) -> bool {
        self.globs.is_match(path)
    }

    pub fn may_match_below(&self, folder: &Path) -> bool {
        let above = |depth| folder.components().count() < depth;
        self.depth.is_none_or(above)
            && (self.start.starts_with(folder) || folder.starts_with(&self.start))
    }

    pub fn leaves_project(&self) -> bool {
        self.start.starts_with("..")
    }
}
