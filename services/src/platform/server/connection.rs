//! Accepting connections, the TLS handshake, and serving HTTP on them.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};

use super::metrics::HttpMetrics;
use super::tls::Tls;
use super::write_timeout::WriteTimeout;

/// The most that a request's headers may take, and so the read buffer of a connection.
const HEADER_BYTES: usize = 64 * 1024;

/// The pause after a failed accept, which mostly means that the process has run out of open files.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Who is at the other end of the connection. Every request has it as an [`axum::Extension`].
#[derive(Clone)]
pub struct Peer {
    address: SocketAddr,
    certificate: Option<Arc<[u8]>>,
}

impl Peer {
    /// Its address, which is the proxy's if there is one in between.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The DER of its TLS client certificate, which `client_ca` has vouched for.
    pub fn certificate(&self) -> Option<&[u8]> {
        self.certificate.as_deref()
    }
}

pub(super) struct Listener {
    pub(super) routes: Router,
    pub(super) tls: Option<Arc<Tls>>,
    pub(super) max_connections: u16,
    pub(super) client_timeout: Duration,
    pub(super) metrics: HttpMetrics,
}

impl Listener {
    pub(super) async fn accept(self, socket: TcpListener, mut stopping: watch::Receiver<bool>) {
        let slots = Arc::new(Semaphore::new(self.max_connections.into()));
        let listener = Arc::new(self);
        loop {
            let next = async { (slots.clone().acquire_owned().await, socket.accept().await) };
            let (slot, accepted) = tokio::select! {
                next = next => next,
                () = stopped(&mut stopping) => return,
            };
            let Ok((stream, address)) = accepted.inspect_err(|error| tracing::warn!(%error, "accept failed"))
            else {
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            };
            let (listener, stopping) = (listener.clone(), stopping.clone());
            tokio::spawn(async move {
                listener.metrics.connections.inc();
                listener.handshake(stream, address, stopping).await;
                listener.metrics.connections.dec();
                drop(slot);
            });
        }
    }

    async fn handshake(&self, stream: TcpStream, address: SocketAddr, mut stopping: watch::Receiver<bool>) {
        let _ = stream.set_nodelay(true);
        let stream = WriteTimeout::new(stream, self.client_timeout);
        let Some(tls) = &self.tls else {
            return self.serve_http(stream, Peer { address, certificate: None }, stopping).await;
        };
        let handshake = tokio::select! {
            handshake = tokio::time::timeout(self.client_timeout, tls.acceptor().accept(stream)) => handshake,
            () = stopped(&mut stopping) => return,
        };
        match handshake.unwrap_or_else(|elapsed| Err(elapsed.into())) {
            Ok(stream) => {
                let chain = stream.get_ref().1.peer_certificates();
                let certificate = chain.and_then(<[_]>::first).map(|der| der.as_ref().into());
                self.serve_http(stream, Peer { address, certificate }, stopping).await;
            }
            Err(error) => {
                self.metrics.failed_handshakes.inc();
                tracing::info!(peer = %address, %error, "TLS handshake failed");
            }
        }
    }

    async fn serve_http(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        peer: Peer,
        mut stopping: watch::Receiver<bool>,
    ) {
        let routes = TowerToHyperService::new(self.routes.clone());
        let service = service_fn(|mut request| {
            request.extensions_mut().insert(peer.clone());
            routes.call(request)
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(self.client_timeout)
            .max_buf_size(HEADER_BYTES)
            .serve_connection(TokioIo::new(stream), service);
        tokio::pin!(connection);
        let ended = tokio::select! {
            biased;
            ended = connection.as_mut() => ended,
            () = stopped(&mut stopping) => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        };
        if let Err(error) = ended {
            tracing::debug!(peer = %peer.address, %error, "connection ended");
        }
    }
}

async fn stopped(stopping: &mut watch::Receiver<bool>) {
    let _ = stopping.wait_for(|stopping| *stopping).await;
}
