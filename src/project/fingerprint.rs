//! Fingerprints of the files that decide a project's dependencies, and of no others.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use rayon::prelude::*;

use super::checkout::Lack;
use super::globs::Pattern;
use super::{Project, lacks, tree};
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

    /// The folders of the builds that a definition takes in, as it spells them.
    fn other_builds<'a>(&self, _text: &'a str) -> Vec<&'a str> {
        Vec::new()
    }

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
    /// Fails if files that a checkout lacks would make them differ from the lock's.
    pub fn fingerprints(&self, scope: &Scope) -> Result<BTreeMap<String, Hash>> {
        let view = self.view()?;
        let mut lacks = Vec::from_iter(view.listing.iter().flat_map(|it| it.lacks.clone()));
        let own = [self.files_in(&view)?, self.names(&[], &lacks)].concat();
        let mut parts = self.parts(scope, own, || {
            let mut neighbours = self.neighbours(&view)?;
            neighbours.paths.retain(|path| path.is_file());
            Ok(self.names(&neighbours.paths, &neighbours.lacks))
        })?;
        let mut absent = BTreeSet::from_iter(self.recorded.keys().cloned());
        let wanted = parts.iter().filter(|(_, part)| **part != Part::Header);
        absent.extend(wanted.map(|(name, _)| name.clone()));
        absent.retain(|name| !self.has(name) && !tree::never_counts(name));
        if !absent.is_empty() {
            lacks.extend(self.neighbours(&view)?.lacks);
        }
        parts.retain(|name, _| lacks.is_empty() || self.has(name));

        let hashes = parts.into_par_iter().map(|(name, part)| {
            Ok(fingerprint(&self.root.join(&name), part, &scope.rules)?.map(|hash| (name, hash)))
        });
        let hashes = hashes
            .filter_map(Result::transpose)
            .collect::<Result<_>>()?;
        match lacks::among(self, &lacks, absent.iter()) {
            Some(message) if hashes != self.recorded => return Err(message.into()),
            // The lock was made from just these files.
            Some(message) => ui::warn(message),
            None => {}
        }
        Ok(hashes)
    }

    /// The names of `paths`, and of the files that a sparse checkout leaves out.
    fn names<'a>(
        &self,
        paths: impl IntoIterator<Item = &'a PathBuf>,
        lacks: &'a [Lack],
    ) -> Vec<String> {
        let sparse = lacks.iter().filter(|it| it.is_sparse).map(|it| &it.path);
        let names = paths
            .into_iter()
            .chain(sparse)
            .filter_map(|path| self.name_of(path));
        names.filter(|name| !tree::never_counts(name)).collect()
    }

    /// Chooses from the project's `files`, and from the `neighbours` that something leads to.
    fn parts(
        &self,
        scope: &Scope,
        mut files: Vec<String>,
        neighbours: impl Fn() -> Result<Vec<String>>,
    ) -> Result<BTreeMap<String, Part>> {
        let rules = &scope.rules;
        let excluded = scope.excluded.canonicalize().ok();
        files.retain(|name| Some(self.root.join(name)) != excluded);
        let by_rules = |name: &String| {
            let parts = rules.iter().filter_map(|it| it.part(name, last(name)));
            Some((name.clone(), parts.min()?))
        };
        let mut found = Vec::from_iter(files.iter().filter_map(by_rules));
        let (mut parts, mut texts) = (BTreeMap::new(), Vec::new());
        // A definition may take other builds in, which have definitions of their own.
        while let Some((name, part)) = found.pop() {
            if parts.get(&name).is_some_and(|&known| known <= part) {
                continue;
            }
            if part == Part::Definition && self.has(&name) {
                let text = text::read(&self.root.join(&name))?;
                for rules in rules {
                    let (outer, inner): (Vec<&str>, Vec<&str>) = (rules.other_builds(&text))
                        .into_iter()
                        .partition(|folder| folder.contains(".."));
                    if !outer.is_empty() {
                        found.extend(in_builds(&**rules, &outer, &neighbours()?));
                    }
                    found.extend(in_builds(&**rules, &[outer, inner].concat(), &files));
                }
                texts.push(text);
            }
            parts.insert(name, part);
        }

        let spelled: HashSet<&str> = texts.iter().flat_map(|text| strings(text)).collect();
        let words: Vec<String> = scope.words.iter().map(|word| unquoted(word)).collect();
        let compiled = |name: &str| rules.iter().any(|rules| rules.is_only_compiled(name));
        let is_named = |file| spelled.contains(file) || (mentions(&words, file) && !compiled(file));
        let mut whole = Vec::from_iter(files.iter().filter(|it| is_named(last(it))).cloned());
        for text in scope.watch {
            let pattern = Pattern::new("--watch", text)?;
            let outside = pattern.leaves_project().then(&neighbours).transpose()?;
            let before = whole.len();
            let candidates = outside.as_ref().unwrap_or(&files).iter();
            whole.extend(candidates.filter(|name| pattern.matches(name)).cloned());
            if whole.len() == before {
                let text = ui::one_line(text);
                ui::warn(
                    format!("`--watch {text}` matches no file of the project")
                        .hint("a file that git ignores needs --include too"),
                );
            }
        }
        for name in whole {
            let part = parts.entry(name).or_insert(Part::Whole);
            *part = Part::Whole.min(*part);
        }
        Ok(parts)
    }
}

fn last(path: &str) -> &str {
    let path = path.trim_end_matches('/');
    path.rsplit('/').next().unwrap_or_default()
}

/// Those of `files` that define a build in one of `folders`. A folder is known by its last segment,
/// since the rest may be computed. One among sources is a package.
fn in_builds(rules: &dyn Rules, folders: &[&str], files: &[String]) -> Vec<(String, Part)> {
    if folders.is_empty() {
        return Vec::new();
    }
    let folders: HashSet<&str> = folders.iter().map(|folder| last(folder)).collect();
    let part = |name: &String| {
        let cuts = name.match_indices('/').map(|(at, _)| name.split_at(at + 1));
        let parts = cuts
            .take_while(|(folder, _)| last(folder) != "src")
            .filter(|(folder, _)| folders.contains(last(folder)))
            .filter_map(|(_, path)| rules.part(path, last(path)));
        // Only the settings of the outermost build are read.
        let part = parts.filter(|&part| part != Part::Settings).min()?;
        Some((name.clone(), part))
    };
    files.iter().filter_map(part).collect()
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
