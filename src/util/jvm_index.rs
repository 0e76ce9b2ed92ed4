//! The JDKs that a build's modules ask Coursier for, as a lock records them.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::regex;

/// Which of them an id without a vendor means depends on the system and on Coursier's version.
const USUAL_VENDORS: [&str; 3] = ["adoptium", "temurin", "zulu"];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct JvmIndex {
    /// The versions of Coursier's index of JDKs in which they look.
    pub versions: BTreeSet<String>,
    /// The number of nixpkgs' JDK for each `VENDOR:VERSION`.
    pub jdks: BTreeMap<String, u32>,
}

/// Each `VENDOR:VERSION` that Coursier may look up for an id. There is none for an address.
pub fn names(id: &str) -> Vec<String> {
    let names = match id.split_once('@').or(id.split_once(':')) {
        Some((vendor, version)) => vec![format!("{vendor}:{version}")],
        None => Vec::from(USUAL_VENDORS.map(|it| format!("{it}:{}+", id.trim_end_matches('+')))),
    };
    names.into_iter().filter(|it| is_name(it)).collect()
}

fn is_name(text: &str) -> bool {
    regex!(r"^\w[\w.-]*:\d[\w.+-]*$").is_match(text)
}

impl JvmIndex {
    pub fn checked(self) -> Result<Self> {
        ensure!(
            self.jdks.keys().all(|it| is_name(it))
                && (self.versions.iter()).all(|it| regex!(r"^\w[\w.+-]*$").is_match(it)),
            "a JDK's name or the version of its index is malformed"
        );
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_split_as_coursier_splits_it() {
        assert_eq!(names("zulu@17.0.9"), ["zulu:17.0.9"]);
        assert_eq!(names("graalvm-java17:22.3.0"), ["graalvm-java17:22.3.0"]);
        assert_eq!(names("21"), ["adoptium:21+", "temurin:21+", "zulu:21+"]);
        for id in ["temurin", "https://repo.example/17.tgz", "a:1/../b"] {
            assert!(names(id).is_empty(), "{id}");
        }
    }
}
