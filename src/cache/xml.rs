//! A forgiving, bounded reader for the XML that repositories hold.

use anyhow::{Result, anyhow, ensure};
use quick_xml::escape::resolve_html5_entity;
use quick_xml::events::{BytesStart, Event};

use crate::util::text;

pub const LARGEST: u64 = 8 << 20;
const DEEPEST: usize = 200;

/// Calls `visit` at the end of each element, with its path and its trimmed text.
///
/// The path is the local names from the root down, joined by `/`. Character references and HTML's
/// named entities are replaced. An entity that the document declares is never expanded.
pub fn elements(bytes: &[u8], visit: impl FnMut(&str, &str)) -> Result<()> {
    read(bytes, |_| {}, visit)
}

/// As [`elements`], and calls `enter` at the start of each element.
fn read(
    bytes: &[u8],
    mut enter: impl FnMut(&BytesStart),
    mut visit: impl FnMut(&str, &str),
) -> Result<()> {
    ensure!(
        bytes.len() as u64 <= LARGEST,
        "it is larger than the limit of {} MiB",
        LARGEST >> 20
    );
    let document = text::decode_declared(bytes, declared_encoding(bytes));
    let mut reader = quick_xml::Reader::from_str(&document);
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;

    let mut path = String::new();
    let mut starts: Vec<usize> = Vec::new();
    let mut content = String::new();
    loop {
        let event = reader.read_event().map_err(|error| {
            let before = document.bytes().take(reader.error_position() as usize);
            anyhow!(
                "line {}: {error}",
                before.filter(|&byte| byte == b'\n').count() + 1
            )
        })?;
        match event {
            Event::Start(tag) => {
                ensure!(
                    starts.len() < DEEPEST,
                    "it nests deeper than the limit of {DEEPEST}"
                );
                enter(&tag);
                starts.push(path.len());
                if !path.is_empty() {
                    path.push('/');
                }
                path.push_str(tag.local_name().as_ref());
                content.clear();
            }
            Event::End(_) => {
                visit(&path, content.trim());
                content.clear();
                path.truncate(starts.pop().unwrap_or(0));
                if starts.is_empty() {
                    return Ok(());
                }
            }
            Event::Text(text) => content.push_str(&text),
            Event::CData(text) => content.push_str(&text),
            Event::GeneralRef(name) => {
                match (name.resolve_char_ref(), resolve_html5_entity(&name)) {
                    (Ok(Some(c)), _) => content.push(c),
                    (_, Some(text)) => content.push_str(text),
                    _ => content.extend(["&", &name, ";"]),
                }
            }
            Event::Eof => return Err(anyhow!("it ends before its root element does")),
            _ => {}
        }
    }
}

/// These attributes of the first element called `element`.
pub fn attributes<const N: usize>(
    bytes: &[u8],
    element: &str,
    names: [&str; N],
) -> Result<[Option<String>; N]> {
    let mut found = None;
    let enter = |tag: &BytesStart| {
        if found.is_none() && tag.local_name().as_ref() == element {
            let value = |name| Some(tag.try_get_attribute(name).ok()??.value.trim().to_owned());
            found = Some(names.map(value));
        }
    };
    read(bytes, enter, |_, _| {})?;
    Ok(found.unwrap_or(names.map(|_| None)))
}

fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    let declaration = bytes
        .trim_ascii_start()
        .strip_prefix(b"<?xml")?
        .split(|&b| b == b'>')
        .next()?;
    let at = declaration
        .windows(8)
        .position(|word| word == b"encoding")?;
    declaration[at..].split(|&b| b == b'"' || b == b'\'').nth(1)
}
