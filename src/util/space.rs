//! Errors that come from a full disk.

use std::path::PathBuf;

use super::message::{Hint, Message};

/// As the C library and the JVM word them.
const SIGNS: [&str; 2] = ["No space left on device", "quota exceeded"];

pub fn is_lacking(error: &anyhow::Error) -> bool {
    let text = format!("{error:#}");
    SIGNS.iter().any(|sign| text.contains(sign))
}

/// Names the first of the `folders` that the error tells of, and the variable that moves it.
pub fn explain(error: anyhow::Error, folders: &[(&str, PathBuf)]) -> anyhow::Error {
    let message = Message::of_error(&error, " ");
    let text = format!("{message} {}", message.next_steps().join(" "));
    let is_named = |(_, folder): &&(&str, PathBuf)| {
        let real = folder.canonicalize().unwrap_or(folder.clone());
        [folder, &real]
            .iter()
            .any(|it| text.contains(&*it.join("").to_string_lossy()))
    };
    match folders.iter().find(is_named).filter(|_| is_lacking(&error)) {
        Some((variable, folder)) => format!("there is no room left in {}", folder.display())
            .hint(format!(
                "make room there, or name another folder in {variable}"
            ))
            .caused_by(error),
        None => error,
    }
}
