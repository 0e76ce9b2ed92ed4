//! Addresses, and the paths that Coursier gives them in its cache.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

/// The file that holds the page of an address ending in `/`.
pub const DIRECTORY_LISTING: &str = ".directory";

const LONGEST_PATH: usize = 4096;

/// What a downloader needs encoded. `%` is absent, because an address may hold escapes already.
const UNSAFE_IN_URL: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// An HTTP or HTTPS address in printable ASCII, with no user or password in it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address(String);

impl Address {
    pub fn new(text: &str) -> Result<Self> {
        let (scheme, authority, path) =
            split_url(text).with_context(|| format!("`{text:.200}` is not an HTTP(S) address"))?;
        ensure!(
            !authority.contains('@'),
            "the address of `{}` holds a user name or password",
            authority.rsplit('@').next().unwrap_or_default()
        );
        let origin = format!("{scheme}://{authority}");
        let parsed = url::Url::parse(&origin)
            .ok()
            .filter(|url| url.path() == "/");
        let origin = match parsed {
            Some(_) if authority.bytes().all(|byte| byte.is_ascii_graphic()) => origin,
            Some(url) => url.origin().ascii_serialization(),
            None => bail!("`{authority:.200}` is not a host"),
        };
        Ok(Self(format!(
            "{origin}{}",
            utf8_percent_encode(path, UNSAFE_IN_URL)
        )))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn join(&self, relative: &str) -> Self {
        Self(format!(
            "{}/{}",
            self.0,
            utf8_percent_encode(relative, UNSAFE_IN_URL)
        ))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The scheme, the authority and the rest of an HTTP(S) address, as they are written.
pub fn split_url(url: &str) -> Option<(&str, &str, &str)> {
    split_any_url(url).filter(|(scheme, ..)| matches!(*scheme, "http" | "https"))
}

/// As [`split_url`], also for the schemes that a build's plug-ins add to Coursier.
pub fn split_any_url(url: &str) -> Option<(&str, &str, &str)> {
    let (scheme, rest) = url.split_once("://")?;
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    (is_remote_scheme(scheme) && !authority.is_empty()).then_some((scheme, authority, path))
}

fn is_remote_scheme(scheme: &str) -> bool {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(allowed)
        && scheme != "file"
}

/// A path below the root of a cache: `<scheme>/<host>[/...]`. It cannot lead out of the cache.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CachePath(String);

impl CachePath {
    pub fn new(path: &str) -> Result<Self> {
        ensure!(
            path.len() <= LONGEST_PATH,
            "the path `{path:.80}...` is too long"
        );
        let bad = |part: &str| matches!(part, "" | "." | "..") || part.contains(char::is_control);
        if let Some(part) = path.split('/').find(|part| bad(part)) {
            bail!("the path `{path}` has the segment `{part}`, which a cache path cannot have");
        }
        ensure!(
            path.split_once('/')
                .is_some_and(|(scheme, _)| is_remote_scheme(&scheme.replace("%2B", "+"))),
            "the path `{path}` does not start with a scheme such as https/ and a host"
        );
        Ok(Self(path.to_owned()))
    }

    /// Where Coursier keeps `url`.
    pub fn of_url(url: &str) -> Result<Self> {
        let (scheme, authority, path) = split_any_url(url)
            .with_context(|| format!("`{url:.200}` is not a repository's address"))?;
        let listing = path.ends_with('/').then_some(DIRECTORY_LISTING);
        let parts = [scheme, authority]
            .into_iter()
            .chain(path.split('/'))
            .chain(listing);
        let parts: Vec<String> = parts.filter(|part| !part.is_empty()).map(escape).collect();
        Self::new(&parts.join("/"))
    }

    /// The address that Coursier asked for, as it was written, without its user.
    pub fn url(&self) -> Result<String> {
        let bare = self.with_user(None);
        let text = unescape(&bare.0).with_context(|| format!("`{bare}` is not a cache path"))?;
        let url = text.replacen('/', "://", 1);
        Ok(match self.name() {
            DIRECTORY_LISTING => url[..url.len() - DIRECTORY_LISTING.len()].to_owned(),
            _ => url,
        })
    }

    /// Whether Nix can fetch the address that this path stands for.
    pub fn is_web(&self) -> bool {
        matches!(self.0.split_once('/'), Some(("http" | "https", _)))
    }

    pub fn address(&self) -> Result<Address> {
        Address::new(&self.url()?)
    }

    /// The user that Coursier puts before the host when it authenticates. It may hold a password.
    pub fn user(&self) -> Option<String> {
        let (user, _) = self.0.split('/').nth(1)?.rsplit_once("%40")?;
        unescape(user)
    }

    pub fn with_user(&self, user: Option<&str>) -> Self {
        let mut parts: Vec<&str> = self.0.splitn(3, '/').collect();
        let host = match parts[1].rsplit_once("%40") {
            Some((_, host)) if !matches!(host, "" | "." | "..") => host,
            _ => parts[1],
        };
        let authority = match user {
            Some(user) if !user.contains('/') => format!("{}%40{host}", escape(user)),
            _ => host.to_owned(),
        };
        parts[1] = &authority;
        Self(parts.join("/"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn name(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    pub fn directory(&self) -> &str {
        self.0
            .rsplit_once('/')
            .map_or("", |(directory, _)| directory)
    }

    pub fn join(&self, relative: &str) -> Result<Self> {
        Self::new(&format!("{}/{relative}", self.0))
    }

    /// The first `segments` segments, and never fewer than the scheme and the host.
    pub fn prefix(&self, segments: usize) -> Self {
        let parts: Vec<&str> = self.0.split('/').take(segments.max(2)).collect();
        Self(parts.join("/"))
    }

    pub fn depth(&self) -> usize {
        self.0.split('/').count()
    }

    /// The part of this path below `ancestor`.
    pub fn below(&self, ancestor: &Self) -> Option<&str> {
        self.0.strip_prefix(&ancestor.0)?.strip_prefix('/')
    }

    pub fn in_cache(&self, root: &Path) -> PathBuf {
        root.join(&self.0)
    }

    /// Whether Coursier asks the repository about this file again, although it has it.
    pub fn is_snapshot(&self) -> bool {
        self.0
            .rsplit('/')
            .take(3)
            .any(|part| part.ends_with("SNAPSHOT"))
    }

    /// Whether a repository may replace this file. A snapshot with its timestamp stays as it is.
    pub fn is_mutable(&self) -> bool {
        let timestamped =
            self.directory().ends_with("SNAPSHOT") && !self.name().contains("SNAPSHOT");
        self.is_snapshot() && !timestamped
    }
}

impl fmt::Display for CachePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Coursier's escaping. It works on UTF-16 units, and from U+0100 its first "digit" is not hex.
pub fn escape(text: &str) -> String {
    let digit = |n: u16| {
        let code = u32::from(n) + if n < 10 { 48 } else { 55 };
        char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
    };
    let mut result = String::with_capacity(text.len());
    for unit in text.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte <= 128 && !b" %$&+,:;=?@<>#".contains(&byte) => {
                result.push(char::from(byte));
            }
            _ => result.extend(['%', digit(unit / 16), digit(unit % 16)]),
        }
    }
    result
}

/// The inverse of [`escape`], or `None` for a broken escape.
pub fn unescape(text: &str) -> Option<String> {
    if !text.contains('%') {
        return Some(text.to_owned());
    }
    let digit = |c: char| match c {
        '0'..='9' => c.to_digit(10),
        'A'.. => Some(u32::from(c) - 55),
        _ => None,
    };
    let mut units: Vec<u16> = Vec::with_capacity(text.len());
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        if c == '%' {
            let high = digit(chars.next()?)?;
            let low = digit(chars.next()?).filter(|&low| low < 16)?;
            units.push(u16::try_from(high * 16 + low).ok()?);
        } else {
            units.extend_from_slice(c.encode_utf16(&mut [0; 2]));
        }
    }
    String::from_utf16(&units).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_and_paths_correspond() {
        for (url, path) in [
            ("https://h/a/b.jar", "https/h/a/b.jar"),
            (
                "http://localhost:8081/r/a.pom",
                "http/localhost%3A8081/r/a.pom",
            ),
            ("https://h/1.0+3/a.jar", "https/h/1.0%2B3/a.jar"),
            ("https://h/17%2B35/x.zip", "https/h/17%252B35/x.zip"),
            ("https://h/a b.jar", "https/h/a%20b.jar"),
            (
                "https://h/a.jar?x=1&y=2#f",
                "https/h/a.jar%3Fx%3D1%26y%3D2%23f",
            ),
            ("https://h/a/", "https/h/a/.directory"),
            ("http://[::1]:80/a", "http/[%3A%3A1]%3A80/a"),
            ("https://h/é.jar", "https/h/%E9.jar"),
            ("https://h/ā.jar", "https/h/%G1.jar"),
            ("https://h/中.jar", "https/h/%\u{519}D.jar"),
        ] {
            assert_eq!(CachePath::of_url(url).unwrap().as_str(), path);
            assert_eq!(CachePath::new(path).unwrap().url().unwrap(), url);
        }
    }

    #[test]
    fn an_address_is_encoded_once_for_the_downloader() {
        let address = |path| CachePath::new(path).unwrap().address().unwrap().to_string();
        assert_eq!(
            address("https/h/a%20%E9[1].jar"),
            "https://h/a%20%C3%A9%5B1%5D.jar"
        );
        assert_eq!(address("https/h/a%2520b.jar"), "https://h/a%20b.jar");
        assert_eq!(address("http/[%3A%3A1]%3A80/a"), "http://[::1]:80/a");
    }

    #[test]
    fn the_user_is_not_part_of_the_address() {
        let path = CachePath::new("https/b%40x.org%40h/a.jar").unwrap();
        assert_eq!(path.user().unwrap(), "b@x.org");
        assert_eq!(path.url().unwrap(), "https://h/a.jar");
        assert_eq!(path.with_user(Some("bob")).as_str(), "https/bob%40h/a.jar");
        assert!(Address::new("https://bob:pw@h/a").is_err());
    }

    #[test]
    fn no_path_leads_out_of_the_cache() {
        for path in [
            "https/h/../a",
            "/https/h/a",
            "https/h//a",
            "file/etc/a",
            "https",
            "https/h/\0",
        ] {
            assert!(CachePath::new(path).is_err(), "{path}");
        }
        let odd = CachePath::new("https/u%40../a").unwrap();
        assert_eq!(odd.with_user(None), odd);
    }

    #[test]
    fn only_plain_snapshots_are_mutable() {
        let mutable = |path| CachePath::new(path).unwrap().is_mutable();
        assert!(mutable("https/h/a/1-SNAPSHOT/a-1-SNAPSHOT.jar"));
        assert!(mutable("https/h/org/a/1-SNAPSHOT/jars/a.jar"));
        assert!(!mutable("https/h/a/1-SNAPSHOT/a-1-20240101.101010-3.jar"));
        assert!(!mutable("https/h/a/1/a-1.jar"));
    }
}
