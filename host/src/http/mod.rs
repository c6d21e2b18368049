//! An HTTP client with one deadline for each whole exchange and a limit on the size of the answer.
//!
//! Its calls block, and may be made on any thread, also inside an async runtime.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{HeaderMap, Method, Request, StatusCode};
use hyper_util::client::legacy::Client;
use segl::Error;
use url::Url;

mod address;
mod budget;
mod builder;
mod coding;
mod connector;
mod failure;
mod pace;
mod proxy;
mod reader;
mod response;
mod runtime;
mod settings;
mod tls;
mod upload;
pub use address::check_url;
use address::parse_url;
use budget::ResponseBudget;
pub use builder::HttpClientBuilder;
pub use coding::{Chunks, UnknownCoding, decoded, is_coded};
use connector::Connector;
pub use failure::CallError;
use failure::{Peer, invalid};
pub use pace::Pace;
use proxy::Proxy;
pub use reader::{ResponseReader, read_chunks};
pub use response::{Response, StreamedResponse};
pub use settings::HttpSettings;
pub use upload::RequestBody;
use upload::Upload;

/// Sends requests, reusing connections. Clones share them, and any thread may use one.
#[derive(Clone)]
pub struct HttpClient {
    connections: Arc<Client<Connector, Upload>>,
    proxy: Option<Arc<Proxy>>,
    timeout: Duration,
    max_response_size: usize,
    budget: Arc<ResponseBudget>,
    max_redirects: u32,
}

impl HttpClient {
    /// The same client and connections with another deadline.
    pub fn with_timeout(&self, timeout: Duration) -> Self {
        Self { timeout, ..self.clone() }
    }

    /// The same client, following this many redirects on a GET. A POST is never redirected: it may hold a card.
    #[doc(hidden)]
    pub fn with_redirects(&self, max_redirects: u32) -> Self {
        Self { max_redirects, ..self.clone() }
    }

    /// The deadline for a whole exchange, which a caller of [`Self::send`] applies itself.
    #[doc(hidden)]
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// The limit on a decoded answer, which a caller of [`Self::send`] applies itself.
    #[doc(hidden)]
    pub fn max_response_size(&self) -> usize {
        self.max_response_size
    }

    /// The error for a call to `url` that passed its deadline.
    #[doc(hidden)]
    pub fn timed_out(&self, url: &str) -> Error {
        self.failed(url, &format!("timed out after {:?}", self.timeout))
    }

    /// A `TransportFailed` that names the server of `url` and any proxy, but no password, path or query.
    #[doc(hidden)]
    pub fn failed(&self, url: &str, cause: &str) -> Error {
        parse_url(url).map_or_else(|error| error, |url| self.peer(&url).failed(cause))
    }

    /// Sends a GET. Any status is a [`Response`]; an error is `TransportFailed`, or `ConfigurationInvalid` for a
    /// bad address.
    #[doc(hidden)]
    pub fn get(&self, url: &str) -> Result<Response, Error> {
        self.read_whole(url, self.follow(parse_url(url)?))
    }

    /// Sends a POST, with outcomes as for [`Self::get`].
    #[doc(hidden)]
    pub fn post(&self, url: &str, headers: &[(&str, &str)], body: &[u8]) -> Result<Response, Error> {
        self.read_whole(url, async {
            Ok(self.send(url, headers, Bytes::copy_from_slice(body).into()).await?)
        })
    }

    /// Gets a document, following up to five redirects. Any status but 200 is an error.
    #[doc(hidden)]
    pub fn download(&self, url: &str) -> Result<Vec<u8>, Error> {
        let response = self.with_redirects(5).get(url)?;
        match response.status {
            200 => Ok(response.body),
            status => Err(self.failed(url, &format!("the server answered with HTTP {status}"))),
        }
    }

    /// Sends a POST once, from any runtime, and holds no thread. Only `connect_timeout` applies. Dropping the future
    /// closes the connection.
    #[doc(hidden)]
    pub async fn send(
        &self,
        url: &str,
        headers: &[(&str, &str)],
        body: RequestBody,
    ) -> Result<StreamedResponse, CallError> {
        let url = parse_url(url).map_err(CallError::unsent)?;
        let mut headers = header_map(headers).map_err(CallError::unsent)?;
        headers.insert(header::CONTENT_LENGTH, body.length.into());
        self.exchange(Method::POST, &url, headers, body).await
    }

    async fn exchange(
        &self,
        method: Method,
        url: &Url,
        headers: HeaderMap,
        body: RequestBody,
    ) -> Result<StreamedResponse, CallError> {
        let mut request = Request::new(());
        *request.method_mut() = method;
        *request.uri_mut() = address::target(url).map_err(CallError::unsent)?;
        *request.headers_mut() = self.usual_headers(url);
        request.headers_mut().extend(headers);
        let (request, sending) = Upload::start(request, body);
        let peer = self.peer(url);
        let sent = runtime::attached(async { self.connections.request(request).await }).await;
        let response = sent.map_err(CallError::unsent)?.map_err(|cause| peer.call_failed(&cause))?;
        if response.status() == StatusCode::PROXY_AUTHENTICATION_REQUIRED && self.forwarder(url).is_some() {
            return Err(CallError::sent(peer.failed(failure::PROXY_PASSWORD)));
        }
        StreamedResponse::new(response, sending, peer).map_err(CallError::sent)
    }

    fn usual_headers(&self, url: &Url) -> HeaderMap {
        let mut headers = HeaderMap::from_iter([
            (header::USER_AGENT, connector::USER_AGENT),
            (header::ACCEPT, HeaderValue::from_static("*/*")),
            (header::ACCEPT_ENCODING, HeaderValue::from_static("gzip")),
        ]);
        headers.extend(address::credentials(url).map(|value| (header::AUTHORIZATION, value)));
        let for_proxy = self.forwarder(url).and_then(address::credentials);
        headers.extend(for_proxy.map(|value| (header::PROXY_AUTHORIZATION, value)));
        headers
    }

    /// The proxy that reads requests for `url`. Those for `https` pass it in a tunnel.
    fn forwarder(&self, url: &Url) -> Option<&Url> {
        self.proxy.as_ref()?.route(url.host_str()?).filter(|_| url.scheme() == "http")
    }

    async fn follow(&self, mut url: Url) -> Result<StreamedResponse, Error> {
        for _ in 0..=self.max_redirects {
            // A proxy's cache would otherwise hide a new CRL, for days if the server names no lifetime.
            let fresh = HeaderMap::from_iter([(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"))]);
            let response = self.exchange(Method::GET, &url, fresh, Bytes::new().into()).await?;
            let is_followed = self.max_redirects > 0 && matches!(response.status(), 301..=303 | 307 | 308);
            let Some(location) = response.header("location").filter(|_| is_followed) else {
                return Ok(response);
            };
            // A relative address would inherit them.
            _ = (url.set_username(""), url.set_password(None));
            url =
                url.join(location).ok().and_then(|next| parse_url(next.as_str()).ok()).ok_or_else(|| {
                    response.peer.failed("the server redirects to what is not an http:// or https:// address")
                })?;
        }
        Err(self.peer(&url).failed(&format!("there are more than {} redirects", self.max_redirects)))
    }

    fn read_whole(
        &self,
        url: &str,
        sent: impl Future<Output = Result<StreamedResponse, Error>>,
    ) -> Result<Response, Error> {
        let whole = async {
            let mut response = sent.await?;
            let (mut body, mut meter, limit) = (Vec::new(), self.budget.meter(), self.max_response_size);
            while let Some(chunk) = response.chunk().await? {
                if chunk.len() > limit - body.len() {
                    let cause =
                        format!("the answer is larger than max_response_size, which is {limit} bytes");
                    return Err(response.peer.failed(&cause));
                }
                meter.add(chunk.len()).map_err(|cause| response.peer.failed(&cause))?;
                body.try_reserve(chunk.len()).map_err(|_| response.peer.failed("out of memory"))?;
                body.extend_from_slice(&chunk);
            }
            Ok(Response { status: response.status(), headers: response.headers, body })
        };
        runtime::block_on(async { tokio::time::timeout(self.timeout, whole).await })?
            .map_err(|_| self.timed_out(url))?
    }

    fn peer(&self, url: &Url) -> Peer {
        Peer::new(url, self.proxy.as_ref().and_then(|proxy| proxy.route(url.host_str()?)))
    }
}

segl::redacted_debug!(HttpClient { timeout });

fn header_map(headers: &[(&str, &str)]) -> Result<HeaderMap, Error> {
    let parse = |&(name, value): &(&str, &str)| {
        Some((HeaderName::try_from(name).ok()?, HeaderValue::try_from(value).ok()?))
    };
    let parsed: Option<HeaderMap> = headers.iter().map(parse).collect();
    parsed
        .ok_or_else(|| invalid("an HTTP header has a line break or another character that HTTP cannot carry"))
}
