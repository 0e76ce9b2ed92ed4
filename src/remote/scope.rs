//! The addresses that a secret may be sent to.

use url::Url;

/// One scheme, host and port, and the paths below one folder.
#[derive(Clone)]
pub struct Scope(Url);

impl Scope {
    pub fn new(address: &str) -> Option<Self> {
        let url = Url::parse(address).ok()?;
        matches!(url.scheme(), "http" | "https").then_some(Self(url))
    }

    pub fn url(&self) -> &Url {
        &self.0
    }

    pub fn covers(&self, url: &Url) -> bool {
        let below = url.path().strip_prefix(self.folder());
        url.origin() == self.0.origin()
            && below.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    /// Of two scopes that cover an address, the one with the longer folder is meant.
    pub fn folder(&self) -> &str {
        self.0.path().trim_end_matches('/')
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scheme_host_port_and_folder_must_all_agree() {
        let scope = Scope::new("HTTPS://Repo.Example:443/m/").unwrap();
        let covers = |url| scope.covers(&Url::parse(url).unwrap());
        assert!(covers("https://repo.example/m/a.jar"));
        for other in [
            "http://repo.example/m/a.jar",
            "https://repo.example:8443/m/a.jar",
            "https://repo.example/m2/a.jar",
            "https://repo.example/m/../a.jar",
            "https://a.repo.example/m/a.jar",
        ] {
            assert!(!covers(other), "{other}");
        }
    }
}
