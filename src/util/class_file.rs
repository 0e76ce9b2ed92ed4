//! Reads a string that a JVM class stores in one of its fields, without running it.

const LDC: u8 = 0x12;
const LDC_W: u8 = 0x13;
const PUTSTATIC: u8 = 0xb3;
const PUTFIELD: u8 = 0xb5;
/// Room for the instructions that wrap the string, as in `Some("1.0")`.
const WINDOW: usize = 16;

enum Constant<'a> {
    Utf8(&'a [u8]),
    /// The index of its text.
    String(u16),
    /// The index of its name and type.
    Field(u16),
    /// The index of its name.
    NameAndType(u16),
    Other,
}

/// The string constant that is loaded last before `field` is set.
pub fn string_in_field(class: &[u8], field: &str) -> Option<String> {
    let (pool, code) = constant_pool(class)?;
    let at = |index: u16| pool.get(usize::from(index));
    let text = |index: u16| match at(index)? {
        Constant::Utf8(bytes) => std::str::from_utf8(bytes).ok(),
        _ => None,
    };
    let is_field = |index: u16| match at(index) {
        Some(&Constant::Field(member)) => {
            matches!(at(member), Some(&Constant::NameAndType(name)) if text(name) == Some(field))
        }
        _ => false,
    };
    let string = |index: u16| match at(index)? {
        &Constant::String(index) => text(index),
        _ => None,
    };
    let store = code.windows(3).position(|bytes| {
        [PUTSTATIC, PUTFIELD].contains(&bytes[0])
            && is_field(u16::from_be_bytes([bytes[1], bytes[2]]))
    })?;
    (store.saturating_sub(WINDOW)..store)
        .rev()
        .find_map(|start| match code[start..store] {
            [LDC, index, ..] => string(index.into()),
            [LDC_W, high, low, ..] => string(u16::from_be_bytes([high, low])),
            _ => None,
        })
        .map(str::to_owned)
}

/// The constants by their index, and the rest of the file.
fn constant_pool(class: &[u8]) -> Option<(Vec<Constant<'_>>, &[u8])> {
    let number =
        |bytes: &[u8], at: usize| Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?));
    let count = usize::from(number(class.strip_prefix(b"\xca\xfe\xba\xbe")?, 4)?);
    let mut rest = class.get(10..)?;
    let mut pool = vec![Constant::Other];
    while pool.len() < count {
        let (tag, first) = (*rest.first()?, number(rest, 1)?);
        let (constant, size) = match tag {
            1 => {
                let end = 3 + usize::from(first);
                (Constant::Utf8(rest.get(3..end)?), end)
            }
            8 => (Constant::String(first), 3),
            9 => (Constant::Field(number(rest, 3)?), 5),
            12 => (Constant::NameAndType(first), 5),
            7 | 16 | 19 | 20 => (Constant::Other, 3),
            15 => (Constant::Other, 4),
            3 | 4 | 10 | 11 | 17 | 18 => (Constant::Other, 5),
            // A long or a double takes two places.
            5 | 6 => {
                pool.push(Constant::Other);
                (Constant::Other, 9)
            }
            _ => return None,
        };
        pool.push(constant);
        rest = rest.get(size..)?;
    }
    Some((pool, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_string_of_the_named_field_is_found_and_a_cut_file_gives_none() {
        let class = [
            &b"\xca\xfe\xba\xbe\0\0\0\x34\0\x0a"[..],
            b"\x05\0\0\0\0\0\0\0\x01",
            b"\x01\0\x031.0\x08\0\x03\x01\0\x032.0\x08\0\x05",
            b"\x01\0\x04tool\x0c\0\x07\0\x07\x09\0\x01\0\x08",
            &[LDC, 4, PUTSTATIC, 0, 1, LDC, 6, 0xb7, 0, 1, PUTSTATIC, 0, 9],
        ]
        .concat();
        assert_eq!(string_in_field(&class, "tool").as_deref(), Some("2.0"));
        assert_eq!(string_in_field(&class, "other"), None);
        assert!((0..class.len()).all(|end| string_in_field(&class[..end], "tool").is_none()));
    }
}
