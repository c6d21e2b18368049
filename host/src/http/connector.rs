//! Opening a connection: directly, to a proxy, or in a tunnel through one.

use std::error::Error as StdError;
use std::io;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::future::BoxFuture;
use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, Uri};
use hyper_rustls::HttpsConnector;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::rt::TokioIo;
use rustls::ClientConfig;
use tower_service::Service;

use super::address;
use super::proxy::Proxy;
use super::upload::Socket;

pub(super) const USER_AGENT: HeaderValue =
    HeaderValue::from_static(concat!("segl/", env!("CARGO_PKG_VERSION")));

type BoxError = Box<dyn StdError + Send + Sync>;

#[derive(Clone)]
pub(super) struct Connector {
    tls: Arc<ClientConfig>,
    proxy: Option<Arc<Proxy>>,
    timeout: Duration,
}

impl Connector {
    pub(super) fn new(tls: ClientConfig, proxy: Option<Arc<Proxy>>, timeout: Duration) -> Self {
        Self { tls: tls.into(), proxy, timeout }
    }

    async fn connect(&self, server: Uri) -> Result<Socket, BoxError> {
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        // This shares the time among a name's addresses, so that a dead one does not use it all.
        tcp.set_connect_timeout(Some(self.timeout));
        let mut direct = HttpsConnector::from((tcp, Arc::clone(&self.tls)));
        let Some(proxy) = self.proxy.as_ref().and_then(|proxy| proxy.route(server.host()?)) else {
            return Ok(Socket::new(TokioIo::new(direct.call(server).await?), false));
        };
        if server.scheme_str() == Some("http") {
            return Ok(Socket::new(TokioIo::new(direct.call(address::target(proxy)?).await?), true));
        }
        let mut headers = HeaderMap::from_iter([(header::USER_AGENT, USER_AGENT)]);
        headers.extend(address::credentials(proxy).map(|value| (header::PROXY_AUTHORIZATION, value)));
        let tunnel = Tunnel::new(address::target(proxy)?, direct).with_headers(headers);
        let stream = HttpsConnector::from((tunnel, Arc::clone(&self.tls))).call(server).await?;
        Ok(Socket::new(TokioIo::new(stream), false))
    }
}

impl Service<Uri> for Connector {
    type Response = TokioIo<Socket>;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<Self::Response, BoxError>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, server: Uri) -> Self::Future {
        let connector = self.clone();
        Box::pin(async move {
            let socket = tokio::time::timeout(connector.timeout, connector.connect(server)).await;
            Ok(TokioIo::new(socket.map_err(io::Error::from)??))
        })
    }
}
