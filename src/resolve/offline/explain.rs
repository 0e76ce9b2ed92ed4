//! Says why a build has failed offline.

use std::collections::{BTreeMap, BTreeSet};

use super::Offline;
use crate::cache::coordinates::Coordinates;
use crate::cache::path::CachePath;
use crate::isolation::failure::BuildFailure;
use crate::util::message::{Hint, Message};
use crate::util::ui;

impl Offline<'_> {
    pub fn explain(&self, failure: &BuildFailure) -> Message {
        let missing = failure.missing();
        if !missing.is_empty() {
            return format!("the lock lacks:{}", ui::list(self.name(&missing)))
                .hint(format!("add it with `{}`", self.suggestion));
        }
        match failure.network() {
            Some(line) => format!(
                "the build uses the network outside Coursier, which no lock can cover:\n  {line}"
            )
            .hint("fetch that in Nix and hand it to the build; see docs/troubleshooting.md"),
            None => "the build fails offline".hint(format!(
                "if it passes online, Coursier may have skipped a jar that the lock lacks; run \
                 `{}`",
                self.suggestion
            )),
        }
    }

    /// Names each artifact once, although Coursier looked for it in every repository.
    fn name(&self, missing: &BTreeSet<CachePath>) -> Vec<String> {
        let roots: BTreeSet<&CachePath> = self
            .lock
            .files
            .values()
            .map(|entry| &entry.repository.cache_dir)
            .collect();
        let module = |path: &CachePath| {
            roots
                .iter()
                .rev()
                .find_map(|root| Coordinates::of(path.below(root)?))
        };
        let mut names: BTreeMap<&str, String> = BTreeMap::new();
        for path in missing {
            let name = names
                .entry(path.name())
                .or_insert_with(|| path.url().unwrap_or_else(|_| path.to_string()));
            if let Some(found) = module(path) {
                *name = format!("{} ({})", found.module, path.name());
            }
        }
        names.into_values().collect()
    }
}
