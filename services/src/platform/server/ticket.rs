//! One request's claims on the server's budgets, and the reading of its body.
//!
//! A body is read only when its handler asks for it, so a wrong route or an unknown caller costs nothing. It is read
//! before the request takes one of the `max_requests` places, so that slow clients cannot use them up.

use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::request::Parts;
use futures_util::stream;
use parking_lot::Mutex;

use super::activity::{Activity, Phase};
use super::budget::{Claim, OverShare};
use super::limits::{Limits, SMALL_BYTES};
use super::origin::origin_of;
use super::party::Party;
use super::rejection::Rejection;
use super::upload::Upload;

/// The tree of a hostile message takes 30 times its size, so up to here it stays under 1 MiB.
const LARGE_BYTES: u64 = 32 << 10;
/// Above this a message may take seconds, which a merely large one must not wait for.
const HUGE_BYTES: u64 = 1 << 20;

/// Every request has one, in an `Arc`, as an [`axum::Extension`].
pub(crate) struct Ticket {
    pub(super) limits: Arc<Limits>,
    pub(super) activity: Arc<Activity>,
    pub(super) party: Party,
    place: Claim,
    turns: [Claim; 2],
    pub(super) memory: Claim,
    pub(super) disk: Claim,
    /// The body, until it is read.
    upload: Mutex<Option<Upload>>,
    /// Why a handler's extractor got no body.
    rejection: Mutex<Option<Rejection>>,
}

impl Ticket {
    /// Also gives the body that the handler sees, which is [read](Self::read) when it is polled.
    pub(super) fn issue(
        limits: &Arc<Limits>,
        party: &Party,
        activity: &Arc<Activity>,
        head: &Parts,
        body: Body,
    ) -> Result<(Arc<Self>, Body), Rejection> {
        // The handler of a GET would never ask for its body, and so never take a place.
        let has_body = !body.is_end_stream() && !head.method.is_safe();
        let ticket = Arc::new(Self {
            limits: limits.clone(),
            activity: activity.clone(),
            party: party.clone(),
            place: limits.places.claim(party),
            turns: limits.turns.each_ref().map(|turns| turns.claim(party)),
            memory: limits.memory.claim(party),
            disk: limits.disk.claim(party),
            upload: has_body
                .then(|| Upload::new(&head.headers, body, limits.client_timeout))
                .transpose()?
                .into(),
            rejection: Mutex::default(),
        });
        if !has_body {
            return Ok(ticket.place.resize(1).map(|()| (ticket, Body::empty()))?);
        }
        let reader = ticket.clone();
        let body = stream::once(async move {
            reader.read(usize::MAX).await.map_err(|rejection| {
                *reader.rejection.lock() = Some(rejection);
                "rejected"
            })
        });
        Ok((ticket, Body::from_stream(body)))
    }

    /// The whole body, decoded. `most` is the route's own limit, where that is below `max_message_size`.
    pub(crate) async fn read(&self, most: usize) -> Result<Bytes, Rejection> {
        let limit = most.min(self.limits.max_message_size);
        let whose = if limit == most { "all that this path takes" } else { "server.max_message_size" };
        let too_large = || Rejection::TooLarge(format!("the request is over {limit} bytes ({whose})"));
        let Some(mut upload) = self.upload() else { return Ok(Bytes::new()) };
        if upload.declared > limit {
            return Err(too_large());
        }
        // Only bytes that have come are held, but one that would not fit is refused before it is sent.
        self.memory.try_out(upload.declared)?;
        let mut bytes = Vec::with_capacity(upload.declared);
        while let Some(chunk) = upload.chunk().await? {
            if chunk.len() > limit - bytes.len() {
                return Err(too_large());
            }
            self.memory.resize(bytes.len() + chunk.len())?;
            bytes.extend_from_slice(&chunk);
            self.limits.bandwidth.pay(&self.party, chunk.len(), bytes.len()).await;
        }
        self.begin_work(bytes.len() as u64).await.map(|()| bytes.into())
    }

    /// Says that the request now waits for `upstream`, a URL or a name. What it holds becomes the upstream's, so that
    /// one which hangs does not use up the share of those who call it.
    pub(crate) fn charge_upstream(&self, upstream: &str) -> Result<(), Rejection> {
        let (host, upstream) = (Party::Host(origin_of(upstream).into()), Party::Upstream(upstream.into()));
        let pair = Party::Pair((self.party.clone(), upstream.clone()).into());
        let parties = [upstream, pair, host];
        self.turns.iter().for_each(Claim::release);
        self.place.transfer(&parties)?;
        self.memory.transfer(&parties)?;
        Ok(self.disk.transfer(&parties)?)
    }

    /// Claims memory for a reply that is about to be made.
    pub(crate) fn hold_reply(&self, size: usize) -> Result<(), OverShare> {
        self.disk.release();
        self.memory.resize(if size > SMALL_BYTES { size.min(self.limits.memory.size) } else { 0 })
    }

    pub(super) fn upload(&self) -> Option<Upload> {
        self.upload.lock().take().inspect(|_| self.activity.enter(Phase::Receiving))
    }

    /// Takes a place, for a request whose body of `size` has been read.
    pub(super) async fn begin_work(&self, size: u64) -> Result<(), Rejection> {
        self.place.resize(1)?;
        self.take_turn(size).await;
        Ok(())
    }

    /// Waits for a turn if a message of `size` needs one, and says whether it did.
    pub(crate) async fn take_turn(&self, size: u64) -> bool {
        self.activity.enter(Phase::Working);
        let is_large = size > LARGE_BYTES;
        self.turns[usize::from(size > HUGE_BYTES)].resize_when_free(is_large.into()).await;
        is_large
    }

    /// Says whether the handler has left the body unread.
    pub(super) fn end_work(&self) -> Result<bool, Rejection> {
        self.place.release();
        self.turns.iter().for_each(Claim::release);
        self.rejection.lock().take().map_or(Ok(self.upload.lock().take().is_some()), Err)
    }
}
