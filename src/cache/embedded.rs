//! The libraries that a jar says it holds.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use zip::ZipArchive;

use super::coordinates::without_query;
use super::pom::Module;
use crate::util::message::Hint;
use crate::util::{text, ui};

/// A jar within a jar is read into memory.
const LARGEST: u64 = 256 << 20;
const DEEPEST: usize = 2;

/// What Maven has noted in the jar at `path`, and in the jars that it holds. `own` is the jar's own artifact.
/// A jar that cannot be read gives a warning under its `name`.
pub fn libraries(path: &Path, name: &str, own: Option<&Module>) -> BTreeSet<Module> {
    let mut found = BTreeSet::new();
    if is_jar(name) {
        let file = File::open(path).map_err(Into::into);
        if let Err(error) = file.and_then(|it| gather(BufReader::new(it), DEEPEST, &mut found)) {
            warn(name, &error);
        }
    }
    // A library may be published under another group than it was built with.
    let is_own = |it: &Module, own: &Module| {
        it.artifact == own.artifact && (it.group == own.group || it.version == own.version)
    };
    found.retain(|it| !own.is_some_and(|own| is_own(it, own)));
    found
}

pub fn is_jar(name: &str) -> bool {
    let name = without_query(name);
    name.ends_with(".jar") || name.ends_with(".war")
}

pub fn warn(name: &str, error: &anyhow::Error) {
    let name = ui::one_line(name);
    ui::warn(format!("the answer may lack libraries that {name} embeds").because(error));
}

fn gather(jar: impl Read + Seek, depth: usize, found: &mut BTreeSet<Module>) -> Result<()> {
    let mut archive = ZipArchive::new(jar)?;
    let mut faults = Vec::new();
    for index in 0..archive.len() {
        let name = archive.name_for_index(index).transpose()?;
        let name = name.unwrap_or_default().into_owned();
        let is_note = name.contains("META-INF/maven/") && name.ends_with("/pom.properties");
        if !(is_note || depth > 0 && name.ends_with(".jar")) {
            continue;
        }
        let mut read = || {
            let mut bytes = Vec::new();
            let entry = archive.by_index(index)?;
            entry.take(LARGEST + 1).read_to_end(&mut bytes)?;
            ensure!(bytes.len() as u64 <= LARGEST, "it is too large");
            if !is_note {
                return gather(Cursor::new(bytes), depth - 1, found);
            }
            let values = text::properties(&text::decode(&bytes))?;
            let value = |key: &str| values.get(key).map_or("", |it| it.trim());
            let module = Module::checked(value("groupId"), value("artifactId"), value("version"));
            found.insert(module.context("it names no library")?);
            Ok(())
        };
        faults.extend(read().with_context(|| ui::one_line(&name)).err());
    }
    faults.into_iter().next().map_or(Ok(()), Err)
}
