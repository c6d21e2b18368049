//! Accepting connections, the TLS handshake, serving HTTP on them, and closing them.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use ipnet::IpNet;
use segl_host::http::Pace;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

use super::Peer;
use super::activity::{Activity, Connections, Phase};
use super::budget::OverShare;
use super::half_close::HalfClose;
use super::held_body::holding;
use super::metrics::HttpMetrics;
use super::party::Party;
use super::rate::Bandwidth;
use super::tls::Tls;
use super::write_timeout::WriteTimeout;

/// The most that a request's headers may take, and so the read buffer of a connection.
const HEADER_BYTES: usize = 64 * 1024;

/// The pause after a failed accept, which mostly means that the process has run out of open files, and between looks
/// for a connection to close.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// The most of a refused upload that is read and thrown away.
const LINGER_BYTES: usize = 2 << 30;

pub(super) struct Listener {
    pub(super) routes: Router,
    pub(super) tls: Option<Arc<Tls>>,
    pub(super) connections: Arc<Connections>,
    pub(super) max_connections: u16,
    pub(super) client_timeout: Duration,
    pub(super) trusted_proxies: Vec<IpNet>,
    pub(super) metrics: HttpMetrics,
    pub(super) bandwidth: Arc<Bandwidth>,
}

/// Ends a reply's phase when it is dropped.
struct Replying(Arc<Activity>);

impl Drop for Replying {
    fn drop(&mut self) {
        self.0.end_reply();
    }
}

impl Listener {
    pub(super) async fn accept(self, socket: TcpListener, mut stopping: watch::Receiver<bool>) {
        let slots = Arc::new(Semaphore::new(self.max_connections.into()));
        let listener = Arc::new(self);
        loop {
            let next =
                async { Ok::<_, std::io::Error>((socket.accept().await?, listener.slot(&slots).await)) };
            let next = tokio::select! {
                next = next => next,
                () = stopped(&mut stopping) => return,
            };
            let Ok(((stream, address), slot)) =
                next.inspect_err(|error| tracing::warn!(%error, "accept failed"))
            else {
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            };
            let (listener, stopping) = (listener.clone(), stopping.clone());
            let activity = listener.connections.open(Party::at(address.ip()));
            tokio::spawn(async move {
                listener.metrics.connections.inc();
                tokio::select! {
                    () = listener.serve(stream, address, &activity, stopping) => {}
                    () = activity.closed() => {}
                }
                listener.connections.close(&activity);
                listener.metrics.connections.dec();
                drop(slot);
            });
        }
    }

    /// Room for one more connection, which is made if there is none.
    async fn slot(&self, slots: &Arc<Semaphore>) -> OwnedSemaphorePermit {
        loop {
            if slots.available_permits() == 0
                && let Some(party) = self.connections.evict()
            {
                self.metrics.refused(&OverShare { setting: "max_connections", party, is_full: true });
            }
            if let Ok(Ok(slot)) = tokio::time::timeout(ACCEPT_PAUSE, slots.clone().acquire_owned()).await {
                return slot;
            }
        }
    }

    async fn serve(
        &self,
        mut socket: TcpStream,
        address: SocketAddr,
        activity: &Arc<Activity>,
        mut stopping: watch::Receiver<bool>,
    ) {
        let _ = socket.set_nodelay(true);
        let stream = WriteTimeout::new(&mut socket, self.client_timeout);
        let ended = if let Some(tls) = &self.tls {
            let handshake = tokio::select! {
                handshake = tokio::time::timeout(self.client_timeout, tls.acceptor().accept(stream)) => handshake,
                () = stopped(&mut stopping) => return,
            };
            let stream = match handshake.unwrap_or_else(|elapsed| Err(elapsed.into())) {
                Ok(stream) => stream,
                Err(error) => {
                    self.metrics.failed_handshakes.inc();
                    return tracing::info!(peer = %address.ip(), %error, "TLS handshake failed");
                }
            };
            let chain = stream.get_ref().1.peer_certificates();
            let certificate = chain.and_then(<[_]>::first).map(|der| der.as_ref().into());
            self.serve_http(stream, Peer { address, certificate }, activity, &mut stopping).await
        } else {
            self.serve_http(stream, Peer { address, certificate: None }, activity, &mut stopping).await
        };
        match ended {
            Err(error) if !error.is_parse() => {
                tracing::debug!(peer = %address.ip(), %error, "connection ended")
            }
            _ => tokio::select! {
                _ = self.linger(socket, activity.party()) => {}
                () = stopped(&mut stopping) => {}
            },
        }
    }

    async fn serve_http(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        peer: Peer,
        activity: &Arc<Activity>,
        stopping: &mut watch::Receiver<bool>,
    ) -> hyper::Result<()> {
        let routes = TowerToHyperService::new(self.routes.clone());
        let service = service_fn(|mut request: hyper::Request<_>| {
            let (peer, activity) = (peer.behind(&self.trusted_proxies, request.headers()), activity.clone());
            request.extensions_mut().insert(peer);
            request.extensions_mut().insert(activity.clone());
            activity.enter(Phase::Working);
            let response = routes.call(request);
            async move {
                let response = response.await;
                activity.enter(Phase::Replying);
                response.map(|response| response.map(|body| holding(body, Replying(activity))))
            }
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(self.client_timeout)
            .max_buf_size(HEADER_BYTES)
            .serve_connection(TokioIo::new(HalfClose::new(stream, activity.clone())), service);
        tokio::pin!(connection);
        tokio::select! {
            biased;
            ended = connection.as_mut() => ended,
            () = stopped(stopping) => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    }

    /// Reads on until the client closes. Closing with its upload unread would reset the connection, and the client
    /// would see that instead of the refusal.
    async fn linger(&self, mut socket: TcpStream, party: Party) -> Option<()> {
        let _ = socket.shutdown().await;
        let (pace, mut buffer, mut left) =
            (Pace::new(self.client_timeout), vec![0; HEADER_BYTES], LINGER_BYTES);
        loop {
            let length = pace.within(socket.read(&mut buffer)).await?.ok().filter(|&length| length > 0)?;
            left = left.checked_sub(length)?;
            pace.earn(length);
            self.bandwidth.pay(&party, length, LINGER_BYTES - left).await;
        }
    }
}

async fn stopped(stopping: &mut watch::Receiver<bool>) {
    let _ = stopping.wait_for(|stopping| *stopping).await;
}
