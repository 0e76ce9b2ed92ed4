//! The names that one native artifact has on different systems.

use crate::cache::coordinates::Coordinates;
use crate::cache::path::unescape;
use crate::recipe::Platform;

/// Each row is one convention for classifiers, in the order of [`Platform::ALL`].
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
pub fn variants(relative: &str, system: Platform) -> Vec<String> {
    // A file that no descriptor claims has no group in its path.
    let found = Coordinates::of(relative).or_else(|| Coordinates::of(&format!("group/{relative}")));
    let (Some(found), Some(path)) = (found, unescape(relative)) else {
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
        .filter(|row| row.contains(name) && system.pick(**row) != *name)
        .map(|row| format!("{stem}{prefix}{}.{}", system.pick(*row), found.extension))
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
            variants("g/a/1/a-1-osx-aarch_64.exe", Platform::ArmLinux),
            ["g/a/1/a-1-linux-aarch_64.exe"]
        );
        assert_eq!(
            variants("g/a/1%2B2/a-1%2B2-mac.jar", Platform::IntelLinux),
            ["g/a/1+2/a-1+2-linux.jar"]
        );
        assert_eq!(
            variants("g/a/1/a-1-natives-macos.jar", Platform::ArmDarwin),
            ["g/a/1/a-1-natives-macos-arm64.jar"]
        );
        assert!(variants("g/a/1/a-1-linux.jar", Platform::IntelLinux).is_empty());
        assert!(variants("g/a/1/a-1-sources.jar", Platform::IntelDarwin).is_empty());
    }
}
