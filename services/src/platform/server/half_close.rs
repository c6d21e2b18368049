//! Tells a client that has only shut its sending side from one that has left.
//!
//! TCP shows both as an end of input, until something is written: then the one that has left answers with a reset.
//! Every HTTP answer starts with the same bytes, so those can be sent early.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Sleep, sleep};

use super::activity::{Activity, Phase};

const ANSWER_START: &[u8] = b"HTTP/1.";

/// Most answers are ready sooner, and so go out whole.
const FIRST_PROBE: Duration = Duration::from_secs(1);
const NEXT_PROBE: Duration = Duration::from_millis(200);

/// A stream that keeps its end of input from hyper, which would drop the request, until the answer is out.
pub(super) struct HalfClose<S> {
    stream: S,
    activity: Arc<Activity>,
    /// Set once the input has ended.
    next_probe: Option<Pin<Box<Sleep>>>,
    /// How much of the next answer has been sent.
    sent_early: usize,
    is_flushed: bool,
}

impl<S: AsyncWrite + Unpin> HalfClose<S> {
    pub(super) fn new(stream: S, activity: Arc<Activity>) -> Self {
        Self { stream, activity, next_probe: None, sent_early: 0, is_flushed: true }
    }

    fn is_answered(&self) -> bool {
        self.is_flushed && self.activity.phase() == Phase::Idle
    }

    /// Ready when hyper may learn that the input has ended, or with an error when the client has left.
    fn poll_end(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.is_answered() {
            let next_probe = self.next_probe.get_or_insert_with(|| Box::pin(sleep(FIRST_PROBE)));
            ready!(next_probe.as_mut().poll(context));
            next_probe.set(sleep(NEXT_PROBE));
            let byte = ANSWER_START.get(self.sent_early).filter(|_| self.is_flushed);
            match (self.activity.phase(), byte) {
                // The body was cut short.
                (Phase::Receiving, _) => break,
                (Phase::Working | Phase::Calling, Some(&byte)) => {
                    self.sent_early += ready!(Pin::new(&mut self.stream).poll_write(context, &[byte]))?;
                    ready!(Pin::new(&mut self.stream).poll_flush(context))?;
                }
                _ => {}
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncRead + AsyncWrite + Unpin> AsyncRead for HalfClose<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        match ready!(Pin::new(&mut self.stream).poll_read(context, buffer)) {
            Ok(()) if buffer.filled().len() > before => {
                self.activity.note_progress();
                Poll::Ready(Ok(()))
            }
            // TLS calls the end unexpected when no alert came before it.
            Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Poll::Ready(Err(error)),
            _ => self.poll_end(context),
        }
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for HalfClose<S> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.is_flushed = false;
        if self.sent_early > 0 {
            return Poll::Ready(Ok(std::mem::take(&mut self.sent_early)));
        }
        let written = ready!(Pin::new(&mut self.stream).poll_write_vectored(context, slices));
        self.activity.note_progress();
        Poll::Ready(written)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(Pin::new(&mut self.stream).poll_flush(context))?;
        self.is_flushed = true;
        if self.is_answered() && self.next_probe.take().is_some() {
            context.waker().wake_by_ref();
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
