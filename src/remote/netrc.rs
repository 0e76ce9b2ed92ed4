//! The logins of a netrc file. It is read as curl reads it, so that Nix and mif can share one.

use anyhow::{Context, Result, bail};

use super::login::Login;
use super::login_file::is_host;
use crate::util::message::Hint;
use crate::util::{files, text, ui};

/// A file that cannot be used gives a warning, because no download may need it.
pub fn load() -> Vec<Login> {
    let usual = std::env::home_dir().map(|home| home.join(".netrc"));
    let Some(path) = files::path_from_env("NETRC").or(usual.filter(|path| path.exists())) else {
        return Vec::new();
    };
    let text = text::read(&path).unwrap_or_else(|error| {
        ui::warn("the netrc file is ignored".because(&error));
        String::new()
    });
    let (logins, faults) = parse(&text);
    for (line, cause) in faults {
        ui::warn(format!("{}, line {line}: {cause}", path.display()));
    }
    logins
}

#[derive(Default)]
struct Entry {
    line: usize,
    /// `None` for `default`, which is left out because it would go to every host.
    host: Option<String>,
    user: Option<String>,
    password: Option<String>,
}

/// The logins in their order, and each fault with its line.
fn parse(text: &str) -> (Vec<Login>, Vec<(usize, String)>) {
    let mut entries: Vec<Entry> = Vec::new();
    let mut faults = Vec::new();
    // The keyword whose value comes next, perhaps on a later line.
    let mut awaited: Option<String> = None;
    let mut in_macro = false;
    for (mut rest, line) in text.lines().map(str::trim_ascii).zip(1..) {
        in_macro &= !rest.is_empty();
        if rest.starts_with('#') {
            continue;
        }
        while !in_macro && !rest.is_empty() && (awaited.is_some() || !rest.starts_with('#')) {
            let word;
            (word, rest) = match next_word(rest) {
                Ok(found) => found,
                Err(error) => {
                    faults.push((line, format!("{error}, so this entry is ignored")));
                    entries.last_mut().and_then(|entry| entry.host.take());
                    awaited = None;
                    break;
                }
            };
            let keyword = word.to_ascii_lowercase();
            match (awaited.take().as_deref(), entries.last_mut()) {
                (Some("machine"), Some(entry)) => entry.host = Some(word),
                (Some("login"), Some(entry)) => entry.user = Some(word),
                (Some("password"), Some(entry)) => entry.password = Some(word),
                (Some(_), _) => {}
                (None, _) => {
                    if matches!(keyword.as_str(), "machine" | "default") {
                        entries.push(Entry {
                            line,
                            ..Entry::default()
                        });
                    }
                    in_macro = keyword == "macdef";
                    let has_value = ["machine", "login", "password", "account"];
                    awaited = has_value.contains(&keyword.as_str()).then_some(keyword);
                }
            }
        }
    }
    let mut logins = Vec::new();
    for entry in entries {
        let Some(host) = entry.host else { continue };
        match (entry.user, entry.password) {
            // Other programs keep entries with a port in this file, which curl never matches.
            _ if !is_host(&host) => ui::trace(format!(
                "line {} of the netrc file is ignored, because its machine is not a host alone",
                entry.line
            )),
            (None, None) => {
                let cause = "this entry has neither `login` nor `password`";
                faults.push((entry.line, cause.to_owned()));
            }
            (user, password) => logins.push(Login::new(
                &host,
                &user.unwrap_or_default(),
                &password.unwrap_or_default(),
            )),
        }
    }
    (logins, faults)
}

/// The first word of `text`, and what follows it. A backslash is an escape only within quotes.
fn next_word(text: &str) -> Result<(String, &str)> {
    const OPEN: &str = "a quote is not closed";
    let Some(quoted) = text.strip_prefix('"') else {
        let end = text.find([' ', '\t']).unwrap_or(text.len());
        return Ok((text[..end].to_owned(), text[end..].trim_ascii_start()));
    };
    let mut word = String::new();
    let mut chars = quoted.chars();
    while let Some(c) = chars.next() {
        word.push(match c {
            '"' => return Ok((word, chars.as_str().trim_ascii_start())),
            '\\' => match chars.next().context(OPEN)? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                other => other,
            },
            _ => c,
        });
    }
    bail!(OPEN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_costs_one_entry_and_names_its_line() {
        let (logins, faults) = parse(
            "machine a.example login ann password \"x\n\
             machine b.example\n\
             machine c.example login cy password #1\n\
             default login any password y\n",
        );
        let logins: Vec<_> = logins
            .iter()
            .map(|login| [&login.host, &login.user, &login.password])
            .collect();
        assert_eq!(logins, [["c.example", "cy", "#1"]]);
        assert_eq!(
            faults,
            [
                (1, "a quote is not closed, so this entry is ignored".into()),
                (2, "this entry has neither `login` nor `password`".into())
            ]
        );
    }
}
