//! The few kinds of Nix value that a lock is written in, and their layout as text.

pub enum Value {
    Boolean(bool),
    Number(i64),
    Text(String),
    List(Vec<Value>),
    Set(Vec<(String, Value)>),
    /// A set with an empty line between its fields, since git cannot merge changes to neighbouring lines.
    Spaced(Vec<(String, Value)>),
    Call(&'static str, Box<Value>),
}

impl Value {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn texts(items: &[impl std::fmt::Display]) -> Self {
        Self::List(items.iter().map(Self::text).collect())
    }

    pub fn set<const N: usize>(fields: [(&str, Self); N]) -> Self {
        Self::Set(
            fields
                .into_iter()
                .map(|(name, value)| (name.to_owned(), value))
                .collect(),
        )
    }

    /// As [`Value::set`], without the fields that hold nothing.
    pub fn sparse_set<const N: usize>(fields: [(&str, Self); N]) -> Self {
        let filled = fields.into_iter().filter(|(_, value)| !value.is_empty());
        Self::Set(
            filled
                .map(|(name, value)| (name.to_owned(), value))
                .collect(),
        )
    }

    fn is_empty(&self) -> bool {
        match self {
            Self::Boolean(value) => !value,
            Self::Text(text) => text.is_empty(),
            Self::List(items) => items.is_empty(),
            Self::Set(fields) | Self::Spaced(fields) => fields.is_empty(),
            Self::Number(_) | Self::Call(..) => false,
        }
    }

    /// Appends the value, with one line for each field and for each item of a longer list.
    pub fn write(&self, out: &mut String, depth: usize) {
        let line = |out: &mut String, depth: usize| {
            out.push('\n');
            out.extend(std::iter::repeat_n("  ", depth));
        };
        match self {
            Self::Boolean(value) => *out += &value.to_string(),
            Self::Number(number) => *out += &number.to_string(),
            Self::Text(text) => *out += &quote(text),
            Self::Call(function, argument) => {
                out.extend([function, " "]);
                argument.write(out, depth);
            }
            Self::List(items) => {
                if let [Self::Text(text)] = &items[..] {
                    return out.extend(["[ ", &quote(text), " ]"]);
                }
                out.push('[');
                for item in items {
                    line(out, depth + 1);
                    item.write(out, depth + 1);
                }
                line(out, depth);
                out.push(']');
            }
            Self::Set(fields) | Self::Spaced(fields) => {
                out.push('{');
                for (index, (name, value)) in fields.iter().enumerate() {
                    if index > 0 && matches!(self, Self::Spaced(_)) {
                        out.push('\n');
                    }
                    line(out, depth + 1);
                    out.extend([&key(name), " = "]);
                    value.write(out, depth + 1);
                    out.push(';');
                }
                line(out, depth);
                out.push('}');
            }
        }
    }
}

/// A Nix string that evaluates to exactly `text`.
pub fn quote(text: &str) -> String {
    let escapes = [
        ("\\", "\\\\"),
        ("\"", "\\\""),
        ("$", "\\$"),
        ("\n", "\\n"),
        ("\r", "\\r"),
        ("\t", "\\t"),
    ];
    let mut text = text.to_owned();
    for (from, to) in escapes {
        if text.contains(from) {
            text = text.replace(from, to);
        }
    }
    format!("\"{text}\"")
}

fn key(name: &str) -> String {
    const KEYWORDS: [&str; 10] = [
        "assert", "else", "if", "in", "inherit", "let", "or", "rec", "then", "with",
    ];
    let plain = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphabetic());
    if plain && !KEYWORDS.contains(&name) {
        name.to_owned()
    } else {
        quote(name)
    }
}
