//! The table that sets up outgoing calls in a configuration file.

use segl::Error;
use serde::Deserialize;

use super::{HttpClient, HttpClientBuilder};
use crate::config::{ByteSize, ConfigFile, ConfigPath, TimeSpan};
use crate::keys::{self, KeySettings};

/// Proxy, TLS and limits for outgoing calls. Every key is optional.
///
/// ```toml
/// timeout = "30s"
/// connect_timeout = "5s"
/// max_response_size = "64MiB"
/// proxy = "http://proxy.example:3128"   # or "none"; the default is the environment's
/// roots = ["hospital-ca.pem"]           # for TLS, beside the machine's
/// system_roots = true
/// client_key = { file = "tls.p12", password_file = "tls.password" }
/// ```
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of HTTP settings")]
#[doc(hidden)]
pub struct HttpSettings {
    timeout: Option<TimeSpan>,
    connect_timeout: Option<TimeSpan>,
    max_response_size: Option<ByteSize>,
    proxy: Option<String>,
    roots: Vec<ConfigPath>,
    system_roots: Option<bool>,
    client_key: Option<KeySettings>,
}

impl HttpSettings {
    /// Reads the files named, relative to `config`.
    pub fn builder(&self, config: &ConfigFile) -> Result<HttpClientBuilder, Error> {
        let mut builder = HttpClient::builder();
        builder.timeout = self.timeout.map_or(builder.timeout, TimeSpan::get);
        builder.connect_timeout = self.connect_timeout.map_or(builder.connect_timeout, TimeSpan::get);
        builder.max_response_size = self.max_response_size.map_or(builder.max_response_size, ByteSize::get);
        builder.system_roots = self.system_roots.unwrap_or(builder.system_roots);
        for path in &self.roots {
            builder.roots.extend(config.open(path, keys::read_certificates_der)?);
        }
        if let Some(key) = &self.client_key {
            builder = builder.client_key(key.entry(config)?);
        }
        Ok(match self.proxy.as_deref() {
            None => builder,
            Some("none") => builder.no_proxy(),
            Some(url) => builder.proxy(url),
        })
    }
}

// The proxy's address may hold a password.
segl::redacted_debug!(HttpSettings { timeout });
