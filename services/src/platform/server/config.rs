use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::num::NonZero;
use std::time::Duration;

use ipnet::IpNet;
use segl_host::config::{ByteSize, ConfigPath, TimeSpan};
use segl_host::keys::KeySettings;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

/// The `[server]` table of every service's configuration.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a [server] table")]
pub struct ServerConfig {
    /// Where the service listens.
    pub listen: SocketAddr,
    /// If set, health, readiness and metrics are served here, over plain HTTP, and not at `listen`.
    pub(super) monitor_listen: Option<SocketAddr>,
    /// If set, `listen` speaks TLS only.
    pub(super) tls: Option<TlsConfig>,
    /// The load balancers whose `X-Forwarded-For` is believed.
    #[serde(deserialize_with = "networks")]
    pub(super) trusted_proxies: Vec<IpNet>,
    /// The largest request body. Each service has a default of its own.
    #[serde(deserialize_with = "some_size")]
    pub(super) max_message_size: Option<usize>,
    /// If set, attachments have this limit, and do not count as part of their message.
    #[serde(deserialize_with = "some_size")]
    pub(super) max_attachments_size: Option<usize>,
    /// The most that all attachments may hold in temporary files together.
    #[serde(deserialize_with = "some_size")]
    pub(super) max_spooled_size: Option<usize>,
    /// The most that all requests and replies may hold in memory together.
    #[serde(deserialize_with = "size")]
    pub(super) max_buffered_size: usize,
    /// Open connections. A further one takes the place of one that is silent.
    pub(super) max_connections: NonZero<u16>,
    /// Requests being handled at once. Further ones are answered 503.
    pub(super) max_requests: NonZero<u16>,
    /// How long a client may take over the TLS handshake, its headers or its body, or stall while it reads the
    /// response.
    #[serde(deserialize_with = "positive_span")]
    pub(super) client_timeout: Duration,
    /// How long the service may take over a request. A shutdown waits this long for requests in flight.
    #[serde(deserialize_with = "positive_span")]
    pub(super) request_timeout: Duration,
    /// How often files are polled for changes.
    #[serde(deserialize_with = "positive_span")]
    pub(crate) reload_interval: Duration,
}

impl ServerConfig {
    /// `http` or `https`.
    pub(crate) fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    pub(crate) fn asks_for_certificates(&self) -> bool {
        self.tls.as_ref().is_some_and(|tls| tls.client_ca.is_some())
    }
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 8080).into(),
            monitor_listen: None,
            tls: None,
            trusted_proxies: Vec::new(),
            max_message_size: None,
            max_attachments_size: None,
            max_spooled_size: None,
            max_buffered_size: 256 << 20,
            // With the service's own files, this stays under the usual limit of 1,024 open files.
            max_connections: const { NonZero::new(512).unwrap() },
            max_requests: const { NonZero::new(256).unwrap() },
            client_timeout: Duration::from_secs(30),
            request_timeout: Duration::from_secs(30),
            reload_interval: Duration::from_secs(5),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [server.tls] table")]
pub(super) struct TlsConfig {
    pub(super) key: KeySettings,
    /// If set, clients must show a certificate from one of these CAs.
    pub(super) client_ca: Option<ConfigPath>,
    /// Also lets in clients that show no certificate. One that is shown is still checked.
    #[serde(default)]
    pub(super) client_certificate_optional: bool,
}

/// A time-out or an interval.
pub(crate) fn positive_span<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    let span = TimeSpan::deserialize(deserializer)?.get();
    if span.is_zero() { Err(D::Error::custom("this span of time must be above zero")) } else { Ok(span) }
}

fn networks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<IpNet>, D::Error> {
    let network = |text: &String| {
        let network = text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
        network.map_err(|_| {
            D::Error::custom("give each proxy as an IP address, or a network such as \"10.0.0.0/24\"")
        })
    };
    Vec::deserialize(deserializer)?.iter().map(network).collect()
}

fn some_size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<usize>, D::Error> {
    size(deserializer).map(Some)
}

fn size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<usize, D::Error> {
    match ByteSize::deserialize(deserializer)?.get() {
        0 => Err(D::Error::custom("a limit of 0 would refuse everything; no limit can be turned off")),
        bytes => Ok(bytes),
    }
}
