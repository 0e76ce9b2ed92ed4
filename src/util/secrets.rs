//! Keeps passwords out of everything that mif prints or writes.

use std::ops::Range;
use std::sync::{LazyLock, PoisonError, RwLock};

use regex_lite::Regex;

static KNOWN: RwLock<Vec<String>> = RwLock::new(Vec::new());

/// Settings whose name says that they hold a secret, which is the first group of each pattern.
static SETTINGS: LazyLock<[Regex; 6]> = LazyLock::new(|| {
    [
        r"(?i)-D[\w.-]*(?:password|token|secret)=(\S+)",
        r#"(?i)(?:coursier[_.]credentials=|--credentials[= ]+)["'\s]*[\w.${}-]+(?:\(.*?\))?\\? +[^\s:]+:(\S+)"#,
        r"(?:\b[A-Z_]*PASSWORD=|--[a-z-]*password[= ])([^\s-]\S*)",
        // Builds that insist on such a variable are often given a short dummy.
        r"\b[A-Z_]*(?:TOKEN|SECRET)=(\S{16,})",
        r"(?i)\b(?:authorization: *(?:basic|bearer) |(?:private|deploy|job)-token:) *(\S+)",
        // A login in an address, as Coursier spells it in a path of its cache.
        r"\bhttps?/[^/\s]*?%3A([^/\s]*)%40",
    ]
    .map(|pattern| Regex::new(pattern).expect("a valid pattern"))
});

/// Matches of [`SETTINGS`] that hold no secret: switches, and a word where a token would be random.
static HARMLESS: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r#"^--no-|^[\w.-]+=(?:true|false)["']*$|^-D[\w.-]*[tT]oken=["']*[A-Za-z]{1,15}["']*$"#,
    )
    .expect("a valid pattern")
});

/// Each of [`SETTINGS`] needs one of these.
const KEYWORDS: [&str; 6] = [
    "password",
    "token",
    "secret",
    "credentials",
    "authorization",
    "%40",
];

/// What a shell replaces: a variable, or the output of a command. Quotes and an operator may follow.
static REFERENCE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"^["']*(?:\$\(|`|\$(?:\{\w+(?::?\?[^}]*)?\}|(\w+))["']*(?:$|[;&|)]))"#)
        .expect("a valid pattern")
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
        hide(&mut text, secret..login.end);
    }
    // Every line of a build's output comes through here, and the patterns are slow.
    let lower = text.to_ascii_lowercase();
    if !KEYWORDS.iter().any(|keyword| lower.contains(keyword)) {
        return text;
    }
    for pattern in SETTINGS.iter() {
        let secrets: Vec<Range<usize>> = pattern
            .captures_iter(&text)
            .filter(|found| !HARMLESS.is_match(&found[0]))
            .filter_map(|found| Some(found.get(1)?.range()))
            .collect();
        for secret in secrets.into_iter().rev() {
            hide(&mut text, secret);
        }
    }
    text
}

fn hide(text: &mut String, secret: Range<usize>) {
    if matches!(&text[secret.clone()], "\"\"" | "''") {
        return;
    }
    // `$ecret` is a password, unless there is such a variable.
    let is_variable = |name: &str| {
        !name.contains(char::is_lowercase)
            || std::env::var_os(name).is_some()
            || text.contains(&format!("{name}="))
    };
    let reference = REFERENCE.captures(&text[secret.clone()]);
    if !reference.is_some_and(|found| found.get(1).is_none_or(|name| is_variable(name.as_str()))) {
        text.replace_range(secret, "****");
    }
}

/// Hides whatever may be a password in text that was meant to hold addresses, and does not parse.
pub fn redact_malformed(text: &str) -> String {
    let end = text.rfind('@').unwrap_or(text.len());
    let first_colon = text[..end].find(':').map_or(0, |colon| colon + 1);
    let start = if text[first_colon..].starts_with("//") {
        first_colon + 2
    } else {
        0
    };
    let colon = text[start..end].find(':').map(|colon| start + colon + 1);
    match colon {
        Some(colon) if end < text.len() || has_bad_port(&text[start..]) => {
            format!("{}****{}", &text[..colon], &text[end..])
        }
        None if end < text.len() => format!("{}****{}", &text[..start], &text[end..]),
        _ => text.to_owned(),
    }
}

/// Where the `user[:password]` of each address in `text` is. People leave an `@` in the user, and an
/// `@`, a `/` or a `|` in the password unescaped.
pub fn logins(text: &str) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for (at, _) in text.match_indices("://") {
        let start = at + "://".len();
        if found.last().is_some_and(|last| start <= last.end) {
            continue;
        }
        let word = text[start..]
            .split(char::is_whitespace)
            .next()
            .unwrap_or_default();
        // The word may go on to another address, unless that `://` is part of a password.
        let word = word
            .split_once("://")
            .and_then(|(first, _)| {
                first
                    .trim_end_matches(char::is_alphanumeric)
                    .strip_suffix(['=', '|', ',', ';', '"', '\'', '('])
            })
            .filter(|first| !has_bad_port(first))
            .unwrap_or(word);
        let address = match word.split_once('|') {
            Some((first, _)) if !has_bad_port(first) => first,
            _ => word,
        };
        let scheme = text[..at].rsplit(|c: char| !c.is_ascii_alphabetic()).next();
        let web = scheme
            .is_some_and(|scheme| matches!(scheme.to_ascii_lowercase().as_str(), "http" | "https"));
        // Other schemes have users that are no secret, such as `git`.
        let end = end_of_login(address).filter(|&end| web || address[..end].contains(':'));
        found.extend(end.map(|end| start..start + end));
    }
    found
}

/// The `@` before the host, in an address without its scheme. Where the text can be read in two ways,
/// the one that hides more is taken.
fn end_of_login(address: &str) -> Option<usize> {
    let authority = address.split('/').next().unwrap_or_default();
    let plain = authority.rfind('@');
    if !authority.contains(':') || authority.starts_with('[') {
        return plain;
    }
    let later = || {
        let signs = address.match_indices('@').map(|(at, _)| at);
        signs.filter(|&at| at > authority.len())
    };
    let doubtful = has_bad_port(address) || plain.is_none() && !starts_with_host(address);
    later()
        .rfind(|at| starts_with_host(&address[at + 1..]))
        .or_else(|| later().next().filter(|_| doubtful))
        .or(plain)
}

/// Whether `text` starts with what can hardly be anything but a host.
fn starts_with_host(text: &str) -> bool {
    let host = text.split(['/', ':']).next().unwrap_or_default();
    let is_domain = host.rsplit_once('.').is_some_and(|(_, last)| {
        !last.is_empty() && last.bytes().all(|byte| byte.is_ascii_alphabetic())
    });
    is_domain || host == "localhost" || host.parse::<std::net::Ipv4Addr>().is_ok()
}

/// Whether the authority of an address without its scheme ends in a `:` and something that is no port.
fn has_bad_port(address: &str) -> bool {
    let authority = address.split('/').next().unwrap_or_default();
    let host = authority.rsplit('@').next().unwrap_or_default();
    let host = host
        .strip_prefix('[')
        .map_or(host, |rest| rest.rsplit(']').next().unwrap_or_default());
    host.split_once(':')
        .is_some_and(|(_, port)| port.parse::<u16>().is_err())
}

/// Whether an address may stop after `user:` and before the `@` that should follow.
pub fn may_end_within_login(address: &str) -> bool {
    let rest = address.split_once("://").map_or("", |(_, rest)| rest);
    rest.split('/')
        .next()
        .is_some_and(|authority| authority.contains(':'))
}

/// Those of a command's words that hold a secret, each with its flag if only that shows it.
pub fn in_words(words: &[&str]) -> Vec<String> {
    let alone = words.iter().map(ToString::to_string);
    let pairs = (words.windows(2))
        .filter(|pair| pair[0].starts_with('-') && !pair.iter().any(|word| occur_in(word)))
        .map(|pair| pair.join(" "));
    alone.chain(pairs).filter(|text| occur_in(text)).collect()
}

/// Whether `text` holds one of the user's own passwords, and not just something that looks like one.
pub fn known_in(text: &str) -> bool {
    let known = KNOWN.read().unwrap_or_else(PoisonError::into_inner);
    known.iter().any(|secret| text.contains(secret))
}

pub fn occur_in(text: &str) -> bool {
    redact(text) != text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_may_hold_an_address() {
        let text = "https://bob:https://a.example:8443/b#c@repo.example/m";
        assert_eq!(redact(text), "https://bob:****@repo.example/m");
        assert_eq!(
            redact("https://bob:a/b@c://d@repo.example"),
            "https://bob:****@repo.example"
        );
        let rule = "http://a.example:81=https://bob:word@b.example";
        assert_eq!(
            redact(rule),
            "http://a.example:81=https://bob:****@b.example"
        );
    }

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

    #[test]
    fn a_command_may_refer_to_a_password_and_not_hold_it() {
        for command in [
            &["env", "COURSIER_CREDENTIALS=repo.example(a realm) ci:VALUE"][..],
            &[
                "sh",
                "-c",
                "COURSIER_CREDENTIALS=\"repo.example ci:VALUE\" mill",
            ],
            &["cs", "--credentials", "repo.example ci:VALUE"],
            &["cs", "--credentials=repo.example ci:VALUE"],
            &["-Dcoursier.credentials=repo.example ci:VALUE"],
            &["sh", "-c", "mill -Drepo.token=\"VALUE\"; true"],
            &["env", "NEXUS_PASSWORD=VALUE"],
            &["tool", "--password", "VALUE"],
            &["curl", "-H", "Authorization: Bearer VALUE"],
            &["HTTP://ci:VALUE@repo.example/m"],
            &["s3://key:VALUE@bucket/m"],
            &["cache/https/ci%3AVALUE%40repo.example/m"],
        ] {
            let holds = |value: &str| {
                let words: Vec<String> = command
                    .iter()
                    .map(|word| word.replace("VALUE", value))
                    .collect();
                !in_words(&words.iter().map(String::as_str).collect::<Vec<_>>()).is_empty()
            };
            for password in ["x", "$ecret", "a$B", "$A!b", "${A:-x}"] {
                assert!(holds(password), "{command:?} {password}");
            }
            for reference in ["$PASS", "${pass}", "${PASS:?}", "$(pass)"] {
                assert!(!holds(reference), "{command:?} {reference}");
            }
        }
    }

    #[test]
    fn only_the_words_with_a_secret_are_named() {
        let words = [
            "COURSIER_CREDENTIALS=/a/b sbt test:compile",
            "set javaOptions += \"-Dlexer.token=ident\"",
            "run --no-password guest",
            "-Dreset.password=true",
            "--password",
            "word",
            "-Drepo.token=a1b2",
            "next",
        ];
        assert_eq!(in_words(&words), ["-Drepo.token=a1b2", "--password word"]);
    }
}
