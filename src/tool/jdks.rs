//! The JDKs that a project wants, and the warning about one that its build downloads.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use walkdir::WalkDir;

use super::Tool;
use crate::isolation::jdk::Jdk;
use crate::isolation::own_index;
use crate::isolation::workspace::{Workspace, java};
use crate::project::Project;
use crate::util::jvm_index::{self, JvmIndex};
use crate::util::message::Hint;
use crate::util::{files, regex, text, ui};

/// The file in a workspace that has what its modules have asked for.
const ASKED: &str = "jdks.json";

/// The files of version managers, and what starts the line that names a JDK.
const MANAGERS: [(&str, &str); 3] = [
    (".sdkmanrc", "java="),
    (".java-version", ""),
    (".tool-versions", "java "),
];

/// The feature release in a name such as `temurin:25`, `21.0.2-tem`, `openjdk64-17.0.1` or `1.8.0_392`.
pub fn number(name: &str) -> Option<u32> {
    let number_pattern = regex!(r"java(\d+)|(?:^|[^\w.])(?:1\.)?(\d{1,2})\b");
    let found = Vec::from_iter(number_pattern.captures_iter(name));
    // GraalVM has a version of its own beside Java's.
    let digits = found
        .iter()
        .find_map(|parts| parts.get(1))
        .or(found.first()?.get(2))?;
    digits.as_str().parse().ok()
}

/// The JDKs of nixpkgs that suit a build. One that mif.toml names comes between the two.
#[derive(Default)]
pub struct Wanted {
    /// What a file of the project, or of a folder above it, asks for.
    pub declared: Option<u32>,
    /// What the tool takes if nothing does.
    pub default: Option<u32>,
}

/// `top` is the repository's, and `version` the tool's.
pub fn wanted(tool: Tool, project: &Project, top: &Path, version: Option<&str>) -> Wanted {
    let oldest = version.map_or(0, |it| tool.oldest_jdk(it));
    let default = version.and_then(|it| tool.default_jdk(project, it));
    let declared = tool.declared_jdk(project).or_else(|| managed(project, top));
    Wanted {
        declared: declared.map(|jdk| in_nixpkgs(jdk.max(oldest))),
        default,
    }
}

fn managed(project: &Project, top: &Path) -> Option<u32> {
    let in_file = |folder: &Path, (name, start): (&str, &str)| {
        let text = text::read(&folder.join(name))
            .ok()?
            .replace(" =", "=")
            .replace('\t', " ");
        let mut lines = text::filled_lines(&text).filter(|line| !line.starts_with('#'));
        lines.find_map(|line| number(line.strip_prefix(start)?))
    };
    let mut folders = project
        .root()
        .ancestors()
        .filter(|folder| folder.starts_with(top));
    folders.find_map(|folder| {
        MANAGERS
            .into_iter()
            .find_map(|manager| in_file(folder, manager))
    })
}

/// The JDK that builds run on here.
pub fn running() -> Option<u32> {
    let output = std::process::Command::new(java()?)
        .arg("-version")
        .output()
        .ok()?;
    number(text::decode(&output.stderr).split_once(" version \"")?.1)
}

/// Tells the JDK that builds run on from any other, or gives `None` if there is none.
pub fn identity(project: &Project) -> Option<String> {
    let preferred = project.jdk().and_then(Jdk::installed);
    let java = preferred
        .map(|jdk| jdk.home.join("bin/java"))
        .or_else(java)?
        .canonicalize()
        .ok()?;
    let release = text::read(&java.ancestors().nth(2)?.join("release")).ok();
    // The program on PATH may be a version manager's script.
    let on_path = || std::env::var_os("JAVA_HOME").is_none().then(running)?;
    release.or_else(|| Some(on_path()?.to_string()))
}

/// The oldest JDK of nixpkgs that is no older than this one, or else its newest.
pub fn in_nixpkgs(wanted: u32) -> u32 {
    let known = [8, 11, 17, 21].into_iter().find(|jdk| *jdk >= wanted);
    known.unwrap_or(25)
}

/// Notes the `ids` that modules will look up in these `versions` of Coursier's index, and offers them JDKs.
pub fn ask_for(
    workspace: &Workspace,
    ids: &BTreeSet<String>,
    versions: BTreeSet<String>,
) -> Result<()> {
    let (mut jdks, mut unknown) = (BTreeMap::new(), Vec::new());
    for id in ids {
        match (number(id), jvm_index::names(id)) {
            (Some(number), names) if !names.is_empty() => {
                jdks.extend(names.into_iter().map(|name| (name, in_nixpkgs(number))));
            }
            _ => unknown.push(ui::one_line(id)),
        }
    }
    if !unknown.is_empty() {
        ui::warn(
            format!(
                "a module asks for a JDK that Nix has no counterpart of:{}",
                ui::list(unknown)
            )
            .hint("name it by its version, as in \"temurin:21\", or write \"system\""),
        );
    } else if !jdks.is_empty() {
        let index = JvmIndex { versions, jdks }.checked()?;
        files::write(&workspace.root().join(ASKED), serde_json::to_vec(&index)?)?;
        offer(workspace, &index, None)?;
    }
    Ok(())
}

/// What [`ask_for`] has noted.
pub fn asked(workspace: &Workspace) -> Result<JvmIndex> {
    let path = workspace.root().join(ASKED);
    let read = || Ok(serde_json::from_str(&text::read(&path)?)?);
    path.exists().then(read).unwrap_or(Ok(JvmIndex::default()))
}

/// Leads Coursier to the nearest JDKs that are installed, or to `given`. If one has none, Coursier downloads.
pub fn offer(workspace: &Workspace, index: &JvmIndex, given: Option<Jdk>) -> Result<()> {
    let home = |&number: &u32| match &given {
        Some(jdk) if jdk.number == number => Some((number, jdk.home.clone())),
        _ => Some((number, Jdk::nearest(number)?.home)),
    };
    let numbers = BTreeSet::from_iter(index.jdks.values());
    let homes: Option<BTreeMap<u32, PathBuf>> = numbers.into_iter().map(home).collect();
    homes.map_or(Ok(()), |homes| own_index::publish(workspace, index, &homes))
}

pub fn warn_if_unpacked(workspace: &Workspace) {
    let archives = workspace.archives();
    let javas = WalkDir::new(&archives)
        .into_iter()
        .flatten()
        .filter(|entry| entry.path().ends_with("bin/java") && entry.file_type().is_file());
    let jdks: Vec<String> = javas
        .filter_map(|java| {
            Some(
                java.path()
                    .strip_prefix(&archives)
                    .ok()?
                    .parent()?
                    .parent()?
                    .display()
                    .to_string(),
            )
        })
        .collect();
    if !jdks.is_empty() {
        ui::warn(
            format!(
                "the build downloaded a JDK, which makes the lock large and cannot run in Nix:{}",
                ui::list(jdks)
            )
            .hint("install a JDK of that version, and lock again with `mif run --force`"),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tool_gets_no_jdk_that_is_too_old_for_it() {
        let folder = tempfile::tempdir().unwrap();
        let top = folder.path().canonicalize().unwrap();
        files::write(&top.join(".java-version"), "11").unwrap();
        let project = crate::tool::open_project(&top).unwrap();
        for (tool, version, declared, default) in [
            ("sbt", "1.12.11", Some(11), None),
            ("sbt", "2.1.3", Some(17), None),
            ("mill", "1.0.6", Some(11), None),
            ("mill", "1.4.1", Some(17), Some(25)),
        ] {
            let found = wanted(
                Tool::of_command(tool).unwrap(),
                &project,
                &top,
                Some(version),
            );
            assert_eq!(
                (found.declared, found.default),
                (declared, default),
                "{version}"
            );
        }
    }

    #[test]
    fn each_manager_has_its_own_way_to_name_a_jdk() {
        for (name, expected) in [
            ("temurin:25", Some(25)),
            (" \"zulu:17.0.13\"", Some(17)),
            ("21.0.2-tem", Some(21)),
            ("openjdk64-11.0.1", Some(11)),
            ("temurin-17.0.9+9", Some(17)),
            ("1.8.0_392", Some(8)),
            ("adoptium:1.21", Some(21)),
            ("graalvm-java17:22.3.0", Some(17)),
            ("graalvm-22.3.0+java11", Some(11)),
            ("system", None),
        ] {
            assert_eq!(number(name), expected, "{name}");
        }
    }
}
