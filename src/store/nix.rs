//! Adds a lock's files and bundles to the Nix store, under the paths that Nix would fetch them to.
//!
//! Any user may add a fixed-output path. Everything goes through `nix-store`, which honours `NIX_REMOTE`
//! and the user's Nix settings.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver};

use anyhow::{Context, Result, anyhow, ensure};

use super::objects::{self, Object};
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

/// An object that is being put together for `nix-store`.
struct Staged<'a> {
    store_path: &'a str,
    is_bundle: bool,
    place: PathBuf,
    awaited: AtomicUsize,
}

/// A download, and each place that it takes in the object with that number.
type Work<'a> = (Download<'a>, Vec<(usize, PathBuf)>);

impl NixStore {
    pub fn find() -> Option<Self> {
        Some(Self {
            program: files::which("nix-store")?,
            directory: files::nix_store(),
        })
    }

    /// Adds what the store lacks of a lock. `locate` gives a file on disk with the locked bytes.
    pub fn add(
        &self,
        lock: &Lock,
        locate: impl Fn(&Download) -> Result<PathBuf> + Sync,
    ) -> Result<Added> {
        let mut objects = objects::of(lock, &self.directory);
        let count = |objects: &mut dyn Iterator<Item = &Object>| {
            let files = objects.flat_map(|object| &object.files);
            HashSet::<Hash>::from_iter(files.map(|(_, file)| file.identity())).len()
        };
        let all = count(&mut objects.values());
        let paths = Vec::from_iter(objects.keys());
        let missing = self.run(&["--check-validity", "--print-invalid"], &paths)?;
        let missing: HashSet<String> = missing.into_iter().collect();
        objects.retain(|path, _| missing.contains(path));

        let staging = Scratch::new()?;
        let (staged, work) = plan(&objects, staging.path());
        self.add_staged(&staged, &work, locate)?;
        let new = count(&mut objects.values());
        Ok(Added {
            new,
            present: all - new,
        })
    }

    /// Adds what has arrived while the rest is still being collected. One `nix-store` each takes the small
    /// files, the large ones, which it mostly hashes, and the bundles. More would wait for each other at
    /// the database.
    fn add_staged(
        &self,
        staged: &[Staged],
        work: &[Work],
        locate: impl Fn(&Download) -> Result<PathBuf> + Sync,
    ) -> Result<()> {
        let [
            (small, small_files),
            (large, large_files),
            (bundles, folders),
        ] = [(); 3].map(|()| mpsc::channel());
        let collect = move |(file, places): &Work| {
            let source = locate(file)?;
            for (number, place) in places {
                let object = &staged[*number];
                let queue = if object.is_bundle {
                    stage_plain(&source, place)?;
                    &bundles
                } else {
                    files::link_or_copy(&source, place)?;
                    if place.metadata()?.len() < LARGE {
                        &small
                    } else {
                        &large
                    }
                };
                if object.awaited.fetch_sub(1, Ordering::AcqRel) == 1 {
                    queue
                        .send(object)
                        .map_err(|_| anyhow!("nix-store has stopped"))?;
                }
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let adders = [small_files, large_files, folders]
                .map(|arrived| scope.spawn(move || self.add_as_they_arrive(&arrived)));
            let collected = in_parallel("Adding to the Nix store", work, collect);
            let added = adders.map(|adder| {
                adder
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            added.into_iter().chain([collected.map(drop)]).collect()
        })
    }

    /// All objects of one queue are of one kind.
    fn add_as_they_arrive(&self, arrived: &Receiver<&Staged>) -> Result<()> {
        while let Ok(first) = arrived.recv() {
            let options: &[&str] = if first.is_bundle {
                &["--add-fixed", "--recursive", "sha256"]
            } else {
                &["--add-fixed", "sha256"]
            };
            let batch: Vec<&Staged> = [first].into_iter().chain(arrived.try_iter()).collect();
            let places = Vec::from_iter(batch.iter().map(|object| &object.place));
            ensure_paths(&self.run(options, &places)?, &batch)?;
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
}

/// Gives each object a place below `staging`, and lists each content once with all the places that need it.
fn plan<'a>(
    objects: &'a BTreeMap<String, Object>,
    staging: &Path,
) -> (Vec<Staged<'a>>, Vec<Work<'a>>) {
    // `nix-store` names a path after its file, and two files may share a name.
    let mut uses: HashMap<String, usize> = HashMap::new();
    let mut positions: HashMap<Hash, usize> = HashMap::new();
    let (mut staged, mut work) = (Vec::new(), Vec::<Work>::new());
    for (store_path, object) in objects {
        let folder = uses
            .entry(object.name.to_lowercase())
            .and_modify(|uses| *uses += 1)
            .or_default();
        let place = staging.join(format!("{folder}/{}", object.name));
        for (name, file) in &object.files {
            let position = *positions.entry(file.hash).or_insert_with(|| {
                work.push((*file, Vec::new()));
                work.len() - 1
            });
            let place = if object.is_bundle {
                place.join(name)
            } else {
                place.clone()
            };
            work[position].1.push((staged.len(), place));
        }
        staged.push(Staged {
            store_path,
            is_bundle: object.is_bundle,
            place,
            awaited: object.files.len().into(),
        });
    }
    (staged, work)
}

/// The executable bit is part of a NAR, so such a file is copied without it.
fn stage_plain(from: &Path, to: &Path) -> Result<()> {
    if files::is_executable(from) {
        files::copy_atomically(from, to)
    } else {
        files::link_or_copy(from, to)
    }
}

fn ensure_paths(added: &[String], objects: &[&Staged]) -> Result<()> {
    for (index, object) in objects.iter().enumerate() {
        let actual = added.get(index).map_or("nothing", String::as_str);
        let mut message = format!(
            "nix-store added {actual} where the lock needs {}",
            object.store_path
        )
        .hint("if the store is not at /nix/store, set NIX_STORE_DIR");
        if object.is_bundle {
            message = message
                .hint("if the hash of a bundle was edited, lock again with `mif run --force`");
        }
        ensure!(actual == object.store_path, message);
    }
    Ok(())
}
