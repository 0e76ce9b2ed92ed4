//! Checks that a file holds nothing but what a zip reader shows of it.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

const ENTRY: [u8; 4] = *b"PK\x01\x02";
const END_64: [u8; 4] = *b"PK\x06\x06";
const LOCATOR_64: [u8; 4] = *b"PK\x06\x07";
const END: [u8; 4] = *b"PK\x05\x06";

/// The number of entries in the central directory at `start`, repeated names included. `None`
/// unless the archive ends where the file does.
pub fn count_entries(path: &Path, start: u64) -> io::Result<Option<usize>> {
    let mut file = BufReader::new(File::open(path)?);
    file.seek(SeekFrom::Start(start))?;
    let short = |bytes: &[u8], at: usize| i64::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
    let mut count = 0;
    loop {
        let rest = match read(&mut file)? {
            ENTRY => {
                count += 1;
                let fields: [u8; 42] = read(&mut file)?;
                // The lengths of the name, the extra fields and the comment.
                short(&fields, 24) + short(&fields, 26) + short(&fields, 28)
            }
            END_64 => i64::from_le_bytes(read(&mut file)?).max(0),
            LOCATOR_64 => 16,
            END => {
                let comment = short(&read::<18>(&mut file)?, 16).unsigned_abs();
                let is_last = file.stream_position()? + comment == path.metadata()?.len();
                return Ok(is_last.then_some(count));
            }
            _ => return Ok(None),
        };
        file.seek_relative(rest)?;
    }
}

fn read<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Whether the first `length` bytes are a script. Anything else may record the size of the archive.
pub fn starts_with_script(path: &Path, length: u64) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?
        .take(length.min(512))
        .read_to_end(&mut start)?;
    Ok(!start.contains(&0) && !start.starts_with(b"!<arch>"))
}
