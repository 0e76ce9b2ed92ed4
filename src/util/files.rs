//! File operations that are whole or not at all.

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use rustix::fs::{FlockOperation, flock};
use tempfile::NamedTempFile;

use super::message::Hint;
pub use super::remove::remove_tree;
pub use super::stream::is_stream;
use super::{interrupt, paths, regex, stream};

/// The folder that holds `path`, also for a bare file name.
pub fn parent(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

/// The entries of a folder. One that cannot be read has none.
pub fn entries(folder: &Path) -> impl Iterator<Item = fs::DirEntry> + use<> {
    folder.read_dir().into_iter().flatten().flatten()
}

pub fn create_dir(path: &Path) -> Result<()> {
    fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))
}

/// Writes a file and the folders above it.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    create_dir(parent(path))?;
    fs::write(path, content).with_context(|| format!("cannot write {}", path.display()))
}

/// Writes a new file in place of whatever is at `path`. A symlink there is not followed.
pub fn replace(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        fs::remove_file(path).with_context(|| format!("cannot replace {}", path.display()))?;
    }
    write(path, content)
}

/// A temporary file beside `path`, which can be renamed to it. A signal lets mif delete it, and after SIGKILL the
/// next mif that writes in that folder does.
pub fn staging_file(path: &Path) -> Result<NamedTempFile> {
    static SWEPT: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    let folder = parent(path);
    create_dir(folder)?;
    interrupt::listen()?;
    let mut swept = SWEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if swept.insert(folder.to_owned()) {
        entries(folder)
            .filter(is_abandoned)
            .for_each(|it| drop(fs::remove_file(it.path())));
    }
    drop(swept);
    let file = tempfile::Builder::new()
        .prefix(".mif-")
        .suffix(".tmp")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder)
        .with_context(|| format!("cannot write in {}", folder.display()))?;
    // Where there are no locks, no other mif can get one either.
    let _ = flock(&file, FlockOperation::NonBlockingLockExclusive);
    Ok(file)
}

/// Its owner holds a lock on a staging file, from a moment after making it.
fn is_abandoned(entry: &fs::DirEntry) -> bool {
    let is_begun = |meta: fs::Metadata| {
        let age = meta.modified().ok().and_then(|time| time.elapsed().ok());
        meta.is_file() && (meta.len() > 0 || age.is_some_and(|age| age.as_secs() > 10))
    };
    let is_free = |file: fs::File| flock(&file, FlockOperation::NonBlockingLockExclusive).is_ok();
    regex!(r"^\.mif-\w{6}\.tmp$").is_match(&entry.file_name().to_string_lossy())
        && entry.metadata().is_ok_and(is_begun)
        && fs::File::open(entry.path()).is_ok_and(is_free)
}

/// Writes a file that appears whole, and never in place of one with another text.
pub fn create(path: &Path, text: &str) -> Result<()> {
    let create = || -> Result<()> {
        let mut staged = staging_file(path)?;
        staged.write_all(text.as_bytes())?;
        match staged.persist_noclobber(path) {
            Err(failure) if failure.error.kind() != io::ErrorKind::AlreadyExists => {
                Err(failure.error.into())
            }
            Err(_) if fs::read(path)? != text.as_bytes() => bail!(
                "something else has written it in the meantime"
                    .hint("if that was another mif, run this command again")
            ),
            _ => Ok(()),
        }
    };
    create().with_context(|| format!("cannot write {}", path.display()))
}

/// Fails now, rather than after minutes of work, if `path` could not be written.
pub fn ensure_writable(path: &Path) -> Result<()> {
    if is_stream(path) {
        return Ok(());
    }
    ensure!(
        !path.is_dir(),
        format!("{} is a directory", path.display()).hint("name a file")
    );
    let target = link_target(path);
    let existing = target.ancestors().find(|path| parent(path).exists());
    staging_file(existing.unwrap_or(&target))?;
    Ok(())
}

fn link_target(path: &Path) -> PathBuf {
    path.canonicalize()
        .or_else(|_| path.read_link().map(|target| parent(path).join(target)))
        .unwrap_or_else(|_| path.to_owned())
}

/// Replaces a file so that a reader, a crash or a full disk sees the old one or the new one.
/// A symlink to it and its permissions are kept. A stream is only written to.
pub fn write_atomically(path: &Path, content: &[u8]) -> Result<()> {
    let replace = || -> Result<()> {
        if is_stream(path) {
            return Ok(stream::write(path, content)?);
        }
        let target = link_target(path);
        let mut staged = staging_file(&target)?;
        staged.as_file_mut().write_all(content)?;
        if let Ok(old) = target.metadata() {
            staged.as_file().set_permissions(old.permissions())?;
        }
        staged.as_file().sync_all()?;
        staged.persist(&target).map_err(|failure| failure.error)?;
        Ok(())
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
}

/// Copies a file to a new, writable one, which appears whole.
pub fn copy_atomically(from: &Path, to: &Path) -> Result<()> {
    let copy = || -> Result<()> {
        let mut staged = staging_file(to)?;
        io::copy(&mut fs::File::open(from)?, staged.as_file_mut())?;
        staged.persist(to).map_err(|failure| failure.error)?;
        Ok(())
    };
    copy().with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))
}

/// Gives a file a second name, by copying where a hard link is impossible.
pub fn link_or_copy(from: &Path, to: &Path) -> Result<()> {
    create_dir(parent(to))?;
    fs::hard_link(from, to).or_else(|_| copy_atomically(from, to))
}

/// Whether two paths name one file, which need not exist.
pub fn is_same(a: &Path, b: &Path) -> bool {
    let real = |path: &Path| Some(parent(path).canonicalize().ok()?.join(path.file_name()?));
    a == b || real(a).is_some_and(|a| Some(a) == real(b))
}

/// The relative path from the real folder `from` to `to`, which may itself be a symlink.
pub fn way(from: &Path, to: &Path) -> Result<PathBuf> {
    let to = match to.file_name() {
        Some(name) => parent(to).canonicalize()?.join(name),
        None => to.canonicalize()?,
    };
    paths::relative(from, &to).with_context(|| format!("there is no way to {}", to.display()))
}

/// The executable of that name on `PATH`.
pub fn which(name: &str) -> Option<PathBuf> {
    std::path::absolute(::which::which_global(name).ok()?).ok()
}

pub fn is_executable(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|meta| meta.is_file() && meta.permissions().mode() & 0o111 != 0)
}

/// The folder that an XDG variable names, or else its `usual` place in the home.
pub fn user_folder(variable: &str, usual: &str) -> Option<PathBuf> {
    path_from_env(variable).or_else(|| Some(std::env::home_dir()?.join(usual)))
}

/// The address of the Nix store.
pub fn nix_store() -> String {
    std::env::var("NIX_STORE_DIR").unwrap_or_else(|_| "/nix/store".to_owned())
}

/// The path in a variable, unless it is unset or empty.
pub fn path_from_env(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable)
        .filter(|value| !value.is_empty())
        .map(PathBuf::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_file_gives_way_to_its_twin_and_to_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("flake.nix");
        create(&path, "one").unwrap();
        create(&path, "one").unwrap();
        let error = format!("{:#}", create(&path, "two").unwrap_err());
        assert!(
            error.contains("flake.nix: something else has written it"),
            "{error}"
        );
        assert_eq!(fs::read_to_string(&path).unwrap(), "one");
        assert_eq!(entries(folder.path()).count(), 1);
    }
}
