//! A request's body as it arrives: decoded, and at a pace.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::HeaderMap;
use futures_util::StreamExt;
use segl_host::http::{Chunks, Pace, decoded};

use super::rejection::Rejection;

pub(super) struct Upload {
    /// The `Content-Length`, or 0. A compressed body decodes to more.
    pub(super) declared: usize,
    chunks: Chunks,
    pace: Pace,
}

impl Upload {
    pub(super) fn new(headers: &HeaderMap, body: Body, timeout: Duration) -> Result<Self, Rejection> {
        let declared = body.size_hint().lower().try_into().unwrap_or(usize::MAX);
        // With one coding inside another, a stranger's few bytes could keep a decoder busy with empty blocks.
        let chunks = decoded(headers, body, 1).map_err(|unknown| {
            Rejection::UnknownCoding(format!("the request has {unknown}; send it plain or in gzip"))
        })?;
        Ok(Self { declared, chunks, pace: Pace::new(timeout) })
    }

    pub(super) async fn chunk(&mut self) -> Result<Option<Bytes>, Rejection> {
        let chunk = self.pace.within(self.chunks.next()).await.ok_or(Rejection::TooSlow)?;
        let chunk = chunk.transpose().map_err(|_| Rejection::Unreadable)?;
        Ok(chunk.inspect(|chunk| self.pace.earn(chunk.len())))
    }
}
