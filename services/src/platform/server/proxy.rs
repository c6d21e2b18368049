//! Passing a message on to an upstream and its answer back, within the budgets and without holding a thread.
//!
//! Each is taken whole before any of it is passed on, since it must be checked. Attachments wait in a temporary file.

use std::io;

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use segl::{Error, ErrorCode, Spool};
use segl_host::http::{CallError, HttpClient, Pace, RequestBody, StreamedResponse, read_chunks};
use segl_host::spool::SpoolWriter;
use tokio::task::block_in_place;

use super::activity::Phase;
use super::limits::SMALL_BYTES;
use super::rejection::{Failure, Rejection};
use super::ticket::Ticket;

/// A temporary file counts as at least this part of `max_spooled_size`, so that open files are shared out too.
const MOST_FILES: usize = 128;

/// An upstream's answer.
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Spool,
}

impl Ticket {
    /// As [`Self::read`], with large attachments in a temporary file.
    pub(crate) async fn spool(&self, content_type: Option<&str>) -> Result<Spool, Failure> {
        let (limit, attachments) = (self.limits.max_message_size, self.limits.max_attachments_size);
        let mut writer =
            SpoolWriter::message(content_type, limit as u64, attachments.map(|size| size as u64));
        let mut written = Ok(());
        if let Some(mut upload) = self.upload() {
            let (most, whose) = match (writer.would_store(u64::MAX), attachments) {
                (true, Some(more)) => (limit.saturating_add(more), " and server.max_attachments_size"),
                (true, None) => (limit, "; for large attachments set server.max_attachments_size"),
                (false, _) => (limit, ""),
            };
            if upload.declared > most {
                let cause = format!("the request is over {most} bytes (server.max_message_size{whose})");
                return Err(Rejection::TooLarge(cause).into());
            }
            let budget = if writer.would_store(upload.declared as u64) { &self.disk } else { &self.memory };
            budget.try_out(upload.declared).map_err(Rejection::Busy)?;
            while written.is_ok()
                && let Some(chunk) = upload.chunk().await?
            {
                written = self.write(&mut writer, &chunk).await;
                self.memory.resize(writer.size_in_memory()).map_err(Rejection::Busy)?;
                self.disk.resize(self.disk_charge(&writer)).map_err(Rejection::Busy)?;
            }
        }
        if let Err(error) = &written
            && error.code() == ErrorCode::LimitExceeded
        {
            return Err(Rejection::TooLarge(error.message().to_owned()).into());
        }
        let spool = written.and_then(|()| writer.finish());
        self.begin_work(spool.as_ref().map_or(0, Spool::size)).await?;
        Ok(spool?)
    }

    /// As [`Self::charge_upstream`], for `body`, which may have grown since it came.
    pub(crate) fn charge_call(&self, upstream: &str, body: &Spool) -> Result<(), Rejection> {
        self.memory.resize(body.size_in_memory().min(self.limits.memory.size))?;
        self.charge_upstream(upstream)
    }

    /// Posts `body` and takes the answer. The call is broken off if the client leaves, or if the upstream is silent for
    /// longer than the time-out. [Charge it](Self::charge_call) first.
    pub(crate) async fn call(
        &self,
        http: &HttpClient,
        url: &str,
        headers: &[(&str, &str)],
        body: Spool,
    ) -> Result<Answer, CallError> {
        let http = http.with_timeout(http.timeout().min(self.limits.request_timeout));
        let pace = Pace::new(http.timeout());
        // An upstream may answer before it has read the request, so the request's claims go with its bytes. The
        // answer counts against the client too, who may be slow to read it.
        let sending = (pace.clone(), self.memory.split_off(&self.party), self.disk.split_off(&self.party));
        let sent = RequestBody::stream(
            chunks(&body).inspect_ok(move |chunk| {
                let (pace, ..) = &sending;
                pace.earn(chunk.len());
            }),
            body.size(),
        );
        drop(body);
        let delivered = |error| CallError { error, may_be_delivered: true };
        let call = async {
            let response = pace.within(http.send(url, headers, sent)).await;
            let response = response.ok_or_else(|| delivered(http.timed_out(url)))??;
            let (status, headers) = (response.status(), response.headers().clone());
            let body = self.receive(&http, url, response, &pace).await.map_err(delivered)?;
            Ok(Answer { status, headers, body })
        };
        self.activity.enter(Phase::Calling);
        tokio::select! {
            answer = call => answer,
            () = self.activity.closed() => Err(delivered(http.failed(url, "the client left before the answer came"))),
        }
    }

    /// The call has been made, so an answer waits for room instead of being refused.
    async fn receive(
        &self,
        http: &HttpClient,
        url: &str,
        mut response: StreamedResponse,
        pace: &Pace,
    ) -> Result<Spool, Error> {
        let (limit, attachments) = (http.max_response_size() as u64, self.limits.max_attachments_size);
        let content_type = response.header("content-type");
        let writer = SpoolWriter::message(content_type, limit, attachments.map(|size| size as u64));
        let mut writer = writer.limited_by("http.max_response_size");
        // Room is taken at once where the size is known, since answers that are each half read help nobody.
        let declared = response.declared_length().unwrap_or(0);
        let (in_memory, on_disk) = match writer.would_store(declared) {
            true => (0, declared.min(attachments.map_or(limit, |size| size as u64)) as usize),
            false => (declared.min(limit) as usize, 0),
        };
        loop {
            let room = async {
                self.memory.resize_when_free(writer.size_in_memory().max(in_memory)).await;
                self.disk.resize_when_free(self.disk_charge(&writer).max(on_disk)).await;
            };
            pace.within(room).await.ok_or_else(|| {
                let cause = "the answer found no room, as earlier ones are not being read; if they are, raise \
                             server.max_buffered_size or server.max_spooled_size";
                http.failed(url, cause)
            })?;
            let chunk = pace.within(response.chunk()).await.ok_or_else(|| http.timed_out(url))??;
            let Some(chunk) = chunk else { return writer.finish() };
            pace.earn(chunk.len());
            self.write(&mut writer, &chunk).await.map_err(|error| match error.code() {
                ErrorCode::LimitExceeded => {
                    http.failed(url, &format!("the answer is too large: {}", error.message()))
                }
                _ => error,
            })?;
        }
    }

    /// Runs `check` on an answer of `size`, which takes a turn and a thread if it is large.
    pub(crate) async fn check_answer<T>(&self, size: u64, check: impl FnOnce() -> T) -> T {
        if self.take_turn(size).await { block_in_place(check) } else { check() }
    }

    async fn write(&self, writer: &mut SpoolWriter, chunk: &[u8]) -> Result<(), Error> {
        let total = writer.size_on_disk() + (writer.size_in_memory() + chunk.len()) as u64;
        self.limits.bandwidth.pay(&self.party, chunk.len(), total as usize).await;
        // What stays in memory needs no thread.
        if writer.would_store(total) { block_in_place(|| writer.write(chunk)) } else { writer.write(chunk) }
    }

    fn disk_charge(&self, writer: &SpoolWriter) -> usize {
        match writer.size_on_disk() {
            0 => 0,
            size => (size as usize).max(self.limits.disk.size / MOST_FILES),
        }
    }
}

/// `body` as an HTTP answer that streams, with no other header than its type and length.
pub(crate) fn spooled_response(status: u16, body: &Spool) -> Response {
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY);
    let length = [(header::CONTENT_LENGTH, HeaderValue::from(body.size()))];
    let mut response = (status, length, Body::from_stream(chunks(body))).into_response();
    let content_type = body.content_type().and_then(|value| HeaderValue::try_from(value).ok());
    response.headers_mut().extend(content_type.map(|value| (header::CONTENT_TYPE, value)));
    response
}

/// Tells the operator at the start if no temporary file can be written. Small messages pass all the same.
pub(crate) fn try_spooling() {
    if let Err(error) = SpoolWriter::attachment().write(&vec![0; 1 << 20]) {
        tracing::error!(%error, "large attachments cannot pass");
    }
}

fn chunks(spool: &Spool) -> impl Stream<Item = io::Result<Bytes>> + Send + use<> {
    match spool.in_memory().filter(|bytes| bytes.len() <= SMALL_BYTES) {
        Some(bytes) => stream::iter([Ok(Bytes::copy_from_slice(bytes))]).left_stream(),
        None => read_chunks(spool.reader(), spool.size()).right_stream(),
    }
}
