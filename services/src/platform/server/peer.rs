//! Who a request comes from.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::http::HeaderMap;
use ipnet::IpNet;

/// Who sent a request. Every request has it as an [`axum::Extension`].
#[derive(Clone)]
pub struct Peer {
    pub(super) address: SocketAddr,
    pub(super) certificate: Option<Arc<[u8]>>,
}

impl Peer {
    /// Its address: that of the connection, or what one of the `trusted_proxies` says.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The DER of its TLS client certificate, which `client_ca` has vouched for.
    pub fn certificate(&self) -> Option<&[u8]> {
        self.certificate.as_deref()
    }

    /// Follows `X-Forwarded-For` back from its end for as long as a trusted proxy wrote it. The rest is the client's
    /// own word.
    pub(super) fn behind(&self, proxies: &[IpNet], headers: &HeaderMap) -> Self {
        let lines = headers.get_all("x-forwarded-for").into_iter();
        let mut hops = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b',')).rev();
        let mut address = self.address;
        while proxies.iter().any(|proxy| proxy.contains(&address.ip().to_canonical()))
            && let Some(earlier) = hops.next().and_then(parse_hop)
        {
            address = earlier;
        }
        Self { address, certificate: self.certificate.clone() }
    }
}

/// Some load balancers add the port.
fn parse_hop(hop: &[u8]) -> Option<SocketAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse().ok().or_else(|| Some((hop.trim_matches(['[', ']']).parse::<IpAddr>().ok()?, 0).into()))
}
