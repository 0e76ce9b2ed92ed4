//! A user and a password, and where they apply.

use base64::Engine;
use percent_encoding::percent_decode_str;
use url::Url;

use super::scope::Scope;
use crate::util::secrets;

/// It has no `Debug` or `Display`, so that it cannot be printed.
#[derive(Clone)]
pub struct Login {
    pub user: String,
    pub password: String,
    pub(super) host: String,
    pub realm: Option<String>,
    pub(super) automatic: bool,
    pub(super) https_only: bool,
    /// The address that the login was written into, if it was.
    pub(super) scope: Option<Scope>,
}

impl Login {
    pub(super) fn new(host: &str, user: &str, password: &str) -> Self {
        secrets::register(password.trim());
        secrets::register(
            &base64::engine::general_purpose::STANDARD.encode(format!("{user}:{password}")),
        );
        Self {
            user: user.to_owned(),
            password: password.to_owned(),
            host: host.to_owned(),
            realm: None,
            automatic: true,
            https_only: false,
            scope: None,
        }
    }

    /// Coursier's test, which knows nothing of ports and paths.
    pub(super) fn fits_host(&self, url: &Url) -> bool {
        let host = url
            .host_str()
            .is_some_and(|host| host.eq_ignore_ascii_case(&self.host));
        self.automatic && host && (url.scheme() == "https" || !self.https_only)
    }

    pub(super) fn covers(&self, url: &Url) -> bool {
        self.scope.as_ref().is_some_and(|scope| scope.covers(url))
    }
}

/// Takes `user:password@` out of each address in `text`, and returns the first such login. It
/// belongs to the part of its address that comes before any Ivy pattern.
pub fn split_login(text: &str) -> (String, Option<Login>) {
    let logins = secrets::logins(text);
    let first = logins.first().and_then(|login| {
        let written = &text[login.clone()];
        let (user, password) = written.split_once(':').unwrap_or((written, ""));
        secrets::register(if password.is_empty() { user } else { password });
        let scheme = text[..login.start - "://".len()]
            .rsplit(|c: char| !c.is_ascii_alphanumeric())
            .next()?;
        let rest = &text[login.end + 1..];
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let folder = match path.find(['[', '(']) {
            Some(pattern) => path[..pattern].rsplit_once('/')?.0,
            None => path,
        };
        let scope = Scope::new(&format!("{scheme}://{authority}{folder}"))?;
        let decoded = |part| percent_decode_str(part).decode_utf8_lossy();
        let login = Login::new(scope.url().host_str()?, &decoded(user), &decoded(password));
        Some(Login {
            https_only: scope.url().scheme() == "https",
            scope: Some(scope),
            ..login
        })
    });
    let mut bare = text.to_owned();
    logins
        .into_iter()
        .rev()
        .for_each(|login| bare.replace_range(login.start..=login.end, ""));
    (bare, first)
}
