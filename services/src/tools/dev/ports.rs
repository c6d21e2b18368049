//! Where the services of a development federation listen.

use std::net::{Ipv4Addr, SocketAddr};

pub(super) const PORTS: [(&str, u16); 5] =
    [("sts", 8701), ("gateway", 8702), ("signer", 8703), ("testcentre", 8704), ("guard", 8705)];

/// Where the files of a new federation put the service `name`. Write it as it prints, such as
/// `127.0.0.1:8701`, so that [`Ports::Any`](super::Ports::Any) can replace it.
pub fn address(name: &str) -> SocketAddr {
    let port = PORTS.iter().find(|known| known.0 == name).map_or(0, |known| known.1);
    (Ipv4Addr::LOCALHOST, port).into()
}
