//! What a flake gets differently from the work tree that a shell sees.
//!
//! From a dirty checkout Nix takes the tracked files as they lie there. From a clean one, Nix 2.8 takes
//! what `git archive` makes, as a forge's tarball does, and later versions take what git has stored.

mod folders;
mod stored;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use self::stored::Repository;
use super::checkout::Checkout;
use super::{Project, tree};
use crate::util::message::{Hint, Message};
use crate::util::{files, paths, ui};

/// What a build is known to use, from the repository's top.
#[derive(Default)]
pub struct Uses {
    pub sources: Vec<PathBuf>,
    pub resources: Vec<PathBuf>,
    /// Further files and folders.
    pub others: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    ExportIgnore,
    ExportSubst,
    Converted,
    Filtered,
    Executable,
    NotExecutable,
    FlatLink,
    OuterLink,
    AssumedUnchanged,
    SkippedEdit,
    OtherCase,
    Ignored,
    EmptyFolder,
}

/// The paths of each cause in each checkout, from the top of that.
type Found = BTreeMap<(Cause, PathBuf), BTreeSet<PathBuf>>;

impl Project {
    /// Warns of each difference in what the build uses, and mentions the others. Returns whether it has warned.
    pub fn warn_of_differences_in_nix(&self, uses: &Uses) -> Result<bool> {
        let (warnings, others) = self.differences_in_nix(uses)?;
        let has_warned = !warnings.is_empty();
        warnings.into_iter().for_each(ui::warn);
        if !others.is_empty() {
            ui::info(format!(
                "Nix may lack these files or get them changed, and mif has not seen the build use them:{}",
                list(&others)
            ));
        }
        Ok(has_warned)
    }

    /// The outermost files and folders that `git archive` leaves out, from the repository's top.
    pub fn unexported(&self) -> Result<BTreeSet<PathBuf>> {
        let outer = self.outer()?;
        outer.map_or(Ok(BTreeSet::new()), |it| it.unexported())
    }

    /// `None` if git cannot be asked.
    fn outer(&self) -> Result<Option<Repository>> {
        Ok(match self.repository()? {
            Some(checkout) if checkout.answers => Some(Repository::at(&checkout.top)),
            None if files::which("git").is_some() => Some(Repository::planned(&self.root)?),
            _ => None,
        })
    }

    fn differences_in_nix(&self, uses: &Uses) -> Result<(Vec<Message>, BTreeSet<PathBuf>)> {
        let (mut warnings, mut others, mut found) = (Vec::new(), BTreeSet::new(), Found::new());
        let Some(outer) = self.outer()? else {
            return Ok((warnings, others));
        };
        let top = outer.top.clone();
        let listing = Checkout::at(&top)
            .map(|it| it.list(&top, true))
            .transpose()?
            .unwrap_or_default();
        let mut absent = outer.ignored()?;
        absent.extend(listing.foreign.iter().cloned());
        outer.compare(&top, &mut found)?;
        for inner in listing.inner.iter().filter(|inner| inner.answers) {
            let inner = Repository::at(&inner.top);
            absent.extend(inner.ignored()?);
            inner.compare(&top, &mut found)?;
        }
        let lacking = Vec::from_iter(listing.lacks.iter().map(|it| it.path.clone()));
        folders::compare(self, &top, uses, &absent, &lacking, &mut found)?;

        let used = [&uses.sources, &uses.resources, &uses.others];
        for ((cause, checkout), paths) in found {
            let prefix = checkout.strip_prefix(&top)?;
            let is_used = |path: &PathBuf| {
                let path = prefix.join(path);
                cause == Cause::EmptyFolder
                    || used
                        .iter()
                        .copied()
                        .flatten()
                        .any(|it| paths::overlap(it, &path))
                    || (cause == Cause::ExportIgnore && tree::holds_own(&path))
            };
            let (paths, unused): (BTreeSet<_>, BTreeSet<_>) = paths.into_iter().partition(is_used);
            others.extend(unused.iter().map(|path| prefix.join(path)));
            warnings.extend((!paths.is_empty()).then(|| message(cause, &checkout, prefix, &paths)));
        }
        Ok((warnings, others))
    }
}

fn list<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> String {
    ui::list(
        paths
            .into_iter()
            .map(|path| ui::one_line(&path.to_string_lossy())),
    )
}

fn message(cause: Cause, checkout: &Path, prefix: &Path, paths: &BTreeSet<PathBuf>) -> Message {
    let on = |command: &str, end: &str| {
        let names = paths.iter().map(|path| format!("{}{end}", path.display()));
        format!("`{command} -- {}`", ui::shell_words(&Vec::from_iter(names)))
    };
    let run = |steps: String| format!("in {}, run {steps}", checkout.display());
    let remove = |name: &str| {
        format!("take `{name}` off them in .gitattributes, or wherever else git reads attributes")
    };
    let (text, step) = match cause {
        Cause::ExportIgnore => (
            "these have the attribute `export-ignore`, so Nix 2.8 and a forge's tarball leave them out",
            remove("export-ignore"),
        ),
        Cause::ExportSubst => (
            "these have the attribute `export-subst`, so Nix 2.8 and a forge's tarball fill in their `$Format:`",
            remove("export-subst"),
        ),
        Cause::Converted => (
            "git converts the line ends, the encoding or the `$Id$` of these, so Nix may get other bytes than you have",
            "give them `-text -ident !working-tree-encoding` in .gitattributes, and then, ".to_owned()
                + &run(on("git add --renormalize", "")),
        ),
        Cause::Filtered => (
            "git stores these through a filter, which Nix may not undo",
            format!("unless the filter hides secrets, {}, and then, ", remove("filter"))
                + &run(on("git add --renormalize", "")),
        ),
        Cause::Executable => (
            "these are executable here and not in git, because `core.fileMode` is off",
            run(on("git add --chmod=+x", "")),
        ),
        Cause::NotExecutable => (
            "these are executable in git and not here, because `core.fileMode` is off",
            run(on("git add --chmod=-x", "")),
        ),
        Cause::FlatLink => (
            "these are symlinks in git and plain files here, because `core.symlinks` is off",
            run(format!("`git config core.symlinks true` and {}", on("git checkout", ""))),
        ),
        Cause::OuterLink => (
            "these symlinks are absolute or leave the repository, so they dangle in Nix",
            "let each lead to a file of the repository by a relative path".to_owned(),
        ),
        Cause::AssumedUnchanged => (
            "git assumes that these are unchanged, so Nix may not get your edits",
            run(on("git update-index --no-assume-unchanged", "")),
        ),
        Cause::SkippedEdit => (
            "git skips these in the work tree, so Nix may not get your edits",
            run(on("git update-index --no-skip-worktree", "")),
        ),
        Cause::OtherCase => (
            "git has these in another case than the work tree, and Nix takes git's names",
            run(format!("{} and `git add .`", on("git rm -r --cached", ""))),
        ),
        Cause::Ignored => (
            "these lie among the modules' files, and git does not take them, so Nix lacks them",
            "add to git those that the program needs, with `git add --force`, and move the others away".to_owned(),
        ),
        Cause::EmptyFolder => (
            "git cannot hold these empty folders, so Nix lacks them",
            "delete those that nothing needs, or, ".to_owned()
                + &run(format!("{} and {}", on("touch", "/.gitkeep"), on("git add", ""))),
        ),
    };
    let paths = Vec::from_iter(paths.iter().map(|path| prefix.join(path)));
    format!("{text}:{}", list(&paths)).hint(step)
}

#[cfg(test)]
mod tests;
