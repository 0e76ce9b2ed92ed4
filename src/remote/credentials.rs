//! Chooses among the user's logins, for mif's own requests and for Coursier.

use std::cmp::Reverse;

use url::Url;

use super::login::Login;
use crate::util::message::Hint;
use crate::util::{text, ui};

/// The fields are in their order of precedence.
#[derive(Default)]
pub struct Credentials {
    /// Those in `COURSIER_REPOSITORIES`, which Coursier reads from there.
    pub(super) inline: Vec<Login>,
    /// Those of mirrors, and of `COURSIER_CREDENTIALS` or the files that it replaces.
    pub(super) coursier: Vec<Login>,
    /// For mif's own requests only.
    pub(super) netrc: Vec<Login>,
    /// Those of `config.json` and of sbt's files.
    pub(super) fallback: Vec<Login>,
}

impl Credentials {
    fn all(&self) -> impl Iterator<Item = &Login> {
        [&self.inline, &self.coursier, &self.netrc, &self.fallback]
            .into_iter()
            .flatten()
    }

    /// What Coursier is given in a file, and applies by host.
    fn shared(&self) -> impl Iterator<Item = &Login> {
        self.coursier.iter().chain(&self.fallback)
    }

    /// The login for one of mif's own requests, which redirects have led from `first` to `url`.
    pub fn for_request(&self, first: &Url, url: &Url) -> Option<&Login> {
        let by_address = self
            .all()
            .filter(|login| login.covers(url))
            .min_by_key(|login| Reverse(login.scope.as_ref().map(|scope| scope.folder().len())));
        // Another port or plain HTTP must not inherit a login that names a host alone.
        let upgraded = first.port().is_none() && url.port().is_none() && url.scheme() == "https";
        let strayed = url.host() == first.host() && url.origin() != first.origin() && !upgraded;
        by_address.or_else(|| {
            self.all()
                .find(|login| !strayed && login.scope.is_none() && login.fits_host(url))
        })
    }

    /// Every user of these settings that Coursier may put into the cache path of `url`,
    /// the likeliest first.
    pub fn cache_users(&self, url: &str) -> impl Iterator<Item = &str> {
        let logins = Url::parse(url).into_iter().flat_map(|url| {
            let inline = self.inline.iter().filter(|login| login.covers(&url));
            let by_host = self
                .shared()
                .filter(|login| login.realm.is_none() && login.fits_host(&url));
            inline.chain(by_host).collect::<Vec<_>>()
        });
        logins.map(|login| login.user.as_str())
    }

    /// The settings as a credentials file for Coursier, or `None` if there are none. No login is
    /// passed on after a redirect, whatever the user's file says.
    pub fn to_properties(&self) -> Option<String> {
        let entry = |(index, login): (usize, &Login)| -> String {
            let (automatic, https_only) =
                (login.automatic.to_string(), login.https_only.to_string());
            let fields = [
                ("username", &login.user),
                ("password", &login.password),
                ("host", &login.host),
                ("auto", &automatic),
                ("https-only", &https_only),
            ];
            let fields = fields
                .into_iter()
                .chain(login.realm.iter().map(|realm| ("realm", realm)));
            fields
                .map(|(key, value)| text::property_line(&format!("login{index}.{key}"), value))
                .collect()
        };
        // Coursier's order within a file is not defined, so a login that another hides is left out.
        let mut visible: Vec<&Login> = Vec::new();
        for login in self.shared() {
            let hides = |earlier: &&Login| {
                (earlier.automatic && login.automatic)
                    && (&earlier.host, &earlier.realm) == (&login.host, &login.realm)
                    && (login.https_only || !earlier.https_only)
            };
            match visible.iter().copied().find(hides) {
                None => visible.push(login),
                Some(first)
                    if login.scope.is_some()
                        && (&first.user, &first.password) != (&login.user, &login.password) =>
                {
                    ui::warn(format!("several logins are given for {}, and the build gets only the first, because Coursier chooses by host", login.host).hint("give each its realm in COURSIER_CREDENTIALS"));
                }
                Some(_) => {}
            }
        }
        (!visible.is_empty()).then(|| visible.into_iter().enumerate().map(entry).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::super::login::split_login;
    use super::*;

    fn of_addresses(addresses: &[&str]) -> Credentials {
        let logins = addresses.iter().map(|text| split_login(text).1.unwrap());
        Credentials {
            coursier: logins.collect(),
            ..Credentials::default()
        }
    }

    fn user<'a>(credentials: &'a Credentials, first: &str, url: &str) -> Option<&'a str> {
        let [first, url] = [first, url].map(|url| Url::parse(url).unwrap());
        let login = credentials.for_request(&first, &url)?;
        Some(&login.user)
    }

    #[test]
    fn a_login_in_an_address_goes_to_that_address_alone() {
        let credentials = of_addresses(&[
            "https://ann:a@repo.example/m",
            "https://bob:b@repo.example/m/team",
            "ivy:http://cy:c@[::1]:81/i/x[module]/[revision]",
        ]);
        for (url, expected) in [
            ("https://repo.example/m/a.jar", Some("ann")),
            ("https://repo.example/m/team/a.jar", Some("bob")),
            ("http://[::1]:81/i/xa/1", Some("cy")),
            ("https://repo.example/other/a.jar", None),
            ("https://repo.example:8443/m/a.jar", None),
            ("http://repo.example/m/a.jar", None),
        ] {
            assert_eq!(user(&credentials, url, url), expected, "{url}");
        }
    }

    #[test]
    fn a_login_for_a_host_follows_only_an_upgrade() {
        let credentials = Credentials {
            netrc: vec![Login::new("repo.example", "ann", "a")],
            ..Credentials::default()
        };
        let (plain, secure) = ("http://repo.example/a", "https://repo.example/a");
        assert_eq!(user(&credentials, plain, secure), Some("ann"));
        assert_eq!(user(&credentials, secure, plain), None);
        assert_eq!(user(&credentials, secure, "https://repo.example:1/"), None);
        assert!(credentials.to_properties().is_none());
    }

    #[test]
    fn coursier_gets_the_first_login_of_a_host_and_keeps_it_to_https() {
        let credentials = of_addresses(&[
            "https://ann:a@repo.example/m",
            "https://bob:b@repo.example/n",
        ]);
        assert_eq!(
            credentials.to_properties().unwrap(),
            "login0.username=ann\nlogin0.password=a\nlogin0.host=repo.example\n\
             login0.auto=true\nlogin0.https-only=true\n"
        );
        assert_eq!(
            credentials.cache_users("https://repo.example/x").next(),
            Some("ann")
        );
        assert_eq!(
            credentials.cache_users("http://repo.example/m/x").next(),
            None
        );
    }
}
