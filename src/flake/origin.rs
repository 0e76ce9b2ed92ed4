//! The flake that a project takes mif's Nix library from.

use anyhow::{Result, ensure};
use url::{Host, Url};

use crate::util::message::Hint;
use crate::util::{secrets, ui};

/// What Nix itself reads of a reference's query. Anything else goes to the server, and may be a token.
const NIX_KEYS: [&str; 7] = [
    "ref",
    "rev",
    "dir",
    "narHash",
    "shallow",
    "submodules",
    "allRefs",
];

/// Checks the value of `--mif-flake`.
pub fn given(reference: &str) -> Result<String> {
    let reference = reference.trim();
    ensure!(
        !reference.is_empty(),
        "--mif-flake is empty".hint("leave it out, or pass a reference such as github:OWNER/mif")
    );
    // `ssh://git@host` is how SSH is spelt, whereas the user of a web address may be a token.
    let has_login = Url::parse(reference).is_ok_and(|url| {
        let is_secret = |key: &str| {
            let signs = ["token", "key", "secret", "pass", "auth", "sig"];
            signs.iter().any(|sign| key.to_lowercase().contains(sign))
        };
        url.password().is_some()
            || !(url.username().is_empty() || url.scheme().ends_with("ssh"))
            || url.query_pairs().any(|(key, _)| is_secret(&key))
    });
    ensure!(
        !has_login && !secrets::occur_in(reference),
        "--mif-flake holds a login, which would be committed with flake.nix"
            .hint("leave the login out, and give it to Nix in a netrc file or `access-tokens`")
    );
    let is_remote = Url::parse(reference).is_ok_and(|url| {
        !["path", "flake"].contains(&url.scheme()) && !url.scheme().ends_with("file")
    });
    if !is_remote {
        ui::warn(
            format!("`{reference}` is a local path or a registry's name, which another machine may not have")
                .hint("without --mif-flake, mif writes a flake that needs neither"),
        );
    }
    Ok(reference.to_owned())
}

/// The address that this mif was built from, if anybody can fetch it.
pub fn own() -> Option<String> {
    let fetched = include_str!(concat!(env!("OUT_DIR"), "/fetched.txt"));
    public(option_env!("MIF_FLAKE"), fetched)
}

fn public(variable: Option<&str>, fetched: &str) -> Option<String> {
    let named = variable.map(|reference| reference.trim().to_owned());
    let references = named
        .into_iter()
        .chain(fetched.lines().filter_map(of_fetch));
    references
        .into_iter()
        .find(|reference| is_public(reference))
}

/// Reads a line of git's `FETCH_HEAD`. A commit that was asked for by its hash has no name that Nix could follow.
fn of_fetch(line: &str) -> Option<String> {
    let description = line.splitn(3, '\t').nth(2)?;
    let (name, address) = match description.rsplit_once("' of ") {
        None => (None, description),
        Some((what, address)) => match what.split_once(" '")? {
            ("branch", name) => (Some(("heads", name)), address),
            ("tag", name) => (Some(("tags", name)), address),
            _ => return None,
        },
    };
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-/".contains(c);
    if name.is_some_and(|(_, name)| !name.chars().all(is_plain)) {
        return None;
    }
    // This form needs no git.
    if let Some(path) = address.strip_prefix("https://github.com/") {
        let path = path.trim_end_matches('/').trim_end_matches(".git");
        let name = name.map(|(_, name)| format!("?ref={name}"));
        return Some(format!("github:{path}{}", name.unwrap_or_default()));
    }
    // Without a name, Nix 2.8 asks for `master`.
    let name = name.map_or("HEAD".to_owned(), |(kind, name)| {
        format!("refs/{kind}/{name}")
    });
    Some(format!("git+{address}?ref={name}"))
}

fn is_public(reference: &str) -> bool {
    let Ok(url) = Url::parse(reference) else {
        return false;
    };
    let is_for_nix = url.query_pairs().all(|(key, _)| NIX_KEYS.contains(&&*key));
    if !is_for_nix || reference.contains('@') || secrets::occur_in(reference) {
        return false;
    }
    match (url.scheme(), url.host()) {
        ("github" | "gitlab" | "sourcehut", None) => url.path().contains('/'),
        ("https" | "git+https" | "tarball+https", Some(Host::Domain(host))) => {
            // A bare name, a number and these endings mean something only within one network.
            host.to_ascii_lowercase()
                .rsplit_once('.')
                .is_some_and(|(_, ending)| {
                    let local = [
                        "localhost",
                        "local",
                        "localdomain",
                        "internal",
                        "lan",
                        "arpa",
                    ];
                    ending.starts_with(char::is_alphabetic) && !local.contains(&ending)
                })
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fetch_becomes_a_reference_that_follows_the_same_name() {
        for (description, expected) in [
            ("https://github.com/a/mif.git", "github:a/mif"),
            (
                "branch 'x/y' of https://github.com/a/mif",
                "github:a/mif?ref=x/y",
            ),
            (
                "https://repo.example/mif",
                "git+https://repo.example/mif?ref=HEAD",
            ),
            (
                "tag 'v1' of https://repo.example/mif",
                "git+https://repo.example/mif?ref=refs/tags/v1",
            ),
            ("'9df94a5' of https://github.com/a/mif", ""),
            ("branch 'a&b' of https://repo.example/mif", ""),
            ("file:///home/me/mif", ""),
            ("/home/me/mif", ""),
            ("ssh://repo.example/mif", ""),
            ("repo.example:a/mif", ""),
        ] {
            let found = public(None, &format!("9df94a5\t\t{description}"));
            assert_eq!(found.unwrap_or_default(), expected, "{description}");
        }
    }

    #[test]
    fn only_an_address_that_anybody_can_fetch_is_taken_from_the_variable() {
        for reference in [
            "github:a/mif",
            "git+https://repo.example/mif",
            "https://repo.example/mif.tar.gz",
        ] {
            let found = public(Some(reference), "1\t\thttps://github.com/b/mif");
            assert_eq!(found.as_deref(), Some(reference));
        }
        for reference in [
            "",
            "mif",
            "flake:mif",
            "/home/me/mif",
            "path:/home/me/mif",
            "git+file:///home/me/mif",
            "git+ssh://git@repo.example/mif",
            "git+https://token@repo.example/mif",
            "git+https://bob:word@repo.example/mif",
            "https://repo.example/mif.tar.gz?private_token=abcdef123456",
            "git+https://localhost/mif",
            "git+https://git.LAN/mif",
            "git+https://127.0.0.1/mif",
            "https://[::1]/mif.tar.gz",
        ] {
            assert_eq!(public(Some(reference), ""), None, "{reference}");
        }
    }
}
