//! Keeps passwords out of everything that mif prints or writes.

use std::sync::{LazyLock, PoisonError, RwLock};

use regex_lite::Regex;

static KNOWN: RwLock<Vec<String>> = RwLock::new(Vec::new());

/// A password in a URL or in a Java property, whether or not anyone registered it.
static PATTERNS: LazyLock<[Regex; 2]> = LazyLock::new(|| {
    [
        r"(://[^/\s:@]*:)[^/\s]+(@)",
        r"(?i)(-D[\w.-]*(?:password|token|secret)=)\S+()",
    ]
    .map(|pattern| Regex::new(pattern).expect("a valid pattern"))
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
    for pattern in PATTERNS.iter() {
        text = pattern.replace_all(&text, "${1}****${2}").into_owned();
    }
    text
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
        assert!(!occur_in("http://repo.example:8081/a"));
    }
}
