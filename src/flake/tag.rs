//! The tag that mif.json records, because a flake knows none.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::project::git;
use crate::project::history::History;
use crate::util::message::{Explain, Hint};
use crate::util::{regex, ui};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tag {
    pub name: String,
    /// The number of commits up to it. Nix takes the distance from that, so no commit outdates it.
    pub commits: u32,
}

impl Tag {
    /// git's latest, unless this clone cannot know better than what is `recorded`.
    pub fn latest(history: &History, recorded: Option<&Self>) -> Result<Option<Self>> {
        if history.commits.is_none() {
            return Ok(recorded.cloned());
        }
        let found = history.tag_commits.map(|commits| Self {
            name: history.tag.clone(),
            commits,
        });
        // It is yet to be made, or has not been fetched. Another tag of the same commit is no better.
        if let Some(recorded) = recorded
            && found
                .as_ref()
                .is_none_or(|it| it.commits <= recorded.commits)
            && history
                .commits_up_to(&recorded.name)?
                .is_none_or(|count| count == recorded.commits && history.tag_commits == Some(count))
        {
            return Ok(Some(recorded.clone()));
        }
        Ok(found)
    }

    /// The tag to start from. `name` is the value of `--tag`, where an empty one forgets what is recorded.
    pub fn requested(
        history: &History,
        name: Option<&str>,
        recorded: Option<&Self>,
    ) -> Result<Option<Self>> {
        match name {
            None => Ok(recorded.cloned()),
            Some("") => Ok(None),
            Some(name) => Self::announced(history, name, recorded).map(Some),
        }
    }

    /// A tag that git lacks is meant for the commit that records it.
    fn announced(history: &History, name: &str, recorded: Option<&Self>) -> Result<Self> {
        anyhow::ensure!(
            !name.starts_with('-')
                && git(
                    &history.top,
                    &["check-ref-format", &format!("refs/tags/{name}")]
                )
                .is_some(),
            "git takes `{}` for no name of a tag",
            ui::one_line(name)
        );
        let head = history.commits.explain(|| {
            "--tag needs to count the commits, and this clone has none or only some"
                .hint("commit first, or run `git fetch --unshallow`")
        })?;
        let is_clean = || {
            git(&history.top, &["status", "--porcelain", "-uno"]).is_some_and(|it| it.is_empty())
        };
        let is_committed =
            recorded.is_some_and(|it| it.name == name && it.commits == head) && is_clean();
        Ok(Self {
            name: name.to_owned(),
            commits: history
                .commits_up_to(name)?
                .unwrap_or(head + u32::from(!is_committed)),
        })
    }

    /// The version that it stands for.
    pub fn number(&self) -> Option<&str> {
        Some(regex!(r"\d.*").find(&self.name)?.as_str())
    }

    /// Warns if commits have followed that for which it was recorded, and git still lacks it.
    pub fn warn_if_absent(&self, history: &History) -> Result<()> {
        let is_past = history.commits.is_some_and(|head| head > self.commits);
        if is_past && history.commits_up_to(&self.name)?.is_none() {
            ui::warn(
                format!(
                    "mif.json records the tag {}, which git does not have here",
                    ui::one_line(&self.name)
                )
                .hint("fetch it with `git fetch --tags`, or forget it with `mif run --tag ''`"),
            );
        }
        Ok(())
    }
}
