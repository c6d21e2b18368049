//! Replay detection: a store of what has been accepted, so that it is not accepted again.

use std::convert::Infallible;
use std::time::Duration;

use crate::error::Result;
use crate::time::Instant;
use crate::wire::{Fingerprint, fingerprint};

/// How long an entry outlives its message's freshness. A replayed message can pass the freshness check at the last
/// moment and reach the store later, or reach a replica whose clock is behind.
const CLOCK_SKEW_MARGIN: Duration = Duration::from_secs(60);

/// One accepted message in a [`ReplayStore`]. Its key and owner are hashes, so a store holds no personal data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplayEntry {
    owner: [u8; 32],
    key: [u8; 32],
    expires: Instant,
    fresh_from: Option<Instant>,
}

impl ReplayEntry {
    /// Replicas of different releases share a store, so these hashes are a stored format: `kind` holds its version.
    pub(crate) fn new(kind: &str, owner: &str, parts: &[&[u8]], expires: Instant) -> Self {
        let Ok(entry) = Self::adding(kind, owner, parts, expires, |_| Ok::<_, Infallible>(()));
        entry
    }

    /// As [`Self::new`], with the further parts that `add` gives the key.
    pub(crate) fn adding<E>(
        kind: &str,
        owner: &str,
        parts: &[&[u8]],
        expires: Instant,
        add: impl FnOnce(&mut Fingerprint) -> Result<(), E>,
    ) -> Result<Self, E> {
        let owner = fingerprint(&[kind.as_bytes(), owner.as_bytes()]);
        let mut key = Fingerprint::of(&[&[owner.as_slice()], parts].concat());
        add(&mut key).map(|()| Self { owner, key: key.finish(), expires, fresh_from: None })
    }

    /// Extends the entry by [`CLOCK_SKEW_MARGIN`]. For an entry that must stop replays until the freshness check does.
    pub(crate) fn with_margin(self) -> Self {
        Self { expires: self.expires + CLOCK_SKEW_MARGIN, ..self }
    }

    /// Counts the entry against `owner` instead, and keeps its key.
    pub(crate) fn counted_against(self, owner: &str) -> Self {
        Self { owner: fingerprint(&[b"segl-owner-1", owner.as_bytes()]), ..self }
    }

    /// Sets [`Self::fresh_from`]. `instant` must follow from what is signed, so that every copy of the message gives
    /// the same.
    #[doc(hidden)]
    #[must_use]
    pub fn accepted_from(self, instant: Instant) -> Self {
        Self { fresh_from: Some(instant), ..self }
    }

    /// The earliest time at which its message could have been accepted. A store that has lost entries since then
    /// cannot tell whether the message is new. `None` if the message is not signed, and so a copy is no attack.
    pub fn fresh_from(&self) -> Option<Instant> {
        self.fresh_from
    }

    /// The signer whose share of the store it counts against.
    pub fn owner(&self) -> &[u8; 32] {
        &self.owner
    }

    /// The entry's key, which is unique across owners.
    pub fn key(&self) -> &[u8; 32] {
        &self.key
    }

    /// The first instant at which the store may drop the entry.
    pub fn expires(&self) -> Instant {
        self.expires
    }
}

/// What a store did with an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReplayOutcome {
    /// The entry was not in the store, and has been added.
    New,
    /// The entry was in the store already.
    Seen,
    /// The entry was not in the store, and its owner or the store has reached its capacity.
    Full,
    /// The entry was not in the store, but the store has lost entries since its message became
    /// [fresh](ReplayEntry::fresh_from).
    Unknown,
}

/// A store of accepted messages, for detecting replays. Replicas of a service must share one.
pub trait ReplayStore: Send + Sync {
    /// Adds `entry` unless its key is there, in one atomic step. The store never drops an entry before that expires.
    /// After an error the message is refused.
    fn insert(&self, entry: &ReplayEntry, now: Instant) -> Result<ReplayOutcome>;
}
