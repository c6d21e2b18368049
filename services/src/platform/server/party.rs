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
    /// One client's calls to one upstream.
    Pair(Arc<(Party, Party)>),
}

impl Party {
    pub(super) fn at(address: IpAddr) -> Self {
        Self::Address(network_of(address))
    }

    /// Its labels in the metrics. Addresses share theirs, since there is no end to them.
    pub(super) fn labels(&self) -> Option<[(&'static str, &str); 2]> {
        let (kind, name) = match self {
            Self::Address(_) => ("addresses", ""),
            Self::Caller(name) => ("caller", &**name),
            Self::Upstream(name) => ("upstream", &**name),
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
