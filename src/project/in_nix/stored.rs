//! Asks git which files it stores or exports otherwise than they lie in the work tree.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use super::{Cause, Found};
use crate::project::git;
use crate::util::{files, text};

const ATTRIBUTES: &str = "export-ignore export-subst filter text eol ident";

pub struct Repository {
    pub top: PathBuf,
    /// An empty repository, which answers for a project that has none yet.
    stand_in: Option<TempDir>,
}

/// A file that git tracks or would add.
struct Entry {
    /// As `git ls-files -v` marks it.
    mark: char,
    /// Both are empty for a file that is not tracked.
    mode: String,
    hash: String,
}

impl Repository {
    pub fn at(top: &Path) -> Self {
        Self {
            top: top.to_owned(),
            stand_in: None,
        }
    }

    pub fn planned(top: &Path) -> Result<Self> {
        let folder = TempDir::new()?;
        git::run(folder.path(), &["init", "--quiet"])?;
        Ok(Self {
            stand_in: Some(folder),
            ..Self::at(top)
        })
    }

    fn ask(&self, command: &str, input: &[u8]) -> Result<Vec<u8>> {
        let mut words: Vec<OsString> = Vec::new();
        if let Some(folder) = &self.stand_in {
            words.extend([
                "--work-tree=.".into(),
                "--git-dir".into(),
                folder.path().join(".git").into(),
            ]);
        }
        words.extend(command.split(' ').map(OsString::from));
        git::run_on(&self.top, &words, input)
    }

    /// The whole paths of what git ignores, with a folder in the place of its files.
    pub fn ignored(&self) -> Result<BTreeSet<PathBuf>> {
        let output = self.ask(
            "ls-files -z --others --ignored --exclude-standard --directory",
            b"",
        )?;
        Ok(git::entries(&output)
            .map(|it| self.top.join(git::as_path(it)))
            .collect())
    }

    fn entries(&self) -> Result<BTreeMap<PathBuf, Entry>> {
        let output = self.ask("ls-files -z -v --stage --others --exclude-standard", b"")?;
        // An entry is `? NAME`, or `MARK MODE HASH STAGE<tab>NAME`.
        let read = |entry: &[u8]| {
            let (facts, path) = git::fields(entry, if entry[0] == b'?' { b' ' } else { b'\t' })?;
            let mut words = facts.split(' ').skip(1).map(str::to_owned);
            let (mode, hash) = (
                words.next().unwrap_or_default(),
                words.next().unwrap_or_default(),
            );
            Ok((
                path.to_owned(),
                Entry {
                    mark: entry[0].into(),
                    mode,
                    hash,
                },
            ))
        };
        git::entries(&output).map(read).collect()
    }

    /// The attributes that each of `paths` has, as `NAME=VALUE`. A folder's path ends with a slash.
    fn attributes(&self, paths: &BTreeSet<PathBuf>) -> Result<HashMap<PathBuf, Vec<String>>> {
        let input = Vec::from_iter(
            paths
                .iter()
                .flat_map(|it| [it.as_os_str().as_bytes(), b"\0"]),
        );
        let output = self.ask(
            &format!("check-attr -z --stdin {ATTRIBUTES}"),
            &input.concat(),
        )?;
        let words = Vec::from_iter(git::entries(&output));
        let count = paths.len() * ATTRIBUTES.split(' ').count() * 3;
        ensure!(
            words.len() == count,
            "git has not given the attributes of every file"
        );
        let mut found: HashMap<PathBuf, Vec<String>> = HashMap::new();
        for answer in words.chunks(3).filter(|answer| answer[2] != b"unspecified") {
            let pair = String::from_utf8_lossy(&answer[1..].join(&b'=')).into_owned();
            found
                .entry(git::as_path(answer[0]).to_owned())
                .or_default()
                .push(pair);
        }
        Ok(found)
    }

    fn hashes(&self, flag: &str, paths: &[&PathBuf]) -> Result<Vec<String>> {
        // In quotes, a name may hold a line end.
        let quoted = |path: &&PathBuf| {
            let bytes = path
                .as_os_str()
                .as_bytes()
                .iter()
                .map(|byte| format!("\\{byte:03o}"));
            format!("\"{}\"\n", String::from_iter(bytes))
        };
        let input = String::from_iter(paths.iter().map(quoted));
        let output = self.ask(
            &format!("hash-object --stdin-paths{flag}"),
            input.as_bytes(),
        )?;
        let hashes = Vec::from_iter(text::decode(&output).lines().map(str::to_owned));
        ensure!(
            hashes.len() == paths.len(),
            "git has not given the hash of every file"
        );
        Ok(hashes)
    }

    fn setting(&self, name: &str, default: bool) -> Result<bool> {
        let answer = self.ask(
            &format!("config --type=bool-or-str --default={default} {name}"),
            b"",
        )?;
        Ok(answer == b"true\n")
    }

    pub fn unexported(&self) -> Result<BTreeSet<PathBuf>> {
        let mut attributes = self.attributes(&with_folders(&self.entries()?))?;
        attributes.retain(|_, pairs| pairs.iter().any(|it| it == "export-ignore=set"));
        let is_outermost = |path: &&PathBuf| {
            !path
                .ancestors()
                .skip(1)
                .any(|it| attributes.contains_key(it))
        };
        let paths = attributes.keys().filter(is_outermost);
        Ok(paths.map(|it| it.components().collect()).collect())
    }

    /// `outermost` is the top of the repository that the flake is made from.
    pub fn compare(&self, outermost: &Path, found: &mut Found) -> Result<()> {
        let mut add = |cause, path: &Path| {
            let paths = found.entry((cause, self.top.clone())).or_default();
            if !path.ancestors().any(|it| paths.contains(it)) {
                paths.insert(path.components().collect());
            }
        };
        let entries = self.entries()?;
        let paths = with_folders(&entries);
        let attributes = self.attributes(&paths)?;
        let of = |path: &Path| attributes.get(path).into_iter().flatten();
        let has = |path: &Path, pair: &str| of(path).any(|it| it == pair);
        let holds = |path: &Path, word: &str| {
            let bytes = std::fs::read(self.top.join(path));
            bytes.is_ok_and(|bytes| bytes.windows(word.len()).any(|it| it == word.as_bytes()))
        };
        let ignores_case = self.setting("core.ignoreCase", false)?;
        for path in &paths {
            // Nix checks submodules out, and does not export them.
            if self.top == outermost && has(path, "export-ignore=set") {
                add(Cause::ExportIgnore, path);
            } else if self.top == outermost
                && has(path, "export-subst=set")
                && holds(path, "$Format:")
            {
                add(Cause::ExportSubst, path);
            }
            if ignores_case && is_in_other_case(&self.top.join(path)) {
                add(Cause::OtherCase, path);
            }
        }

        let (has_modes, has_links) = (
            self.setting("core.fileMode", true)?,
            self.setting("core.symlinks", true)?,
        );
        // Some file systems call every file executable.
        let is_executable = |path: &Path| {
            self.top
                .join(path)
                .metadata()
                .map(|it| it.permissions().mode() & 0o100 != 0)
        };
        let all_are = entries
            .keys()
            .all(|path| is_executable(path).unwrap_or(true));
        let mut plain = Vec::new();
        for (path, entry) in &entries {
            let whole = self.top.join(path);
            match whole.symlink_metadata().map(|it| it.file_type()) {
                Err(_) if entry.mark == 'h' => add(Cause::AssumedUnchanged, path),
                Ok(kind) if kind.is_symlink() && leaves(&whole, outermost)? => {
                    add(Cause::OuterLink, path)
                }
                Ok(kind) if kind.is_file() && entry.mode == "120000" && !has_links => {
                    add(Cause::FlatLink, path)
                }
                Ok(kind) if kind.is_file() => {
                    match (has_modes, is_executable(path)?, entry.mode == "100755") {
                        (false, true, false) if !all_are || holds(path, "#!/") => {
                            add(Cause::Executable, path)
                        }
                        (false, false, true) => add(Cause::NotExecutable, path),
                        _ => {}
                    }
                    // Asking for the stored form of such a file would start the filter.
                    match of(path).find_map(|it| it.strip_prefix("filter=")) {
                        None | Some("unset" | "set") => plain.push(path),
                        Some("lfs") => {}
                        Some(_) => add(Cause::Filtered, path),
                    }
                }
                _ => {}
            }
        }

        let exports_crlf = self.setting("core.autocrlf", false)?;
        let hashes = self
            .hashes(" --no-filters", &plain)?
            .into_iter()
            .zip(self.hashes("", &plain)?);
        for (path, (raw, stored)) in plain.into_iter().zip(hashes) {
            let entry = &entries[path];
            let is_edited = ![&raw, &stored].contains(&&entry.hash);
            // Such a file is stored as it is, and converted on its way out.
            let gets_crlf = (has(path, "eol=crlf") || (exports_crlf && !has(path, "eol=lf")))
                && !has(path, "text=unset")
                && holds(path, "\n")
                && !holds(path, "\0");
            if is_edited && entry.mark.is_ascii_lowercase() {
                add(Cause::AssumedUnchanged, path);
            }
            if is_edited && entry.mark.eq_ignore_ascii_case(&'s') {
                add(Cause::SkippedEdit, path);
            }
            if (raw != stored && raw != entry.hash)
                || gets_crlf
                || (has(path, "ident=set") && holds(path, "$Id$"))
            {
                add(Cause::Converted, path);
            }
        }
        Ok(())
    }
}

/// The files, and their folders with a slash at the end.
fn with_folders(entries: &BTreeMap<PathBuf, Entry>) -> BTreeSet<PathBuf> {
    let folders = entries.keys().flat_map(|path| path.ancestors().skip(1));
    let folders = folders.filter(|it| it.file_name().is_some());
    folders
        .map(|it| it.join(""))
        .chain(entries.keys().cloned())
        .collect()
}

/// Whether the folder of `path` has its name only in another case.
fn is_in_other_case(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let names = Vec::from_iter(files::entries(files::parent(path)).map(|it| it.file_name()));
    names.iter().all(|it| it != name) && names.iter().any(|it| it.eq_ignore_ascii_case(name))
}

fn leaves(link: &Path, top: &Path) -> Result<bool> {
    let mut place = files::parent(link).to_owned();
    for part in link.read_link()?.components() {
        match part {
            Component::ParentDir => drop(place.pop()),
            part => place.push(part),
        }
        if !place.starts_with(top) {
            return Ok(true);
        }
    }
    Ok(false)
}
