//! Adds files to the Nix store under the paths that a lock's `fetchurl` calls have.
//!
//! A fixed-output path depends only on a name and a hash, so any user may add one. Everything goes
//! through `nix-store`, which honours `NIX_REMOTE` and the user's Nix settings.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};

use anyhow::{Context, Result, anyhow, ensure};

use crate::lock::{Download, Lock};
use crate::remote::in_parallel;
use crate::util::files;
use crate::util::hash::Hash;
use crate::util::interrupt;
use crate::util::message::Hint;
use crate::util::scratch::Scratch;

/// Arguments for one process, far below any system's limit.
const BATCH: usize = 1000;

/// From this size on, hashing a file costs Nix much more than registering it.
const LARGE: u64 = 512 << 10;

pub struct NixStore {
    program: PathBuf,
    directory: String,
}

pub struct Added {
    pub new: usize,
    pub present: usize,
}

impl NixStore {
    pub fn find() -> Option<Self> {
        let directory = std::env::var("NIX_STORE_DIR").unwrap_or_else(|_| "/nix/store".to_owned());
        Some(Self {
            program: files::which("nix-store")?,
            directory,
        })
    }

    /// Adds what the store lacks of a lock. `locate` gives a file on disk with the locked bytes.
    pub fn add(
        &self,
        lock: &Lock,
        locate: impl Fn(&Download) -> Result<PathBuf> + Sync,
    ) -> Result<Added> {
        let by_path: BTreeMap<String, Download> = lock
            .downloads()
            .map(|file| (self.flat_path(&file), file))
            .collect();
        let bundle = lock.current_bundle().map(|bundle| {
            let name = bundle.store_name();
            (
                self.path(&format!("source:sha256:{}", bundle.hash.hex()), &name),
                name,
            )
        });
        let wanted: Vec<&String> = by_path
            .keys()
            .chain(bundle.iter().map(|(path, _)| path))
            .collect();
        let missing: HashSet<String> = self
            .run(&["--check-validity", "--print-invalid"], &wanted)?
            .into_iter()
            .collect();

        let staging = Scratch::new()?;
        let absent: Vec<(&String, &Download)> = by_path
            .iter()
            .filter(|(path, _)| missing.contains(*path))
            .collect();
        self.add_files(&absent, &locate, staging.path())?;

        if let Some((path, name)) = bundle.filter(|(path, _)| missing.contains(path)) {
            let tree = staging.path().join(name);
            let all: Vec<Download> = lock.downloads().collect();
            in_parallel("Bundling", &all, |file| {
                stage_plain(&locate(file)?, &file.path.in_cache(&tree))
            })?;
            let added = self.run(&["--add-fixed", "--recursive", "sha256"], &[tree])?;
            ensure_paths(&added, [&path].into_iter())?;
        }
        Ok(Added {
            new: absent.len(),
            present: by_path.len() - absent.len(),
        })
    }

    /// Adds what has arrived while the rest is still being collected. One `nix-store` takes the small
    /// files and one the large, which mostly hashes. More would wait for each other at the database.
    fn add_files(
        &self,
        absent: &[(&String, &Download)],
        locate: impl Fn(&Download) -> Result<PathBuf> + Sync,
        staging: &Path,
    ) -> Result<()> {
        // `nix-store` names a path after its file, and two files may share a name.
        let mut uses: HashMap<String, usize> = HashMap::new();
        let mut place = |name: String| {
            let number = uses
                .entry(name.to_lowercase())
                .and_modify(|uses| *uses += 1)
                .or_default();
            staging.join(format!("{number}/{name}"))
        };
        let work: Vec<_> = absent
            .iter()
            .map(|&(path, file)| (path, file, place(file.store_name())))
            .collect();

        let [(small, small_files), (large, large_files)] = [mpsc::channel(), mpsc::channel()];
        std::thread::scope(|scope| {
            let adders = [small_files, large_files]
                .map(|arrived| scope.spawn(move || self.add_as_they_arrive(&arrived)));
            let collected = in_parallel(
                "Adding to the Nix store",
                &work,
                move |(path, file, staged)| {
                    files::link_or_copy(&locate(file)?, staged)?;
                    let queue = if staged.metadata()?.len() < LARGE {
                        &small
                    } else {
                        &large
                    };
                    queue
                        .send((*path, staged.clone()))
                        .map_err(|_| anyhow!("nix-store has stopped"))
                },
            );
            let added = adders.map(|adder| {
                adder
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            added.into_iter().chain([collected.map(drop)]).collect()
        })
    }

    /// Each item is a store path, and the file that is to have it.
    fn add_as_they_arrive(&self, arrived: &Receiver<(&String, PathBuf)>) -> Result<()> {
        while let Ok(first) = arrived.recv() {
            let (paths, staged): (Vec<&String>, Vec<PathBuf>) =
                [first].into_iter().chain(arrived.try_iter()).unzip();
            ensure_paths(
                &self.run(&["--add-fixed", "sha256"], &staged)?,
                paths.into_iter(),
            )?;
        }
        Ok(())
    }

    fn run(&self, options: &[&str], arguments: &[impl AsRef<OsStr>]) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        for batch in arguments.chunks(BATCH) {
            interrupt::check()?;
            let output = Command::new(&self.program)
                .args(options)
                .args(batch)
                .stdin(Stdio::null())
                .output()
                .context("cannot run nix-store")?;
            ensure!(
                output.status.success(),
                "nix-store failed: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            );
            lines.extend(
                String::from_utf8_lossy(&output.stdout)
                    .lines()
                    .map(str::to_owned),
            );
        }
        Ok(lines)
    }

    fn flat_path(&self, file: &Download) -> String {
        let inner = Hash::of(format!("fixed:out:sha256:{}:", file.hash.hex()));
        self.path(
            &format!("output:out:sha256:{}", inner.hex()),
            &file.store_name(),
        )
    }

    /// Nix's store path: the fingerprint's hash, folded to 160 bits, in Nix's base 32.
    fn path(&self, kind_and_hash: &str, name: &str) -> String {
        const DIGITS: &[u8; 32] = b"0123456789abcdfghijklmnpqrsvwxyz";
        let hash = Hash::of(format!("{kind_and_hash}:{}:{name}", self.directory));
        let mut folded = [0_u8; 21];
        for (index, byte) in hash.bytes().iter().enumerate() {
            folded[index % 20] ^= byte;
        }
        let digit = |index: usize| {
            let bits = u16::from_le_bytes([folded[index * 5 / 8], folded[index * 5 / 8 + 1]]);
            char::from(DIGITS[usize::from(bits >> (index * 5 % 8)) & 31])
        };
        format!(
            "{}/{}-{name}",
            self.directory,
            (0..32).rev().map(digit).collect::<String>()
        )
    }
}

/// The executable bit is part of a NAR, so such a file is copied without it.
fn stage_plain(from: &Path, to: &Path) -> Result<()> {
    if files::is_executable(from) {
        files::copy_atomically(from, to)
    } else {
        files::link_or_copy(from, to)
    }
}

fn ensure_paths<'a>(added: &[String], expected: impl Iterator<Item = &'a String>) -> Result<()> {
    for (index, expected) in expected.enumerate() {
        let actual = added.get(index).map_or("nothing", String::as_str);
        ensure!(
            actual == expected,
            format!("nix-store added {actual} where the lock needs {expected}")
                .hint("if the store is not at /nix/store, set NIX_STORE_DIR")
        );
    }
    Ok(())
}
