//! The JDK that a project wants for its build tool, and the one that it gets here.

use std::path::Path;

use super::Tool;
use crate::isolation::jdk::Jdk;
use crate::isolation::workspace::java;
use crate::project::Project;
use crate::util::{regex, text};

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

/// The JDK that Nix will use and the one that builds run on here, if the first is not installed and they differ.
pub fn lacking(project: &Project) -> Option<(u32, u32)> {
    let wanted = project.jdk().filter(|it| Jdk::installed(*it).is_none())?;
    Some((wanted, running().filter(|it| *it != wanted)?))
}

pub fn how_to_use(jdk: u32) -> String {
    format!(
        "run this command again with JDK {jdk} in JAVA_HOME or on PATH, as it is in `nix shell nixpkgs#jdk{jdk}`"
    )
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::util::files;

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
