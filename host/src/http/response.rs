//! Answers, whole or as they arrive.

use std::fmt;

use bytes::Bytes;
use futures_util::TryStreamExt;
use hyper::HeaderMap;
use hyper::body::{Body, Incoming};
use hyper::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use segl::{Error, Input};

use super::coding::{Chunks, decoded, is_coded};
use super::failure::Peer;
use super::upload::Sending;

const MAX_CODINGS: usize = 3;

/// A whole answer.
#[derive(Clone)]
#[doc(hidden)]
pub struct Response {
    pub(super) status: u16,
    pub(super) headers: HeaderMap,
    pub(super) body: Vec<u8>,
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

/// An answer whose body is still arriving. Dropping it before the end closes the connection.
#[doc(hidden)]
pub struct StreamedResponse {
    status: u16,
    pub(super) headers: HeaderMap,
    declared_length: Option<u64>,
    /// An error stays, so that a body which was cut off never seems to end well.
    chunks: Result<Chunks, Error>,
    sending: Sending,
    pub(super) peer: Peer,
}

impl StreamedResponse {
    pub(super) fn new(
        response: hyper::Response<Incoming>,
        sending: Sending,
        peer: Peer,
    ) -> Result<Self, Error> {
        let (head, body) = response.into_parts();
        let (mut headers, mut declared_length) = (head.headers, body.size_hint().exact());
        let chunks = decoded(&headers, body, MAX_CODINGS).map_err(|unknown| {
            peer.failed(&format!("the answer has {unknown}; have it sent plain or in gzip"))
        })?;
        if is_coded(&headers) {
            declared_length = None;
            headers.remove(CONTENT_ENCODING);
            headers.remove(CONTENT_LENGTH);
        }
        Ok(Self { status: head.status.as_u16(), headers, declared_length, chunks: Ok(chunks), sending, peer })
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// The first header with this name, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// All its headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.headers
    }

    /// How many bytes [`Self::chunk`] will give in all, if the server said so and did not compress them.
    pub fn declared_length(&self) -> Option<u64> {
        self.declared_length
    }

    /// The next piece of the decoded body, of 1 byte to 256 KiB. The caller limits the total and the time.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>, Error> {
        let next = self.chunks.as_mut().map_err(|error| error.clone())?.try_next().await;
        // A server may accept a one-way call at once, and go on reading it.
        if matches!(next, Ok(None)) && self.status < 300 {
            self.sending.finished().await;
        }
        next.map_err(|cause| self.peer.body_failed(&cause))
            .inspect_err(|error| self.chunks = Err(error.clone()))
    }
}

segl::redacted_debug!(StreamedResponse { status });
