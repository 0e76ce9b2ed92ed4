//! Warns of what a new lock holds that may be a secret, or may fail in Nix.

use std::collections::{BTreeMap, BTreeSet};

use crate::cache::coordinates::Coordinates;
use crate::cache::descriptor::module_folder;
use crate::lock::labels::Labels;
use crate::lock::{Download, Lock};
use crate::remote::tokens;
use crate::tool::{Tool, launcher};
use crate::util::message::Hint;
use crate::util::ui;

/// `entries` are those of `COURSIER_REPOSITORIES`, which are recorded even if they served nothing.
pub(super) fn about_tokens(lock: &Lock, entries: &[String]) {
    let roots: BTreeSet<&str> = lock
        .downloads()
        .map(|file| file.repository.url.as_str())
        .chain(entries.iter().map(String::as_str))
        .collect();
    let in_roots = roots
        .into_iter()
        .filter_map(|url| Some((url, tokens::suspect_in_root(url)?)));
    let in_files = lock.downloads().map(|file| file.url.as_str());
    let in_files = in_files.filter_map(|url| Some((url, tokens::suspect_in_query(url)?)));
    let mut places = BTreeMap::new();
    for (url, token) in in_roots.chain(in_files) {
        places
            .entry(token)
            .or_insert_with(|| format!("{}****", url.split(token).next().unwrap_or_default()));
    }
    if !places.is_empty() {
        ui::warn(
            format!(
                "the lock holds what looks like a token, in:{}",
                ui::list(places.into_values().collect::<BTreeSet<_>>())
            )
            .hint(format!(
                "if it is a secret, put it in a variable, set {}=VARIABLE@HOST, and lock again \
                 with --force before you commit",
                tokens::VARIABLE
            )),
        );
    }
}

pub(super) fn about_snapshots(lock: &Lock) {
    let mutable: Vec<String> = lock
        .downloads()
        .filter(|file| file.path.is_mutable())
        .map(|file| file.url.to_string())
        .collect();
    if !mutable.is_empty() {
        ui::warn(
            format!(
                "a plain -SNAPSHOT file may change, and then Nix can no longer fetch it:{}",
                ui::list(mutable)
            )
            .hint("depend on a release or a timestamped snapshot"),
        );
    }
}

/// `lock` has its header, which names the build tool.
pub fn about_direct_jars(lock: &Lock) {
    if lock.header.tool.as_ref().is_some_and(|locked| {
        Tool::of_command(&locked.name).is_some_and(|tool| tool.finds_direct_jars(&locked.version))
    }) {
        return;
    }
    let labels = Labels::of(lock);
    let directories: BTreeSet<&str> = lock
        .downloads()
        .filter(|file| labels.is_descriptor(file.path))
        .map(|file| module_folder(file.path))
        .collect();
    let is_launcher = |file: &Download| {
        Coordinates::of(file.relative()).is_some_and(|found| launcher::is_launcher(&found.module))
    };
    let direct: Vec<String> = lock
        .downloads()
        .filter(|file| {
            file.path.name().ends_with(".jar") && !directories.contains(module_folder(file.path))
        })
        .filter(|file| labels.coordinates(file.path).is_none() && !is_launcher(file))
        .map(|file| file.url.to_string())
        .collect();
    if !direct.is_empty() {
        ui::warn(
            format!(
                "these jars have no POM. If they are direct-URL dependencies, Coursier tests \
                 their address even when it is offline, and the build will fail:{}",
                ui::list(direct)
            )
            .hint(
                "publish them to a repository, or fetch them in Nix and add them to \
                 unmanagedClasspath",
            ),
        );
    }
}
