//! Outputs that are written to and never replaced: `-`, open descriptors, pipes and devices.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

/// As many as the kernel follows.
const MOST_LINKS: usize = 40;

/// The number of the open descriptor that `path` names. Behind it may be a plain file, such as a
/// log, that others write to as well.
fn descriptor(path: &Path) -> Option<u32> {
    if path.as_os_str() == "-" {
        return Some(1);
    }
    let descriptors = Path::new("/dev/fd").canonicalize().ok();
    let follow = |path: &std::path::PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(std::path::absolute(path).ok(), follow)
        .take(MOST_LINKS)
        .find_map(|path| match path.to_str() {
            Some("/dev/stdout") => Some(1),
            Some("/dev/stderr") => Some(2),
            _ => {
                let number = path.file_name()?.to_str()?.parse().ok()?;
                (Some(path.parent()?.canonicalize().ok()?) == descriptors).then_some(number)
            }
        })
}

pub fn is_stream(path: &Path) -> bool {
    descriptor(path).is_some()
        || path
            .metadata()
            .is_ok_and(|meta| !meta.is_file() && !meta.is_dir())
}

pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    match descriptor(path) {
        Some(1) => write_to(io::stdout().lock(), content),
        Some(2) => write_to(io::stderr().lock(), content),
        _ => write_to(File::options().append(true).open(path)?, content),
    }
}

/// A reader that stops early, as `head` does, is no error.
pub fn write_to(mut stream: impl Write, content: &[u8]) -> io::Result<()> {
    match stream.write_all(content).and_then(|()| stream.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}
