//! The limits on a request, from its headers to the last byte of its answer.

use std::sync::Arc;

use axum::Extension;
use axum::body::{Body, HttpBody};
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tokio::time::Instant;

use super::activity::{Activity, Phase};
use super::held_body::holding;
use super::limits::Limits;
use super::metrics::HttpMetrics;
use super::party::Party;
use super::rate::RateLimit;
use super::rejection::Rejection;
use super::ticket::Ticket;
use super::{Peer, Service};

/// A party's refusals are answered no faster than this, so that one that is refused in a loop takes little of the CPU.
const REFUSALS_PER_SECOND: u32 = 200;
const REFUSALS_AT_ONCE: u32 = 1000;
/// A refusal counts once more for each this much that was parsed for it, up to 1 MiB.
const BYTES_PER_REFUSAL: usize = 16 << 10;
/// One that gets 429 has been told to wait, and its loop competes with the hashing of other users' secrets.
const RETRIES_PER_SECOND: u32 = 40;
const RETRIES_AT_ONCE: u32 = 20;

pub(super) struct RequestLimiter {
    service: Arc<dyn Service>,
    limits: Arc<Limits>,
    refusals: RateLimit,
    retries: RateLimit,
    metrics: HttpMetrics,
}

impl RequestLimiter {
    pub(super) fn new(service: Arc<dyn Service>, limits: Arc<Limits>, metrics: HttpMetrics) -> Self {
        let refusals = RateLimit::new(REFUSALS_PER_SECOND, REFUSALS_AT_ONCE);
        Self {
            service,
            limits,
            refusals,
            retries: RateLimit::new(RETRIES_PER_SECOND, RETRIES_AT_ONCE),
            metrics,
        }
    }

    /// Also gives how many bytes the request held in memory.
    async fn handle(
        &self,
        request: Request,
        next: Next,
        party: &Party,
        activity: &Arc<Activity>,
    ) -> Result<(Response, usize), Rejection> {
        let (mut head, body) = request.into_parts();
        let (ticket, body) = Ticket::issue(&self.limits, party, activity, &head, body)?;
        let changes_nothing = head.method.is_safe();
        head.extensions.insert(ticket.clone());
        // A spawned task is not cancelled when the client leaves or the request times out. So a handler is never cut
        // off between two writes, and it holds its place until it ends.
        let work = tokio::spawn(async move { (next.run(Request::from_parts(head, body)).await, ticket) });
        let (mut response, ticket) = tokio::select! {
            finished = work => finished.map_err(|_| Rejection::Failed)?,
            () = activity.overdue(self.limits.request_timeout) => return Err(Rejection::TimedOut),
        };
        if ticket.end_work()? {
            response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        let held = ticket.memory.size();
        // Whoever streams a reply has claimed what that takes.
        if let Some(size) = response.body().size_hint().exact() {
            let refuse = if changes_nothing { Rejection::Busy } else { Rejection::ReplyDropped };
            ticket.hold_reply(size as usize).map_err(refuse)?;
        }
        Ok((response.map(|body: Body| holding(body, ticket)), held))
    }
}

pub(super) async fn admit(
    State(limiter): State<Arc<RequestLimiter>>,
    Extension(peer): Extension<Peer>,
    Extension(activity): Extension<Arc<Activity>>,
    request: Request,
    next: Next,
) -> Response {
    let started = Instant::now();
    // The metric's label is the route's pattern. The path is not used, since the client chooses it.
    let route = request.extensions().get::<MatchedPath>().cloned();
    let route = route.as_ref().map_or("unknown", MatchedPath::as_str);
    let (caller, address) = (limiter.service.caller(&peer, request.headers()), peer.address().ip());
    let party = caller.as_deref().map_or_else(|| Party::at(address), |name| Party::Caller(name.into()));
    activity.charge(&party);

    let handled = limiter.handle(request, next, &party, &activity).await;
    let (response, held) = handled.unwrap_or_else(|rejection| (rejection.into_response(), 0));
    let (status, seconds) = (response.status(), started.elapsed().as_secs_f64());
    limiter.metrics.answered(route, status, seconds);
    tracing::debug!(route, status = status.as_u16(), seconds, "request answered");
    if let Some(rejection) = response.extensions().get::<Rejection>() {
        let reason = rejection.describe().1;
        tracing::warn!(status = status.as_u16(), reason, caller, peer = %address, "request rejected");
        if let Rejection::Busy(over) | Rejection::ReplyDropped(over) = rejection {
            limiter.metrics.refused(over);
        }
    }
    let rate = if status.as_u16() == 429 { &limiter.retries } else { &limiter.refusals };
    if status.as_u16() >= 400 {
        activity.enter(Phase::Replying);
        rate.await_turns(&party, 1 + (held.min(1 << 20) / BYTES_PER_REFUSAL) as u32).await;
    }
    response
}
