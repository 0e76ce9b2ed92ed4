//! Reads a JVM class's constants, and a string that it stores in one of its fields, without running it.

const LDC: u8 = 0x12;
const LDC_W: u8 = 0x13;
const PUTSTATIC: u8 = 0xb3;
const PUTFIELD: u8 = 0xb5;
/// Room for the instructions that wrap the string, as in `Some("1.0")`.
const WINDOW: usize = 16;

// The tags of constants.
pub const UTF8: u8 = 1;
const STRING: u8 = 8;
const FIELD: u8 = 9;
const NAME_AND_TYPE: u8 = 12;

/// The string constant that is loaded last before `field` is set.
pub fn string_in_field(class: &[u8], field: &str) -> Option<String> {
    let (pool, code) = constant_pool(class)?;
    let constant = |index: u16, tag: u8| pool.get(usize::from(index))?.strip_prefix(&[tag]);
    let text = |index: u16| std::str::from_utf8(&constant(index, UTF8)?[2..]).ok();
    let field_name = |index: u16| {
        let member = number(constant(index, FIELD)?, 2)?;
        text(number(constant(member, NAME_AND_TYPE)?, 0)?)
    };
    let string = |index: u16| text(number(constant(index, STRING)?, 0)?);
    let store = code.windows(3).position(|bytes| {
        [PUTSTATIC, PUTFIELD].contains(&bytes[0])
            && number(bytes, 1).and_then(field_name) == Some(field)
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

fn number(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// The bytes of each constant by its index, and the rest of the file. A constant starts with its tag, and an unused index has no bytes.
pub fn constant_pool(class: &[u8]) -> Option<(Vec<&[u8]>, &[u8])> {
    let count = usize::from(number(class.strip_prefix(b"\xca\xfe\xba\xbe")?, 4)?);
    let mut rest = class.get(10..)?;
    let mut pool: Vec<&[u8]> = vec![&[]];
    while pool.len() < count {
        let size = match *rest.first()? {
            UTF8 => 3 + usize::from(number(rest, 1)?),
            7 | 8 | 16 | 19 | 20 => 3,
            15 => 4,
            3 | 4 | 9..=12 | 17 | 18 => 5,
            5 | 6 => 9,
            _ => return None,
        };
        let constant = rest.split_off(..size)?;
        pool.push(constant);
        // A long or a double takes two places.
        if let [5 | 6, ..] = constant {
            pool.push(&[]);
        }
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
