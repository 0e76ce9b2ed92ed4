//! Tunes HotSpot's compilers for a JVM that ends within a minute or so.
//!
//! Such a JVM spends more on the optimising compiler, and on the profiling code that feeds it, than
//! it gets back. But downloads are several times slower without that compiler, so it is kept for
//! them alone: ciphers, digests, and the `Array.fill` with which Coursier zeroes a megabyte a request.
//! A run that has nearly all its files already does without it, and so without profiling too.
//! A build of many modules gets the JVM's defaults, since Coursier resolves its graph three times as fast with them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Deserialize;
use walkdir::WalkDir;

use crate::project::has_ending;
use crate::util::files;

/// What a stage in Nix goes by too.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct QuickJvm {
    most_bytes_of_sources: u64,
    most_modules: usize,
    options: Vec<String>,
}

fn quick_jvm() -> Result<QuickJvm> {
    let text = include_str!("../../nix/packaging/quick-jvm.json");
    Ok(serde_json::from_str(text)?)
}

const DIRECTIVES: &str = r#"[
  {
    match: ["com/sun/crypto/provider/*.*", "sun/security/provider/*.*", "*scala/Array$.fill"],
    c2: { Exclude: false }
  },
  { match: "*.*", c2: { Exclude: true } }
]
"#;

const OPTIONS: [&str; 5] = [
    // Java 8 has no directives.
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+UnlockDiagnosticVMOptions",
    // The JVM announces the directives, and a build may parse the stdout of a JVM that it starts.
    "-XX:+DisplayVMOutputToStderr",
    // So that Coursier's call of `fill` is inlined, although other callers came first.
    "-XX:TypeProfileWidth=8",
    "-XX:-BytecodeVerificationRemote",
];

/// How much a build is expected to download.
#[derive(Clone, Copy, PartialEq)]
pub enum Downloads {
    Many,
    Few,
}

/// The JVM's options. They may name a file, which is written into `folder`.
pub fn options(folder: &Path, downloads: Downloads) -> Result<Vec<String>> {
    if downloads == Downloads::Few {
        return Ok(quick_jvm()?.options);
    }
    let file = folder.join("compiler-directives.json");
    files::write(&file, DIRECTIVES)?;
    let directives = format!("-XX:CompilerDirectivesFile={}", file.display());
    Ok([&OPTIONS.map(str::to_owned)[..], &[directives]].concat())
}

/// What a project's files tell of how long its JVMs will run.
#[derive(Clone, Copy)]
pub struct Size {
    pub has_few_sources: bool,
    pub has_few_modules: bool,
}

impl Size {
    /// No tool has been asked yet, so each folder `src` with sources counts as a module.
    pub fn of(project: &Path) -> Result<Self> {
        let (mut bytes, mut modules) = (0, BTreeSet::new());
        for entry in WalkDir::new(project).into_iter().flatten() {
            if has_ending(
                &entry.file_name().to_string_lossy(),
                &[".scala", ".java", ".kt"],
            ) {
                bytes += entry.metadata()?.len();
                let folders = files::parent(entry.path()).strip_prefix(project)?.iter();
                if folders.clone().any(|it| it == "src") {
                    modules.insert(PathBuf::from_iter(folders.take_while(|it| *it != "src")));
                }
            }
        }
        let quick = quick_jvm()?;
        Ok(Self {
            has_few_sources: bytes <= quick.most_bytes_of_sources,
            has_few_modules: modules.len() <= quick.most_modules,
        })
    }
}

/// Whether a line of output is the JVM's answer to these options.
pub fn is_announcement(line: &str) -> bool {
    line.ends_with(" compiler directives added")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_project_is_large_by_its_modules_or_by_its_sources() {
        let (folder, quick) = (tempfile::tempdir().unwrap(), quick_jvm().unwrap());
        let size_with = |path: &str, bytes: u64| {
            files::write(&folder.path().join(path), " ".repeat(bytes as usize)).unwrap();
            let size = Size::of(folder.path()).unwrap();
            (size.has_few_modules, size.has_few_sources)
        };
        for index in 0..quick.most_modules {
            assert_eq!(size_with(&format!("m{index}/src/A.java"), 0), (true, true));
        }
        let most = quick.most_bytes_of_sources;
        assert_eq!(size_with("native/src/a.c", most + 1), (true, true));
        assert_eq!(size_with("m0/src/test/scala/B.scala", most), (true, true));
        assert_eq!(size_with("project/C.scala", 1), (true, false));
        assert_eq!(size_with("more/src/D.kt", 0), (false, false));
    }
}
