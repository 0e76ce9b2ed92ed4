//! Rewrites a jar so that it depends on its contents alone.

mod layout;
mod properties;

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use anyhow::Result;
use zip::result::ZipError;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter};

pub use self::properties::without_dates;
use crate::util::hash::Hash;
use crate::util::{files, text};

#[derive(PartialEq)]
pub enum Outcome {
    Changed,
    /// It was normal already.
    Unchanged,
    /// Why a rewrite would lose something.
    Left(String),
}

/// Sorts the entries, fixes their times and modes, and drops the date that Java writes into a
/// properties file. A shell script in front of the archive stays there.
pub fn normalize(path: &Path) -> Result<Outcome> {
    rewrite(path).or_else(|error| match error.downcast_ref() {
        Some(ZipError::InvalidArchive(_) | ZipError::UnsupportedArchive(_)) => {
            Ok(Outcome::Left(error.to_string()))
        }
        _ => Err(error),
    })
}

fn rewrite(path: &Path) -> Result<Outcome> {
    let left = |reason: &str| Ok(Outcome::Left(reason.to_owned()));
    let mut archive = ZipArchive::new(BufReader::new(File::open(path)?))?;
    let mut entries = Vec::new();
    let mut prefix = archive.central_directory_start();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index)?;
        prefix = prefix.min(entry.header_start());
        // Java reads each name as UTF-8, whatever the entry's flags say.
        let Ok(name) = String::from_utf8(entry.name_raw().to_vec()) else {
            return left("the name of an entry is not UTF-8");
        };
        entries.push((Place::of(&name), name, index));
    }
    let count = layout::count_entries(path, archive.central_directory_start())?;
    if count.is_some_and(|count| count != entries.len()) {
        return left("it has several entries of the same name");
    }
    if count.is_none() || !layout::starts_with_script(path, prefix)? {
        return left("it holds other data besides a jar");
    }
    entries.sort();
    let signed = entries.iter().any(|(place, ..)| *place == Place::Signature);

    let mut staged = files::staging_file(path)?;
    io::copy(&mut File::open(path)?.take(prefix), &mut staged)?;
    let mut writer = ZipWriter::new(BufWriter::new(staged.as_file_mut()));
    // A month after the earliest time that a zip can hold, so that no time zone moves it before that.
    let options = SimpleFileOptions::default()
        .last_modified_time(DateTime::from_date_and_time(1980, 2, 1, 0, 0, 0)?);
    for (_, name, index) in entries {
        let mut entry = archive.by_index(index)?;
        if entry.is_symlink() {
            writer.add_symlink(name, io::read_to_string(entry)?, options)?;
            continue;
        }
        if name.ends_with('/') && entry.size() == 0 {
            writer.add_directory(name, options.unix_permissions(0o755))?;
            continue;
        }
        // A jar inside a jar has to stay uncompressed for its class loader.
        let stored = entry.compression() == CompressionMethod::Stored;
        let executable = entry.unix_mode().is_some_and(|mode| mode & 0o100 != 0);
        let options = options
            .compression_method(if stored {
                CompressionMethod::Stored
            } else {
                CompressionMethod::Deflated
            })
            .unix_permissions(if executable { 0o755 } else { 0o644 })
            .large_file(entry.size() >= u64::from(u32::MAX));
        writer.start_file(&name, options)?;
        if name.ends_with(".properties") && !signed && entry.size() < text::SMALL_FILE {
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes)?;
            writer.write_all(&properties::without_dates(&bytes))?;
        } else {
            io::copy(&mut entry, &mut writer)?;
        }
    }
    writer.set_raw_comment(archive.comment().into())?;
    writer.finish()?.flush()?;
    if Hash::of_file(staged.path())? == Hash::of_file(path)? {
        return Ok(Outcome::Unchanged);
    }
    staged
        .as_file()
        .set_permissions(path.metadata()?.permissions())?;
    staged.persist(path)?;
    Ok(Outcome::Changed)
}

pub fn is_signature(name: &str) -> bool {
    Place::of(name) == Place::Signature
}

/// `JarInputStream` looks for the manifest and then the signatures, and stops at any other entry.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    MetaFolder,
    Manifest,
    Signature,
    Meta,
    Content,
}

impl Place {
    fn of(name: &str) -> Self {
        let is_signature = |file: &str| {
            let endings = [".SF", ".RSA", ".DSA", ".EC"];
            !file.contains('/')
                && (file.starts_with("SIG-") || endings.iter().any(|it| file.ends_with(it)))
        };
        match name.to_ascii_uppercase().strip_prefix("META-INF/") {
            Some("") => Self::MetaFolder,
            Some("MANIFEST.MF") => Self::Manifest,
            Some(file) if is_signature(file) => Self::Signature,
            Some(_) => Self::Meta,
            None => Self::Content,
        }
    }
}
