//! What Mill leaves in `out` and cannot be asked for: which tasks have run, and the values of those that no
//! selector names, such as the private ones and those of the build's definition.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;
use walkdir::{DirEntry, WalkDir};

use crate::util::text;

pub const LARGEST: u64 = 256 << 20;

/// The value in a task's file. Mill's other JSON files have none.
pub fn value(file: &Path) -> Result<Option<Value>> {
    let json = serde_json::from_slice::<Value>(&text::read_bytes(file, LARGEST)?);
    let value = |mut json: Value| json.get_mut("value").map(Value::take);
    Ok(json.ok().and_then(value))
}

/// Every file outside the tasks' own folders.
pub fn files(out: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = WalkDir::new(out).into_iter();
    let entries = entries.filter_entry(|it| it.path().extension().is_none_or(|end| end != "dest"));
    let files = entries.flatten().filter(|it| it.file_type().is_file());
    files.map(DirEntry::into_path)
}

/// A task that has left a value.
pub struct TaskFile {
    /// Its module's folder in `out`.
    pub folder: String,
    pub name: String,
    pub file: PathBuf,
}

pub fn tasks(out: &Path) -> impl Iterator<Item = TaskFile> {
    files(out).filter_map(move |file| {
        let path = file.strip_prefix(out).ok()?.to_str()?;
        let path = path.strip_suffix(".json")?.split(".super/").next()?;
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        Some(TaskFile {
            folder: folder.to_owned(),
            name: name.to_owned(),
            file,
        })
    })
}

/// The tasks that have run and succeeded.
pub struct Evaluated(HashSet<String>);

impl Evaluated {
    pub fn in_folder(out: &Path) -> Self {
        let paths = files(out).filter_map(|file| {
            let path = file.strip_prefix(out).ok()?.to_str()?;
            Some(path.strip_suffix(".json")?.to_owned())
        });
        // The folder `foo/2.13` is that of `foo[2.13]`, which Mill 1 calls `foo.2_13`.
        let keys = paths.flat_map(|path| [key(&path), key(&path.replace('.', "_"))]);
        Self(keys.collect())
    }

    pub fn contains(&self, task: &str) -> bool {
        self.0.contains(&key(task))
    }
}

fn key(name_or_path: &str) -> String {
    let words = name_or_path.split(['.', '/', '[', ']', ',']);
    Vec::from_iter(words.filter(|word| !word.is_empty())).join("/")
}

/// Where a module or a task lies in `out`: `foo[2.13.16,a].test` in `foo/2.13.16/a/test`.
pub fn place_of(name: &str) -> String {
    let parts = name.split(['[', ']']).enumerate();
    let parts = parts.flat_map(|(at, part)| part.split(if at % 2 == 0 { '.' } else { ',' }));
    Vec::from_iter(parts.filter(|part| !part.is_empty())).join("/")
}

/// What a task has printed, before Mill 1.0.
pub fn printed(out: &Path, task: &str) -> Result<String> {
    let log = out.join(place_of(task) + ".log");
    // A task that prints nothing has no log.
    let bytes = log.exists().then(|| text::read_bytes(&log, LARGEST));
    Ok(text::decode(&bytes.transpose()?.unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::util::files::replace;

    #[test]
    fn modules_with_similar_names_are_told_apart() {
        let out = tempfile::tempdir().unwrap();
        for name in ["a-b/compile.json", "x/2.13/jar.json", "x/2.13/y/t.log"] {
            replace(&out.path().join(name), "tree").unwrap();
        }
        let evaluated = Evaluated::in_folder(out.path());
        for task in ["a-b.compile", "x[2.13].jar", "x.2_13.jar"] {
            assert!(evaluated.contains(task), "{task}");
        }
        assert!(!evaluated.contains("a_b.compile") && !evaluated.contains("a.b.compile"));
        assert_eq!(printed(out.path(), "x[2.13,y].t").unwrap(), "tree");
    }
}
