//! Tokens in the path or the query of an address, and the placeholders that a lock has for them.
//!
//! A placeholder means nothing to a URL parser, a shell or Coursier's escaping, so the offline build
//! can use it as it stands. The user ties each variable to a host. If the lock decided that, it could
//! send any variable anywhere.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use regex_lite::{Captures, Regex};

use super::login_file::is_host;
use crate::cache::path::escape;
use crate::util::message::{Explain, Hint};
use crate::util::secrets;

pub const VARIABLE: &str = "MIF_ADDRESS_TOKENS";

/// A shorter value would be found in the names of artifacts.
const SHORTEST: usize = 8;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

/// An address, or an entry of `COURSIER_REPOSITORIES`: all up to the port, the host, and the rest.
static ADDRESS: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(://(?:[^/\s|]*@)?(\[[^\]]*\]|[^/:?\s|]+))([^\s|]*)"));
static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| pattern(r"~env\.(\w+)~"));
static IN_QUERY: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i)[?&][\w.-]*(?:token|key|secret|password|auth|sig|signature)=([^&#|]+)")
});

struct Token {
    variable: String,
    host: String,
    /// `None` if the variable is not set.
    value: Option<String>,
}

impl Token {
    fn placeholder(&self) -> String {
        format!("~env.{}~", self.variable)
    }
}

#[derive(Default)]
pub struct Tokens(Vec<Token>);

impl Tokens {
    pub fn from_env() -> Result<Self> {
        let list = std::env::var(VARIABLE).unwrap_or_default();
        Self::parse(&list, |name| std::env::var(name).ok())
    }

    fn parse(list: &str, value_of: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let token = |(entry, number): (&str, usize)| {
            let (variable, host) = entry
                .split_once('@')
                .filter(|(variable, host)| is_name(variable) && is_host(host))
                .explain(|| {
                    format!("entry {number} of {VARIABLE} is not VARIABLE@HOST").hint(
                        "name the variable that holds the token, as in REPO_TOKEN@repo.example",
                    )
                })?;
            let mut token = Token {
                variable: variable.to_owned(),
                host: host.to_owned(),
                value: None,
            };
            let value = value_of(variable).map(|value| value.trim().to_owned());
            token.value = value.filter(|value| !value.is_empty() && *value != token.placeholder());
            if let Some(value) = &token.value {
                ensure!(
                    value.len() >= SHORTEST,
                    "{variable} is too short for a token: it has fewer than {SHORTEST} characters"
                );
                secrets::register(value);
                secrets::register(&escape(value));
            }
            Ok(token)
        };
        let entries = list.split([' ', ',', '\t', '\r', '\n']);
        let entries = entries.filter(|entry| !entry.is_empty());
        entries.zip(1..).map(token).collect::<Result<_>>().map(Self)
    }

    /// Replaces each token in the addresses of `text` with its placeholder.
    pub fn conceal(&self, text: &str) -> String {
        self.rewrite(text, |rest, placeholder, value| {
            rest.replace(value, placeholder)
        })
    }

    /// The inverse of [`Self::conceal`].
    pub fn fill(&self, text: &str) -> Result<String> {
        let filled = self.rewrite(text, |rest, placeholder, value| {
            rest.replace(placeholder, value)
        });
        for address in ADDRESS.captures_iter(&filled) {
            if let Some(left) = PLACEHOLDER.captures(&address[3]) {
                let (variable, host) = (&left[1], &address[2]);
                anyhow::bail!(
                    format!("an address on {host} needs the token that {variable} holds").hint(
                        format!(
                            "if that host may have it, set {variable} and \
                             {VARIABLE}={variable}@{host}"
                        )
                    )
                );
            }
        }
        Ok(filled)
    }

    fn rewrite(&self, text: &str, change: fn(&str, &str, &str) -> String) -> String {
        if self.0.is_empty() {
            return text.to_owned();
        }
        let rewritten = ADDRESS.replace_all(text, |address: &Captures| {
            let mut rest = address[3].to_owned();
            for token in &self.0 {
                if let Some(value) = &token.value
                    && token.host.eq_ignore_ascii_case(&address[2])
                {
                    rest = change(&rest, &token.placeholder(), value);
                }
            }
            format!("{}{rest}", &address[1])
        });
        rewritten.into_owned()
    }
}

/// The variable that each placeholder in `text` names, with that placeholder. An offline build that
/// makes its addresses from these variables then finds the lock's files.
pub fn placeholders(text: &str) -> impl Iterator<Item = (String, String)> {
    let found = text
        .contains("~env.")
        .then(|| PLACEHOLDER.captures_iter(text));
    let found = found.into_iter().flatten();
    found.map(|found| (found[1].to_owned(), found[0].to_owned()))
}

/// What looks like a token in the query of `url`.
pub fn suspect_in_query(url: &str) -> Option<&str> {
    let query = &url[url.find('?')?..];
    let values = IN_QUERY
        .captures_iter(query)
        .filter_map(|found| found.get(1));
    values
        .map(|value| value.as_str())
        .find(|value| !PLACEHOLDER.is_match(value))
}

/// What looks like a token in the address of a repository: in its query, or a folder whose name is
/// long and keeps changing between small letters, capitals and digits, as words do not.
pub fn suspect_in_root(url: &str) -> Option<&str> {
    let is_random = |part: &&str| {
        let kinds: Vec<_> = part
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .map(|c| (c.is_ascii_digit(), c.is_ascii_uppercase()))
            .collect();
        let changes = kinds.windows(2).filter(|pair| pair[0] != pair[1]).count();
        kinds.len() >= 16 && changes * 3 >= kinds.len() && !part.contains(['~', '[', '.'])
    };
    suspect_in_query(url).or_else(|| url.split('/').skip(3).find(is_random))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_exchanged_on_its_own_host_only() {
        let tokens = Tokens::parse("T@repo.example", |_| Some("to+ken/value".into())).unwrap();
        let real = "central|https://u:p@repo.example:1/to+ken/value/m|ivy:http://repo.example/[a]?k=to+ken/value";
        let locked = real.replace("to+ken/value", "~env.T~");
        assert_eq!(tokens.conceal(real), locked);
        assert_eq!(tokens.fill(&locked).unwrap(), real);
        for other in [
            "https://other.example/~env.T~",
            "https://repo.example/~env.HOME~",
        ] {
            assert!(tokens.fill(other).is_err(), "{other}");
        }
    }

    #[test]
    fn names_of_repositories_are_not_taken_for_tokens() {
        for token in [
            "Qx2Lk9Zr4Tn8Wv1Bc6Hd",
            "3f2a9c1e-7b4d-4e8a-b6c2-d91f0a5e7c3b",
        ] {
            let url = format!("https://repo.example/{token}/m");
            assert_eq!(suspect_in_root(&url), Some(token));
        }
        for root in [
            "artifactory/libs-release-local-scala213",
            "content/repositories/orgapachespark-1468",
            "CompanyInternalReleases2024",
            "~env.REPO_TOKEN_1a2b3c4d5e6f~/[module]?token=~env.T~",
        ] {
            assert_eq!(
                suspect_in_root(&format!("https://repo.example/{root}")),
                None
            );
        }
    }
}
