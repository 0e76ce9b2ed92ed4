//! Gives the scratch copy a repository of its own, for builds that ask git for their version.
//!
//! Objects are borrowed through git's `alternates` file. All else is copied, because even
//! `git status` writes to the index.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::Result;

use super::checkout::Checkout;
use super::copy_tree::copy_tree;
use super::git::{self, git};
use crate::util::{files, secrets};

/// Large, or about other checkouts, or code that should not run.
const NOT_COPIED: &str = "objects modules lfs annex worktrees hooks logs commondir gitdir config";
/// These would lead git back to the user's checkout, deny that this is one, or hold a token.
const NOT_SET: &str = "worktree bare fsmonitor hookspath worktreeconfig extraheader";

/// An empty file that tells the repository of a copy from any other.
const MARK: &str = "mif-copy";

/// Rewrites a file of the scratch copy, without making that a dirty checkout.
pub fn adjust_copy(path: &Path, text: &str) -> Result<()> {
    if std::fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // The copy of a project without a repository may lie in another.
    if path
        .ancestors()
        .any(|it| it.join(".git").join(MARK).exists())
    {
        git(
            files::parent(path),
            &["update-index", "--assume-unchanged", "--", &name],
        );
    }
    files::replace(path, text)
}

impl Checkout {
    /// `copy` holds the checkout's files already.
    pub(super) fn copy_repository(&self, copy: &Path) -> Result<()> {
        // A build that uses JGit needs no git.
        let folder = |flag| match self.answers {
            true => git::path(&self.top, flag),
            false => Ok(self.top.join(".git")),
        };
        let (own, common) = (folder("--git-dir")?, folder("--git-common-dir")?);
        if !common.is_dir() {
            return Ok(());
        }
        // A linked work tree becomes an ordinary one, unless it has tables of refs that would clash.
        let (to, mut shared) = (copy.join(".git"), copy.join(".git"));
        if own != common && own.join("reftable").exists() {
            shared.push("common");
            files::write(&to.join("commondir"), "common\n")?;
        }
        for (from, to) in [(&own, &to), (&common, &shared)] {
            copy_tree(from, to, |entry| {
                let path = entry.path().strip_prefix(from)?;
                Ok(NOT_COPIED.split(' ').any(|name| path == Path::new(name))
                    || path.extension().is_some_and(|ending| ending == "lock")
                    || (!entry.file_type().is_dir() && to.join(path).symlink_metadata().is_ok()))
            })?;
        }
        let objects = [common.as_os_str().as_bytes(), b"/objects\n"].concat();
        files::write(&shared.join("objects/info/alternates"), objects)?;
        files::write(&shared.join("config"), self.settings()?)?;
        files::write(&to.join(MARK), "")?;

        // Tracked build output and other repositories were left out, which is no change to the checkout.
        let deleted = self.answers.then(|| git::line(copy, &["ls-files", "-zd"]));
        let deleted = deleted.transpose()?.unwrap_or_default();
        let is_there = |name: &&str| self.top.join(name).exists();
        for names in Vec::from_iter(deleted.split('\0').filter(is_there)).chunks(500) {
            let words = [&["update-index", "--assume-unchanged", "--"], names];
            git(copy, &words.concat());
        }
        Ok(())
    }

    /// The repository's settings, and those of the user that decide whether a file has changed.
    fn settings(&self) -> Result<String> {
        let ask = |words: &[&str]| self.answers.then(|| git(&self.top, words)).flatten();
        let quoted = |text: &str| text.replace('\\', r"\\").replace('"', "\\\"");
        let list = || git::line(&self.top, &["config", "--list", "-z", "--show-scope"]);
        let all = self.answers.then(list).transpose()?.unwrap_or_default();
        let all = Vec::from_iter(all.split('\0'));
        let mut settings = Vec::from_iter(all.chunks_exact(2).filter_map(|pair| {
            let (key, value) = pair[1].split_once('\n').unwrap_or((pair[1], "true"));
            let (section, name) = key.rsplit_once('.')?;
            let is_wanted = match pair[0] {
                "local" | "worktree" => !section.starts_with("include"),
                _ => section == "core" || section.starts_with("filter."),
            };
            (is_wanted && !NOT_SET.split(' ').any(|it| it == name))
                .then_some((section, name, value))
        }));
        // The build has another home.
        let attributes = ask(&["config", "--path", "core.attributesFile"]).or_else(|| {
            let base = files::user_folder("XDG_CONFIG_HOME", ".config")?;
            Some(base.join("git/attributes").to_str()?.to_owned())
        });
        settings.extend(
            attributes
                .iter()
                .map(|it| ("core", "attributesFile", &**it)),
        );
        let entry = |(section, name, value): (&str, &str, &str)| {
            let section = match section.split_once('.') {
                Some((outer, inner)) => format!("{outer} \"{}\"", quoted(&secrets::redact(inner))),
                None => section.to_owned(),
            };
            let value = quoted(&secrets::redact(value)).replace('\n', r"\n");
            format!("[{section}]\n\t{name} = \"{value}\"\n")
        };
        Ok(settings.into_iter().map(entry).collect())
    }
}
