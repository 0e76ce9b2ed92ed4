//! Writes a lock as a self-contained Nix function.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};

use super::bundles::Bundles;
use super::read::{self, Form};
use super::value::Value;
pub use super::value::quote;
use super::{Content, FORMAT, Lock, Repository};
use super::{bundles_text, code, saved};
use crate::cache::listing::Listing;

/// nixfmt would wrap the longer lines, and a file is easier to review and to merge on one.
const OPENING: &str = "# Written by mif. Run `mif run` to update it, or to resolve a merge conflict in it.\n\
    /*nixfmt:disable*/\n";

type Directories<'a> = BTreeMap<&'a str, Vec<(String, Value)>>;

/// The text of a lock, unless mif could not read the same lock back from it.
pub fn to_checked_text(lock: &Lock) -> Result<String> {
    let text = to_text(lock);
    let check = || {
        ensure!(
            text.len() as u64 <= saved::LARGEST,
            "it is larger than the limit of {} MiB",
            saved::LARGEST >> 20
        );
        let same = matches!(read::parse(&text)?, Form::Current(read) if read == *lock);
        ensure!(same, "it reads as another lock");
        Ok(())
    };
    check().context("mif could not read the new lock back")?;
    Ok(text)
}

pub fn to_text(lock: &Lock) -> String {
    let mut repositories: BTreeMap<&Repository, Directories> = BTreeMap::new();
    for (path, entry) in &lock.files {
        let relative = path.below(&entry.repository.cache_dir).unwrap_or_default();
        let (directory, name) = relative.rsplit_once('/').unwrap_or(("", relative));
        let value = match &entry.content {
            Content::Listing(listing) => listing_value(listing),
            Content::Download { url, hash }
                if url.as_str() == entry.repository.default_url(relative) =>
            {
                Value::text(hash)
            }
            Content::Download { url, hash } => {
                Value::set([("url", Value::text(url)), ("hash", Value::text(hash))])
            }
        };
        let directories = repositories.entry(&entry.repository).or_default();
        directories
            .entry(directory)
            .or_default()
            .push((name.to_owned(), value));
    }

    let bundles = bundles_text::write(lock);
    let code = code::own(bundles.is_some(), lock.has_listings());
    let bundles = bundles.unwrap_or_default();
    let mut out = format!("{OPENING}{}\nlet\n{code}{bundles}in\n", code::ARGUMENTS);
    Value::set([("mif", header_value(lock))]).write(&mut out, 0);
    for (Repository { url, cache_dir }, directories) in repositories {
        let (url, cache_dir) = (quote(url.as_str()), quote(cache_dir.as_str()));
        out += &format!("\n// repository {{ url = {url}; cacheDir = {cache_dir}; }} ");
        let directories = directories
            .into_iter()
            .map(|(name, files)| (name.to_owned(), Value::Set(files)));
        Value::Set(directories.collect()).write(&mut out, 0);
    }
    out + "\n"
}

fn header_value(lock: &Lock) -> Value {
    let header = &lock.header;
    let nothing = || Value::Set(Vec::new());
    let tool = header.tool.as_ref().map_or_else(nothing, |tool| {
        Value::sparse_set([
            ("name", Value::text(&tool.name)),
            ("version", Value::text(&tool.version)),
            (
                "launcher",
                tool.launcher.as_ref().map_or_else(nothing, Value::text),
            ),
        ])
    });
    let names = header.jdks.jdks.iter();
    let names = names.map(|(name, &number)| (name.clone(), Value::Number(number.into())));
    let jdks = Value::sparse_set([
        (
            "index",
            Value::texts(&Vec::from_iter(&header.jdks.versions)),
        ),
        ("names", Value::Set(names.collect())),
    ]);
    let bundle = match &header.bundles {
        Bundles::Single(bundle) => Value::set([
            ("hash", Value::text(bundle.hash)),
            ("files", Value::text(&bundle.files)),
        ]),
        _ => nothing(),
    };
    let recipe = &header.recipe;
    let inputs = header
        .inputs
        .iter()
        .map(|(path, hash)| (path.clone(), Value::text(hash)));
    Value::sparse_set([
        ("format", Value::Number(FORMAT)),
        ("tool", tool),
        (
            "buildTool",
            recipe.build_tool.as_ref().map_or_else(nothing, Value::text),
        ),
        ("targets", Value::texts(&recipe.targets)),
        ("tasks", Value::texts(&recipe.tasks)),
        (
            "commands",
            Value::List(
                recipe
                    .commands
                    .iter()
                    .map(|words| Value::texts(words))
                    .collect(),
            ),
        ),
        ("watch", Value::texts(&recipe.watch)),
        ("include", Value::texts(&recipe.include)),
        ("platforms", Value::texts(&recipe.platforms)),
        ("keepGoing", Value::Boolean(recipe.keep_going)),
        ("repositories", Value::texts(&header.repositories)),
        ("jdks", jdks),
        ("coordinates", lock.declared.value()),
        ("bundle", bundle),
        ("inputs", Value::Spaced(inputs.collect())),
    ])
}

fn listing_value(listing: &Listing) -> Value {
    let data = match listing {
        Listing::Directory(names) => {
            return Value::Call("directoryListing", Value::texts(names).into());
        }
        Listing::Maven(data) => data,
    };
    let snapshots = data.snapshots.iter().map(|snapshot| {
        Value::sparse_set([
            ("classifier", Value::text(&snapshot.classifier)),
            ("extension", Value::text(&snapshot.extension)),
            ("value", Value::text(&snapshot.value)),
        ])
    });
    let fields = Value::sparse_set([
        ("group", Value::text(&data.group)),
        ("artifact", Value::text(&data.artifact)),
        ("latest", Value::text(&data.latest)),
        ("release", Value::text(&data.release)),
        ("versions", Value::texts(&data.versions)),
        ("snapshots", Value::List(snapshots.collect())),
    ]);
    Value::Call("mavenListing", fields.into())
}
