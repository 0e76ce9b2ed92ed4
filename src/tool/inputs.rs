//! Gathers the rules for the files that decide a job's dependencies.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;

use super::choice::with_build_file;
use super::mill::Mill;
use super::{BuildTool, Job, Tool};
use crate::project::fingerprint::{Part, Rules, Scope};
use crate::util::hash::Hash;

/// The files of tools that only a recorded task or command can start.
struct OtherTools {
    formatters: bool,
    bleep: bool,
}

impl Rules for OtherTools {
    fn part(&self, path: &str, name: &str) -> Option<Part> {
        let formatter = self.formatters && matches!(name, ".scalafmt.conf" | ".scalafix.conf");
        (formatter || (self.bleep && path == "bleep.yaml")).then_some(Part::Whole)
    }
}

impl Job<'_> {
    /// `lock` is left out, because a build file may well mention it.
    pub fn fingerprints(&self, lock: &Path) -> Result<BTreeMap<String, Hash>> {
        let words = self.recipe.words();
        let present: Vec<Tool> = with_build_file(self.project, self.chosen).collect();
        let mut rules = Vec::new();
        let mut outranked = false;
        for tool in Tool::all() {
            let is_excluded = self.chosen.is_some_and(|chosen| chosen != tool);
            if !is_excluded || words.contains(&tool.command()) {
                rules.extend(tool.input_rules(self.project, self.recipe, outranked || is_excluded));
            }
            outranked |= present.contains(&tool);
        }
        rules.push(Box::new(OtherTools {
            formatters: !words.is_empty(),
            bleep: present.iter().all(|tool| tool.command() != Mill.command()),
        }));
        self.project.fingerprints(&Scope {
            rules,
            watch: &self.recipe.watch,
            words,
            excluded: lock,
        })
    }
}
