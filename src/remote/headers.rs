//! Headers that carry a token, for mif's own downloads.

use anyhow::Result;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use url::Url;

use super::scope::Scope;
use crate::util::message::{Explain, Hint};
use crate::util::{secrets, text};

const VARIABLE: &str = "MIF_HTTP_HEADERS";

#[derive(Default)]
pub struct Headers(Vec<(Scope, HeaderName, HeaderValue)>);

impl Headers {
    pub fn from_env() -> Result<Self> {
        let value = std::env::var(VARIABLE).unwrap_or_default();
        let entries = text::filled_lines(&value).zip(1..).map(|(line, number)| {
            entry(line).explain(|| {
                format!("entry {number} of {VARIABLE} is malformed")
                    .hint("write one `https://repo.example/path Name: value` a line")
            })
        });
        let mut entries = entries.collect::<Result<Vec<_>>>()?;
        entries.sort_by_key(|(scope, ..)| scope.folder().len());
        Ok(Self(entries))
    }

    /// Of two headers with one name, that of the longer address wins.
    pub fn for_request(&self, url: &Url) -> HeaderMap {
        let mut headers = HeaderMap::new();
        for (_, name, value) in self.0.iter().filter(|(scope, ..)| scope.covers(url)) {
            headers.insert(name, value.clone());
        }
        headers
    }
}

fn entry(line: &str) -> Option<(Scope, HeaderName, HeaderValue)> {
    let (address, header) = line.split_once(char::is_whitespace)?;
    let (name, value) = header.split_once(':')?;
    // The last word, because `Bearer` is no secret.
    secrets::register(value.split_whitespace().next_back()?);
    let mut value = HeaderValue::from_str(value.trim()).ok()?;
    value.set_sensitive(true);
    Some((Scope::new(address)?, name.trim().parse().ok()?, value))
}
