//! Splits what compilers write into pieces.
//!
//! Scala 3 may write a source's whole path into its TASTy file, and writes a hash of that file into it and into
//! the class. The path's folder and the hash are in no piece, since Nix has to build in another folder.

use crate::util::class_file::{UTF8, constant_pool};

pub struct Piece<'a> {
    pub bytes: &'a [u8],
    pub kind: Kind,
}

pub enum Kind {
    Text,
    Number,
    Code,
    Bytes,
}

struct Reader<'a> {
    rest: &'a [u8],
    pieces: Vec<Piece<'a>>,
}

/// The constants of a class file, its attributes, and the numbers between them.
pub fn class(bytes: &[u8]) -> Option<Vec<Piece<'_>>> {
    let mut class = Reader::after(b"\xca\xfe\xba\xbe", bytes)?;
    class.take(4, Kind::Number)?;
    let (pool, rest) = constant_pool(bytes)?;
    class.rest = rest;
    // The index of the name of the attribute that has TASTy's hash.
    let mut hash = 0;
    for (index, constant) in pool.into_iter().enumerate() {
        let (bytes, kind) = match constant {
            [] => continue,
            [UTF8, _, _, text @ ..] => (text, Kind::Text),
            // An int, a float, a long or a double.
            [3..=6, ..] => (constant, Kind::Number),
            _ => (constant, Kind::Code),
        };
        if matches!((bytes, &kind), (b"TASTY", Kind::Text)) {
            hash = index;
        }
        class.pieces.push(Piece { bytes, kind });
    }
    class.take(6, Kind::Code)?;
    let interfaces = class.count()?;
    class.take(2 * interfaces, Kind::Code)?;
    for _fields_and_methods in 0..2 {
        for _ in 0..class.count()? {
            class.take(6, Kind::Code)?;
            class.attributes(hash)?;
        }
    }
    class.attributes(hash)?;
    class.rest.is_empty().then_some(class.pieces)
}

/// The names in a TASTy file, and then all its trees as one piece.
pub fn tasty(bytes: &[u8]) -> Option<Vec<Piece<'_>>> {
    let mut tasty = Reader::after(b"\x5c\xa1\xab\x1f", bytes)?;
    // Three numbers give the format's version, which follows from the compiler's.
    for _ in 0..3 {
        tasty.natural()?;
    }
    let compiler = tasty.natural()?;
    tasty.take(compiler, Kind::Text)?;
    tasty.skip(16)?;
    let length = tasty.natural()?;
    let trees = tasty.rest.len().checked_sub(length)?;
    while tasty.rest.len() > trees {
        let kind = if tasty.number(0, 1)? == 1 {
            Kind::Text
        } else {
            Kind::Code
        };
        tasty.take(1, Kind::Code)?;
        let length = tasty.natural()?;
        let mut bytes = tasty.skip(length)?;
        if bytes.starts_with(b"/") && bytes.ends_with(b".scala") {
            bytes = bytes.rsplit(|byte| *byte == b'/').next()?;
        }
        tasty.pieces.push(Piece { bytes, kind });
    }
    tasty.take(trees, Kind::Code)?;
    Some(tasty.pieces)
}

impl<'a> Reader<'a> {
    fn after(mark: &[u8], bytes: &'a [u8]) -> Option<Self> {
        Some(Self {
            rest: bytes.strip_prefix(mark)?,
            pieces: Vec::new(),
        })
    }

    fn attributes(&mut self, left_out: usize) -> Option<()> {
        for _ in 0..self.count()? {
            let size = 6 + self.number(2, 4)?;
            if self.number(0, 2)? == left_out {
                self.skip(size)?;
            } else {
                self.take(size, Kind::Code)?;
            }
        }
        Some(())
    }

    fn count(&mut self) -> Option<usize> {
        let count = self.number(0, 2)?;
        self.take(2, Kind::Code)?;
        Some(count)
    }

    fn number(&self, at: usize, size: usize) -> Option<usize> {
        let bytes = self.rest.get(at..at + size)?.iter();
        Some(bytes.fold(0, |number, byte| number << 8 | usize::from(*byte)))
    }

    /// TASTy has seven bits of a number in each byte, and sets the eighth in the last.
    fn natural(&mut self) -> Option<usize> {
        let last = self.rest.iter().position(|byte| byte & 0x80 != 0)?;
        let bytes = self.skip(last + 1)?.iter();
        Some(bytes.fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f)))
    }

    fn skip(&mut self, size: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..size)
    }

    fn take(&mut self, size: usize, kind: Kind) -> Option<()> {
        let bytes = self.skip(size)?;
        self.pieces.push(Piece { bytes, kind });
        Some(())
    }
}
