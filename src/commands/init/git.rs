//! What git will show Nix of a project.

use std::path::{Path, PathBuf};
use std::process::Command;

/// Where `root` lies in its repository. A repository of dotfiles is not the project's, and neither
/// is one that ignores it.
pub fn subfolder(root: &Path) -> Option<PathBuf> {
    let top = root
        .ancestors()
        .find(|folder| folder.join(".git").exists())?;
    let home = std::env::home_dir().and_then(|home| home.canonicalize().ok());
    let is_foreign = || home.as_deref() == Some(top) || !ignored(root, &["."]).is_empty();
    let below = root.strip_prefix(top).ok()?;
    (top == root || !is_foreign()).then(|| below.to_owned())
}

/// Those of `names` that `git add` would refuse. Without git, there are none.
pub fn ignored(root: &Path, names: &[&str]) -> Vec<String> {
    let mut git = Command::new("git");
    let output = git
        .arg("check-ignore")
        .args(names)
        .current_dir(root)
        .output();
    let text = output.map(|output| output.stdout).unwrap_or_default();
    String::from_utf8_lossy(&text)
        .lines()
        .map(str::to_owned)
        .collect()
}
