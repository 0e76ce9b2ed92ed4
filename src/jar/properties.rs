//! Drops the date comments that Java's `Properties.store` writes.

use crate::util::regex;

/// A line that continues a value is no comment, whatever it looks like.
pub fn without_dates(properties: &[u8]) -> Vec<u8> {
    let mut kept = Vec::new();
    let (mut rest, mut continued) = (properties, false);
    while !rest.is_empty() {
        let length = rest.iter().take_while(|it| !b"\r\n".contains(it)).count();
        let ending = 1 + usize::from(rest[length..].starts_with(b"\r\n"));
        let (line, after) = rest.split_at(rest.len().min(length + ending));
        let text = &line[..length];
        if continued || !is_date(text) {
            kept.extend(line);
        }
        let is_comment = !continued && matches!(text.trim_ascii_start(), [b'#' | b'!', ..]);
        let backslashes = text.iter().rev().take_while(|&&it| it == b'\\').count();
        (rest, continued) = (after, !is_comment && backslashes % 2 == 1);
    }
    kept
}

fn is_date(line: &[u8]) -> bool {
    let date_pattern = regex!(r"^#\w{3} \w{3} \d\d \d\d:\d\d:\d\d [!-~]+ \d{4}\s*$");
    std::str::from_utf8(line).is_ok_and(|line| date_pattern.is_match(line))
}
