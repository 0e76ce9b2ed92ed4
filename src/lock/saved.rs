//! The bytes of a lock on disk. mif reads them however they were saved, and Nix does not.

use std::path::Path;

use anyhow::{Result, bail};
use rnix::SyntaxKind as Kind;

use super::syntax;
use crate::util::message::Hint;
use crate::util::{text, ui};

/// Some 250,000 files.
pub(super) const LARGEST: u64 = 32 << 20;

const MARK: &[u8] = "\u{feff}".as_bytes();

pub(super) struct Saved(Vec<u8>);

impl Saved {
    pub fn at(path: &Path) -> Result<Self> {
        if !path.exists() {
            bail!("there is no lock at {}", path.display());
        }
        Ok(Self(text::read_bytes(path, LARGEST)?))
    }

    pub fn text(&self) -> String {
        text::decode(&self.0)
    }

    /// Nix's `import` refuses such a file, and the released libraries cannot work around that in a flake.
    pub fn has_mark(&self) -> bool {
        self.0.starts_with(MARK)
    }

    /// Warns unless Nix reads the lock at `path` as mif does, and returns the cause if mif's Nix library
    /// cannot work around it.
    pub fn unreadable(&self, path: &Path) -> Option<String> {
        let (name, marked) = (path.display(), self.0.strip_prefix(MARK));
        let cause = cause(marked.unwrap_or(&self.0));
        let hint = "save it as plain UTF-8, or have `mif run` or `mif import` write it again";
        if let Some(cause) = &cause {
            ui::warn(format!("Nix cannot read {name}, because {cause}").hint(hint));
        } else if marked.is_some() {
            let text = format!("{name} has a byte-order mark, so Nix's own `import` refuses it");
            ui::warn(text.hint(hint));
        }
        cause
    }
}

fn cause(bytes: &[u8]) -> Option<String> {
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..] = bytes {
        return Some("it is saved as UTF-16".to_owned());
    }
    let is_plain = |c: char| c.is_ascii_graphic() || " \t\r\n".contains(c);
    let (text, is_utf8) = (
        String::from_utf8_lossy(bytes),
        str::from_utf8(bytes).is_ok(),
    );
    if text.chars().all(is_plain) {
        return None;
    }
    syntax::check_limits(&text).ok()?;
    let mut offset = 0;
    let (line, found) = rnix::tokenize(&text).find_map(|(kind, token)| {
        let (at, found) = token
            .char_indices()
            .find(|&(_, c)| match kind {
                _ if c == '\0' => true,
                Kind::TOKEN_COMMENT => false,
                Kind::TOKEN_STRING_CONTENT => c == char::REPLACEMENT_CHARACTER && !is_utf8,
                _ => !is_plain(c),
            })
            .unzip();
        let start = offset;
        offset += token.len();
        Some((syntax::line_at(&text, start + at?), found?))
    })?;
    Some(match found {
        char::REPLACEMENT_CHARACTER => format!("line {line} is not UTF-8"),
        _ => format!("line {line} has the character U+{:04X}", u32::from(found)),
    })
}
