//! Fingerprints of the files that decide a project's dependencies, and of no others.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use super::globs::Pattern;
use super::{Project, index};
use crate::util::hash::Hash;
use crate::util::message::Hint;
use crate::util::{text, ui};

/// Which files count.
pub struct Scope<'a> {
    pub rules: Vec<Box<dyn Rules>>,
    pub watch: &'a [String],
    /// Recorded tasks and commands, which may name files.
    pub words: Vec<&'a str>,
    pub excluded: &'a Path,
}

/// How much of a file decides dependencies. Where rules disagree, the first of these counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// Its lines, however they are padded.
    Settings,
    /// All of it, and it may name further files.
    Definition,
    Whole,
    /// The lines with which a source asks for dependencies itself.
    Header,
}

/// What one tool reads.
pub trait Rules: Sync {
    /// `path` is from the project's root, and `name` is its last segment.
    fn part(&self, path: &str, name: &str) -> Option<Part>;

    /// Whether a source is worth reading for its header.
    fn may_have_header(&self, _file: &Path) -> bool {
        false
    }

    fn header<'a>(&self, _text: &'a str) -> Vec<&'a str> {
        Vec::new()
    }

    /// Whether a command that names this file only compiles it, so that its header is enough.
    fn is_only_compiled(&self, _name: &str) -> bool {
        false
    }
}

impl Project {
    pub fn fingerprints(&self, scope: &Scope) -> Result<BTreeMap<String, Hash>> {
        let rules = &scope.rules;
        let mut files = self.files()?;
        let excluded = scope.excluded.canonicalize().ok();
        files.retain(|name| Some(self.root.join(name)) != excluded);

        let mut parts: BTreeMap<&str, Part> = BTreeMap::new();
        let mut texts: Vec<String> = Vec::new();
        for name in &files {
            let file = name.rsplit('/').next().unwrap_or_default();
            let Some(part) = rules
                .iter()
                .filter_map(|rules| rules.part(name, file))
                .min()
            else {
                continue;
            };
            if part == Part::Definition {
                texts.push(text::read(&self.root.join(name))?);
            }
            parts.insert(name, part);
        }
        let spelled: HashSet<&str> = texts.iter().flat_map(|text| strings(text)).collect();
        let words: Vec<String> = scope.words.iter().map(|word| unquoted(word)).collect();
        let compiled = |name: &str| rules.iter().any(|rules| rules.is_only_compiled(name));
        let watched = self.watched(scope.watch, &files)?;
        for name in files.iter().chain(&watched) {
            let file = name.rsplit('/').next().unwrap_or_default();
            let named = spelled.contains(file) || (mentions(&words, file) && !compiled(file));
            if (named || watched.contains(name))
                && parts
                    .get(name.as_str())
                    .is_none_or(|&part| part == Part::Header)
            {
                parts.insert(name, Part::Whole);
            }
        }
        let hashes =
            parts.into_par_iter().map(|(name, part)| {
                Ok(fingerprint(&self.root.join(name), part, rules)?
                    .map(|hash| (name.to_owned(), hash)))
            });
        hashes.filter_map(Result::transpose).collect()
    }

    /// How the fingerprints of a lock differ from those of today.
    pub fn input_changes(
        &self,
        old: &BTreeMap<String, Hash>,
        new: &BTreeMap<String, Hash>,
    ) -> Result<Vec<String>> {
        let gone = old.keys().filter(|name| !new.contains_key(*name));
        // An earlier mif took fingerprints of ignored and stray files too.
        let disowned = self.disowned(&gone.map(String::as_str).collect::<Vec<_>>())?;
        // So it did of the files that only those mention.
        let is_unchanged = |name: &String| {
            index::is_plain(name.as_ref())
                && self.has(name)
                && text::read_bytes(&self.root.join(name), text::SMALL_FILE)
                    .is_ok_and(|bytes| Hash::of(text::decode_for_fingerprint(&bytes)) == old[name])
        };
        let names: BTreeSet<&String> = old.keys().chain(new.keys()).collect();
        let change = |name: &String| {
            let what = match (old.get(name), new.get(name)) {
                (None, _) => "is new",
                (_, None) if disowned.contains(&name.as_str()) => return None,
                (_, None) if !disowned.is_empty() && is_unchanged(name) => return None,
                (_, None) => "was removed",
                (before, now) if before != now => "changed",
                _ => return None,
            };
            Some(format!("{} {what}", ui::one_line(name)))
        };
        Ok(names.into_iter().filter_map(change).collect())
    }

    fn watched(&self, globs: &[String], files: &[String]) -> Result<BTreeSet<String>> {
        let mut watched = BTreeSet::new();
        for text in globs {
            let pattern = Pattern::new("--watch", text)?;
            let outside = pattern.leaves_project().then(|| self.neighbour_names());
            let outside = outside.transpose()?;
            let candidates = outside.as_deref().unwrap_or(files).iter();
            let matched: Vec<&String> = candidates.filter(|name| pattern.matches(name)).collect();
            if matched.is_empty() {
                ui::warn(
                    format!(
                        "`--watch {}` matches no file of the project",
                        ui::one_line(text)
                    )
                    .hint("a file that git ignores needs --include too"),
                );
            }
            watched.extend(matched.into_iter().cloned());
        }
        Ok(watched)
    }
}

/// The file names that a build file may be spelling: the last segment of each quoted string, and of
/// each value of a header or of YAML, which need no quotes.
fn strings(text: &str) -> impl Iterator<Item = &str> {
    let quoted = text.lines().flat_map(|line| line.split('"').skip(1));
    let is_yaml = |line: &&str| {
        let line = line.trim_start();
        let key = line.split_once(": ").map(|(key, _)| key);
        line.starts_with("//|")
            || line.starts_with("- ")
            || key.is_some_and(|key| !key.contains([' ', '/', '*']))
    };
    let bare = text
        .lines()
        .filter(is_yaml)
        .flat_map(|line| line.split([' ', '\'', '[', ']', ',']));
    quoted
        .chain(bare)
        .filter_map(|string| string.rsplit('/').next())
}

/// Drops every quote and backslash. A word may pass through any number of shells, so they are not parsed.
fn unquoted(text: &str) -> String {
    text.replace(['"', '\'', '\\'], "")
}

/// Whether one of the [`unquoted`] `words` holds the name `file`, and not as part of a longer name.
fn mentions(words: &[String], file: &str) -> bool {
    if words.is_empty() {
        return false;
    }
    let file = unquoted(file);
    let in_name = |c: char| c.is_alphanumeric() || "._-".contains(c);
    words.iter().any(|word| {
        word.match_indices(&file).any(|(at, _)| {
            let (before, after) = (&word[..at], &word[at + file.len()..]);
            // `${NAME:-file}` gives a default.
            (!before.ends_with(in_name) || before.ends_with(":-")) && !after.starts_with(in_name)
        })
    })
}

/// `None` for a source that asks for nothing.
fn fingerprint(path: &Path, part: Part, rules: &[Box<dyn Rules>]) -> Result<Option<Hash>> {
    let large = || {
        path.metadata()
            .is_ok_and(|meta| meta.len() > text::SMALL_FILE)
    };
    if part == Part::Header && (!rules.iter().any(|rules| rules.may_have_header(path)) || large()) {
        return Ok(None);
    }
    if large() {
        return Hash::of_file(path).map(Some);
    }
    let bytes = text::read_bytes(path, text::SMALL_FILE)?;
    let text = text::decode_for_fingerprint(&bytes);
    let lines: Vec<&str> = match part {
        // Decoding is not one to one for what is not text.
        _ if text.contains('\0') && part != Part::Header => return Ok(Some(Hash::of(bytes))),
        Part::Definition | Part::Whole => return Ok(Some(Hash::of(text))),
        Part::Settings => text::filled_lines(&text).collect(),
        Part::Header => rules.iter().flat_map(|rules| rules.header(&text)).collect(),
    };
    Ok((part == Part::Settings || !lines.is_empty()).then(|| Hash::of(lines.join("\n"))))
}
