//! Who is charged for what a request takes.

use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;

/// One that can be over its share.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Party {
    /// A client that is not a known caller.
    Address(IpAddr),
    Caller(Arc<str>),
    Upstream(Arc<str>),
    /// All the upstreams at one scheme, host and port.
    Host(Arc<str>),
    /// One client's calls to one upstream.
    Pair(Arc<(Party, Party)>),
}

impl Party {
    pub(super) fn at(address: IpAddr) -> Self {
        Self::Address(network_of(address))
    }

    /// How many times it may hold half of what it leaves free. Each gets less than the wider party that it is part of, so
    /// that this has room for others.
    pub(super) fn leeway(&self) -> usize {
        match self {
            Self::Pair(_) => 3,
            Self::Address(_) | Self::Caller(_) | Self::Upstream(_) => 6,
            Self::Host(_) => 10,
        }
    }

    /// Its labels in the metrics. Addresses share theirs, since there is no end to them.
    pub(super) fn labels(&self) -> Option<[(&'static str, &str); 2]> {
        let (kind, name) = match self {
            Self::Address(_) => ("addresses", ""),
            Self::Caller(name) => ("caller", &**name),
            Self::Upstream(name) => ("upstream", &**name),
            Self::Host(name) => ("host", &**name),
            Self::Pair(_) => return None,
        };
        Some([("kind", kind), ("party", name)])
    }
}

/// The address that a client is charged under. One IPv6 host can send from a whole /64.
pub(crate) fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}
