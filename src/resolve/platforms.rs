//! The names that one native artifact has on different systems.

use crate::cache::coordinates::Coordinates;
use crate::cache::path::unescape;

pub const SYSTEMS: [&str; 4] = [
    "x86_64-linux",
    "aarch64-linux",
    "x86_64-darwin",
    "aarch64-darwin",
];

/// The system that mif runs on.
pub fn host() -> String {
    let os = std::env::consts::OS.replace("macos", "darwin");
    format!("{}-{os}", std::env::consts::ARCH)
}

/// Each row is one convention for classifiers, in the order of [`SYSTEMS`].
const CONVENTIONS: [[&str; 4]; 10] = [
    // protoc, netty and whatever else uses os-maven-plugin
    [
        "linux-x86_64",
        "linux-aarch_64",
        "osx-x86_64",
        "osx-aarch_64",
    ],
    // JavaFX, and LWJGL behind its `natives-`
    ["linux", "linux-aarch64", "mac", "mac-aarch64"],
    ["linux", "linux-arm64", "macos", "macos-arm64"],
    // JavaCPP
    [
        "linux-x86_64",
        "linux-arm64",
        "macosx-x86_64",
        "macosx-arm64",
    ],
    ["linux-x86_64", "linux-aarch64", "osx-x86_64", "osx-aarch64"],
    [
        "linux-x86_64",
        "linux-aarch64",
        "macos-x86_64",
        "macos-aarch64",
    ],
    ["linux-amd64", "linux-arm64", "darwin-amd64", "darwin-arm64"],
    [
        "linux_amd64",
        "linux_aarch64",
        "darwin_x86_64",
        "darwin_aarch64",
    ],
    ["linux-x64", "linux-arm64", "macos-x64", "macos-arm64"],
    [
        "x86_64-pc-linux",
        "aarch64-pc-linux",
        "x86_64-apple-darwin",
        "aarch64-apple-darwin",
    ],
];

/// The paths, unescaped, that the file at `relative` may have for `system`. There are none if its
/// classifier names no system, or names that one.
pub fn variants(relative: &str, system: &str) -> Vec<String> {
    let column = SYSTEMS.iter().position(|known| *known == system);
    let (Some(column), Some(found), Some(path)) =
        (column, Coordinates::of(relative), unescape(relative))
    else {
        return Vec::new();
    };
    let Some(stem) = path.strip_suffix(&format!("{}.{}", found.classifier, found.extension)) else {
        return Vec::new();
    };
    let prefix_before = |name: &str| {
        found
            .classifier
            .strip_suffix(name)
            .filter(|prefix| prefix.is_empty() || prefix.ends_with('-'))
    };
    let Some(name) = CONVENTIONS
        .iter()
        .flatten()
        .filter(|name| prefix_before(name).is_some())
        .max_by_key(|name| name.len())
    else {
        return Vec::new();
    };
    let prefix = prefix_before(name).unwrap_or_default();
    let mut paths: Vec<String> = CONVENTIONS
        .iter()
        .filter(|row| row.contains(name) && row[column] != *name)
        .map(|row| format!("{stem}{prefix}{}.{}", row[column], found.extension))
        .collect();
    paths.sort();
    paths.dedup();
    paths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variants_follow_the_artifacts_convention() {
        assert_eq!(
            variants("g/a/1/a-1-osx-aarch_64.exe", "aarch64-linux"),
            ["g/a/1/a-1-linux-aarch_64.exe"]
        );
        assert_eq!(
            variants("g/a/1%2B2/a-1%2B2-mac.jar", "x86_64-linux"),
            ["g/a/1+2/a-1+2-linux.jar"]
        );
        assert_eq!(
            variants("g/a/1/a-1-natives-macos.jar", "aarch64-darwin"),
            ["g/a/1/a-1-natives-macos-arm64.jar"]
        );
        assert!(variants("g/a/1/a-1-linux.jar", "x86_64-linux").is_empty());
        assert!(variants("g/a/1/a-1-sources.jar", "x86_64-darwin").is_empty());
    }
}
