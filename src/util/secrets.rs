//! Keeps passwords out of everything that mif prints or writes.

use std::ops::Range;
use std::sync::{LazyLock, PoisonError, RwLock};

use regex_lite::Regex;

static KNOWN: RwLock<Vec<String>> = RwLock::new(Vec::new());

static IN_PROPERTY: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i)(-D[\w.-]*(?:password|token|secret)=)\S+").expect("a valid pattern")
});

/// Shorter passwords occur in ordinary text, where hiding them would show what they are.
const SHORTEST: usize = 6;

/// Hides `secret` from now on.
pub fn register(secret: &str) {
    if secret.len() >= SHORTEST {
        let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
        known.push(secret.to_owned());
        known.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    }
}

pub fn redact(text: &str) -> String {
    let mut text = text.to_owned();
    for secret in KNOWN.read().unwrap_or_else(PoisonError::into_inner).iter() {
        text = text.replace(secret, "****");
    }
    for login in logins(&text).into_iter().rev() {
        // A user with no password is a token.
        let secret = text[login.clone()]
            .find(':')
            .map_or(login.start, |colon| login.start + colon + 1);
        text.replace_range(secret..login.end, "****");
    }
    IN_PROPERTY.replace_all(&text, "${1}****").into_owned()
}

/// Where the `user[:password]` of each HTTP(S) address in `text` is. People leave an `@` in the user
/// and a `/` in the password unescaped.
pub fn logins(text: &str) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for (at, _) in text.match_indices("://") {
        let start = at + "://".len();
        let web = text[..at].ends_with("http") || text[..at].ends_with("https");
        if !web || found.last().is_some_and(|last| start <= last.end) {
            continue;
        }
        let address = text[start..]
            .split(|c: char| c.is_whitespace() || c == '|')
            .next()
            .unwrap_or_default();
        let authority = address.split('/').next().unwrap_or_default();
        let after_host = authority
            .rsplit(['@', ']'])
            .next()
            .and_then(|host| host.split_once(':'));
        let not_a_port =
            after_host.is_some_and(|(_, port)| !port.bytes().all(|byte| byte.is_ascii_digit()));
        let after_slash = address[authority.len()..]
            .find('@')
            .filter(|_| not_a_port)
            .map(|at| authority.len() + at);
        found.extend(
            after_slash
                .or(authority.rfind('@'))
                .map(|end| start..start + end),
        );
    }
    found
}

pub fn occur_in(text: &str) -> bool {
    redact(text) != text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_are_hidden() {
        register("registered-secret");
        assert_eq!(
            redact("registered-secret https://bob:p@ss@repo.example/a@b -Dhttps.proxyPassword=x y"),
            "**** https://bob:****@repo.example/a@b -Dhttps.proxyPassword=**** y"
        );
        assert_eq!(
            redact("https://b@corp.example:a/b@h/m|https://token@h:1/m"),
            "https://b@corp.example:****@h/m|https://****@h:1/m"
        );
        assert!(!occur_in(
            "http://repo.example:8081/a@b http://[::1]/a@b ssh://git@repo.example"
        ));
    }
}
