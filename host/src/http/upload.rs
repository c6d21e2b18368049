//! Sending a request's body to a server that may stop reading it.
//!
//! Left alone, hyper waits for ever to write what it has buffered, also when the call is dropped, and it throws away
//! an early answer such as 413 when a write fails. So a body that is being sent has a [`Claim`] on its [`Socket`].

use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, Stream, StreamExt};
use hyper::Request;
use hyper::body::{Body, Frame};
use hyper::http::Extensions;
use hyper_util::client::legacy::connect::{CaptureConnection, Connected, Connection, capture_connection};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_util::sync::{CancellationToken, DropGuard, WaitForCancellationFutureOwned};

use super::failure::SourceFailed;

/// What [`super::HttpClient::send`] sends, always with a `Content-Length`. It is made from `Bytes`, or from a stream.
#[doc(hidden)]
pub struct RequestBody {
    chunks: BoxStream<'static, io::Result<Bytes>>,
    pub(super) length: u64,
}

impl RequestBody {
    /// `chunks` is read as fast as the server takes it. An error or an early end breaks off the request, but nothing
    /// is read after `length` bytes: a stream that may still fail holds back its last chunk.
    pub fn stream(chunks: impl Stream<Item = io::Result<Bytes>> + Send + 'static, length: u64) -> Self {
        Self { chunks: chunks.boxed(), length }
    }
}

impl From<Bytes> for RequestBody {
    fn from(bytes: Bytes) -> Self {
        let length = bytes.len() as u64;
        Self::stream(stream::iter([Ok(bytes)]), length)
    }
}

segl::redacted_debug!(RequestBody { length });

/// The caller's end of an upload. Dropping it while the upload goes on closes the connection.
pub(super) struct Sending {
    _abandon: DropGuard,
    finished: CancellationToken,
}

impl Sending {
    /// Waits until the whole request is written, or no more of it can be.
    pub(super) fn finished(&self) -> impl Future<Output = ()> + '_ {
        self.finished.cancelled()
    }
}

/// The socket's end of an upload.
struct Claim {
    abandoned: Pin<Box<WaitForCancellationFutureOwned>>,
    /// Bytes that hyper has not taken yet.
    left: Arc<AtomicU64>,
    finish: Option<DropGuard>,
}

#[derive(Clone, Default)]
struct ClaimSlot(Arc<Mutex<Option<Claim>>>);

impl ClaimSlot {
    fn lock(&self) -> MutexGuard<'_, Option<Claim>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A request's body as hyper reads it.
pub(super) struct Upload {
    chunks: BoxStream<'static, io::Result<Bytes>>,
    left: Arc<AtomicU64>,
    /// Which socket it goes to is known only when the first chunk is asked for.
    claim: Option<(Claim, CaptureConnection)>,
}

impl Upload {
    pub(super) fn start(mut request: Request<()>, body: RequestBody) -> (Request<Self>, Sending) {
        let (abandoned, finished) = (CancellationToken::new(), CancellationToken::new());
        let left = Arc::new(AtomicU64::new(body.length));
        let claim = Claim {
            abandoned: Box::pin(abandoned.clone().cancelled_owned()),
            left: Arc::clone(&left),
            finish: Some(finished.clone().drop_guard()),
        };
        let chunks = body.chunks.take_until(abandoned.clone().cancelled_owned()).boxed();
        let upload = Self { chunks, left, claim: Some((claim, capture_connection(&mut request))) };
        (request.map(|()| upload), Sending { _abandon: abandoned.drop_guard(), finished })
    }
}

impl Body for Upload {
    type Data = Bytes;
    type Error = SourceFailed;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, SourceFailed>>> {
        if let Some((claim, connection)) = self.claim.take() {
            let mut extras = Extensions::new();
            connection.connection_metadata().iter().for_each(|connected| connected.get_extras(&mut extras));
            if let Some(slot) = extras.get::<ClaimSlot>() {
                *slot.lock() = Some(claim);
            }
        }
        let chunk = ready!(self.chunks.poll_next_unpin(context));
        let chunk = chunk.unwrap_or_else(|| Err(io::Error::other("it is shorter than its stated length")));
        let chunk = chunk.map_err(SourceFailed)?;
        let left = self.left.load(Ordering::Relaxed).saturating_sub(chunk.len() as u64);
        self.left.store(left, Ordering::Relaxed);
        Poll::Ready(Some(Ok(Frame::data(chunk))))
    }

    fn is_end_stream(&self) -> bool {
        self.left.load(Ordering::Relaxed) == 0
    }
}

pub(super) trait Transport: AsyncRead + AsyncWrite + Send {}

impl<T: AsyncRead + AsyncWrite + Send> Transport for T {}

/// A connection, with or without TLS.
pub(super) struct Socket {
    transport: Pin<Box<dyn Transport>>,
    is_to_proxy: bool,
    slot: ClaimSlot,
    /// The system reports a reset only once. If a write got it, the reader must not take it for a proper end.
    was_reset: bool,
}

impl Socket {
    pub(super) fn new(transport: impl Transport + 'static, is_to_proxy: bool) -> Self {
        Self { transport: Box::pin(transport), is_to_proxy, slot: ClaimSlot::default(), was_reset: false }
    }

    /// A write that is stuck or has failed waits while the caller does, so that the answer can be read.
    fn settle<T>(&mut self, written: Poll<io::Result<T>>, context: &mut Context<'_>) -> Poll<io::Result<T>> {
        let mut slot = self.slot.lock();
        let Some(claim) = slot.as_mut().filter(|_| !matches!(written, Poll::Ready(Ok(_)))) else {
            return written;
        };
        if let Poll::Ready(Err(cause)) = written {
            self.was_reset |= cause.kind() != ErrorKind::BrokenPipe;
            claim.finish = None;
        }
        claim.abandoned.poll_unpin(context).map(|()| Err(ErrorKind::ConnectionAborted.into()))
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        *self.slot.lock() = None;
    }
}

impl Connection for Socket {
    fn connected(&self) -> Connected {
        Connected::new().proxy(self.is_to_proxy).extra(self.slot.clone())
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(self.transport.as_mut().poll_read(context, buffer))?;
        let is_cut_off = self.was_reset && buffer.filled().len() == before;
        Poll::Ready(if is_cut_off { Err(ErrorKind::ConnectionReset.into()) } else { Ok(()) })
    }
}

impl AsyncWrite for Socket {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = self.transport.as_mut().poll_write_vectored(context, slices);
        self.settle(written, context)
    }

    /// Otherwise hyper copies each body into a buffer of its own.
    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let flushed = self.transport.as_mut().poll_flush(context);
        ready!(self.settle(flushed, context))?;
        self.slot.lock().take_if(|claim| claim.left.load(Ordering::Relaxed) == 0);
        Poll::Ready(Ok(()))
    }

    /// The goodbye of TLS is not worth waiting for.
    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        _ = self.transport.as_mut().poll_shutdown(context);
        Poll::Ready(Ok(()))
    }
}
