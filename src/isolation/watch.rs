//! Sees what a build takes from its surroundings: programs, files and git's history.
//!
//! Each program on `PATH` gets a stand-in that notes its name. A file's time of access shows that it was read.

use std::collections::BTreeSet;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use anyhow::Result;
use walkdir::WalkDir;

use super::workspace::Workspace;
use crate::util::access_time::{mark_unread, was_read};
use crate::util::{files, paths, regex, text, ui};

/// What every Nix build has, and what the tools' launchers ask about a terminal and can do without.
const EVERYWHERE: &str = include_str!("everywhere.txt");

/// What a build has used. Its paths are relative to the watched folder.
#[derive(Default)]
pub struct Used {
    pub programs: BTreeSet<String>,
    pub asks_git: bool,
    /// `None` where the file system keeps no times of access.
    pub files: Option<BTreeSet<PathBuf>>,
}

impl Used {
    /// Whether the build has read this file or one in this folder, or may have.
    pub fn has_read(&self, path: &Path) -> bool {
        self.files
            .as_ref()
            .is_none_or(|files| paths::any_in(files, path))
    }
}

pub struct Watch {
    top: PathBuf,
    log: PathBuf,
    files: Option<Vec<PathBuf>>,
}

impl Watch {
    /// `top` is the project's copy, or a folder around it.
    pub fn start(workspace: &mut Workspace, top: &Path) -> Result<Self> {
        let folder = workspace.root().join("watch");
        let log = folder.join("log");
        stand_in_for_programs(workspace, &folder, &log)?;

        let is_history =
            |path: &Path| files::parent(path).ends_with(".git") && !path.ends_with("HEAD");
        let entries = WalkDir::new(top).into_iter();
        let entries = entries
            .filter_entry(|entry| !is_history(entry.path()))
            .flatten();
        let found = entries.filter(|entry| entry.file_type().is_file());
        let found = Vec::from_iter(found.map(walkdir::DirEntry::into_path));
        for file in &found {
            if files::is_executable(file) {
                look_interpreter_up(file)?;
            }
            // A file that keeps its time counts as read.
            let _ = mark_unread(file);
        }
        files::write(&log, "\n")?;
        let _ = mark_unread(&log);
        let is_kept = !was_read(&log) && std::fs::read(&log).is_ok() && was_read(&log);
        Ok(Self {
            top: top.to_owned(),
            log,
            files: is_kept.then_some(found),
        })
    }

    pub fn finish(self) -> Result<Used> {
        let log = text::decode(&std::fs::read(&self.log)?);
        let mut programs = BTreeSet::from_iter(text::filled_lines(&log).map(str::to_owned));
        let mut files = self.files.map(|files| {
            let read = files.iter().filter(|file| was_read(file));
            BTreeSet::from_iter(
                read.filter_map(|file| Some(file.strip_prefix(&self.top).ok()?.to_owned())),
            )
        });
        // JGit starts no program.
        let reads_head = files
            .as_mut()
            .is_some_and(|files| files.remove(Path::new(".git/HEAD")));
        Ok(Used {
            asks_git: programs.remove("git") || reads_head,
            programs,
            files,
        })
    }
}

fn stand_in_for_programs(workspace: &mut Workspace, folder: &Path, log: &Path) -> Result<()> {
    let (path, bin, script) = (
        workspace.environment.path(),
        folder.join("bin"),
        folder.join("note"),
    );
    files::create_dir(&bin)?;
    let [log, real] =
        [log.as_os_str(), &path].map(|word| ui::shell_words(&[word.to_string_lossy()]));
    let find = format!(
        "PATH={real}; IFS=:; for p in $PATH; do [ -f \"$p/$1\" ] && [ -x \"$p/$1\" ] && echo \"$p/$1\" && break; done"
    );
    files::write(
        &script,
        format!(
            "#!/bin/sh\nreal() {{ {find}; }}\necho \"${{0##*/}}\" >>{log}\nexec \"$(real \"${{0##*/}}\")\" \"$@\"\n"
        ),
    )?;
    std::fs::set_permissions(&script, PermissionsExt::from_mode(0o755))?;
    let usual = BTreeSet::from_iter(EVERYWHERE.split_whitespace());
    let entries = std::env::split_paths(&path).flat_map(|folder| files::entries(&folder));
    for entry in entries.filter(|entry| files::is_executable(&entry.path())) {
        if entry
            .file_name()
            .to_str()
            .is_some_and(|name| !usual.contains(name))
        {
            // A name may be in several folders.
            let _ = symlink(&script, bin.join(entry.file_name()));
        }
    }
    let folders = [bin].into_iter().chain(std::env::split_paths(&path));
    workspace
        .environment
        .set("PATH", std::env::join_paths(folders)?);
    Ok(())
}

/// Nix's builders take a script's interpreter from `PATH`, whichever folder the script names.
fn look_interpreter_up(script: &Path) -> Result<()> {
    let start_pattern = regex!(r"^#![ \t]*/\S*/([^\s/]+)");
    let Ok(Ok(text)) = text::read_bytes(script, text::SMALL_FILE).map(String::from_utf8) else {
        return Ok(());
    };
    let is_watched = |name: &str| !EVERYWHERE.split_whitespace().any(|usual| usual == name);
    if start_pattern
        .captures(&text)
        .is_some_and(|parts| is_watched(&parts[1]) && files::which(&parts[1]).is_some())
    {
        let mode = script.metadata()?.permissions();
        files::replace(
            script,
            start_pattern
                .replace(&text, "#!/usr/bin/env -S $1")
                .as_bytes(),
        )?;
        std::fs::set_permissions(script, mode)?;
    }
    Ok(())
}
