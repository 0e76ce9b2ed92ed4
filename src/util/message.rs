//! What mif has to say, with the next steps that it suggests.

use std::fmt;

/// It serves as a remark, a warning or an error. Its hints are shown last, below any causes.
#[derive(Debug, Default)]
pub struct Message {
    text: String,
    hints: Vec<String>,
    cause: Option<anyhow::Error>,
}

impl Message {
    pub fn next_steps(&self) -> &[String] {
        &self.hints
    }

    /// The whole of an error, with `separator` between its causes.
    pub fn of_error(error: &anyhow::Error, separator: &str) -> Self {
        let causes = error.chain().map(ToString::to_string);
        let causes: Vec<String> = causes.filter(|text| !text.is_empty()).collect();
        Self::from(causes.join(separator)).with_hints_of(error)
    }

    fn with_hints_of(mut self, error: &anyhow::Error) -> Self {
        let messages = error
            .chain()
            .filter_map(|cause| cause.downcast_ref::<Self>());
        self.hints
            .extend(messages.flat_map(|message| message.hints.clone()));
        self
    }
}

impl<T: Into<String>> From<T> for Message {
    fn from(text: T) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Message {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause.as_ref().map(AsRef::as_ref)
    }
}

/// Builds a [`Message`] from text.
pub trait Hint: Into<Message> {
    fn hint(self, hint: impl Into<String>) -> Message {
        self.hints([hint.into()])
    }

    fn hints(self, hints: impl IntoIterator<Item = String>) -> Message {
        let mut message = self.into();
        message.hints.extend(hints);
        message
    }

    /// Ends the text with an error, and takes its hints over.
    fn because(self, error: &anyhow::Error) -> Message {
        let (mut message, cause) = (self.into(), Message::of_error(error, ": "));
        message.text += &format!(": {cause}");
        message.hints.extend(cause.hints);
        message
    }

    /// An error that has `cause` below it.
    fn caused_by(self, cause: impl Into<anyhow::Error>) -> anyhow::Error {
        Message {
            cause: Some(cause.into()),
            ..self.into()
        }
        .into()
    }
}

impl<T: Into<Message>> Hint for T {}

/// As `anyhow::Context`, which would hide a message's hints.
pub trait Explain<T> {
    fn explain(self, message: impl FnOnce() -> Message) -> anyhow::Result<T>;
}

impl<T> Explain<T> for Option<T> {
    fn explain(self, message: impl FnOnce() -> Message) -> anyhow::Result<T> {
        self.ok_or_else(|| message().into())
    }
}

impl<T, E: Into<anyhow::Error>> Explain<T> for Result<T, E> {
    fn explain(self, message: impl FnOnce() -> Message) -> anyhow::Result<T> {
        self.map_err(|error| message().caused_by(error))
    }
}

#[cfg(test)]
mod tests {
    use anyhow::Context;

    use super::*;

    #[test]
    fn hints_survive_any_wrapping_and_text_cannot_forge_one() {
        let inner: anyhow::Result<()> = Err("a\nhint: forged".hint("inner").into());
        let error = inner
            .context("b")
            .explain(|| "c".hint("outer"))
            .unwrap_err();
        let message = "d".because(&error);
        assert_eq!(message.to_string(), "d: c: b: a\nhint: forged");
        assert_eq!(message.hints, ["outer", "inner"]);
    }
}
