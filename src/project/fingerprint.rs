//! Fingerprints of the files that decide a project's dependencies, and of no others.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use super::globs::Pattern;
use super::{
    MILL_SCRIPTS, Project, SCALA_CLI_SOURCES, directives, has_ending, index, starts_like_a_script,
};
use crate::util::hash::Hash;
use crate::util::{text, ui};

/// What the user has added to the standard rules.
pub struct Scope<'a> {
    pub watch: &'a [String],
    /// Recorded tasks and commands. They may run any tool, and name files.
    pub words: Vec<&'a str>,
    pub has_commands: bool,
    /// The lock, which a build file may well mention.
    pub excluded: &'a Path,
}

/// How much of a file decides dependencies.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// All of it, and it may name further files.
    Definition,
    /// Its lines, however they are padded.
    Settings,
    Whole,
    /// The `//|` header of a Mill script, and Scala CLI's directives.
    Header,
}

struct Rules {
    mill: bool,
    /// `build.sc` can import any `.sc` file.
    mill_imports: bool,
    sbt: bool,
    scala_cli: bool,
    formatters: bool,
}

impl Project {
    pub fn fingerprints(&self, scope: &Scope) -> Result<BTreeMap<String, Hash>> {
        let (mill, sbt) = (self.is_mill(), self.is_sbt());
        let rules = Rules {
            mill,
            mill_imports: self.has("build.sc"),
            sbt: sbt && (!mill || scope.has_commands),
            scala_cli: !mill && !sbt || scope.words.contains(&"scala-cli"),
            formatters: !scope.words.is_empty(),
        };
        let mut files = self.files()?;
        let excluded = scope.excluded.canonicalize().ok();
        files.retain(|name| Some(self.root.join(name)) != excluded);

        let mut parts: BTreeMap<&str, Part> = BTreeMap::new();
        let mut texts: Vec<String> = Vec::new();
        for name in &files {
            let Some(part) = rules.part(name) else {
                continue;
            };
            if part == Part::Definition {
                texts.push(text::read(&self.root.join(name))?);
            }
            parts.insert(name, part);
        }
        let spelled: HashSet<&str> = texts.iter().flat_map(|text| strings(text)).collect();
        let words: Vec<String> = scope.words.iter().map(|word| unquoted(word)).collect();
        // A source that a command compiles has its directives fingerprinted already.
        let compiled = |name: &str| {
            rules.scala_cli
                && scope.words.contains(&"scala-cli")
                && has_ending(name, &SCALA_CLI_SOURCES)
        };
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
        let hashes = parts.into_par_iter().map(|(name, part)| {
            Ok(fingerprint(&self.root.join(name), part, &rules)?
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
                && text::read(&self.root.join(name)).is_ok_and(|text| Hash::of(text) == old[name])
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
                ui::warn(format!(
                    "`--watch {}` matches no file of the project\n\
                     hint: a file that git ignores needs --include too",
                    ui::one_line(text)
                ));
            }
            watched.extend(matched.into_iter().cloned());
        }
        Ok(watched)
    }
}

impl Rules {
    fn part(&self, path: &str) -> Option<Part> {
        let name = path.rsplit('/').next().unwrap_or_default();
        let mill_settings =
            (path.starts_with(".mill-") && path == name) || path.starts_with(".config/mill-");
        let mill_definition = has_ending(name, &[".mill", ".mill.yaml", ".mill.scala"])
            || name == "package.sc"
            || (self.mill_imports && name.ends_with(".sc"))
            || (path.starts_with("mill-build/")
                && !name.starts_with('.')
                && !name.ends_with(".md"));
        let sbt_settings = matches!(path, "project/build.properties" | ".sbtopts" | ".jvmopts");
        let sbt_definition =
            name.ends_with(".sbt") || (path.starts_with("project/") && name.ends_with(".scala"));
        let formatter = self.formatters && matches!(name, ".scalafmt.conf" | ".scalafix.conf");
        let script = self.mill && has_ending(name, &MILL_SCRIPTS);

        if (self.mill && mill_settings) || (self.sbt && sbt_settings) {
            Some(Part::Settings)
        } else if (self.mill && mill_definition) || (self.sbt && sbt_definition) {
            Some(Part::Definition)
        } else if formatter || (self.mill && path == "mill") || (!self.mill && path == "bleep.yaml")
        {
            Some(Part::Whole)
        } else {
            (script || (self.scala_cli && has_ending(name, &SCALA_CLI_SOURCES)))
                .then_some(Part::Header)
        }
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
fn fingerprint(path: &Path, part: Part, rules: &Rules) -> Result<Option<Hash>> {
    let large = || {
        path.metadata()
            .is_ok_and(|meta| meta.len() > text::SMALL_FILE)
    };
    if part == Part::Header && (!(rules.scala_cli || starts_like_a_script(path)) || large()) {
        return Ok(None);
    }
    if large() {
        return Hash::of_file(path).map(Some);
    }
    let bytes = text::read_bytes(path, text::SMALL_FILE)?;
    let text = text::decode(&bytes);
    let lines: Vec<&str> = match part {
        // Decoding is not one to one for what is not text.
        _ if text.contains('\0') && part != Part::Header => return Ok(Some(Hash::of(bytes))),
        Part::Definition | Part::Whole => return Ok(Some(Hash::of(text))),
        Part::Settings => text::filled_lines(&text).collect(),
        Part::Header => {
            let mut lines: Vec<&str> = text
                .lines()
                .filter(|line| rules.mill && line.starts_with("//|"))
                .collect();
            lines.extend(directives(&text).into_iter().filter(|_| rules.scala_cli));
            lines
        }
    };
    Ok((part == Part::Settings || !lines.is_empty()).then(|| Hash::of(lines.join("\n"))))
}

#[cfg(test)]
mod tests;
