//! What the output of a failed build says.

use std::collections::{BTreeSet, VecDeque};
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use crate::cache::path::CachePath;

const TAIL: usize = 30;

/// How Java, curl, npm and cargo say that there is no network.
const NO_NETWORK: [&str; 10] = [
    "UnknownHostException",
    "UnresolvedAddressException",
    "ConnectException",
    "Network is unreachable",
    "Connection refused",
    "Could not resolve host",
    "Couldn't resolve host",
    "EAI_AGAIN",
    "ENOTFOUND",
    "ECONNREFUSED",
];

#[derive(Debug)]
pub struct BuildFailure {
    label: String,
    status: ExitStatus,
    cache_prefix: String,
    log: Option<PathBuf>,
    pub tail: VecDeque<String>,
    /// The files that Coursier looked for in its cache in vain.
    pub missing: BTreeSet<CachePath>,
    /// The first line that shows an attempt to reach the network.
    pub network: Option<String>,
}

impl BuildFailure {
    pub(super) fn new(label: &str, workspace: &Path) -> Self {
        Self {
            label: label.to_owned(),
            status: ExitStatus::default(),
            cache_prefix: format!("{}/cache/", workspace.display()),
            log: None,
            tail: VecDeque::new(),
            missing: BTreeSet::new(),
            network: None,
        }
    }

    /// Takes in one line of output. A line that was not `shown` is a result, and no explanation.
    pub(super) fn note(&mut self, line: &str, shown: bool) {
        if let Some((before, after)) = line.split_once(&self.cache_prefix)
            && before.contains("not found")
        {
            self.missing.extend(
                after
                    .split_whitespace()
                    .next()
                    .and_then(|path| CachePath::new(path).ok()),
            );
        }
        if self.network.is_none() && NO_NETWORK.iter().any(|sign| line.contains(sign)) {
            self.network = Some(line.trim().to_owned());
        }
        if shown || line.contains(' ') {
            if self.tail.len() == TAIL {
                self.tail.pop_front();
            }
            self.tail.push_back(line.chars().take(500).collect());
        }
    }

    /// Moves the log out of the workspace, which is about to be deleted.
    pub(super) fn finish(mut self, status: ExitStatus, log: &Path) -> Self {
        let keep = || {
            let mut kept = tempfile::Builder::new()
                .prefix("mif-")
                .suffix(".log")
                .tempfile()
                .ok()?;
            std::io::copy(&mut std::fs::File::open(log).ok()?, &mut kept).ok()?;
            Some(kept.keep().ok()?.1)
        };
        (self.status, self.log) = (status, keep());
        self
    }

    /// For a failure that was expected.
    pub fn delete_log(&self) {
        self.log
            .iter()
            .for_each(|log| drop(std::fs::remove_file(log)));
    }
}

impl fmt::Display for BuildFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "`{}` failed ({}). The end of its output:",
            self.label, self.status
        )?;
        self.tail
            .iter()
            .try_for_each(|line| write!(f, "\n  | {line}"))?;
        self.log
            .iter()
            .try_for_each(|log| write!(f, "\nhint: the whole log is in {}", log.display()))
    }
}

impl std::error::Error for BuildFailure {}
