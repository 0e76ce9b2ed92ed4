//! Reads the names in git's index, so that mif needs no `git` and runs none of its hooks.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

/// Ten numbers from `stat` come before the hash of an entry.
const STAT: usize = 40;
const HAS_MORE_FLAGS: u8 = 0x40;

/// The paths in an index of version 2, 3 or 4. `None` if it is anything else.
pub(super) fn paths(index: &[u8], hash_length: usize) -> Option<Vec<PathBuf>> {
    let number = |at: usize| Some(u32::from_be_bytes(index.get(at..at + 4)?.try_into().ok()?));
    let version = number(4).filter(|it| index.starts_with(b"DIRC") && (2..=4).contains(it))?;
    let mut rest = index.get(12..)?;
    let mut name: Vec<u8> = Vec::new();
    let mut paths = Vec::new();
    for _ in 0..number(8)? {
        let extended = rest.get(STAT + hash_length)? & HAS_MORE_FLAGS != 0;
        let fixed = STAT + hash_length + if extended { 4 } else { 2 };
        rest = rest.get(fixed..)?;
        // Version 4 says how much of the name before to drop, and pads nothing.
        let dropped = if version == 4 {
            varint(&mut rest)?
        } else {
            name.len()
        };
        name.truncate(name.len().checked_sub(dropped)?);
        let length = rest.iter().position(|&byte| byte == 0)?;
        name.extend(&rest[..length]);
        let padding = if version == 4 {
            1
        } else {
            8 - (fixed + length) % 8
        };
        rest = rest.get(length + padding..)?;
        let path = Path::new(OsStr::from_bytes(&name));
        // A split index has entries without a name.
        if is_plain(path) {
            paths.push(path.to_owned());
        }
    }
    Some(paths)
}

/// Whether `path` names something below the folder that it is joined to.
pub(super) fn is_plain(path: &Path) -> bool {
    let is_name = |part| matches!(part, Component::Normal(_));
    !path.as_os_str().is_empty() && path.components().all(is_name)
}

fn varint(bytes: &mut &[u8]) -> Option<usize> {
    let mut value = 0_usize;
    loop {
        let byte = *bytes.split_off_first()?;
        value = value.checked_add(usize::from(byte & 0x7f))?;
        if byte & 0x80 == 0 {
            return Some(value);
        }
        value = value.checked_add(1)?.checked_mul(0x80)?;
    }
}
