//! Everything that a user reads. Data goes to stdout and messages go to stderr.

use std::fmt::Display;
use std::io::Write;
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use console::{StyledObject, style};

use super::message::{Hint, Message};
use super::{secrets, stream};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Trace,
    Info,
    Warn,
    Error,
}

static LEVEL: OnceLock<Level> = OnceLock::new();

/// Reads `LOG_LEVEL`.
pub fn init() {
    let name = std::env::var("LOG_LEVEL").unwrap_or_default();
    let level = match name.trim().to_ascii_lowercase().as_str() {
        "trace" | "debug" => Level::Trace,
        "" | "info" => Level::Info,
        "warn" | "warning" => Level::Warn,
        "error" => Level::Error,
        // Other programs read this variable too, so it is no reason to stop.
        _ => {
            return warn(
                format!("LOG_LEVEL=`{name}` is ignored").hint("use trace, info, warn or error"),
            );
        }
    };
    LEVEL.get_or_init(|| level);
}

fn enabled(level: Level) -> bool {
    level >= LEVEL.get().copied().unwrap_or(Level::Info)
}

pub fn shows_info() -> bool {
    enabled(Level::Info)
}

fn emit(level: Level, label: Option<StyledObject<&str>>, message: Message) {
    if !enabled(level) {
        return;
    }
    let mut text = label.map_or_else(String::new, |label| format!("{} ", label.for_stderr()));
    // Text from outside may hold a line break, and must not pass for a hint after it.
    text += &printable(&secrets::redact(&message.to_string()))
        .trim_end_matches('\n')
        .replace("\nhint:", "\\nhint:");
    for hint in message.next_steps() {
        let label = style("hint:").cyan().bold().for_stderr();
        text += &format!("\n{label} {}", printable(&secrets::redact(hint)));
    }
    *last_message() = Instant::now();
    // A closed stderr leaves nowhere to report the failure.
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Whether `c` drives a terminal, or hides or reorders text, instead of showing itself.
fn is_unseen(c: char) -> bool {
    c.is_control()
        || matches!(c,
            '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}' | '\u{feff}' | '\u{e0000}'..='\u{e007f}')
}

fn escape_unseen(text: &str, kept: &[char], escape: impl Fn(char) -> String) -> String {
    let mut result = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unseen(c) && !kept.contains(&c) {
            result += &escape(c);
        } else {
            result.push(c);
        }
    }
    result
}

/// Escapes control characters, so that a file name cannot drive the terminal.
fn printable(text: &str) -> String {
    escape_unseen(text, &['\n', '\t'], |c| c.escape_default().to_string())
}

/// For text from outside, which must not pass for a line of mif's own either.
pub fn one_line(text: &str) -> String {
    escape_unseen(text, &[], |c| c.escape_default().to_string())
}

/// A JSON document, in a spelling that is safe on a terminal.
pub fn json(value: &impl serde::Serialize) -> Result<String> {
    let json = serde_json::to_string_pretty(value)? + "\n";
    Ok(escape_unseen(&json, &['\n'], |c| {
        let units = c.encode_utf16(&mut [0; 2]).to_vec();
        units.iter().map(|unit| format!("\\u{unit:04x}")).collect()
    }))
}

pub fn trace(message: impl Into<Message>) {
    if enabled(Level::Trace) {
        emit(Level::Trace, Some(style("trace:").dim()), message.into());
    }
}

pub fn info(message: impl Into<Message>) {
    emit(Level::Info, None, message.into());
}

pub fn warn(message: impl Into<Message>) {
    let label = style("warning:").yellow().bold();
    emit(Level::Warn, Some(label), message.into());
}

pub fn error(error: &anyhow::Error) {
    let label = style("error:").red().bold();
    emit(
        Level::Error,
        Some(label),
        Message::of_error(error, "\n  Caused by: "),
    );
}

/// Writes a command's result to stdout.
pub fn data(text: &str) -> Result<()> {
    stream::write_to(std::io::stdout().lock(), text.as_bytes()).context("cannot write to stdout")
}

/// The time since the last message.
pub(super) fn silence() -> Duration {
    last_message().elapsed()
}

fn last_message() -> MutexGuard<'static, Instant> {
    static TIME: LazyLock<Mutex<Instant>> = LazyLock::new(|| Mutex::new(Instant::now()));
    TIME.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each item as it is shown.
pub fn texts(items: &[impl Display]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

/// "1 file", "2 files".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// An indented list that follows a colon. A long one is cut short unless `LOG_LEVEL` is `trace`.
pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let most = if enabled(Level::Trace) {
        usize::MAX
    } else {
        20
    };
    let mut items = items.into_iter();
    let mut text: String = items
        .by_ref()
        .take(most)
        .map(|item| format!("\n  {item}"))
        .collect();
    match items.count() {
        0 => {}
        rest => text += &format!("\n  and {rest} more (LOG_LEVEL=trace shows all)"),
    }
    text
}

/// A command as a user would type it into a shell.
pub fn shell_words<T: AsRef<str>>(words: &[T]) -> String {
    let quote = |word: &str| {
        let plain = |c: char| c.is_ascii_alphanumeric() || "_-./:=+,@%".contains(c);
        if !word.is_empty() && word.chars().all(plain) {
            word.to_owned()
        } else {
            let quoter = shlex::Quoter::new().allow_nul(true);
            quoter.quote(word).unwrap_or_default().into_owned()
        }
    };
    let quoted: Vec<String> = words.iter().map(|word| quote(word.as_ref())).collect();
    quoted.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shell_words_are_quoted_only_where_needed() {
        let words = ["mif", "foo[2.13]", "it's", "", "$HOME"];
        assert_eq!(shell_words(&words), r#"mif 'foo[2.13]' "it's" '' '$HOME'"#);
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(printable("a\u{1b}[2J\nb"), "a\\u{1b}[2J\nb");
    }
}
