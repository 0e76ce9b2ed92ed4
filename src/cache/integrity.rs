//! Hashes a payload, and refuses one that is not what the repository meant to send.

use std::os::unix::fs::MetadataExt;

use anyhow::{Result, bail, ensure};
use sha1::Digest;

use super::coordinates::without_query;
use super::walk::Payload;
use crate::util::hash::{Hash, Hasher, read_chunks};
use crate::util::text;

const ZIP_ENDINGS: [&str; 6] = [".jar", ".zip", ".aar", ".war", ".klib", ".apk"];

/// The end record of a zip file, with the longest comment.
const ZIP_TAIL: u64 = 22 + 65_535;

/// The file's SHA-256, if it agrees with each checksum beside it and is neither cut short nor an
/// error page.
pub fn checked_hash(payload: &Payload) -> Result<Hash> {
    let sha1 = sent(payload, "sha1", 20);
    let sha256 = sent(payload, "sha256", 32);
    // MD5 adds nothing to either, and mif does not pay for a third pass over the file.
    let md5 = if sha1.is_empty() && sha256.is_empty() {
        sent(payload, "md5", 16)
    } else {
        vec![]
    };

    let known_sha1 = if sha1.is_empty() {
        None
    } else {
        computed_by_coursier(payload)
    };
    let mut sha1_hasher = (!sha1.is_empty() && known_sha1.is_none()).then(sha1::Sha1::new);
    let mut md5_hasher = (!md5.is_empty()).then(md5::Md5::new);
    let mut hasher = Hasher::default();
    let mut start: Vec<u8> = Vec::new();
    read_chunks(&payload.file, |chunk| {
        if start.is_empty() {
            start.extend(chunk.iter().take(512));
        }
        hasher.update(chunk);
        sha1_hasher
            .iter_mut()
            .for_each(|hasher| hasher.update(chunk));
        md5_hasher
            .iter_mut()
            .for_each(|hasher| hasher.update(chunk));
    })?;
    let hash = hasher.finish();

    let name = without_query(payload.path.name());
    let page = [".html", ".htm", ".xhtml"]
        .iter()
        .any(|ending| name.ends_with(ending));
    ensure!(
        page || !is_html(&start),
        "it is an HTML page, not the artifact"
    );
    let actual_sha1 = known_sha1.or(sha1_hasher.map(|hasher| hex::encode(hasher.finalize())));
    let actual_md5 = md5_hasher.map(|hasher| hex::encode(hasher.finalize()));
    let mut confirmed = false;
    for (algorithm, sent, actual) in [
        ("SHA-1", sha1, actual_sha1),
        ("SHA-256", sha256, Some(hash.hex())),
        ("MD5", md5, actual_md5),
    ] {
        for (sent, actual) in sent.iter().zip(actual.iter().cycle()) {
            ensure!(
                sent == actual,
                "its {algorithm} is {actual}, but the repository sent {sent}"
            );
            confirmed = true;
        }
    }
    if !confirmed && ZIP_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
        ensure!(!start.is_empty(), "it is truncated: the file is empty");
        ensure!(
            !start.trim_ascii_start().starts_with(b"{\""),
            "it is a JSON error page, not the artifact"
        );
        if start.starts_with(b"PK\x03\x04") && !has_zip_end(payload)? {
            bail!("it is truncated: the archive has no end record");
        }
    }
    Ok(hash)
}

/// The checksums that came as a response header or as a file, in lower-case hex.
fn sent(payload: &Payload, algorithm: &str, length: usize) -> Vec<String> {
    [
        (".", format!("__{algorithm}")),
        ("", format!(".{algorithm}")),
    ]
    .iter()
    .filter_map(|(prefix, suffix)| payload.auxiliary_file(prefix, suffix))
    .filter_map(|file| text::read_bytes(&file, 1 << 20).ok())
    .filter_map(|bytes| parse_checksum(&bytes, length))
    .collect()
}

/// Reads a checksum of `length` bytes in any of the forms that repositories publish.
pub fn parse_checksum(bytes: &[u8], length: usize) -> Option<String> {
    if bytes.len() == length && !bytes.is_ascii() {
        return Some(hex::encode(bytes));
    }
    let text = text::decode(bytes).to_ascii_lowercase();
    let spaced: String = text.rsplit(':').next()?.split_whitespace().collect();
    let is_sum =
        |word: &&str| word.len() == 2 * length && word.bytes().all(|b| b.is_ascii_hexdigit());
    text.split_whitespace()
        .chain([spaced.as_str()])
        .find(is_sum)
        .map(str::to_owned)
}

/// The SHA-1 that Coursier computed, provided that nothing has touched the file since. The inode's
/// change time shows that, because unlike the modification time it cannot be set back.
fn computed_by_coursier(payload: &Payload) -> Option<String> {
    let record = payload.auxiliary_file(".", "__sha1.computed")?;
    let (file, written) = (payload.file.metadata().ok()?, record.metadata().ok()?);
    let untouched = (file.ctime(), file.ctime_nsec()) < (written.mtime(), written.mtime_nsec());
    (untouched && written.len() == 20).then(|| std::fs::read(record).ok().map(hex::encode))?
}

fn is_html(start: &[u8]) -> bool {
    if start.starts_with(b"PK") {
        return false;
    }
    let text = text::decode(start).to_ascii_lowercase();
    let mut rest = text.trim_start();
    for (open, close) in [("<?xml", "?>"), ("<!--", "-->")] {
        if rest.starts_with(open) {
            rest = rest
                .split_once(close)
                .map_or("", |(_, after)| after)
                .trim_start();
        }
    }
    ["<!doctype html", "<html", "<head", "<body"]
        .iter()
        .any(|tag| rest.starts_with(tag))
}

fn has_zip_end(payload: &Payload) -> Result<bool> {
    use std::os::unix::fs::FileExt;
    let (file, length) = (std::fs::File::open(&payload.file)?, payload.size);
    let mut tail = vec![0; length.min(ZIP_TAIL) as usize];
    file.read_exact_at(&mut tail, length.saturating_sub(ZIP_TAIL))?;
    Ok(tail
        .windows(22)
        .rev()
        .any(|record| record.starts_with(b"PK\x05\x06")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_published_form_of_a_checksum_is_read() {
        let sum = "a9993e364706816aba3e25717850c26c9cd0d89d";
        for form in [
            format!("{sum}\r\n").into_bytes(),
            format!("\u{feff}{}  a.jar", sum.to_uppercase()).into_bytes(),
            format!("SHA1(a.jar)= {sum}").into_bytes(),
            b"a.jar: A999 3E36 4706 816A BA3E  2571 7850 C26C 9CD0 D89D".to_vec(),
            hex::decode(sum).unwrap(),
        ] {
            assert_eq!(parse_checksum(&form, 20).as_deref(), Some(sum), "{form:?}");
        }
        assert_eq!(parse_checksum(b"<html>Not found</html>", 20), None);
    }
}
