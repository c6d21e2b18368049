//! A request's body as it arrives: decoded, and at a pace.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::HeaderMap;
use futures_util::StreamExt;
use segl_host::http::{Chunks, decoded};

use super::pace::Pace;
use super::rejection::Rejection;

pub(super) struct Upload {
    /// The `Content-Length`, or 0. A compressed body decodes to more.
    pub(super) declared: usize,
    chunks: Chunks,
    pace: Option<Pace>,
}

impl Upload {
    pub(super) fn new(headers: &HeaderMap, body: Body) -> Result<Self, Rejection> {
        let declared = body.size_hint().lower().try_into().unwrap_or(usize::MAX);
        let chunks = decoded(headers, body).map_err(|unknown| {
            Rejection::UnknownCoding(format!("the request has {unknown}; send it plain or in gzip"))
        })?;
        Ok(Self { declared, chunks, pace: None })
    }

    pub(super) async fn chunk(&mut self, timeout: Duration) -> Result<Option<Bytes>, Rejection> {
        let pace = self.pace.get_or_insert_with(|| Pace::new(timeout));
        let chunk = pace.within(self.chunks.next()).await.ok_or(Rejection::TooSlow)?;
        let chunk = chunk.transpose().map_err(|_| Rejection::Unreadable)?;
        Ok(chunk.inspect(|chunk| pace.earn(chunk.len())))
    }
}
