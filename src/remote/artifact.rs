//! Downloads a file that no lock has a hash for yet, and checks a file against its repository.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::client::{Client, Expect};
use crate::cache::integrity;
use crate::cache::path::CachePath;
use crate::cache::walk::Payload;
use crate::util::hash::{Hash, sha1_of_file};
use crate::util::{files, text};

/// Puts `<root>/<relative>` below `folder`. A `local` file saves the download if it has the
/// repository's checksum. Returns `None` if the repository has no such file.
pub fn fetch(
    client: &Client,
    root: &str,
    relative: &str,
    folder: &Path,
    local: Option<&Path>,
) -> Result<Option<(PathBuf, Hash)>> {
    let url = format!("{root}/{relative}");
    let path = CachePath::of_url(&url)?;
    let file = path.in_cache(folder);
    let checksum_name = format!("{}.sha1", path.name());
    let checksum_file = file.with_file_name(&checksum_name);

    let has_checksum = client
        .download(
            Expect::Optional,
            &format!("{url}.sha1"),
            root,
            &checksum_file,
        )?
        .is_some();
    let sent = has_checksum
        .then(|| text::read_bytes(&checksum_file, text::SMALL_FILE))
        .transpose()?;
    let sent = sent.and_then(|bytes| integrity::parse_checksum(&bytes, 20));
    match local.filter(|local| sent.is_some() && sha1_of_file(local).ok() == sent) {
        Some(local) => files::copy_atomically(local, &file)?,
        None if client
            .download(Expect::Guessed, &url, root, &file)?
            .is_none() =>
        {
            return Ok(None);
        }
        None => {}
    }
    let payload = Payload {
        path,
        size: file.metadata()?.len(),
        file,
        auxiliary: Vec::from_iter(has_checksum.then_some(checksum_name)),
    };
    let hash =
        integrity::checked_hash(&payload).with_context(|| format!("{url} cannot be used"))?;
    Ok(Some((payload.file, hash)))
}

/// Whether the address that `path` stands for still has the bytes of `file`. Its checksum spares
/// the download. Answers go into `folder`.
pub fn is_served(client: &Client, path: &CachePath, file: &Path, folder: &Path) -> Result<bool> {
    let (url, answer) = (path.address()?, path.in_cache(folder));
    if client
        .download_once(Expect::Optional, &format!("{url}.sha1"), &answer)?
        .is_some()
        && integrity::parse_checksum(&text::read_bytes(&answer, text::SMALL_FILE)?, 20)
            == Some(sha1_of_file(file)?)
    {
        return Ok(true);
    }
    let served = client.download_once(Expect::Present, url.as_str(), &answer)?;
    Ok(served == Some(Hash::of_file(file)?))
}
