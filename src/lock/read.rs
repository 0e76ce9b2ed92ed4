//! Reads a lock in any form, however it has been formatted.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};

use super::bundles::{Bundles, Single};
use super::labels::Declared;
use super::legacy::{self, DirectoryLock};
use super::saved::Saved;
use super::syntax::{self, Node, Repeats};
use super::{Content, Entry, FORMAT, Header, Lock, LockedTool, Repository};
use super::{bundles_text, code};
use crate::cache::listing::{Listing, Metadata, Snapshot};
use crate::cache::path::{Address, CachePath};
use crate::recipe::{Recipe, Target};
use crate::util::jvm_index::JvmIndex;
use crate::util::message::{Hint, Message};
use crate::util::ui;

/// Room for the parser at the limits in `syntax`, in an unoptimised build too.
const STACK: usize = 256 << 20;

#[derive(Debug)]
pub enum Form {
    Current(Lock),
    /// mill-ivy-fetcher's JSON, which has a hash for each file.
    Json(Lock),
    /// mill-ivy-fetcher's Nix forms, which have a hash for each directory.
    Directories(DirectoryLock),
}

impl Form {
    /// The lock at `path`, if it has a hash for each file.
    pub fn with_file_hashes(self, path: &Path) -> Result<Lock> {
        let name = path.to_string_lossy();
        match self {
            Self::Current(lock) | Self::Json(lock) => Ok(lock),
            Self::Directories(_) => bail!(
                format!("{name} is in one of mill-ivy-fetcher's forms").hint(format!(
                    "convert it with `{}`",
                    ui::shell_words(&["mif", "import", &name, "-o", &name])
                ))
            ),
        }
    }
}

/// The error for a lock of a later mif, which must not be taken for a damaged one.
#[derive(Debug)]
pub struct NewerFormat(Message);

/// All that there is to say is in its source.
impl std::fmt::Display for NewerFormat {
    fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Ok(())
    }
}

impl std::error::Error for NewerFormat {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0)
    }
}

pub fn any_form(path: &Path) -> Result<Form> {
    let saved = Saved::at(path)?;
    let mut form =
        parse(&saved.text()).with_context(|| format!("cannot read the lock {}", path.display()))?;
    let unreadable = saved.unreadable(path);
    if let Form::Current(lock) | Form::Json(lock) = &mut form {
        (lock.unreadable, lock.has_mark) = (unreadable, saved.has_mark());
    }
    Ok(form)
}

/// Reads a lock that has a hash for each file.
pub fn with_file_hashes(path: &Path) -> Result<Lock> {
    any_form(path)?.with_file_hashes(path)
}

pub fn parse(text: &str) -> Result<Form> {
    parse_with(text, Repeats::Refuse)
}

pub(super) fn parse_with(text: &str, repeats: Repeats) -> Result<Form> {
    if let Some(line) = text.lines().position(|line| line.starts_with("<<<<<<<")) {
        bail!("line {}: there is a merge conflict", line + 1);
    }
    let after_brace = text.trim_start().strip_prefix('{').map(str::trim_start);
    if after_brace.is_some_and(|rest| rest.starts_with('"')) {
        let lock = legacy::parse_json(text);
        return lock
            .map(Form::Json)
            .map_err(|error| anyhow!(ui::one_line(&format!("{error:#}"))));
    }
    std::thread::scope(|scope| {
        let parser = std::thread::Builder::new()
            .stack_size(STACK)
            .spawn_scoped(scope, || parse_nix(text, repeats))?;
        parser
            .join()
            .map_err(|_| anyhow!("the Nix parser failed on it"))?
    })
}

fn parse_nix(text: &str, repeats: Repeats) -> Result<Form> {
    let function = syntax::parse(text, repeats)?;
    let result = function.function_result()?;
    let parts = result.merged()?;
    let Some((first, repositories)) = parts.split_first() else {
        return Err(result.error("expected an attribute set"));
    };
    let mut top = first.set()?;
    let Some(header) = top.take("mif") else {
        return legacy::parse_nix(&result).map(Form::Directories);
    };
    let mut lock = Lock {
        header: read_header(&header)?,
        declared: header.set()?.or_default("coordinates", Declared::read)?,
        ..Lock::default()
    };
    top.finish()?;
    for part in repositories {
        read_repository(part, &mut lock)?;
    }
    let binding = function.binding(bundles_text::BINDING)?;
    if let Some(binding) = &binding {
        let bundles = bundles_text::read(&binding.value()?)?;
        // A merge can bring both kinds together. Nix then takes the single bundle, if that fits.
        lock.header.bundles.unite(bundles);
    }
    lock.foreign_code = code::foreign(&function, binding.as_ref(), lock.has_listings())?;
    Ok(Form::Current(lock))
}

fn read_header(node: &Node) -> Result<Header> {
    let mut fields = node.set()?;
    let format = fields.require("format")?;
    match format.number()? {
        FORMAT => {}
        newer if newer > FORMAT => {
            let text = format!("it has format {newer}, and this mif reads up to {FORMAT}");
            return Err(NewerFormat(text.hint("upgrade mif")).into());
        }
        other => return Err(format.error(format!("there is no format {other}"))),
    }
    let command = |node: &Node| match node.texts()? {
        words if words.is_empty() => Err(node.error("a command is empty")),
        words => Ok(words),
    };
    let header = Header {
        tool: fields.take("tool").as_ref().map(read_tool).transpose()?,
        recipe: Recipe {
            build_tool: fields.or_default("buildTool", |node| node.text().map(Some))?,
            targets: fields
                .or_default("targets", |node| node.list(|name| name.text().map(Target)))?,
            tasks: fields.or_default("tasks", Node::texts)?,
            commands: fields.or_default("commands", |node| node.list(command))?,
            watch: fields.or_default("watch", Node::texts)?,
            include: fields.or_default("include", Node::texts)?,
            platforms: fields.or_default("platforms", |node| {
                node.list(|name| name.parsed(str::parse))
            })?,
            keep_going: fields.or_default("keepGoing", Node::boolean)?,
        },
        repositories: fields.or_default("repositories", Node::texts)?,
        jdks: fields.or_default("jdks", read_jdks)?,
        bundles: fields.or_default("bundle", read_bundle)?,
        inputs: fields.or_default("inputs", |node| {
            node.set()?
                .into_iter()
                .map(|(path, hash)| Ok((path, hash.parsed(str::parse)?)))
                .collect()
        })?,
    };
    fields.take("coordinates");
    fields.finish()?;
    Ok(header)
}

fn read_tool(node: &Node) -> Result<LockedTool> {
    let mut fields = node.set()?;
    let tool = LockedTool {
        name: fields.require("name")?.text()?,
        version: fields.require("version")?.text()?,
        launcher: fields
            .take("launcher")
            .map(|node| node.parsed(CachePath::new))
            .transpose()?,
    };
    fields.finish()?;
    Ok(tool)
}

fn read_jdks(node: &Node) -> Result<JvmIndex> {
    let mut fields = node.set()?;
    let numbered = |(name, number): (String, Node)| Ok((name, number.number()?.try_into()?));
    let names = fields.require("names")?.set()?.into_iter().map(numbered);
    let index = JvmIndex {
        jdks: names.collect::<Result<_>>()?,
        versions: fields.require("index")?.texts()?.into_iter().collect(),
    };
    fields.finish()?;
    index.checked().map_err(|error| node.error(error))
}

fn read_bundle(node: &Node) -> Result<Bundles> {
    let mut fields = node.set()?;
    let bundle = Single {
        hash: fields.require("hash")?.parsed(str::parse)?,
        files: fields.require("files")?.text()?,
    };
    fields.finish()?;
    Ok(Bundles::Single(bundle))
}

fn read_repository(node: &Node, lock: &mut Lock) -> Result<()> {
    let call = node.call();
    let Some(("repository", [location, directories])) = call
        .as_ref()
        .map(|(name, arguments)| (name.as_str(), &arguments[..]))
    else {
        return Err(node.error("expected `repository { url, cacheDir } { ... }`"));
    };
    let mut fields = location.set()?;
    let repository = Arc::new(Repository {
        url: fields.require("url")?.parsed(Address::new)?,
        cache_dir: fields.require("cacheDir")?.parsed(CachePath::new)?,
    });
    fields.finish()?;
    for (directory, files) in directories.set()? {
        for (name, node) in files.set()? {
            if name.contains('/') {
                return Err(node.error(format!("the file name `{name}` holds a `/`")));
            }
            let relative = if directory.is_empty() {
                name
            } else {
                format!("{directory}/{name}")
            };
            let path = repository
                .cache_dir
                .join(&relative)
                .map_err(|error| node.error(error))?;
            let content = read_content(&node, &repository.default_url(&relative))?;
            let entry = Entry {
                repository: repository.clone(),
                content,
            };
            lock.insert(path, entry)
                .map_err(|error| node.error(error))?;
        }
    }
    Ok(())
}

fn read_content(node: &Node, default_url: &str) -> Result<Content> {
    if let Some((function, arguments)) = node.call() {
        let listing = match (function.as_str(), &arguments[..]) {
            ("directoryListing", [names]) => Listing::Directory(names.texts()?),
            ("mavenListing", [data]) => Listing::Maven(read_metadata(data)?),
            _ => return Err(node.error(format!("expected a hash, not a call of `{function}`"))),
        };
        listing.validate().map_err(|error| node.error(error))?;
        return Ok(Content::Listing(listing));
    }
    if !node.is_set() {
        let url = Address::new(default_url).map_err(|error| node.error(error))?;
        return Ok(Content::Download {
            url,
            hash: node.parsed(str::parse)?,
        });
    }
    let mut fields = node.set()?;
    let content = Content::Download {
        url: fields.require("url")?.parsed(Address::new)?,
        hash: fields.require("hash")?.parsed(str::parse)?,
    };
    fields.finish()?;
    Ok(content)
}

fn read_metadata(node: &Node) -> Result<Metadata> {
    let snapshot = |node: &Node| {
        let mut fields = node.set()?;
        let snapshot = Snapshot {
            classifier: fields.or_default("classifier", Node::text)?,
            extension: fields.or_default("extension", Node::text)?,
            value: fields.or_default("value", Node::text)?,
        };
        fields.finish()?;
        Ok(snapshot)
    };
    let mut fields = node.set()?;
    let metadata = Metadata {
        group: fields.or_default("group", Node::text)?,
        artifact: fields.or_default("artifact", Node::text)?,
        latest: fields.or_default("latest", Node::text)?,
        release: fields.or_default("release", Node::text)?,
        versions: fields.or_default("versions", Node::texts)?,
        snapshots: fields.or_default("snapshots", |node| node.list(snapshot))?,
    };
    fields.finish()?;
    Ok(metadata)
}
