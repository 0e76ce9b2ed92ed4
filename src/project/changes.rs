//! How the fingerprints of a lock differ from those of today.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path};

use anyhow::Result;

use super::{Project, checkout, tree};
use crate::util::hash::Hash;
use crate::util::{text, ui};

impl Project {
    /// `implied` is a file that says only what the lock says without it, and so may come and go.
    pub fn input_changes(
        &self,
        old: &BTreeMap<String, Hash>,
        new: &BTreeMap<String, Hash>,
        implied: Option<(&str, Hash)>,
    ) -> Result<Vec<String>> {
        let is_gone = |name: &&String| !new.contains_key(*name);
        let has_gone = old.keys().any(|name| is_gone(&name));
        let view = has_gone.then(|| self.view()).transpose()?;
        let view = view.filter(|view| view.listing.is_some());
        // An earlier mif took fingerprints of more files, and of those that only they mention.
        let is_no_change = |name: &str| -> Result<bool> {
            let path = self.root.join(name);
            let is_name = |part| matches!(part, Component::Normal(_));
            let is_same =
                |bytes: Vec<u8>| Hash::of(text::decode_for_fingerprint(&bytes)) == old[name];
            Ok(tree::never_counts(name)
                || Path::new(name).components().all(is_name)
                    && (path.ancestors().any(tree::is_fetched)
                        || (self.has(name)
                            && text::read_bytes(&path, text::SMALL_FILE).is_ok_and(is_same))
                        || (view.as_ref().is_some_and(|view| view.is_in_no_clone(&path)))
                        || (view.is_some() && self.is_ignored(name)?)))
        };
        let mut changes = Vec::new();
        for name in BTreeSet::from_iter(old.keys().chain(new.keys())) {
            let what = match (old.get(name), new.get(name)) {
                (None, Some(hash)) | (Some(hash), None) if implied == Some((name, *hash)) => {
                    continue;
                }
                (None, _) => "is new",
                (_, None) if is_no_change(name)? => continue,
                (_, None) => "was removed",
                (before, now) if before != now => "changed",
                _ => continue,
            };
            changes.push(format!("{} {what}", ui::one_line(name)));
        }
        Ok(changes)
    }

    /// Whether git ignores a file, which need not exist. No clone has it.
    fn is_ignored(&self, name: &str) -> Result<bool> {
        let path = self.root.join(name);
        let is_ignored = checkout::is_ignored(&path)?;
        if is_ignored && !path.exists() && self.included.iter().any(|it| it.matches(name)) {
            ui::warn(format!(
                "{} was not compared, because git ignores it and it is not here",
                ui::one_line(name)
            ));
        }
        Ok(is_ignored)
    }
}
