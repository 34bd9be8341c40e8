//! Chooses a proxy by the environment, and matches `no_proxy` as curl does.

use std::net::IpAddr;

use ipnet::IpNet;
use ureq::Proxy;
use ureq::http::Uri;

/// By the URL's scheme, else `all_proxy`, unless `no_proxy` has the host.
pub fn proxy_for(uri: &Uri) -> Result<Option<Proxy>, String> {
    if variable("no_proxy").is_some_and(|list| is_exempt(uri.host().unwrap_or_default(), &list)) {
        return Ok(None);
    }
    let by_scheme = variable(&format!("{}_proxy", uri.scheme_str().unwrap_or_default()));
    let Some(address) = by_scheme.or_else(|| variable("all_proxy")) else { return Ok(None) };
    match Proxy::new(&address) {
        Ok(proxy) if !address.to_lowercase().starts_with("socks") => Ok(Some(proxy)),
        _ => Err("the proxy variable names no HTTP proxy".to_owned()),
    }
}

fn variable(name: &str) -> Option<String> {
    let mut values =
        [name.to_owned(), name.to_uppercase()].into_iter().filter_map(|name| std::env::var(name).ok());
    values.find(|value| !value.is_empty())
}

/// A name matches its host and all under it, and an address itself or its network.
fn is_exempt(host: &str, list: &str) -> bool {
    let plain = |name: &str| name.trim_matches(['[', ']', '.']).to_ascii_lowercase();
    let host = plain(host);
    let matches = |entry: String| match host.parse::<IpAddr>() {
        Ok(address) => {
            entry.parse() == Ok(address)
                || entry.parse::<IpNet>().is_ok_and(|network| network.contains(&address))
        }
        Err(_) => host.strip_suffix(&entry).is_some_and(|rest| rest.is_empty() || rest.ends_with('.')),
    };
    list.trim() == "*" || list.split([',', ' ', '\t']).map(plain).any(matches)
}

#[cfg(test)]
mod tests {
    use super::is_exempt;

    #[test]
    fn no_proxy_matches_domains_addresses_and_networks() {
        let list = "localhost, .Corp.example.,192.0.2.0/24 ::1,fd00::/8,,198.51.100.7";
        for host in [
            "localhost",
            "dtd.localhost",
            "corp.example",
            "a.corp.example.",
            "192.0.2.9",
            "[::1]",
            "[fd00::2]",
            "198.51.100.7",
        ] {
            assert!(is_exempt(host, list), "{host}");
        }
        for host in ["notlocalhost", "example", "192.0.3.9", "[::2]", "198.51.100.70"] {
            assert!(!is_exempt(host, list), "{host}");
        }
        assert!(is_exempt("a.example", "*") && !is_exempt("a.example", "*.example"));
    }
}
