//! What git has of a project, which is all that a flake will have.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};

use super::checkout::{self, Checkout};
use super::{Project, git};
use crate::util::{paths, ui};

/// Its paths are relative to the repository's top.
#[derive(Clone, Default)]
pub struct History {
    /// The top of the repository, or the project if it is in none.
    pub top: PathBuf,
    /// What a copy of `top` is called.
    pub copy_name: String,
    pub is_repository: bool,
    /// The project's folder.
    pub subfolder: PathBuf,
    /// The latest tag, or nothing, and the number of commits since.
    pub tag: String,
    pub distance: u32,
    /// The number of commits up to `HEAD`. `None` before the first one, where git does not answer, and in a
    /// shallow clone, whose count is not the true one.
    pub commits: Option<u32>,
    /// The same for `tag`.
    pub tag_commits: Option<u32>,
    pub tracked: BTreeSet<PathBuf>,
    /// Whether they are checked out or not.
    pub submodules: Vec<PathBuf>,
    /// The files that Git LFS keeps.
    pub large: Vec<PathBuf>,
}

impl Project {
    pub fn history(&self) -> Result<History> {
        let Some(Checkout { top, answers }) = self.repository()? else {
            return Ok(History {
                top: self.root.clone(),
                copy_name: self.name_for(&self.root),
                ..History::default()
            });
        };
        let mut history = History {
            top: top.clone(),
            copy_name: self.copy_name(),
            is_repository: true,
            subfolder: self.root.strip_prefix(top)?.to_owned(),
            ..History::default()
        };
        // The user has been warned of a git that is missing, or that refuses the repository.
        if *answers {
            let read = history.read_files().and_then(|()| history.read_commits());
            read.with_context(|| format!("cannot read the repository {}", top.display()))?;
        }
        Ok(history)
    }
}

impl History {
    /// A path of the repository, from the project's folder.
    pub fn in_project(&self, path: &Path) -> PathBuf {
        paths::relative(&self.subfolder, path).unwrap_or_else(|| path.to_owned())
    }

    /// The opposite, for each of `names`. It follows no symlink, and drops a name that leaves the repository.
    pub fn in_repository<'a>(&self, names: impl IntoIterator<Item = &'a String>) -> Vec<PathBuf> {
        let resolve = |name: &String| {
            let mut found = self.subfolder.clone();
            for part in Path::new(name).components() {
                match part {
                    Component::Normal(name) => found.push(name),
                    Component::CurDir => {}
                    Component::ParentDir if found.pop() => {}
                    _ => return None,
                }
            }
            Some(found)
        };
        names.into_iter().filter_map(resolve).collect()
    }

    /// Whether git tracks this file, or one in this folder.
    pub fn tracks(&self, path: &Path) -> bool {
        paths::any_in(&self.tracked, path)
    }

    pub fn is_checked_out(&self, submodule: &Path) -> bool {
        self.top.join(submodule).join(".git").exists()
    }

    /// The query of the flake's address. Nix leaves out submodules unless it is asked, and no flake can ask every Nix.
    pub fn flake_query(&self) -> Option<&'static str> {
        let has_submodule = self.submodules.iter().any(|it| self.is_checked_out(it));
        has_submodule.then_some("?submodules=1")
    }

    fn read_files(&mut self) -> Result<()> {
        let list = |which: &str| -> Result<Vec<PathBuf>> {
            let output = git::run(&self.top, &["ls-files", "-z", which])?;
            let paths = git::entries(&output).map(|it| git::as_path(it).to_owned());
            Ok(paths.collect())
        };
        self.tracked = BTreeSet::from_iter(list("--recurse-submodules")?);
        self.large = list(":(attr:filter=lfs)")?;
        let files = self.tracked.iter().filter(|it| it.ends_with(".gitmodules"));
        for folder in files.filter_map(|file| file.parent()) {
            if self.is_checked_out(folder) {
                let names = checkout::submodules_of(&self.top.join(folder))?;
                self.submodules
                    .extend(names.iter().map(|it| folder.join(it)));
            }
        }
        Ok(())
    }

    fn read_commits(&mut self) -> Result<()> {
        let answer = git::line(&self.top, &["rev-parse", "--is-shallow-repository"])?;
        let is_shallow: bool = answer.parse().with_context(|| git::unreadable(&answer))?;
        if !self.has_commit("HEAD")? {
            return Ok(());
        }
        self.commits = (!is_shallow).then(|| self.count("HEAD")).transpose()?;
        // Most plugins look only at tags like these.
        for pattern in ["v[0-9]*", "*[0-9]*", "*"] {
            let words = [
                "describe", "--tags", "--long", "--always", "--match", pattern,
            ];
            // It prints TAG-DISTANCE-gHASH, or only the hash if no tag fits.
            let answer = git::line(&self.top, &words)?;
            let Some((start, _)) = answer.rsplit_once('-') else {
                continue;
            };
            let parts = start.rsplit_once('-');
            let parts = parts.and_then(|(tag, count)| Some((tag.to_owned(), count.parse().ok()?)));
            (self.tag, self.distance) = parts.with_context(|| git::unreadable(&answer))?;
            self.tag_commits = self.commits_up_to(&self.tag)?;
            break;
        }
        Ok(())
    }

    /// The number of commits up to a tag. `None` if there is no such tag, or no whole history.
    pub fn commits_up_to(&self, tag: &str) -> Result<Option<u32>> {
        let name = format!("refs/tags/{tag}");
        // `rev-parse` alone would also take an expression such as `v1~2`.
        let exists = self.commits.is_some()
            && git::ask(&self.top, &["check-ref-format", &name])?.is_some()
            && self.has_commit(&name)?;
        exists.then(|| self.count(&name)).transpose()
    }

    /// The names of all tags. `None` where the history is not whole.
    pub fn tags(&self) -> Result<Option<Vec<String>>> {
        let list = |_| {
            Ok(ui::texts(&Vec::from_iter(
                git::line(&self.top, &["tag", "--no-column"])?.lines(),
            )))
        };
        self.commits.map(list).transpose()
    }

    /// The files of the last commit that changed `file`, if there is one.
    pub fn files_committed_with(&self, file: &Path) -> Result<Option<Vec<PathBuf>>> {
        if self.commits.is_none() {
            return Ok(None);
        }
        let name = format!(":(literal){}", file.display());
        let commit = git::line(&self.top, &["rev-list", "-1", "HEAD", "--", &name])?;
        if commit.is_empty() {
            return Ok(None);
        }
        let output = git::run(&self.top, &["ls-tree", "-rz", "--name-only", &commit])?;
        Ok(Some(
            git::entries(&output)
                .map(|it| git::as_path(it).to_owned())
                .collect(),
        ))
    }

    fn has_commit(&self, name: &str) -> Result<bool> {
        let words = [
            "rev-parse",
            "--quiet",
            "--verify",
            &format!("{name}^{{commit}}"),
        ];
        Ok(git::ask(&self.top, &words)?.is_some())
    }

    fn count(&self, name: &str) -> Result<u32> {
        let answer = git::line(&self.top, &["rev-list", "--count", name, "--"])?;
        answer.parse().with_context(|| git::unreadable(&answer))
    }

    /// What has to be added for git to track these files: each file, or its outermost folder that git knows nothing of.
    pub fn untracked<'a>(&self, files: impl IntoIterator<Item = &'a PathBuf>) -> BTreeSet<PathBuf> {
        let outermost = |file: &PathBuf| {
            let unknown = file.ancestors().take_while(|path| !self.tracks(path));
            let inside = unknown.filter(|path| path.starts_with(&self.subfolder) || *path == file);
            inside
                .last()
                .filter(|_| self.top.join(file).exists())
                .map(Path::to_owned)
        };
        files.into_iter().filter_map(outermost).collect()
    }
}

/// Whether `git add` would refuse any of these.
pub fn ignores(folder: &Path, names: &[String]) -> Result<bool> {
    for name in names {
        if name != "." && checkout::is_ignored(&folder.join(name))? {
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use crate::project::sample::Sample;

    #[test]
    fn commits_are_counted_only_where_git_knows_them_all() {
        let sample = Sample::new();
        let counts = |sample: &Sample| {
            let history = sample.project().history().unwrap();
            (
                history.commits,
                history.tag,
                history.tag_commits,
                history.distance,
            )
        };
        assert_eq!(counts(&sample), (None, String::new(), None, 0));
        sample.commit();
        assert_eq!(counts(&sample), (Some(1), String::new(), None, 0));
        sample.git("tag first");
        sample.commit();
        sample.git("tag --annotate --message=release v1.0-rc-2");
        sample.commit();
        assert_eq!(
            counts(&sample),
            (Some(3), "v1.0-rc-2".to_owned(), Some(2), 1)
        );
        let history = sample.project().history().unwrap();
        for (tag, count) in [
            ("first", Some(1)),
            ("v9", None),
            ("v1.0-rc-2~1", None),
            ("", None),
        ] {
            assert_eq!(history.commits_up_to(tag).unwrap(), count, "{tag}");
        }

        sample.git("tag v2");
        let shallow = sample.cloned("--depth=1");
        assert_eq!(counts(&shallow), (None, "v2".to_owned(), None, 0));
    }

    #[test]
    fn a_broken_index_is_no_empty_repository() {
        let sample = Sample::new();
        sample.write(".git/index", "cut short");
        let error = sample.project().history().err().unwrap();
        assert!(format!("{error:#}").contains("index"), "{error:#}");
    }
}
