use std::time::Duration;

use redis::{Client, ClientTlsConfig, ConnectionAddr, ConnectionInfo, IntoConnectionInfo, TlsCertificates};
use segl::Error;
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::keys::{self, KeySettings};
use segl_testpki::pem;
use serde::Deserialize;

use super::ValkeyServer;
use crate::platform::server::positive_span;

/// The `[store.valkey]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [store.valkey] table with a `url`")]
pub(in crate::platform::store) struct ValkeySettings {
    url: Url,
    user: Option<String>,
    password_file: Option<ConfigPath>,
    password_env: Option<String>,
    /// Keeps the entries of two installations on one server apart.
    #[serde(default = "default_prefix")]
    prefix: String,
    #[serde(default = "default_timeout", deserialize_with = "positive_span")]
    timeout: Duration,
    #[serde(default)]
    roots: Vec<ConfigPath>,
    client_key: Option<KeySettings>,
}

fn default_prefix() -> String {
    "segl".to_owned()
}

fn default_timeout() -> Duration {
    Duration::from_secs(2)
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Url(ConnectionInfo);

impl TryFrom<String> for Url {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.contains('@') {
            return Err("the address must hold no user or password; use `user` and `password_file`");
        }
        let is_tcp = |info: &ConnectionInfo| {
            matches!(info.addr(), ConnectionAddr::Tcp(..) | ConnectionAddr::TcpTls { insecure: false, .. })
        };
        let info = text.trim().into_connection_info().ok().filter(is_tcp);
        info.map(Self).ok_or("write the address as valkey://host:6379, or valkeys://host:6379 for TLS")
    }
}

impl ValkeySettings {
    pub(in crate::platform::store) fn server(&self, config: &ConfigFile) -> Result<ValkeyServer, Error> {
        let info = self.url.0.clone();
        let mut login = info.redis_settings().clone().set_skip_set_lib_name();
        // With neither setting no password is sent. The default, which is the key files' password, must not go to
        // Valkey.
        if self.password_file.is_some() || self.password_env.is_some() {
            let password =
                keys::configured_password(config, self.password_file.as_ref(), self.password_env.as_deref())?;
            login = login.set_password(password.unwrap_or_default());
        } else if self.user.is_some() {
            return Err(config.invalid("user", "a Valkey user needs a `password_file` too"));
        }
        let login = self.user.iter().fold(login, |login, user| login.set_username(user));
        let tcp = info.tcp_settings().clone().set_nodelay(true);
        let info = info.set_redis_settings(login).set_tcp_settings(tcp);
        let client = match info.addr() {
            ConnectionAddr::TcpTls { .. } => Client::build_with_tls(info, self.certificates(config)?),
            _ if self.roots.is_empty() && self.client_key.is_none() => Client::open(info),
            _ => {
                return Err(config.invalid(
                    "valkey",
                    "`roots` and `client_key` are for TLS; start the address with valkeys://",
                ));
            }
        };
        let client = client.map_err(|cause| config.invalid("valkey", &cause.to_string()))?;
        Ok(ValkeyServer::new(client, self.prefix.clone(), self.timeout))
    }

    fn certificates(&self, config: &ConfigFile) -> Result<TlsCertificates, Error> {
        let as_pem = |all: &[Vec<u8>]| {
            all.iter().flat_map(|der| pem::encode("CERTIFICATE", der).into_bytes()).collect()
        };
        let mut roots = Vec::new();
        for path in &self.roots {
            roots.extend(config.open(path, keys::read_certificates_der)?);
        }
        let key = self.client_key.as_ref().map(|key| key.entry(config)).transpose()?;
        Ok(TlsCertificates {
            root_cert: (!roots.is_empty()).then(|| as_pem(&roots)),
            client_tls: key.map(|key| ClientTlsConfig {
                client_cert: as_pem(key.chain_der()),
                client_key: pem::encode("PRIVATE KEY", key.pkcs8_der()).into_bytes(),
            }),
        })
    }
}
