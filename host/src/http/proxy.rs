//! Which requests go through a proxy.
//!
//! The HTTP library's own rules would send loopback to the proxy, and lack the wildcards of `NO_PROXY`.

use std::env;
use std::net::IpAddr;

use hyper::Uri;
use ipnet::IpNet;
use segl::Error;
use url::Url;

use super::failure::invalid;

const VARIABLES: [&str; 6] =
    ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];
/// A proxy that the environment names for the whole machine cannot reach this machine's loopback.
const LOOPBACK: &str = "localhost,127.0.0.0/8,::1";

pub(super) struct Proxy {
    url: Url,
    /// Entries as in `NO_PROXY`, in lower case.
    exceptions: Vec<String>,
}

impl Proxy {
    /// A proxy for every request.
    pub(super) fn new(address: &str) -> Result<Self, Error> {
        let url = parse(address).ok_or_else(|| invalid("write the proxy's address as http://host:port"))?;
        Self::except(url, "")
    }

    pub(super) fn from_environment() -> Result<Option<Self>, Error> {
        let listed = env::var("NO_PROXY").or_else(|_| env::var("no_proxy")).unwrap_or_default();
        let url = VARIABLES.iter().find_map(|name| parse(&env::var(name).ok()?));
        url.map(|url| Self::except(url, &format!("{LOOPBACK},{listed}"))).transpose()
    }

    fn except(url: Url, list: &str) -> Result<Self, Error> {
        if url.scheme().starts_with("socks") {
            return Err(invalid("the proxy is a SOCKS proxy; name an HTTP proxy, or set proxy = \"none\""));
        }
        let entries = list.split([',', ';', ' ', '\t']).filter(|entry| !entry.is_empty());
        Ok(Self { url, exceptions: entries.map(str::to_ascii_lowercase).collect() })
    }

    /// The proxy's address, unless `host` is reached directly.
    pub(super) fn route(&self, host: &str) -> Option<&Url> {
        let host = host.trim_matches(['[', ']']).trim_end_matches('.');
        (!self.exceptions.iter().any(|entry| covers(entry, host))).then_some(&self.url)
    }
}

fn parse(address: &str) -> Option<Url> {
    let address = address.trim();
    let url: Url = match address.parse::<Uri>().ok()?.scheme() {
        Some(_) => address.parse().ok()?,
        None if address.starts_with('/') => return None,
        None => format!("http://{address}").parse().ok()?,
    };
    (matches!(url.scheme(), "http" | "https") || url.scheme().starts_with("socks")).then_some(url)
}

fn covers(entry: &str, host: &str) -> bool {
    let address = entry.trim_matches(['[', ']']).parse::<IpAddr>();
    if let Ok(network) = address.map(IpNet::from).or_else(|_| entry.parse()) {
        return host.parse().is_ok_and(|host: IpAddr| network.contains(&host));
    }
    if let Some(suffix) = entry.strip_prefix('*') {
        return host.ends_with(suffix);
    }
    // `10.1.*` and `10.1.`
    let prefix = entry.strip_suffix('*').or(entry.ends_with('.').then_some(entry));
    prefix.is_some_and(|prefix| host.starts_with(prefix))
        || host
            .strip_suffix(entry.trim_matches('.'))
            .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}
