//! Compares JVM options and variables. Where both sides name a file of their own, its contents count.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::contents::{Contents, Use};
use super::difference::{Difference, Subject};
use super::pairs::Pairs;
use super::start::{Places, Start};
use crate::util::files;

/// It stands for a file or folder in a text, which can hold no such character.
const FILE: &str = "\0";
const AGENTS: [&str; 2] = ["-javaagent:", "-agentpath:"];
/// The package has firtool from the lock, which `run` downloads.
const FIRTOOL: &str = "CHISEL_FIRTOOL_PATH";

/// An option, or the value of a variable.
struct Value {
    /// As the user can read it, with `$PWD` for the project's folder and `$HOME` for the home.
    shown: String,
    /// The same, with a mark in place of each of `files`.
    pattern: String,
    files: Vec<PathBuf>,
}

pub fn options(run: &Start, package: &Start, writes: &[PathBuf]) -> Result<Vec<Difference>> {
    let values = |start: &Start| {
        let options = start.options.iter().map(|it| with_whole_path(it, start));
        Vec::from_iter(options.map(|text| Value::new(&text, &start.places, writes)))
    };
    let (own, other) = (values(run), values(package));
    let same_name = |a: &Value, b: &Value| a.option_name() == b.option_name();
    let pairs = Pairs::of(&own, &other, &[&Value::reads_as, &same_name]);
    let about = |subject, value: &Value| Difference::named(subject, value.option_name());

    let mut found = Vec::new();
    for ((value, text), partner) in own.iter().zip(&run.options).zip(&pairs.partners) {
        let partner = partner.map(|at| &other[at]);
        if partner.is_some() || !run.tools_options.contains(text) {
            found.extend(differences(
                &about(Subject::Option, value),
                Some(value),
                partner,
            )?);
        }
        if let Some(partner) = partner.filter(|_| AGENTS.contains(&value.option_name())) {
            found.extend(beside_agent(
                &about(Subject::Option, value),
                value,
                partner,
                &run.places,
            )?);
        }
    }
    for value in pairs.extra.iter().map(|at| &other[*at]) {
        found.extend(differences(
            &about(Subject::Option, value),
            None,
            Some(value),
        )?);
    }
    for (first, second) in pairs.swapped() {
        let name = own[second].option_name();
        let [before, after] = ["before", "after"].map(|word| format!("it {word} {name}"));
        found.extend(about(Subject::OptionOrder, &own[first]).between(&before, &after));
    }
    Ok(found)
}

/// The JVM itself reads a relative path in these options, so a package has to bring the file.
fn with_whole_path(option: &str, start: &Start) -> String {
    let whole = |name: &&str| {
        let rest = option.strip_prefix(*name)?;
        let file = start.working_folder.join(rest.split('=').next()?);
        file.exists()
            .then(|| format!("{name}{}", start.working_folder.join(rest).display()))
    };
    let mut names = AGENTS.iter().chain(&["-Xbootclasspath/a:"]);
    names.find_map(whole).unwrap_or_else(|| option.to_owned())
}

/// An agent that has a folder of its own in the repository looks for its settings there.
fn beside_agent(
    about: &Difference,
    run: &Value,
    package: &Value,
    places: &Places,
) -> Result<Vec<Difference>> {
    let (Some(own), Some(other)) = (run.files.first(), package.files.first()) else {
        return Ok(Vec::new());
    };
    let folder = files::parent(own);
    if places.in_project(folder).is_none() || places.project.starts_with(folder) {
        return Ok(Vec::new());
    }
    let mut found = Vec::new();
    for name in BTreeSet::from_iter(files::entries(folder).map(|entry| entry.file_name())) {
        let (path, copy) = (folder.join(&name), other.with_file_name(&name));
        let about = Difference {
            name: Some(format!("{}, {} beside it", run.shown, name.display())),
            ..about.clone()
        };
        if path == *own || !path.is_file() {
            continue;
        } else if copy.is_file() {
            found.extend(Contents::read(&path)?.differences(
                &Contents::read(&copy)?,
                &about,
                Use::Named,
            ));
        } else {
            found.push(about.with(Some("this file"), None));
        }
    }
    Ok(found)
}

pub fn variables(run: &Start, package: &Start, writes: &[PathBuf]) -> Result<Vec<Difference>> {
    let mut found = Vec::new();
    for name in BTreeSet::from_iter(run.variables.keys().chain(package.variables.keys())) {
        let value = |start: &Start| {
            let mut text = start
                .variables
                .get(name)
                .or(start.inherited.get(name))?
                .clone();
            if name == "PATH" {
                // A build tool may put the JDK in front of what it has inherited.
                let own = start.jdk.join("bin");
                let real = |bin: &Path| bin.join("java").canonicalize().unwrap_or(bin.to_owned());
                let short = text.replace(&start.places.search_path, "$PATH");
                let rest = short
                    .split(':')
                    .skip_while(|it| real(Path::new(it)) == real(&own));
                text = Vec::from_iter(rest).join(":");
            }
            Some(Value::new(&text, &start.places, writes))
        };
        let (own, other) = (value(run), value(package));
        let is_allowed = name == FIRTOOL && own.is_none();
        let about = Difference::named(Subject::Variable, name).allowed(is_allowed);
        found.extend(differences(&about, own.as_ref(), other.as_ref())?);
    }
    Ok(found)
}

fn differences(
    about: &Difference,
    run: Option<&Value>,
    package: Option<&Value>,
) -> Result<Vec<Difference>> {
    let Some((own, other)) = run.zip(package).filter(|(own, other)| own.reads_as(other)) else {
        let [own, other] = [run, package].map(|it| it.map(|value| format!("{:?}", value.shown)));
        return Ok(vec![about.with(own.as_deref(), other.as_deref())]);
    };
    let mut found = Vec::new();
    for (own, other) in own.files.iter().zip(&other.files).filter(|(a, b)| a != b) {
        found.extend(Contents::read(own)?.differences(&Contents::read(other)?, about, Use::Named));
        if own.is_dir() {
            let copy = "a read-only copy, unless `writes` in mif.toml names the folder";
            found.push(
                about
                    .with(Some("a folder that it can write to"), Some(copy))
                    .allowed(true),
            );
        }
    }
    Ok(found)
}

impl Value {
    fn new(text: &str, places: &Places, writes: &[PathBuf]) -> Self {
        let roots = [places.scratch.display().to_string(), files::nix_store()];
        let mut value = Self {
            shown: String::new(),
            pattern: String::new(),
            files: Vec::new(),
        };
        let mut rest = text;
        while let Some(at) = roots.iter().filter_map(|root| rest.find(root)).min() {
            let (before, path) = (&rest[..at], existing_start(&rest[at..]));
            rest = &rest[at + path.len()..];
            let (path, name) = (Path::new(path), place_name(Path::new(path), places));
            // What is missing, or is the caller's to fill, has no contents to compare.
            let is_place = rest.strip_prefix('/').is_some_and(starts_with_name)
                || places.project.starts_with(path)
                || path.ends_with("..")
                || [&places.home, &places.temporary].contains(&&path.to_owned())
                || (writes.iter()).any(|folder| {
                    places
                        .in_project(path)
                        .is_some_and(|it| it.starts_with(folder))
                });
            value.shown.extend([before, &name]);
            value
                .pattern
                .extend([before, if is_place { &name } else { FILE }]);
            value.files.extend((!is_place).then(|| path.to_owned()));
        }
        value.shown += rest;
        value.pattern += rest;
        value
    }

    /// A package may also name a place in the caller's folder by a relative path.
    fn reads_as(&self, package: &Self) -> bool {
        let relative = self.pattern.replace("$PWD/", "").replace("$PWD", ".");
        [&self.pattern, &relative].contains(&&package.pattern)
    }

    fn option_name(&self) -> &str {
        let end = self.shown.find(['=', '/', '$']);
        &self.shown[..end.unwrap_or(self.shown.len())]
    }
}

fn starts_with_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphanumeric() || "._-*%".contains(c))
}

/// The longest start of `text` that is a path which exists, and that does not end within a name.
fn existing_start(text: &str) -> &str {
    let ends = (1..=text.len())
        .rev()
        .filter(|end| text.is_char_boundary(*end));
    let mut starts = ends.map(|end| text.split_at(end));
    let found = starts.find(|(path, rest)| {
        !path.ends_with('/') && !starts_with_name(rest) && Path::new(path).exists()
    });
    found.map_or(text, |(path, _)| path)
}

fn place_name(path: &Path, places: &Places) -> String {
    let below = |name: &str, rest: &Path| {
        let whole = PathBuf::from_iter(Path::new(name).join(rest).components());
        whole.display().to_string()
    };
    if let Ok(rest) = path.strip_prefix(&places.home) {
        below("$HOME", rest)
    } else if let Ok(rest) = path.strip_prefix(&places.temporary) {
        below("/tmp", rest)
    } else if let Some(rest) = places.in_project(path) {
        below("$PWD", &rest)
    } else {
        path.display().to_string()
    }
}
