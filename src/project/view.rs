//! What git sees of a project, which is what a colleague and a flake get.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::checkout::Checkout;
use super::globs::Pattern;
use crate::util::text;

/// The rules that hold in one folder.
#[derive(Clone)]
pub(super) struct View<'a> {
    root: &'a Path,
    included: &'a [Pattern],
    /// A later one wins.
    rules: Vec<Arc<Gitignore>>,
    /// `None` outside a repository. There, as in a flake's copy of one, a file that the rules match
    /// may well have been tracked.
    tracked: Option<Arc<BTreeSet<PathBuf>>>,
    /// The folder itself is ignored, and was entered for a tracked or included file.
    in_ignored: bool,
}

impl<'a> View<'a> {
    /// The view in the project's root.
    pub fn new(root: &'a Path, included: &'a [Pattern]) -> Result<Self> {
        let plain = Self {
            root,
            included: &[],
            rules: Vec::new(),
            tracked: None,
            in_ignored: false,
        };
        let top = Checkout::around(root).map_or_else(|| root.to_owned(), |found| found.top);
        let below = root.strip_prefix(&top)?;
        // A repository that ignores the whole project, as one of dotfiles does, is not the project's.
        let view = match plain.enter(&top)?.descend(&top, below)? {
            Some(view) => view,
            None => plain.enter(root)?,
        };
        Ok(Self { included, ..view })
    }

    pub fn is_in_repository(&self) -> bool {
        self.tracked.is_some()
    }

    /// The view in `folder`, which lies directly in the folder of this one.
    pub fn enter(&self, folder: &Path) -> Result<Self> {
        let mut view = self.clone();
        view.in_ignored = self.matches(folder, true);
        if folder.join(".git").exists()
            && (!view.in_ignored || self.tracks(folder))
            && let Some(repository) = Checkout::at(folder)
        {
            view.in_ignored = false;
            view.tracked = Some(Arc::new(repository.tracked()?));
            view.rules = vec![Arc::new(GitignoreBuilder::new(folder).build_global().0)];
            view.add_rules(folder, &repository.exclude_file());
        }
        view.add_rules(folder, &folder.join(".gitignore"));
        Ok(view)
    }

    /// The view at `below`, from this one in `folder`. `None` if a folder on the way is hidden.
    fn descend(mut self, folder: &Path, below: &Path) -> Result<Option<Self>> {
        let mut folder = folder.to_owned();
        for name in below {
            folder.push(name);
            if self.hides(&folder, true) {
                return Ok(None);
            }
            self = self.enter(&folder)?;
        }
        Ok(Some(self))
    }

    /// Like git, this passes over a file that it cannot read and a line that it cannot parse.
    fn add_rules(&mut self, folder: &Path, file: &Path) {
        let Some(text) = file.is_file().then(|| text::read(file).ok()).flatten() else {
            return;
        };
        let mut builder = GitignoreBuilder::new(folder);
        for line in text.lines() {
            let _ = builder.add_line(None, line);
        }
        self.rules.extend(builder.build().map(Arc::new));
    }

    fn matches(&self, path: &Path, is_dir: bool) -> bool {
        let verdicts = self.rules.iter().map(|rules| rules.matched(path, is_dir));
        self.in_ignored
            || verdicts
                .rev()
                .find(|verdict| !verdict.is_none())
                .is_some_and(|verdict| verdict.is_ignore())
    }

    /// Whether git tracks `path` or anything in it.
    fn tracks(&self, path: &Path) -> bool {
        self.tracked
            .as_ref()
            .and_then(|tracked| tracked.range(path.to_owned()..).next())
            .is_some_and(|next| next.starts_with(path))
    }

    /// Whether `path`, which lies directly in this view's folder, is no part of the project.
    pub fn hides(&self, path: &Path, is_dir: bool) -> bool {
        if !self.matches(path, is_dir) {
            return false;
        }
        if !self.is_in_repository() {
            let denied =
                |error: std::io::Error| error.kind() == std::io::ErrorKind::PermissionDenied;
            return is_dir && path.read_dir().is_err_and(denied);
        }
        let name = path.strip_prefix(self.root).unwrap_or(path);
        let includes =
            |pattern: &Pattern| pattern.matches(name) || (is_dir && pattern.may_match_below(name));
        !self.tracks(path) && !self.included.iter().any(includes)
    }

    /// As [`View::hides`], from the view in the root, for a file that need not exist.
    pub fn hides_file(&self, name: &Path) -> Result<bool> {
        let folder = name.parent().unwrap_or(Path::new(""));
        let view = self.clone().descend(self.root, folder)?;
        Ok(view.is_none_or(|view| view.hides(&self.root.join(name), false)))
    }
}
