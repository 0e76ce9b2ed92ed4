//! Everything that the user has set up to reach their repositories.

use anyhow::Result;
use url::Url;

use super::config_json::ConfigJson;
use super::credentials::Credentials;
use super::headers::Headers;
use super::login::Login;
use super::mirrors::{Mirror, Mirrors};
use super::repositories::Repositories;
use super::tokens::Tokens;
use super::{coursier_credentials, netrc};

#[derive(Default)]
pub struct Access {
    pub mirrors: Mirrors,
    pub credentials: Credentials,
    pub tokens: Tokens,
    pub(super) headers: Headers,
}

impl Access {
    /// `mirrors` come before those of Coursier's files, and the logins of the build `tools` after.
    pub fn load(mirrors: &[Mirror], tools: Vec<Login>) -> Result<Self> {
        let tokens = Tokens::from_env()?;
        let config = ConfigJson::of_user();
        let mirrors = Mirrors::load(mirrors, config.mirrors())?;
        let credentials = Credentials {
            inline: Repositories::from_env().unwrap_or_default().logins(),
            coursier: [mirrors.logins(), coursier_credentials::load()?].concat(),
            netrc: netrc::load(),
            fallback: [Repositories::from_config().logins(), config.logins(), tools].concat(),
        };
        Ok(Self {
            mirrors,
            credentials,
            tokens,
            headers: Headers::from_env()?,
        })
    }

    /// Whether the user has set up a login or a header for this address itself, rather than for a mirror.
    pub fn has_login(&self, url: &str) -> bool {
        Url::parse(url).is_ok_and(|url| {
            self.credentials.for_request(&url, &url).is_some()
                || !self.headers.for_request(&url).is_empty()
        })
    }
}
