use std::net::{IpAddr, Ipv6Addr};

/// The address that a client's requests count against. One IPv6 host can send from a whole /64.
pub(crate) fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}
