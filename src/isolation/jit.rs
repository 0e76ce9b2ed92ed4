//! Tunes HotSpot's compilers for a JVM that ends within a minute or so.
//!
//! Such a JVM spends more on the optimising compiler, and on the profiling code that feeds it, than
//! it gets back. But downloads are several times slower without that compiler, so it is kept for
//! them alone: ciphers, digests, and the `Array.fill` with which Coursier zeroes a megabyte a request.
//! A run that has nearly all its files already does without it, and so without profiling too.

use std::path::Path;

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

const OPTIONS: [&str; 4] = [
    // Java 8 has no directives.
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+UnlockDiagnosticVMOptions",
    // The JVM announces the directives, and a build may parse the stdout of a JVM that it starts.
    "-XX:+DisplayVMOutputToStderr",
    // So that Coursier's call of `fill` is inlined, although other callers came first.
    "-XX:TypeProfileWidth=8",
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

/// Whether a JVM that compiles all that this folder holds is still a short-lived one.
pub fn has_few_sources(folder: &Path) -> Result<bool> {
    let entries = WalkDir::new(folder).into_iter().flatten();
    let sources = entries.filter(|it| {
        has_ending(
            &it.file_name().to_string_lossy(),
            &[".scala", ".java", ".kt"],
        )
    });
    let bytes: u64 = sources
        .flat_map(|it| it.metadata())
        .map(|it| it.len())
        .sum();
    Ok(bytes <= quick_jvm()?.most_bytes_of_sources)
}

/// Whether a line of output is the JVM's answer to these options.
pub fn is_announcement(line: &str) -> bool {
    line.ends_with(" compiler directives added")
}
