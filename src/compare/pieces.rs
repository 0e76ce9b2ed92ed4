//! Compares two files piece by piece: a class by its constants and attributes, and a text by its lines.
//!
//! That shows what differs, and a time that is compiled in then hides nothing else in its file.

use super::compiled::{self, Kind, Piece};
use super::difference::Difference;
use super::pairs::Pairs;
use crate::util::hash::Hash;

impl Piece<'_> {
    /// What a line such as `name = value` is about.
    fn key(&self) -> Option<&[u8]> {
        let end = self.bytes.iter().position(|byte| b"=:".contains(byte))?;
        matches!(self.kind, Kind::Text).then(|| &self.bytes[..end])
    }

    fn show(&self) -> String {
        match self.kind {
            Kind::Text => format!("{:?}", String::from_utf8_lossy(self.bytes)),
            Kind::Number => format!("the constant 0x{}", hex::encode(self.bytes)),
            Kind::Code => format!("code with {}", summary(self.bytes)),
            Kind::Bytes => summary(self.bytes),
        }
    }
}

pub fn summary(bytes: &[u8]) -> String {
    format!(
        "{} bytes (SHA-256 {:.8})",
        bytes.len(),
        Hash::of(bytes).hex()
    )
}

/// A copy of `about` for each piece that differs.
pub fn differences(about: &Difference, run: &[u8], package: &[u8]) -> Vec<Difference> {
    let (own, other) = (split(run), split(package));
    let difference = |piece: Option<usize>, partner: Option<usize>| Difference {
        run: piece.map(|at| own[at].show()),
        package: partner.map(|at| other[at].show()),
        piece,
        ..about.clone()
    };
    if own.len() == other.len() {
        let changed = (0..own.len()).filter(|at| own[*at].bytes != other[*at].bytes);
        return changed.map(|at| difference(Some(at), Some(at))).collect();
    }
    let same_key = |a: &Piece, b: &Piece| a.key().is_some() && a.key() == b.key();
    let pairs = Pairs::of(&own, &other, &[&|a, b| a.bytes == b.bytes, &same_key]);
    let (mut found, mut extra) = (Vec::new(), pairs.extra.into_iter());
    for (at, partner) in pairs.partners.into_iter().enumerate() {
        if partner.is_none_or(|partner| own[at].bytes != other[partner].bytes) {
            found.push(difference(Some(at), partner.or_else(|| extra.next())));
        }
    }
    found.extend(extra.map(|at| difference(None, Some(at))));
    found
}

/// Pairing the lines of a longer text could take minutes.
const MOST_LINES: usize = 20_000;

fn split(bytes: &[u8]) -> Vec<Piece<'_>> {
    let lines = || {
        let text = std::str::from_utf8(bytes).ok()?;
        let lines = Vec::from_iter(text.split('\n').map(|line| Piece {
            bytes: line.as_bytes(),
            kind: Kind::Text,
        }));
        (lines.len() <= MOST_LINES && !text.contains('\0')).then_some(lines)
    };
    let kind = Kind::Bytes;
    let pieces = compiled::class(bytes)
        .or_else(|| compiled::tasty(bytes))
        .or_else(lines);
    pieces.unwrap_or(vec![Piece { bytes, kind }])
}
