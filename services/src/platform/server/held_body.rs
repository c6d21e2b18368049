//! A reply that keeps something alive until its last byte has been written.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use axum::body::{Body, Bytes, HttpBody};
use hyper::body::{Frame, SizeHint};

/// `body`, which drops `held` once it has been sent or given up.
pub(super) fn holding(body: Body, held: impl Send + Sync + 'static) -> Body {
    Body::new(Holding { inner: body, held: Arc::new(held) })
}

/// The body, and each of its chunks, since hyper drops a body while those still wait for a slow reader.
struct Holding<T> {
    inner: T,
    held: Arc<dyn Send + Sync>,
}

impl AsRef<[u8]> for Holding<Bytes> {
    fn as_ref(&self) -> &[u8] {
        &self.inner
    }
}

impl HttpBody for Holding<Body> {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.inner).poll_frame(context);
        frame.map_ok(|it| it.map_data(|inner| Bytes::from_owner(Holding { inner, held: self.held.clone() })))
    }

    fn is_end_stream(&self) -> bool {
        self.inner.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.inner.size_hint()
    }
}
