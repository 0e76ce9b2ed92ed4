//! What the output of a failed build says.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use super::signs::{
    COMPILE_ERROR, JDK_TOO_NEW, NO_FORMATTER, NO_NETWORK, NOT_IN_CACHE, UNAVAILABLE,
};
use super::transcript::Transcript;
use super::unavailable::{self, Unavailable};
use crate::cache::path::CachePath;
use crate::util::message::{Hint, Message};
use crate::util::ui;

#[derive(Debug)]
pub struct BuildFailure {
    label: String,
    status: ExitStatus,
    cache_prefix: String,
    log: Option<PathBuf>,
    /// It has no text, and says where the log is.
    log_hint: Message,
    /// The end of the output.
    pub lines: Vec<String>,
    /// Those of them that explain the failure, and that the user has not seen.
    unseen: Vec<String>,
    /// Filled in by whoever knows how the build tool reports its tasks.
    pub tasks: Vec<FailedTask>,
    /// The values of `--task` that would download what those tasks lacked.
    pub to_record: BTreeSet<String>,
}

#[derive(Debug)]
pub struct FailedTask {
    pub name: String,
    pub message: Vec<String>,
}

impl FailedTask {
    pub fn unavailable(&self) -> Vec<Unavailable> {
        unavailable::among(&self.message)
    }

    /// Whether it lacks a download, through Coursier or not.
    pub fn has_failed_download(&self) -> bool {
        let kinds = [&UNAVAILABLE, &NO_NETWORK, &NO_FORMATTER];
        !self.unavailable().is_empty() || kinds.iter().any(|it| it.find(&self.message).is_some())
    }
}

impl BuildFailure {
    /// Copies the log out of the workspace, which is about to be deleted.
    pub(super) fn new(
        label: &str,
        status: ExitStatus,
        transcript: Transcript,
        log: &Path,
        cache: &Path,
    ) -> Self {
        let keep = || {
            let mut kept = tempfile::Builder::new()
                .prefix("mif-")
                .suffix(".log")
                .tempfile()
                .ok()?;
            std::io::copy(&mut std::fs::File::open(log).ok()?, &mut kept).ok()?;
            Some(kept.keep().ok()?.1)
        };
        let log = keep();
        let hint = log
            .as_ref()
            .map(|log| format!("the whole log is in {}", log.display()));
        let unseen = transcript.unseen();
        let lines = transcript.into_lines();
        let too_old = JDK_TOO_NEW.find(&lines).map(|_| "the build tool or its Scala is too old for this JDK; upgrade it, or point JAVA_HOME at an older JDK, such as 17".to_owned());
        let hints = too_old
            .into_iter()
            .chain(published_here(&lines))
            .chain(hint);
        Self {
            label: label.to_owned(),
            status,
            cache_prefix: format!("{}/", cache.display()),
            log,
            log_hint: "".hints(hints),
            unseen,
            lines,
            tasks: Vec::new(),
            to_record: BTreeSet::new(),
        }
    }

    /// The files that Coursier looked for in its cache in vain.
    pub fn missing(&self) -> BTreeSet<CachePath> {
        let path = |line: &String| {
            let (before, after) = line.split_once(&self.cache_prefix)?;
            let path = after.split_whitespace().next()?;
            CachePath::new(path)
                .ok()
                .filter(|_| NOT_IN_CACHE.are_in(before))
        };
        self.lines.iter().filter_map(path).collect()
    }

    /// The first line that shows an attempt to reach the network.
    pub fn network(&self) -> Option<&str> {
        NO_NETWORK.find(&self.lines)
    }

    /// Whether a compiler has refused a source, which no variable would change.
    pub fn is_of_compiler(&self) -> bool {
        COMPILE_ERROR.find(&self.lines).is_some()
    }

    /// Whether downloads are all that failed.
    pub fn is_only_downloads(&self) -> bool {
        match &self.tasks[..] {
            [] => !unavailable::among(&self.unseen).is_empty(),
            tasks => tasks.iter().all(|task| !task.unavailable().is_empty()),
        }
    }

    /// A list of the failed tasks and the artifacts that they lacked.
    pub fn causes(&self) -> String {
        if self.tasks.is_empty() {
            return ui::list(unavailable::among(&self.unseen));
        }
        // Many tasks may lack the same artifact.
        let mut causes: Vec<(String, Vec<&str>)> = Vec::new();
        for task in &self.tasks {
            let mut own: Vec<String> = task
                .unavailable()
                .iter()
                .map(|artifact| format!("cannot download {artifact}"))
                .collect();
            if own.is_empty() {
                own.push(
                    task.message
                        .first()
                        .map_or("failed", |line| line.trim())
                        .to_owned(),
                );
            }
            for cause in own {
                match causes.iter_mut().find(|(known, _)| *known == cause) {
                    Some((_, names)) => names.push(&task.name),
                    None => causes.push((cause, vec![&task.name])),
                }
            }
        }
        ui::list(causes.into_iter().map(|(cause, mut names)| {
            names.sort_unstable();
            match names.len() {
                1..=3 => format!("{}: {cause}", names.join(", ")),
                count => format!("{} and {} other tasks: {cause}", names[0], count - 1),
            }
        }))
    }

    /// Says where the whole output is.
    pub fn log_hint(&self) -> Vec<String> {
        self.log_hint.next_steps().to_vec()
    }

    /// For a failure that was expected.
    pub fn delete_log(&self) {
        self.log
            .iter()
            .for_each(|log| drop(std::fs::remove_file(log)));
    }
}

/// The next steps, if the user's own Ivy repository has what the build lacks.
fn published_here(lines: &[String]) -> Option<String> {
    let local = std::env::home_dir()?.join(".ivy2/local");
    let lacked = unavailable::among(lines)
        .into_iter()
        .map(|lacked| lacked.artifact);
    let found = Vec::from_iter(
        lacked.filter(|name| name.contains(':') && local.join(name.replace(':', "/")).is_dir()),
    );
    (!found.is_empty()).then(|| {
        format!(
            "{} came from `publishLocal`, which no lock can hold; pass `--local-library ~/.ivy2`, or the `result` of that library's own flake",
            found.join(", ")
        )
    })
}

impl fmt::Display for BuildFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` failed ({})", self.label, self.status)?;
        if self.tasks.iter().any(|task| !task.unavailable().is_empty()) {
            write!(f, ":{}", self.causes())?;
        } else if self.is_only_downloads() {
            write!(f, ", because it cannot download:{}", self.causes())?;
        } else if !self.unseen.is_empty() {
            write!(f, ". The end of its output:")?;
            for line in &self.unseen {
                write!(f, "\n  | {line:.500}")?;
            }
        }
        Ok(())
    }
}

impl std::error::Error for BuildFailure {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.log_hint)
    }
}

/// For a failure that was expected.
pub fn dismiss(error: &anyhow::Error) {
    error
        .downcast_ref::<BuildFailure>()
        .into_iter()
        .for_each(BuildFailure::delete_log);
}
