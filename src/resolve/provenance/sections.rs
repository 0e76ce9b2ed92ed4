//! Sorts the changes between two locks by what each artifact is for.

use std::collections::BTreeMap;

use super::{Origin, Reason, Reasons};
use crate::cache::pom::Module;
use crate::lock::artifacts::{self, Artifacts};
use crate::lock::diff::Diff;
use crate::lock::report::Section;
use crate::tool::resolution::Scope;

pub struct Side<'a> {
    pub artifacts: &'a Artifacts,
    pub reasons: &'a Reasons,
}

impl Side<'_> {
    fn sections(&self) -> BTreeMap<&Module, Section> {
        let section = |reason: &Reason| match (&reason.origin, reason.scope) {
            (Origin::Unknown, _) => Section::Unknown,
            (Origin::Tool, _) => Section::Tool,
            _ if !reason.is_member() => Section::Descriptors,
            (_, Scope::Run) => Section::Shipped,
            (_, Scope::Compile | Scope::Test) => Section::Checked,
            (_, Scope::Build) => Section::Build,
        };
        let of = |artifact| self.reasons.to(artifact).iter().map(section).min();
        let all = self.artifacts.0.keys();
        all.map(|it| (it, of(it).unwrap_or(Section::Unknown)))
            .collect()
    }

    fn part(&self, sections: &BTreeMap<&Module, Section>, wanted: Section) -> Artifacts {
        let all = self.artifacts.0.iter();
        let chosen = all.filter(|(name, _)| sections[name] == wanted);
        Artifacts(
            chosen
                .map(|(name, it)| (name.clone(), it.clone()))
                .collect(),
        )
    }
}

/// `old_was_asked` is whether the old reasons come from its build, rather than from its POMs alone.
pub fn sections(old: &Side, new: &Side, old_was_asked: bool) -> Vec<(Section, Diff)> {
    let (mut before, after) = (old.sections(), new.sections());
    let truly_before = before.clone();
    let mut arrivals: BTreeMap<String, Section> = BTreeMap::new();
    for (artifact, section) in after.iter().filter(|(it, _)| !before.contains_key(*it)) {
        let first = arrivals
            .entry(artifacts::name(artifact))
            .or_insert(*section);
        *first = (*first).min(*section);
    }
    for (artifact, section) in &mut before {
        if let Some(now) = after.get(artifact) {
            *section = *now;
        } else if !old_was_asked && *section != Section::Tool {
            // The version that replaces it is the best witness.
            *section = arrivals
                .get(&artifacts::name(artifact))
                .copied()
                .unwrap_or(Section::Unknown);
        }
    }
    let diff = |section| {
        // A module may start to ship what was locked already, which no line of the lock shows.
        let is_exact = section == Section::Shipped && old_was_asked;
        let before = if is_exact { &truly_before } else { &before };
        (
            section,
            Diff::between(&old.part(before, section), &new.part(&after, section)),
        )
    };
    Section::ALL.map(diff).into()
}
