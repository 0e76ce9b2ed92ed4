//! Rewrites a jar so that it depends on its contents alone.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::sync::LazyLock;

use anyhow::Result;
use regex_lite::Regex;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter};

use crate::util::{files, text};

/// Sorts the entries, fixes their times and modes, and drops the date that Java writes into a
/// properties file. A shell script in front of the archive stays there.
pub fn normalize(path: &Path) -> Result<()> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(path)?))?;
    let mut entries = Vec::new();
    let mut prefix = archive.central_directory_start();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index)?;
        prefix = prefix.min(entry.header_start());
        entries.push((entry.name()?.into_owned(), index));
    }
    // `JarInputStream` finds the manifest and the signatures only at the start.
    entries.sort_by_key(|(name, _)| {
        (
            name != "META-INF/",
            name != "META-INF/MANIFEST.MF",
            !name.starts_with("META-INF/"),
            name.clone(),
        )
    });
    let signed = entries
        .iter()
        .any(|(name, _)| name.starts_with("META-INF/") && name.ends_with(".SF"));

    let mut staged = files::staging_file(path)?;
    io::copy(&mut File::open(path)?.take(prefix), &mut staged)?;
    let mut writer = ZipWriter::new(BufWriter::new(staged.as_file_mut()));
    // A month after the earliest time that a zip can hold, so that no time zone moves it before that.
    let options = SimpleFileOptions::default()
        .last_modified_time(DateTime::from_date_and_time(1980, 2, 1, 0, 0, 0)?);
    for (name, index) in entries {
        let mut entry = archive.by_index(index)?;
        if entry.is_dir() {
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
            let mut lines = bytes
                .split_inclusive(|&byte| byte == b'\n')
                .filter(|line| !is_date_comment(line));
            lines.try_for_each(|line| writer.write_all(line))?;
        } else {
            io::copy(&mut entry, &mut writer)?;
        }
    }
    writer.finish()?.flush()?;
    staged
        .as_file()
        .set_permissions(path.metadata()?.permissions())?;
    staged.persist(path)?;
    Ok(())
}

fn is_date_comment(line: &[u8]) -> bool {
    static DATE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^#\w{3} \w{3} \d\d \d\d:\d\d:\d\d \S+ \d{4}\s*$").expect("a valid pattern")
    });
    std::str::from_utf8(line).is_ok_and(|line| DATE.is_match(line))
}
