//! Proxies. curl-like tools read variables and a JVM reads properties, so each gets the other's.

use anyhow::{Context, Result};
use url::Url;

use crate::util::{java_options, secrets, ui};

const SCHEMES: [&str; 2] = ["http", "https"];

fn variable(name: &str) -> Option<String> {
    let names = [name.to_owned(), name.to_uppercase()];
    names
        .iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|value| !value.is_empty())
}

/// JVM options that say what `http_proxy`, `https_proxy` and `no_proxy` say.
pub fn java_options() -> Vec<String> {
    let mut options = Vec::new();
    for scheme in SCHEMES {
        let name = format!("{scheme}_proxy");
        let Some(value) = variable(&name) else {
            continue;
        };
        let value = if value.contains("://") {
            value
        } else {
            format!("http://{value}")
        };
        let Ok(url) = Url::parse(&value) else {
            continue;
        };
        if let Some(password) = url.password() {
            secrets::register(password);
            ui::warn(format!(
                "{name} holds a login, which is not passed to the build because Mill cannot log in to a proxy\n\
                 hint: point it at a local proxy that logs in for you, or use a mirror"
            ));
        }
        if let (Some(host), Some(port)) = (url.host_str(), url.port_or_known_default()) {
            options.extend([
                format!("-D{scheme}.proxyHost={host}"),
                format!("-D{scheme}.proxyPort={port}"),
            ]);
        }
    }
    if let Some(hosts) = variable("no_proxy").filter(|_| !options.is_empty()) {
        let hosts = hosts
            .split(',')
            .map(|host| host.trim().trim_start_matches("*.").trim_start_matches('.'));
        let patterns: Vec<String> = hosts
            .filter(|host| !host.is_empty())
            .map(|host| format!("{host}|*.{host}"))
            .collect();
        options.push(format!("-Dhttp.nonProxyHosts={}", patterns.join("|")));
    }
    options
}

/// The proxies that the caller's JVM options name, and the variables for the other scheme. If there
/// are no such options this is empty, and reqwest reads the variables by itself.
pub(super) fn for_client() -> Result<Vec<reqwest::Proxy>> {
    let property = |scheme: &str, name: &str| java_options::property(&format!("{scheme}.{name}"));
    if SCHEMES
        .iter()
        .all(|scheme| property(scheme, "proxyHost").is_none())
    {
        return Ok(Vec::new());
    }
    let exempt = match property("http", "nonProxyHosts") {
        Some(hosts) => hosts.replace('|', ",").replace("*.", "."),
        None => variable("no_proxy").unwrap_or_else(|| "localhost,127.0.0.0/8,::1".to_owned()),
    };
    let mut proxies = Vec::new();
    for (scheme, default_port) in SCHEMES.into_iter().zip(["80", "443"]) {
        let port = property(scheme, "proxyPort").unwrap_or_else(|| default_port.to_owned());
        let address = property(scheme, "proxyHost").map(|host| format!("http://{host}:{port}"));
        let Some(address) = address.or_else(|| variable(&format!("{scheme}_proxy"))) else {
            continue;
        };
        let proxy = if scheme == "http" {
            reqwest::Proxy::http(&address)
        } else {
            reqwest::Proxy::https(&address)
        };
        let mut proxy = proxy.with_context(|| format!("{address} is not a valid proxy"))?;
        if let (Some(user), Some(password)) = (
            property(scheme, "proxyUser"),
            property(scheme, "proxyPassword"),
        ) {
            proxy = proxy.basic_auth(&user, &password);
        }
        proxies.push(proxy.no_proxy(reqwest::NoProxy::from_string(&exempt)));
    }
    Ok(proxies)
}
