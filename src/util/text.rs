//! The one place where bytes become text, however the file was saved.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The limit for configuration and build files.
pub const SMALL_FILE: u64 = 16 << 20;

/// Reads a file, refusing one of more than `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || -> Result<Vec<u8>> {
        let file = File::open(path)?;
        let too_large = || format!("it is larger than the limit of {} MiB", limit >> 20);
        let length = file.metadata()?.len();
        ensure!(length <= limit, too_large());
        // A pipe has no length, so the read is bounded too.
        let mut bytes = Vec::with_capacity(length as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= limit, too_large());
        Ok(bytes)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

pub fn read(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path, SMALL_FILE)?))
}

/// Decodes UTF-8, UTF-16 or Latin-1, without a byte-order mark and with `\n` ending each line.
pub fn decode(bytes: &[u8]) -> String {
    decode_declared(bytes, None)
}

/// As [`decode`], for a file that names its encoding. The name counts only when the bytes do not
/// speak for themselves, because files often declare one encoding and use UTF-8.
pub fn decode_declared(bytes: &[u8], declared: Option<&[u8]>) -> String {
    let declared = declared
        .and_then(Encoding::for_label)
        .filter(|encoding| encoding.is_ascii_compatible());
    match evident_encoding(bytes).or(declared) {
        Some(encoding) if encoding != UTF_8 => decode_as(encoding, bytes),
        _ if std::str::from_utf8(bytes).is_ok() => decode_as(UTF_8, bytes),
        // A byte that was pasted in from another encoding must not change the UTF-8 around it.
        _ => {
            let mut mended = String::new();
            for chunk in bytes.utf8_chunks() {
                mended += chunk.valid();
                mended += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
            }
            decode_as(UTF_8, mended.as_bytes())
        }
    }
}

/// As [`decode`], with one encoding for the whole file. Locks hold hashes of this text, so it cannot change.
pub fn decode_for_fingerprint(bytes: &[u8]) -> String {
    decode_as(evident_encoding(bytes).unwrap_or(WINDOWS_1252), bytes)
}

fn evident_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => Some(encoding),
        (None, [1..=255, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=255, ..]) => Some(UTF_16BE),
        _ => std::str::from_utf8(bytes).is_ok().then_some(UTF_8),
    }
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> String {
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into_owned()
    }
}

/// The lines that hold something, trimmed.
pub fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// The numbers that a version starts with, which put versions in order.
pub fn version_numbers(version: &str) -> Vec<u64> {
    let parts = version.split(['.', '-']);
    parts.map_while(|part| part.parse().ok()).collect()
}

/// Parses a Java properties file. Values keep their trailing blanks, as in Java.
pub fn properties(text: &str) -> Result<BTreeMap<String, String>> {
    let mut values = BTreeMap::new();
    java_properties::PropertiesIter::new_with_encoding(text.as_bytes(), UTF_8)
        .read_into(|key, value| {
            values.insert(key, value);
        })
        // The parser's own message may quote a password.
        .map_err(|error| anyhow!("line {} is malformed", error.line_number().unwrap_or(1)))?;
    Ok(values)
}

pub fn read_properties(path: &Path) -> Result<BTreeMap<String, String>> {
    properties(&read(path)?).with_context(|| format!("cannot parse {}", path.display()))
}

/// One line of a properties file, in ASCII so that every JVM reads it alike.
pub fn property_line(key: &str, value: &str) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii_graphic() && byte != b'\\' => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    format!(
        "{key}={}\n",
        value.encode_utf16().map(escape).collect::<String>()
    )
}

/// Whether a program that knows no other encoding can read the file.
pub fn is_utf8(path: &Path) -> Result<bool> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(!bytes.contains(&0) && std::str::from_utf8(&bytes).is_ok())
}

/// Whether git has left the markers of a merge in it.
pub fn has_conflict(text: &str) -> bool {
    text.lines()
        .any(|line| line.starts_with("<<<<<<<") || line.starts_with(">>>>>>>"))
}

/// The two texts that a file with git's conflict markers stands for. Without any, they are the same.
pub fn sides(text: &str) -> [String; 2] {
    let mut sides: [String; 2] = Default::default();
    let mut belongs = [true, true];
    for line in text.lines() {
        match line.get(..7) {
            Some("<<<<<<<") => belongs = [true, false],
            Some("|||||||") => belongs = [false, false],
            Some("=======") => belongs = [false, true],
            Some(">>>>>>>") => belongs = [true, true],
            _ => {
                for (side, _) in sides
                    .iter_mut()
                    .zip(belongs)
                    .filter(|(_, belongs)| *belongs)
                {
                    side.extend([line, "\n"]);
                }
            }
        }
    }
    sides
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_reads_alike() {
        let utf16: Vec<u16> = "é\r\nb".encode_utf16().collect();
        let little: Vec<u8> = utf16.iter().flat_map(|unit| unit.to_le_bytes()).collect();
        let big: Vec<u8> = utf16.iter().flat_map(|unit| unit.to_be_bytes()).collect();
        for bytes in [
            "\u{feff}é\r\nb".as_bytes(),
            b"\xe9\rb",
            &[&[0xff, 0xfe], &little[..]].concat(),
            &little,
            &big,
        ] {
            assert_eq!(decode(bytes), "é\nb", "{bytes:?}");
        }
    }

    #[test]
    fn a_stray_byte_changes_only_itself() {
        let bytes = b"\xc3\xa7 \xe9";
        assert_eq!(decode(bytes), "ç é");
        assert_eq!(decode_declared(bytes, Some(b"UTF-8")), "ç é");
        assert_eq!(decode(&[b"\xef\xbb\xbf", &bytes[..]].concat()), "ç é");
        assert_eq!(decode_declared(bytes, Some(b"ISO-8859-1")), "Ã§ é");
        assert_eq!(decode_for_fingerprint(bytes), "Ã§ é");
    }

    #[test]
    fn a_written_property_reads_back() {
        let value = " p\\a:s=é\nx ";
        assert_eq!(properties(&property_line("k", value)).unwrap()["k"], value);
    }
}
