//! The limits on a request. Its body is read before it takes one of the `max_requests` slots, so that slow clients
//! cannot use them up.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;
use segl::Error;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout, timeout_at};

use super::ServerConfig;
use super::metrics::HttpMetrics;
use crate::platform::error::misconfigured;

/// A large body earns more time as it arrives, provided that it comes at least this fast.
const LEAST_BYTES_PER_SECOND: f64 = 64.0 * 1024.0;

pub(super) struct RequestLimiter {
    config: ServerConfig,
    slots: Arc<Semaphore>,
    memory: Arc<Semaphore>,
    metrics: HttpMetrics,
}

enum Rejection {
    TooLarge(usize),
    TooSlow,
    Unreadable,
    Busy(&'static str),
    TimedOut,
    Failed,
}

impl RequestLimiter {
    pub(super) fn new(config: &ServerConfig, metrics: HttpMetrics) -> Result<Self, Error> {
        if config.max_buffered_size < config.max_message_size {
            return Err(misconfigured(
                "server.max_buffered_size is less than server.max_message_size; raise it",
            ));
        }
        let slots = Arc::new(Semaphore::new(config.max_requests.get().into()));
        let memory = Arc::new(Semaphore::new(config.max_buffered_size.min(Semaphore::MAX_PERMITS)));
        Ok(Self { config: config.clone(), slots, memory, metrics })
    }

    /// Returns when no request is being handled.
    pub(super) async fn idle(&self) {
        let _ = self.slots.acquire_many(self.config.max_requests.get().into()).await;
    }

    async fn handle(&self, request: Request, next: Next) -> Result<Response, Rejection> {
        let (parts, body) = request.into_parts();
        let (bytes, memory) = self.read(body).await?;
        let slot = self.slots.clone().try_acquire_owned().map_err(|_| Rejection::Busy("max_requests"))?;
        // A spawned task is not cancelled when the client leaves or the request times out. So a handler is never cut
        // off between two writes, and it holds its slot until it ends.
        let work = tokio::spawn(async move {
            let _held = (slot, memory);
            next.run(Request::from_parts(parts, Body::from(bytes))).await
        });
        let finished = timeout(self.config.request_timeout, work).await.map_err(|_| Rejection::TimedOut)?;
        finished.map_err(|_| Rejection::Failed)
    }

    async fn read(&self, mut body: Body) -> Result<(Vec<u8>, OwnedSemaphorePermit), Rejection> {
        let limit = self.config.max_message_size;
        if body.size_hint().lower() > limit as u64 {
            return Err(Rejection::TooLarge(limit));
        }
        let mut deadline = Instant::now() + self.config.client_timeout;
        let (mut bytes, mut memory) = (Vec::new(), self.reserve(0)?);
        loop {
            // The deadline is capped, or a client could send most of a body quickly and then hold its memory by
            // trickling the rest.
            deadline = deadline.min(Instant::now() + self.config.client_timeout);
            let Some(frame) = timeout_at(deadline, body.frame()).await.map_err(|_| Rejection::TooSlow)?
            else {
                return Ok((bytes, memory));
            };
            let Ok(chunk) = frame.map_err(|_| Rejection::Unreadable)?.into_data() else { continue };
            if chunk.len() > limit - bytes.len() {
                return Err(Rejection::TooLarge(limit));
            }
            memory.merge(self.reserve(chunk.len())?);
            bytes.extend_from_slice(&chunk);
            deadline += Duration::from_secs_f64(chunk.len() as f64 / LEAST_BYTES_PER_SECOND);
        }
    }

    fn reserve(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Rejection> {
        let reserved =
            u32::try_from(bytes).ok().and_then(|n| self.memory.clone().try_acquire_many_owned(n).ok());
        reserved.ok_or(Rejection::Busy("max_buffered_size"))
    }
}

pub(super) async fn admit(
    State(limiter): State<Arc<RequestLimiter>>,
    request: Request,
    next: Next,
) -> Response {
    let started = Instant::now();
    // The metric's label is the route's pattern. The path is not used, since the client chooses it.
    let route = request.extensions().get::<MatchedPath>().cloned();
    let route = route.as_ref().map_or("unknown", MatchedPath::as_str);
    let response = limiter.handle(request, next).await.unwrap_or_else(Rejection::answer);
    let (status, seconds) = (response.status(), started.elapsed().as_secs_f64());
    limiter.metrics.answered(route, status, seconds);
    tracing::debug!(route, status = status.as_u16(), seconds, "request answered");
    response
}

impl Rejection {
    fn answer(self) -> Response {
        let (status, text) = match self {
            Self::TooLarge(limit) => (
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("limit_exceeded: the request is over {limit} bytes (server.max_message_size)"),
            ),
            Self::TooSlow => (
                StatusCode::REQUEST_TIMEOUT,
                "limit_exceeded: the request came too slowly (server.client_timeout)".into(),
            ),
            Self::Unreadable => {
                (StatusCode::BAD_REQUEST, "the request's body was cut off or is not HTTP".into())
            }
            Self::Busy(setting) => (
                StatusCode::SERVICE_UNAVAILABLE,
                format!("limit_exceeded: the service is busy (server.{setting}); try again"),
            ),
            Self::TimedOut => (
                StatusCode::SERVICE_UNAVAILABLE,
                "limit_exceeded: the service took too long (server.request_timeout)".into(),
            ),
            Self::Failed => (StatusCode::INTERNAL_SERVER_ERROR, "the service failed on this request".into()),
        };
        tracing::warn!(status = status.as_u16(), reason = text, "request rejected");
        let mut response = (status, [(header::CONNECTION, "close")], text + "\n").into_response();
        if status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}
