//! The systems that a lock can hold native artifacts for.

use std::fmt;
use std::str::FromStr;

use anyhow::Context;

/// They are ordered as their names are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Platform {
    ArmDarwin,
    ArmLinux,
    IntelDarwin,
    IntelLinux,
}

impl Platform {
    pub const ALL: [Self; 4] = [
        Self::IntelLinux,
        Self::ArmLinux,
        Self::IntelDarwin,
        Self::ArmDarwin,
    ];

    /// Its name in Nix.
    pub fn name(self) -> &'static str {
        self.pick([
            "x86_64-linux",
            "aarch64-linux",
            "x86_64-darwin",
            "aarch64-darwin",
        ])
    }

    /// Its item of a row that is in the order of [`Platform::ALL`].
    pub fn pick<T>(self, [intel_linux, arm_linux, intel_darwin, arm_darwin]: [T; 4]) -> T {
        match self {
            Self::IntelLinux => intel_linux,
            Self::ArmLinux => arm_linux,
            Self::IntelDarwin => intel_darwin,
            Self::ArmDarwin => arm_darwin,
        }
    }

    /// The one that mif runs on.
    pub fn host() -> Option<Self> {
        let os = std::env::consts::OS.replace("macos", "darwin");
        format!("{}-{os}", std::env::consts::ARCH).parse().ok()
    }
}

impl FromStr for Platform {
    type Err = anyhow::Error;

    fn from_str(name: &str) -> anyhow::Result<Self> {
        let found = Self::ALL
            .into_iter()
            .find(|platform| platform.name() == name);
        found.with_context(|| format!("`{name:.40}` is not a platform that this mif knows"))
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
