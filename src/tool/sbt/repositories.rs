//! The file that tells sbt's launcher, and through it the build, which repositories to ask.

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::isolation;
use crate::cache::path::CachePath;
use crate::isolation::workspace::Workspace;
use crate::util::{files, java_options, text, ui};

const IVY_PATTERN: &str = include_str!("../../../nix/sbt/ivy-pattern.txt");

/// sbt gives Coursier the build's logins in place of those in Coursier's variable.
const LOGINS: &str = r#"csrExtraCredentials += lmcoursier.credentials.FileCredentials(sys.env("COURSIER_CREDENTIALS"))"#;

/// Gives sbt the user's repositories and logins. Their list lies in the global base, which the
/// workspace replaces.
pub fn copy_users(workspace: &Workspace) -> Result<()> {
    link_local(workspace)?;
    if workspace.environment.has_logins() {
        files::write(&isolation::settings(workspace).join("logins.sbt"), LOGINS)?;
    }
    let usual = || Some(std::env::home_dir()?.join(".sbt"));
    let path = users_folder("sbt-dir", "sbt.global.base").or_else(usual);
    let path = path.map(|base| workspace.source().join(base).join("repositories"));
    if let Some(path) = path.filter(|path| path.is_file()) {
        ui::trace(format!("sbt gets a copy of {}", path.display()));
        write(workspace, &text::read(&path)?)?;
    }
    Ok(())
}

/// sbt looks for `local` in its own Ivy home alone, and writes there. The caller's may be read-only.
fn link_local(workspace: &Workspace) -> Result<()> {
    let shared = || java_options::property("ivy.home").map(PathBuf::from);
    let Some(given) = users_folder("ivy", "sbt.ivy.home").or_else(shared) else {
        return Ok(());
    };
    let own = isolation::ivy_home(workspace);
    files::create_dir(&own)?;
    let local = workspace.source().join(given).join("local");
    if local.is_dir() && !own.join("local").exists() {
        symlink(&local, own.join("local"))
            .with_context(|| format!("cannot link {}", local.display()))?;
    }
    Ok(())
}

/// The folder that the caller's variables name, with a flag of sbt's script or with a property.
fn users_folder(flag: &str, property: &str) -> Option<PathBuf> {
    let (options, prefix) = (java_options::from_env("SBT_OPTS"), format!("D{property}="));
    let mut folders = options.iter().enumerate().filter_map(|(index, option)| {
        match option.trim_start_matches('-') {
            name if name == flag => options.get(index + 1).map(String::as_str),
            other => other.strip_prefix(&prefix),
        }
    });
    let folder = folders.next_back().map(str::to_owned);
    folder
        .or_else(|| java_options::property(property))
        .map(PathBuf::from)
}

/// Coursier's cache is laid out by address, so a replay has to ask the repositories that served the
/// lock. nix/sbt/repositories.nix writes the same list.
pub fn list_locked(workspace: &mut Workspace, locked: &[(String, &CachePath)]) -> Result<()> {
    let ending = |end: &'static str| {
        let roots = locked
            .iter()
            .filter(|(_, path)| path.as_str().ends_with(end));
        BTreeSet::from_iter(roots.map(|(root, _)| root))
    };
    let maven = ending(".pom").into_iter().map(|root| format!("{root}/"));
    let ivy = ending("/ivys/ivy.xml")
        .into_iter()
        .map(|root| format!("{root}/, {}", IVY_PATTERN.trim()));
    let lines: String = maven
        .chain(ivy)
        .enumerate()
        .map(|(index, entry)| format!("locked-{index}: {entry}, allowInsecureProtocol\n"))
        .collect();
    let path = write(workspace, &format!("[repositories]\nlocal\n{lines}"))?;
    workspace.environment.set("MIF_SBT_REPOSITORIES", path);
    Ok(())
}

fn write(workspace: &Workspace, text: &str) -> Result<PathBuf> {
    let path = isolation::base(workspace).join("repositories");
    files::write(&path, text)?;
    Ok(path)
}
