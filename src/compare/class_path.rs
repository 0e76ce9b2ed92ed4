//! Compares two class paths: their entries, the order, and every file.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;

use super::contents::{Contents, File, MANIFEST, Use};
use super::difference::{Difference, Subject};
use super::pairs::Pairs;
use super::start::Start;
use crate::util::hash::Hash;

struct Entry<'a> {
    path: &'a Path,
    name: String,
    /// A jar's.
    hash: Option<Hash>,
    /// A jar that both sides have byte for byte is not unpacked.
    contents: Option<Contents>,
}

pub fn differences(run: &Start, package: &Start) -> Result<Vec<Difference>> {
    let (mut own, mut other) = (entries(run)?, entries(package)?);
    let shared = &hashes(&own) & &hashes(&other);
    unpack(&mut own, &shared)?;
    unpack(&mut other, &shared)?;
    let [parts, rest] =
        [&own, &other].map(|all| Vec::from_iter(all.iter().filter(|it| it.contents.is_some())));
    if let [assembly] = rest[..]
        && assembly.hash.is_some()
        && parts.iter().filter(|it| it.overlaps(assembly)).count() > 1
    {
        return Ok(of_assembly(&parts, assembly));
    }

    let pairs = Pairs::of(
        &own,
        &other,
        &[
            &|a, b| a.hash.is_some() && a.hash == b.hash,
            &|a, b| a.contents.is_some() && a.contents == b.contents,
            &|a, b| a.hash.is_some() && a.path.file_name() == b.path.file_name() && a.overlaps(b),
            &Entry::overlaps,
        ],
    );
    let mut found = Vec::new();
    for (entry, partner) in own.iter().zip(&pairs.partners) {
        let about = entry.about(Subject::ClassPath);
        let Some(partner) = partner.map(|at| &other[at]) else {
            found.push(about.with(Some(&entry.show()), None));
            continue;
        };
        if let (Some(own), Some(other)) = (&entry.contents, &partner.contents) {
            found.extend(own.differences(other, &about, Use::Resources));
        }
    }
    for entry in pairs.extra.iter().map(|at| &other[*at]) {
        let about = Difference::named(Subject::ClassPath, &entry.name);
        found.push(about.with(None, Some(&entry.show())));
    }
    for (first, second) in pairs.swapped() {
        let [before, after] = ["before", "after"].map(|it| format!("it {it} {}", own[second].name));
        found.extend(
            own[first]
                .about(Subject::ClassPathOrder)
                .between(&before, &after),
        );
    }
    Ok(found)
}

/// Of the files that several entries have, a program finds that of the first.
fn of_assembly(own: &[&Entry], assembly: &Entry) -> Vec<Difference> {
    let about = Difference::of(Subject::ClassPath);
    let (many, one) = (format!("{} entries", own.len()), &assembly.name);
    let mut found = vec![about.with(Some(&many), Some(&format!("{one} in their place")))];
    let mut left = Contents(
        assembly
            .files()
            .map(|(name, it)| (name.clone(), it.clone()))
            .collect(),
    );
    let mut seen = HashSet::new();
    for entry in own {
        let first = entry.files().filter(|(name, _)| seen.insert(*name));
        let first = Contents(first.map(|(name, it)| (name.clone(), it.clone())).collect());
        let share = Contents(
            first
                .0
                .keys()
                .filter_map(|it| left.0.remove_entry(it))
                .collect(),
        );
        let about = entry.about(Subject::ClassPath);
        if share.0.keys().all(|name| name == MANIFEST) && first.0.len() > 1 {
            found.push(about.with(Some(&entry.show()), None));
        } else {
            found.extend(first.differences(&share, &about, Use::Resources));
        }
    }
    let about = Difference::named(Subject::ClassPath, one);
    found.extend(Contents::default().differences(&left, &about, Use::Resources));
    found
}

fn entries(start: &Start) -> Result<Vec<Entry<'_>>> {
    let paths = start.class_path.iter();
    let entries = paths.map(|path| {
        Ok(Entry {
            path,
            name: start.places.name(path),
            hash: path.is_file().then(|| Hash::of_file(path)).transpose()?,
            contents: None,
        })
    });
    entries.collect()
}

fn hashes(entries: &[Entry]) -> HashSet<Hash> {
    entries.iter().filter_map(|entry| entry.hash).collect()
}

/// Drops what adds nothing to a class path: an empty folder, and a jar that only names others.
fn unpack(entries: &mut Vec<Entry>, shared: &HashSet<Hash>) -> Result<()> {
    for entry in entries.iter_mut() {
        if entry.hash.is_none_or(|hash| !shared.contains(&hash)) {
            entry.contents = Some(Contents::read(entry.path)?);
        }
    }
    let only_names = |(name, file): (&String, &File)| {
        name == MANIFEST && String::from_utf8_lossy(&file.bytes).contains("Class-Path: ")
    };
    entries.retain(|entry| entry.contents.is_none() || !entry.files().all(only_names));
    Ok(())
}

impl Entry<'_> {
    fn files(&self) -> impl Iterator<Item = (&String, &File)> {
        self.contents.iter().flat_map(|contents| &contents.0)
    }

    /// Whether most files of the smaller are in the other too, by their names.
    fn overlaps(&self, other: &Self) -> bool {
        let (Some(Contents(own)), Some(Contents(other))) = (&self.contents, &other.contents) else {
            return false;
        };
        let shared = own.keys().filter(|name| other.contains_key(*name)).count();
        let manifest = usize::from(own.contains_key(MANIFEST) && other.contains_key(MANIFEST));
        let smaller = own.len().min(other.len()) - manifest;
        2 * (shared - manifest) > smaller || own.keys().eq(other.keys())
    }

    fn about(&self, subject: Subject) -> Difference {
        Difference {
            entry: Some(self.path.to_owned()),
            ..Difference::named(subject, &self.name)
        }
    }

    fn show(&self) -> String {
        let mut names = self.files().map(|it| it.0).filter(|it| *it != MANIFEST);
        match (names.next(), names.count()) {
            (None, _) => "this entry".to_owned(),
            (Some(name), 0) => format!("this entry, with {name}"),
            (Some(name), more) => format!("this entry, with {name} and {more} more"),
        }
    }
}
