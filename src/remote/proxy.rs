//! Proxies. curl-like tools read variables and a JVM reads properties, so each gets the other's.

use anyhow::{Context, Result};
use url::Url;

use super::login::split_login;
use crate::util::message::Hint;
use crate::util::{java_options, ui};

const SCHEMES: [&str; 2] = ["http", "https"];
const SOCKS_PORT: u16 = 1080;

fn variable(name: &str) -> Option<String> {
    let names = [name.to_owned(), name.to_uppercase()];
    names
        .iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|value| !value.is_empty())
}

/// The variable that names the proxy for `scheme`, and its value.
fn proxy_variable(scheme: &str) -> Option<(String, String)> {
    let mut names = [format!("{scheme}_proxy"), "all_proxy".to_owned()].into_iter();
    let (name, value) = names.find_map(|name| variable(&name).map(|value| (name, value)))?;
    let prefix = if value.contains("://") { "" } else { "http://" };
    Some((name, format!("{prefix}{value}")))
}

/// The JVM's options for reaching `scheme` through `proxy`. It has one SOCKS proxy for all schemes.
fn options_for(scheme: &str, proxy: &Url) -> Option<Vec<String>> {
    let host = proxy.host_str()?;
    let version = match proxy.scheme() {
        "socks4" | "socks4a" => 4,
        "socks" | "socks5" | "socks5h" => 5,
        _ => {
            let port = proxy.port_or_known_default()?;
            return Some(vec![
                format!("-D{scheme}.proxyHost={host}"),
                format!("-D{scheme}.proxyPort={port}"),
            ]);
        }
    };
    Some(vec![
        format!("-DsocksProxyHost={host}"),
        format!("-DsocksProxyPort={}", proxy.port().unwrap_or(SOCKS_PORT)),
        format!("-DsocksProxyVersion={version}"),
    ])
}

/// JVM options that say what `http_proxy`, `https_proxy`, `all_proxy` and `no_proxy` say.
pub fn java_options() -> Vec<String> {
    let mut options = Vec::new();
    for scheme in SCHEMES {
        let Some((name, value)) = proxy_variable(scheme) else {
            continue;
        };
        let (address, _) = split_login(&value);
        if address != value {
            ui::warn(
                format!(
                    "{name} holds a login, which is not passed to the build because it cannot log \
                     in to a proxy"
                )
                .hint("point it at a local proxy that logs in for you, or use a mirror"),
            );
        }
        match Url::parse(&address)
            .ok()
            .and_then(|url| options_for(scheme, &url))
        {
            Some(more) if options.ends_with(&more) => {}
            Some(more) => options.extend(more),
            None => ui::warn(format!(
                "{name} is not passed to the build, because it is not the address of an HTTP or \
                 SOCKS proxy"
            )),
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
        if options.iter().any(|option| option.starts_with("-Dsocks")) {
            options.push(format!("-DsocksNonProxyHosts={}", patterns.join("|")));
        }
    }
    options
}

/// The proxies that the caller's JVM options name, and the variables for the other scheme. If there
/// are no such options this is empty, and reqwest reads the variables by itself.
pub(super) fn for_client() -> Result<Vec<reqwest::Proxy>> {
    let property = |scheme: &str, name: &str| java_options::property(&format!("{scheme}.{name}"));
    let socks = java_options::property("socksProxyHost").map(|host| {
        let port = java_options::property("socksProxyPort").unwrap_or(SOCKS_PORT.to_string());
        match java_options::property("socksProxyVersion").as_deref() {
            Some("4") => format!("socks4://{host}:{port}"),
            _ => format!("socks5h://{host}:{port}"),
        }
    });
    if socks.is_none()
        && SCHEMES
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
        let Some(address) = address
            .or(socks.clone())
            .or_else(|| Some(proxy_variable(scheme)?.1))
        else {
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
