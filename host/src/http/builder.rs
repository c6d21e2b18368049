//! Setting up an [`HttpClient`].

use std::sync::Arc;
use std::time::Duration;

use hyper_util::client::legacy::Client;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use segl::Error;

use super::budget::ResponseBudget;
use super::connector::Connector;
use super::failure::invalid;
use super::proxy::Proxy;
use super::{HttpClient, tls};
use crate::keys::KeyEntry;

impl HttpClient {
    /// Starts from the defaults: 30 seconds, 64 MiB, the machine's roots, the proxy of the environment, and no
    /// redirects.
    pub fn builder() -> HttpClientBuilder {
        HttpClientBuilder {
            timeout: Duration::from_secs(30),
            connect_timeout: Duration::from_secs(5),
            max_response_size: 64 << 20,
            proxy: ProxyChoice::FromEnvironment,
            system_roots: true,
            roots: Vec::new(),
            client_key: None,
        }
    }
}

/// Settings for an [`HttpClient`].
#[derive(Clone)]
pub struct HttpClientBuilder {
    pub(super) timeout: Duration,
    pub(super) connect_timeout: Duration,
    pub(super) max_response_size: usize,
    proxy: ProxyChoice,
    pub(super) system_roots: bool,
    pub(super) roots: Vec<Vec<u8>>,
    client_key: Option<KeyEntry>,
}

#[derive(Clone)]
enum ProxyChoice {
    FromEnvironment,
    None,
    Url(String),
}

impl HttpClientBuilder {
    /// The deadline for a whole exchange, from looking up the name to the last byte of the answer.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// The deadline for connecting, so that a dead address is given up early. The default is 5 seconds.
    pub fn connect_timeout(self, connect_timeout: Duration) -> Self {
        Self { connect_timeout, ..self }
    }

    /// The most bytes that an answer's body may have.
    pub fn max_response_size(self, max_response_size: usize) -> Self {
        Self { max_response_size, ..self }
    }

    /// Sends everything through this proxy, such as `http://user:password@proxy.example:3128`.
    pub fn proxy(self, url: &str) -> Self {
        Self { proxy: ProxyChoice::Url(url.to_owned()), ..self }
    }

    /// Ignores `ALL_PROXY`, `HTTPS_PROXY` and `HTTP_PROXY`.
    pub fn no_proxy(self) -> Self {
        Self { proxy: ProxyChoice::None, ..self }
    }

    /// Also trusts TLS servers under this CA certificate, given as DER, or the server that shows this very one.
    pub fn root(mut self, der: &[u8]) -> Self {
        self.roots.push(der.to_vec());
        self
    }

    /// Trusts only the roots given with [`Self::root`].
    pub fn without_system_roots(self) -> Self {
        Self { system_roots: false, ..self }
    }

    /// Shows this certificate to a TLS server that asks for one.
    pub fn client_key(self, key: KeyEntry) -> Self {
        Self { client_key: Some(key), ..self }
    }

    /// Checks the settings and makes the client. It opens no connection.
    pub fn build(&self) -> Result<HttpClient, Error> {
        if self.timeout.is_zero() || self.connect_timeout.is_zero() {
            return Err(invalid("an HTTP timeout of zero would fail every request"));
        }
        let proxy = match &self.proxy {
            ProxyChoice::FromEnvironment => Proxy::from_environment()?,
            ProxyChoice::None => None,
            ProxyChoice::Url(url) => Some(Proxy::new(url)?),
        };
        let proxy = proxy.map(Arc::new);
        let tls = tls::config(&self.roots, self.system_roots, self.client_key.as_ref())?;
        let connections = Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            // Firewalls forget idle connections without telling either end.
            .pool_idle_timeout(Duration::from_secs(15))
            .pool_max_idle_per_host(32)
            .http1_max_headers(128)
            .http1_allow_obsolete_multiline_headers_in_responses(true)
            .build(Connector::new(tls, proxy.clone(), self.connect_timeout));
        Ok(HttpClient {
            connections: connections.into(),
            proxy,
            timeout: self.timeout,
            max_response_size: self.max_response_size,
            budget: ResponseBudget::new(self.max_response_size).into(),
            max_redirects: 0,
        })
    }
}

segl::redacted_debug!(HttpClientBuilder { timeout });
