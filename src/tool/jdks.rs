//! The JDK that a project wants, and the warning about one that its build downloads.

use walkdir::WalkDir;

use super::Tool;
use crate::isolation::jdk::Jdk;
use crate::isolation::workspace::{Workspace, java};
use crate::project::Project;
use crate::util::message::Hint;
use crate::util::{regex, text, ui};

pub const HINT: &str =
    "set the module's jvmId (jvmVersion from Mill 1.1) to \"system\", and choose the JDK in Nix";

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

/// The JDK that a file of the project, or of a folder above it in `top`, asks for.
pub fn declared(tool: Tool, project: &Project, top: &std::path::Path) -> Option<u32> {
    let in_file = |folder: &std::path::Path, (name, start): (&str, &str)| {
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
    let managed = || {
        folders.find_map(|folder| {
            MANAGERS
                .into_iter()
                .find_map(|manager| in_file(folder, manager))
        })
    };
    tool.declared_jdk(project).or_else(managed)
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

pub fn warn_if_unpacked(workspace: &Workspace) {
    let archives = workspace.archives();
    let javas = WalkDir::new(&archives)
        .into_iter()
        .flatten()
        .filter(|entry| entry.path().ends_with("bin/java"));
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
                "the build downloaded a JDK, which cannot run in Nix:{}",
                ui::list(jdks)
            )
            .hint(HINT),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
