//! What the user has to do before `nix build`.

use std::path::Path;

use super::library::FOLDER;
use super::{FILE, Flake, plan};
use crate::util::message::Hint;
use crate::util::ui;

impl Flake<'_> {
    /// Warns of what the flake with this text lacks. Returns whether its build will fail.
    pub fn warn_of_lacks(&self, text: &str) -> bool {
        let outside = &self.description.outside;
        let mut fails = outside.obstacle.is_some();
        if let Some(obstacle) = &outside.obstacle {
            ui::warn(obstacle.to_string().hints(obstacle.next_steps().to_vec()));
        }
        let code =
            Vec::from_iter(text.lines().filter_map(|line| line.split('#').next())).join("\n");
        let mut absent = Vec::new();
        if !code.contains(plan::FILE) {
            absent.push(format!("planFile = ./{};", plan::FILE));
        }
        for need in self.needs() {
            let (open, set): (Vec<&String>, _) =
                need.lines.iter().partition(|line| line.starts_with('#'));
            // The user may have laid a line out in another way, but not its words.
            let is_there = |line: &str| line.split([' ', ';']).all(|word| code.contains(word));
            absent.extend(set.into_iter().filter(|line| !is_there(line)).cloned());
            let name = open.first().and_then(|line| line.split(' ').nth(1));
            let is_met = name.is_some_and(|name| {
                name != "nativeBuildInputs" && code.contains(name.trim_start_matches("env."))
            });
            if let Some(warning) = need.warning.filter(|_| !is_met) {
                ui::warn(warning);
                fails |= need.blocks;
            }
        }
        if !absent.is_empty() {
            ui::info(format!(
                "A new {FILE} would give its builders these arguments:{}",
                ui::list(absent)
            ));
        }
        if self.history.large.iter().any(|file| self.has_read(file)) {
            ui::info("The build reads files of Git LFS".hint(
                "from Nix 2.27, add `lfs=1` to the flake's address, as in `nix build '.?lfs=1#'`",
            ));
        }
        fails
    }

    /// What git has to track before Nix sees all that the build has read, from the project's folder.
    pub fn to_add(&self, is_new: bool) -> Vec<String> {
        let mut names = Vec::from_iter(is_new.then(|| FILE.to_owned()));
        names.extend([
            self.lock.to_string_lossy().into_owned(),
            plan::FILE.to_owned(),
        ]);
        names.extend((is_new && self.input.is_none()).then(|| FOLDER.to_owned()));
        let read = self.description.outside.used.files.iter().flatten();
        let declared = self
            .description
            .modules
            .iter()
            .flat_map(|module| &module.sources);
        let libraries = self
            .libraries
            .iter()
            .filter_map(|folder| folder.strip_prefix(&self.history.top).ok());
        let libraries = Vec::from_iter(libraries.map(Path::to_owned));
        for path in self
            .history
            .untracked(read.chain(declared).chain(&libraries))
        {
            let name = self.beside(&path).to_string_lossy().into_owned();
            if name.is_empty() {
                return vec![".".to_owned()];
            }
            names.push(if name.starts_with('-') {
                format!("./{name}")
            } else {
                name
            });
        }
        names
    }
}
