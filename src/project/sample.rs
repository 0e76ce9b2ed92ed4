//! A real repository for unit tests.

use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use super::{Layout, Project};
use crate::util::files;

pub struct Sample(TempDir);

impl Sample {
    pub fn new() -> Self {
        let sample = Self(TempDir::new().unwrap());
        sample.git("init");
        sample
    }

    pub fn cloned(&self, flag: &str) -> Self {
        let clone = Self(TempDir::new().unwrap());
        clone.git(&format!("clone {flag} file://{} .", self.path().display()));
        clone
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn project(&self) -> Project {
        let layout = Layout {
            is_output: |_, _| false,
            follows_link: |_| false,
            is_editors: |_| false,
        };
        Project::open(self.path(), layout).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        files::write(&self.path().join(name), bytes).unwrap();
    }

    pub fn git(&self, words: &str) {
        let output = Command::new("git")
            .args(["-c", "user.name=Test", "-c", "user.email=test@example.org"])
            .args(words.split(' '))
            .env_clear()
            .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
            .current_dir(self.path())
            .output()
            .unwrap();
        assert!(output.status.success(), "{words}: {output:?}");
    }

    pub fn commit(&self) {
        self.git("add --all");
        self.git("commit --allow-empty --message=Change");
    }
}
