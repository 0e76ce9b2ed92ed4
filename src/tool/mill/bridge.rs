//! Finds the Scala versions whose compiler bridge has not been downloaded.
//!
//! In Mill 0.11, `prepareOffline` succeeds although that download failed, and before 0.11.5 it does
//! not try. Only `compile` is sure to fetch the bridge or fail.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Result;
use walkdir::WalkDir;

use super::answers::Answers;
use super::graph::{split, task};
use super::out::{self, Evaluated};
use crate::cache::path::unescape;
use crate::cache::seed;

const VERSION: &str = "scalaVersion";

/// For each such version, the `compile` task of its first module in `plan`, which has upstream
/// modules first.
pub fn lacking(
    out: &Path,
    cache: &Path,
    plan: &[String],
    ask: impl FnOnce(&[Vec<String>]) -> Result<Answers>,
) -> Result<BTreeMap<String, String>> {
    let bridges = Bridges::of(cache);
    // As a rule every version is served, and Mill need not be started again.
    let mut is_served = true;
    for ran in out::tasks(out).filter(|ran| ran.name == VERSION) {
        let version = out::value(&ran.file)?.unwrap_or_default();
        is_served &= version.as_str().is_some_and(|it| bridges.serve(it));
    }
    let evaluated = Evaluated::in_folder(out);
    let compilers = plan.iter().filter(|name| split(name).1 == "compile");
    let mut pairs = Vec::from_iter(compilers.map(|name| (task(split(name).0, VERSION), name)));
    pairs.retain(|(version, _)| !is_served && evaluated.contains(version));
    let questions = Vec::from_iter(pairs.iter().map(|(version, _)| vec![version.clone()]));
    let answers = ask(&questions)?;

    let mut lacking = BTreeMap::new();
    for (version, compile) in pairs {
        let version: Option<String> = answers.get(&version)?;
        if let Some(version) = version.filter(|version| !bridges.serve(version)) {
            lacking.entry(version).or_insert_with(|| compile.clone());
        }
    }
    Ok(lacking)
}

#[derive(Default)]
struct Bridges {
    /// The artifacts that Coursier has looked for, whether or not it found them.
    sought: BTreeSet<String>,
    /// The jars that it has used. One that was only put into the cache beforehand does not count.
    jars: BTreeSet<String>,
}

impl Bridges {
    fn of(cache: &Path) -> Self {
        let mut bridges = Self::default();
        for entry in WalkDir::new(cache).into_iter().flatten() {
            let name = entry
                .file_name()
                .to_str()
                .filter(|name| name.contains("-bridge"));
            let Some(name) = name.and_then(unescape) else {
                continue;
            };
            if entry.file_type().is_dir() {
                bridges.sought.insert(name);
            } else if name.ends_with(".jar") && seed::is_marked(entry.path()) {
                bridges.jars.insert(name);
            }
        }
        bridges
    }

    fn serve(&self, version: &str) -> bool {
        let has = |start: &str, end: &str| {
            self.jars
                .iter()
                .any(|jar| jar.starts_with(start) && jar.ends_with(end))
        };
        if has("", &format!("-sbt-bridge-{version}.jar")) {
            return true;
        }
        // Mill publishes a bridge for some versions of Scala 2, and compiles Zinc's for the others.
        let mills = format!("mill-scala-compiler-bridge_{version}");
        if self.sought.contains(&mills) {
            return has(&format!("{mills}-"), ".jar");
        }
        let series: Vec<&str> = version.split('.').take(2).collect();
        has(
            &format!("compiler-bridge_{}-", series.join(".")),
            "-sources.jar",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::super::paths::Roots;
    use super::*;
    use crate::util::files;
    use crate::util::scratch::Scratch;

    #[test]
    fn only_a_bridge_that_was_used_counts() {
        let scratch = Scratch::new().unwrap();
        let (out, cache) = (scratch.path().join("out"), scratch.path().join("cache"));
        for (folder, version) in [
            ("", "3.3.1"),
            ("mill-build", "2.13.1"),
            ("foo/3.7.4", "3.7.4"),
            ("foo/2.13.12", "2.13.12"),
            ("foo/2.13.12/test", "2.13.12"),
            ("foo/2.13.14", "2.13.14"),
            ("foo/2.13.16", "2.13.16"),
            ("foo/2.12.20", "2.12.20"),
        ] {
            files::write(
                &out.join(folder).join("scalaVersion.json"),
                format!(r#"{{"value": "{version}"}}"#),
            )
            .unwrap();
        }
        for (folder, jar, used) in [
            ("scala3-sbt-bridge", "scala3-sbt-bridge-3.7.4.jar", true),
            ("scala3-sbt-bridge", "scala3-sbt-bridge-3.3.1.jar", false),
            ("mill-scala-compiler-bridge_2.13.12", "other.pom", true),
            (
                "mill-scala-compiler-bridge_2.13.14",
                "mill-scala-compiler-bridge_2.13.14-0.0.1.jar",
                true,
            ),
            (
                "compiler-bridge_2.13",
                "compiler-bridge_2.13-1.10.1-sources.jar",
                true,
            ),
            (
                "compiler-bridge_2.12",
                "compiler-bridge_2.12-1.10.1.jar",
                true,
            ),
        ] {
            files::write(&cache.join(folder).join(jar), "").unwrap();
            if used {
                files::write(
                    &cache.join(folder).join(format!(".{jar}__sha1.computed")),
                    "",
                )
                .unwrap();
            }
        }
        let tasks = "java.compile compile foo[3.7.4].compile foo[2.13.12].precompile foo[2.13.12].compile \
                     foo[2.13.12].test.compile foo[2.13.14].compile foo[2.13.16].compile foo.2_12_20.compile";
        let tasks: Vec<String> = tasks.split_whitespace().map(str::to_owned).collect();
        let ask = |questions: &[Vec<String>]| {
            let answer = |words: &Vec<String>| {
                let module = split(&words[0]).0.trim_start_matches("foo");
                let version = module
                    .trim_end_matches(".test")
                    .trim_matches(['.', '[', ']'])
                    .replace('_', ".");
                let version = if version.is_empty() {
                    "3.3.1"
                } else {
                    &version
                };
                (words[0].clone(), version.into())
            };
            let values = questions.iter().map(answer).collect();
            Ok(Answers::new(values, Roots::sample(), String::new()))
        };
        assert_eq!(
            Vec::from_iter(lacking(&out, &cache, &tasks, ask).unwrap().into_values()),
            ["foo.2_12_20.compile", "foo[2.13.12].compile", "compile"]
        );
    }
}
