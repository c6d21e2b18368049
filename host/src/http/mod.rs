//! A blocking HTTP client with one deadline for each whole exchange and a limit on the size of the answer.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use segl::{Error, ErrorCode, Input};
use ureq::http::Uri;
use ureq::tls::{self, TlsConfig};

use crate::files;
use crate::keys::KeyEntry;

mod budget;
mod settings;
use budget::ResponseBudget;
pub use settings::HttpSettings;

/// Sends requests, reusing connections. Clones share them, and any thread may use one.
#[derive(Clone)]
pub struct HttpClient {
    agent: ureq::Agent,
    proxy: Option<ureq::Proxy>,
    timeout: Duration,
    max_response_size: usize,
    budget: Arc<ResponseBudget>,
    max_redirects: u32,
}

impl HttpClient {
    /// Starts from the defaults: 30 seconds, 64 MiB, the machine's roots, the proxy of the environment, and no
    /// redirects.
    pub fn builder() -> HttpClientBuilder {
        HttpClientBuilder {
            timeout: Duration::from_secs(30),
            connect_timeout: Duration::from_secs(5),
            max_response_size: 64 << 20,
            proxy: Proxy::FromEnvironment,
            system_roots: true,
            roots: Vec::new(),
            client_key: None,
        }
    }

    /// The same client and connections with another deadline.
    pub fn with_timeout(&self, timeout: Duration) -> Self {
        Self { timeout, ..self.clone() }
    }

    /// The same client, following this many redirects on a GET. A POST is never redirected: it may hold a card.
    #[doc(hidden)]
    pub fn with_redirects(&self, max_redirects: u32) -> Self {
        Self { max_redirects, ..self.clone() }
    }

    /// Sends a GET. Any status is a [`Response`]; an error is `TransportFailed`, or `ConfigurationInvalid` for a
    /// bad address.
    #[doc(hidden)]
    pub fn get(&self, url: &str) -> Result<Response, Error> {
        let uri = parse_url(url)?;
        let request = self.agent.get(&uri).config().max_redirects(self.max_redirects);
        let request = request.timeout_global(Some(self.timeout)).proxy(self.proxy_for(&uri)).build();
        self.finish(&uri, request.call())
    }

    /// Sends a POST, with outcomes as for [`Self::get`].
    #[doc(hidden)]
    pub fn post(&self, url: &str, headers: &[(&str, &str)], body: &[u8]) -> Result<Response, Error> {
        let uri = parse_url(url)?;
        let request = self.agent.post(&uri).config().timeout_global(Some(self.timeout));
        let request = request.proxy(self.proxy_for(&uri)).build();
        let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        self.finish(&uri, request.send(body))
    }

    /// Gets a document, following up to five redirects. Any status but 200 is an error.
    #[doc(hidden)]
    pub fn download(&self, url: &str) -> Result<Vec<u8>, Error> {
        let response = self.with_redirects(5).get(url)?;
        match response.status {
            200 => Ok(response.body),
            status => Err(failed(&parse_url(url)?, &format!("the server answered with HTTP {status}"))),
        }
    }

    /// A proxy that the environment names for the whole machine cannot reach this machine's loopback.
    fn proxy_for(&self, uri: &Uri) -> Option<ureq::Proxy> {
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let is_loopback =
            host == "localhost" || host.parse().is_ok_and(|ip: std::net::IpAddr| ip.is_loopback());
        self.proxy.clone().filter(|proxy| !(is_loopback && proxy.is_from_env()))
    }

    fn finish(
        &self,
        uri: &Uri,
        sent: Result<ureq::http::Response<ureq::Body>, ureq::Error>,
    ) -> Result<Response, Error> {
        let (head, body) = sent.map_err(|cause| self.explain(uri, cause))?.into_parts();
        let body = files::read_stream(self.budget.meter(body.into_reader()), 0, self.max_response_size);
        let body = body.map_err(|cause| self.explain(uri, cause.into()))?.ok_or_else(|| {
            let limit = self.max_response_size;
            failed(uri, &format!("the answer is larger than max_response_size, which is {limit} bytes"))
        })?;
        let stated =
            head.headers.get("content-encoding").and_then(|value| value.to_str().ok()).unwrap_or_default();
        // The core names gzip, which it can tell from the bytes.
        let mut codings = ["br", "compress", "deflate", "zstd"].into_iter();
        if let Some(coding) = codings.find(|coding| stated.eq_ignore_ascii_case(coding) && !body.is_empty()) {
            return Err(failed(
                uri,
                &format!("the answer has the content coding {coding}; have it sent plain"),
            ));
        }
        Ok(Response { status: head.status.as_u16(), headers: head.headers, body })
    }

    fn explain(&self, uri: &Uri, cause: ureq::Error) -> Error {
        let tls = match &cause {
            ureq::Error::Rustls(tls) => Some(tls),
            ureq::Error::Io(io) => io.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>()),
            _ => None,
        };
        let cause = match (tls, &cause) {
            (Some(rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer)), _) => {
                "the server's TLS certificate is from an unknown CA; add that CA to the HTTP setting `roots` \
                 (--tls-root), and have the server send its whole chain"
                    .into()
            }
            (Some(rustls::Error::AlertReceived(rustls::AlertDescription::CertificateRequired)), _) => {
                "the server wants a TLS client certificate; name one in the HTTP setting `client_key` \
                 (--tls-key)"
                    .into()
            }
            (Some(rustls::Error::InvalidMessage(_)), _) => {
                "the server does not speak TLS; try http://".into()
            }
            (Some(tls), _) => format!("TLS failed: {tls}"),
            (_, ureq::Error::Timeout(ureq::Timeout::Connect)) => "timed out while connecting".into(),
            (_, ureq::Error::Timeout(_)) => format!("timed out after {:?}", self.timeout),
            (_, ureq::Error::HostNotFound) => "the host name is not known here".into(),
            (_, ureq::Error::Protocol(cause)) if uri.scheme_str() == Some("http") => {
                format!("the answer is not HTTP ({cause}); if the server speaks TLS, use https://")
            }
            (_, ureq::Error::Io(io)) if io.kind() == std::io::ErrorKind::UnexpectedEof => {
                "the connection ended before the answer did".into()
            }
            (_, ureq::Error::Io(io)) => io.to_string(),
            (_, ureq::Error::Http(_)) => {
                return invalid(
                    "an HTTP header has a line break or another character that HTTP cannot carry",
                );
            }
            (_, other) => other.to_string(),
        };
        match self.proxy_for(uri).filter(|proxy| !proxy.is_no_proxy(uri)) {
            Some(proxy) => {
                failed(uri, &format!("{cause} (through the proxy {}:{})", proxy.host(), proxy.port()))
            }
            None => failed(uri, &cause),
        }
    }
}

segl::redacted_debug!(HttpClient { timeout });

/// Settings for an [`HttpClient`].
#[derive(Clone)]
pub struct HttpClientBuilder {
    timeout: Duration,
    connect_timeout: Duration,
    max_response_size: usize,
    proxy: Proxy,
    system_roots: bool,
    roots: Vec<Vec<u8>>,
    client_key: Option<KeyEntry>,
}

#[derive(Clone)]
enum Proxy {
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
        Self { proxy: Proxy::Url(url.to_owned()), ..self }
    }

    /// Ignores `ALL_PROXY`, `HTTPS_PROXY` and `HTTP_PROXY`.
    pub fn no_proxy(self) -> Self {
        Self { proxy: Proxy::None, ..self }
    }

    /// Also trusts TLS servers under this CA certificate, given as DER.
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
            Proxy::FromEnvironment => ureq::Proxy::try_from_env(),
            Proxy::None => None,
            Proxy::Url(url) => Some(
                ureq::Proxy::new(url)
                    .map_err(|_| invalid("write the proxy's address as http://host:port"))?,
            ),
        };
        let is_http = |proxy: &ureq::Proxy| {
            matches!(proxy.protocol(), ureq::ProxyProtocol::Http | ureq::ProxyProtocol::Https)
        };
        if !proxy.as_ref().is_none_or(is_http) {
            return Err(invalid("the proxy is a SOCKS proxy; name an HTTP proxy, or set proxy = \"none\""));
        }
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_connect(Some(self.connect_timeout))
            .max_idle_connections(64)
            .max_idle_connections_per_host(32)
            .user_agent(concat!("segl/", env!("CARGO_PKG_VERSION")))
            .proxy(proxy.clone())
            .tls_config(self.tls()?)
            .build();
        Ok(HttpClient {
            agent: config.new_agent(),
            proxy,
            timeout: self.timeout,
            max_response_size: self.max_response_size,
            budget: ResponseBudget::new(self.max_response_size).into(),
            max_redirects: 0,
        })
    }

    fn tls(&self) -> Result<TlsConfig, Error> {
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let owned = |der: &[u8]| tls::Certificate::from_der(der).to_owned();
        let mut roots: Vec<_> = self.roots.iter().map(|der| owned(der)).collect();
        if self.system_roots {
            roots.extend(rustls_native_certs::load_native_certs().certs.iter().map(|der| owned(der)));
        }
        let client = self.client_key.as_ref().map(|entry| {
            // ureq would panic at the first connection over a key that rustls refuses.
            let chain = entry.chain_der().iter().cloned().map(CertificateDer::from).collect();
            let key = PrivateKeyDer::Pkcs8(entry.pkcs8_der().to_vec().into());
            rustls::sign::CertifiedKey::from_der(chain, key, &provider).map_err(|cause| {
                Error::new(ErrorCode::KeyInvalid, format!("the key cannot be a TLS client key: {cause}"))
            })?;
            let chain: Vec<_> = entry.chain_der().iter().map(|der| owned(der)).collect();
            Ok::<_, Error>(tls::ClientCert::new_with_certs(&chain, private_key(entry)?))
        });
        Ok(TlsConfig::builder()
            .root_certs(tls::RootCerts::new_with_certs(&roots))
            .client_cert(client.transpose()?)
            .unversioned_rustls_crypto_provider(provider)
            .build())
    }
}

segl::redacted_debug!(HttpClientBuilder { timeout });

/// ureq does not export the type that `PrivateKey::from_der` takes, so the key goes by way of PEM.
fn private_key(entry: &KeyEntry) -> Result<tls::PrivateKey<'static>, Error> {
    use base64::Engine;
    let digits = zeroize::Zeroizing::new(base64::engine::general_purpose::STANDARD.encode(entry.pkcs8_der()));
    let label = "PRIVATE KEY";
    let pem =
        zeroize::Zeroizing::new(format!("-----BEGIN {label}-----\n{}\n-----END {label}-----\n", *digits));
    tls::PrivateKey::from_pem(pem.as_bytes())
        .map_err(|_| Error::new(ErrorCode::KeyInvalid, "the key cannot be a TLS client key"))
}

/// A whole answer.
#[derive(Clone)]
#[doc(hidden)]
pub struct Response {
    status: u16,
    headers: ureq::http::HeaderMap,
    body: Vec<u8>,
}

impl Response {
    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// The first header with this name, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The body.
    pub fn body(&self) -> &[u8] {
        &self.body
    }

    /// The body with its `Content-Type`, to be read as a message.
    pub fn input(&self) -> Input<'_> {
        self.header("content-type").into_iter().fold(self.body().into(), Input::content_type)
    }

    /// The body, without a copy.
    pub fn into_body(self) -> Vec<u8> {
        self.body
    }
}

impl fmt::Debug for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Response").field("status", &self.status).field("size", &self.body.len()).finish()
    }
}

/// Checks that `url` is an `http` or `https` address, so that a mistake shows at start-up and not at first use.
#[doc(hidden)]
pub fn check_url(url: &str) -> Result<(), Error> {
    parse_url(url).map(drop)
}

fn parse_url(url: &str) -> Result<Uri, Error> {
    let is_usable = |uri: &Uri| {
        matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
    };
    url.trim().parse().ok().filter(is_usable).ok_or_else(|| {
        invalid("an address is not a URL; it must start with http:// or https:// and have no spaces")
    })
}

/// A transport error that names only the server. A password, or a CPR number in the path or query, stays out.
fn failed(uri: &Uri, cause: &str) -> Error {
    let (scheme, host) = (uri.scheme_str().unwrap_or_default(), uri.host().unwrap_or_default());
    let port = uri.port_u16().map(|port| format!(":{port}")).unwrap_or_default();
    Error::new(ErrorCode::TransportFailed, format!("{scheme}://{host}{port}: {cause}"))
}

fn invalid(message: &str) -> Error {
    Error::new(ErrorCode::ConfigurationInvalid, message.to_owned())
}
