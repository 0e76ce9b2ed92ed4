//! The signs of failure in a build's output. The Nix library explains its failures from the same table.

use std::sync::LazyLock;

const TABLE: &str = include_str!("../../nix/failures/signs.txt");

/// The texts that show one kind of failure.
pub struct Signs(LazyLock<Vec<&'static str>>);

pub static NO_NETWORK: Signs = Signs(LazyLock::new(|| of(&["no-network", "no-connection"])));
pub static NOT_IN_CACHE: Signs = Signs(LazyLock::new(|| of(&["not-in-cache"])));
pub static UNAVAILABLE: Signs = Signs(LazyLock::new(|| of(&["unavailable"])));
pub static NO_FORMATTER: Signs = Signs(LazyLock::new(|| of(&["no-formatter"])));
pub static JDK_TOO_NEW: Signs = Signs(LazyLock::new(|| of(&["jdk-too-new"])));
pub static COMPILE_ERROR: Signs = Signs(LazyLock::new(|| of(&["compile-error"])));

fn of(kinds: &[&str]) -> Vec<&'static str> {
    let rows = TABLE.lines().filter_map(|line| line.split_once(' '));
    let rows = rows.filter(|(kind, _)| kinds.contains(kind));
    rows.map(|(_, text)| text.trim()).collect()
}

impl Signs {
    pub fn are_in(&self, line: &str) -> bool {
        self.0.iter().any(|sign| line.contains(sign))
    }

    /// The first of `lines` that has one.
    pub fn find<'a>(&self, lines: &'a [String]) -> Option<&'a str> {
        let mut lines = lines.iter().map(|line| line.trim());
        lines.find(|line| self.are_in(line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_each_kind() {
        for (signs, line) in [
            (&NO_NETWORK, "java.net.UnknownHostException: repo.example"),
            (&NO_NETWORK, "java.net.ConnectException"),
            (&NOT_IN_CACHE, "  not found: /cache/a.pom"),
            (&UNAVAILABLE, "Error downloading a:b:1"),
            (&NO_FORMATTER, "scalafmt: failed to download v=3.8.0"),
            (&JDK_TOO_NEW, "Unsupported class file major version 65"),
            (&COMPILE_ERROR, "app.compile Compilation failed"),
        ] {
            assert!(signs.are_in(line) && !signs.are_in("done"), "{line}");
        }
    }
}
