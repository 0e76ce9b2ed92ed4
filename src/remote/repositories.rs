//! The value of `COURSIER_REPOSITORIES`.

use super::config_json::ConfigJson;
use super::login::{Login, split_login};
use super::tokens::Tokens;
use crate::util::secrets;

#[derive(Clone, Default)]
pub struct Repositories(pub Vec<String>);

impl Repositories {
    /// `None` when the caller has not set it.
    pub fn from_env() -> Option<Self> {
        let value = std::env::var("COURSIER_REPOSITORIES").ok();
        let value =
            value.or_else(|| crate::util::java_options::property("coursier.repositories"))?;
        Some(Self::parse(&value))
    }

    /// The default repositories of Coursier's `config.json`.
    pub fn from_config() -> Self {
        Self(ConfigJson::of_user().repositories())
    }

    fn parse(value: &str) -> Self {
        let value = value.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        // Coursier splits on blanks if there are any, because an Ivy pattern may hold a `|`.
        let entries: Vec<&str> = if value.contains(char::is_whitespace) {
            value
                .split_whitespace()
                .map(|entry| entry.trim_matches('|'))
                .collect()
        } else {
            value.split('|').collect()
        };
        let mut joined: Vec<String> = Vec::new();
        let mut entries = entries.into_iter().filter(|entry| !entry.is_empty());
        while let Some(entry) = entries.next() {
            let mut entry = entry.to_owned();
            // A separator within a password must not make entries of its halves, to be recorded.
            let mut ahead = entries
                .clone()
                .take_while(|next| !next.contains("://") && !is_local(next));
            if secrets::may_end_within_login(&entry)
                && let Some(last) = ahead.position(|next| next.contains('@'))
            {
                let separator = if value.contains(char::is_whitespace) {
                    "%20"
                } else {
                    "%7C"
                };
                for next in entries.by_ref().take(last + 1) {
                    entry = format!("{entry}{separator}{next}");
                }
            }
            joined.push(entry);
        }
        Self(joined)
    }

    pub(super) fn logins(&self) -> Vec<Login> {
        self.0
            .iter()
            .filter_map(|entry| split_login(entry).1)
            .collect()
    }

    /// The value for the variable. `nix/environment/ivy-gather.sh` joins the entries in the same way.
    pub fn to_value(&self) -> String {
        self.0
            .join(if self.0.iter().any(|entry| entry.contains('|')) {
                " "
            } else {
                "|"
            })
    }

    /// The entries that mean the same on another machine, without user, password or token.
    pub fn portable(&self) -> Vec<String> {
        // `Access::load` reports a malformed list before anything is written.
        let tokens = Tokens::from_env().unwrap_or_default();
        self.0
            .iter()
            .filter(|entry| !is_local(entry))
            .map(|entry| tokens.conceal(&split_login(entry).0))
            .collect()
    }

    /// The entries that read from this machine's disk, apart from Ivy's home.
    pub fn local(&self) -> Vec<&str> {
        self.0
            .iter()
            .map(String::as_str)
            .filter(|entry| is_local(entry))
            .collect()
    }

    /// The roots of the Maven repositories that are given by their address.
    pub fn addresses(&self) -> Vec<String> {
        let entries = self.portable().into_iter();
        entries
            .filter(|entry| entry.starts_with("http"))
            .map(|entry| entry.trim_end_matches('/').to_owned())
            .collect()
    }
}

fn is_local(entry: &str) -> bool {
    let entry = entry.trim_start_matches("ivy:").to_ascii_lowercase();
    entry.starts_with("file:")
        || entry.starts_with('/')
        || entry == "m2local"
        || entry == "ivy2cache"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_part_has_no_login_and_no_path() {
        let all = Repositories::parse(
            "ivy2Local|file:///home/me/r|https://bob@corp.example:p/w@repo.example/m|central\n",
        );
        assert_eq!(
            all.portable(),
            ["ivy2Local", "https://repo.example/m", "central"]
        );
        assert_eq!(all.local(), ["file:///home/me/r"]);
    }

    #[test]
    fn no_spelling_of_a_password_is_portable() {
        for password in [
            "/x", "12/x", "a@b/x", "a@b", "a|b|c", "12|x", "a@b|c", "a b", "a#b?c", "a:b", "$ABC",
            "a]b",
        ] {
            for (scheme, user) in [("http", "ci"), ("HTTPS", "a.b"), ("ivy:s3", "a@b.example")] {
                let value = format!("{scheme}://{user}:{password}@repo.example:1/m");
                let expected = format!("{scheme}://repo.example:1/m");
                assert_eq!(
                    Repositories::parse(&value).portable(),
                    [expected],
                    "{value}"
                );
            }
        }
    }

    #[test]
    fn an_ivy_pattern_keeps_its_bar() {
        let value = "central ivy:https://repo.example/[a]|https://repo.example/[b]";
        assert_eq!(Repositories::parse(value).to_value(), value);
    }
}
