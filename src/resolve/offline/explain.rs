//! Says why a build has failed offline.

use std::collections::{BTreeMap, BTreeSet};

use super::Offline;
use crate::cache::coordinates::Coordinates;
use crate::cache::path::{CachePath, escape};
use crate::cache::pom::Module;
use crate::isolation::failure::BuildFailure;
use crate::resolve::libraries;
use crate::util::message::{Hint, Message};
use crate::util::ui;

impl Offline<'_> {
    pub fn explain(&self, failure: &BuildFailure) -> Message {
        let missing = failure.missing();
        let is_lacked = |it: &Module| {
            let folder = format!("/{}/{}/", escape(&it.artifact), escape(&it.version));
            missing.iter().any(|path| path.as_str().contains(&folder))
        };
        let local = Vec::from_iter(libraries::recorded(&self.lock.header.inputs).filter(is_lacked));
        if !local.is_empty() {
            let names = ui::list(local.iter().map(|it| ui::one_line(&it.to_string())));
            return format!("the build needs local libraries, which no lock can hold:{names}")
                .hint(libraries::HINT);
        }
        if !missing.is_empty() {
            return format!("the lock lacks:{}", ui::list(self.name(&missing)))
                .hint(format!(
                    "if that comes from `publishLocal`, {}",
                    libraries::HINT
                ))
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
