//! A key-value store with expiry, for the replay cache, cached cards and failed attempts.
//!
//! Every operation is atomic, also between processes that share a store, and takes the time as an argument. An entry is
//! gone from the instant that it expires. What was written outlives a killed process; a power cut may lose what came
//! after the last [`Store::flush`]. A store that has lost entries says so in its [`LossStatus`].

mod history;
mod replays;
mod settings;
mod sqlite;
mod valkey;

use std::sync::Arc;

pub use history::{LossStatus, Role};
pub use replays::ReplayCache;
use segl::{Error, Instant};
pub use settings::StoreSettings;
pub use sqlite::SqliteStore;

/// How long an expired entry is kept. A request that read the clock just before the expiry, and was then delayed, must
/// still find the entry.
const LINGER_MS: i64 = 5 * 60 * 1000;

/// A store. Its calls block, so keep them off the async threads.
pub trait Store: Send + Sync {
    /// Adds an entry unless the key has one already or its owner is at the cap. Nothing is evicted for it.
    fn insert_new(
        &self,
        key: Key<'_>,
        value: &[u8],
        quota: Quota<'_>,
        expires: Instant,
        now: Instant,
    ) -> Result<Insertion, Error>;

    /// [`Self::insert_new`] of an empty value, for each key with its quota and expiry, in order. After an error some of
    /// them may have been added. The keys stand for messages, and `newest` is the latest `fresh_from` among those.
    fn insert_all_new(
        &self,
        entries: &[(Key<'_>, Quota<'_>, Instant)],
        newest: Option<Instant>,
        now: Instant,
    ) -> Result<Vec<Insertion>, Error>;

    /// Sets the key's value, whatever it held. The entry counts against no owner.
    fn put(&self, key: Key<'_>, value: &[u8], expires: Instant, now: Instant) -> Result<(), Error>;

    /// As [`Self::put`], for an entry that counts against an owner. Says whether it was set: a key that has no value
    /// gets none while its owner is at the cap.
    fn put_within(
        &self,
        key: Key<'_>,
        value: &[u8],
        quota: Quota<'_>,
        expires: Instant,
        now: Instant,
    ) -> Result<bool, Error>;

    /// The key's value.
    fn get(&self, key: Key<'_>, now: Instant) -> Result<Option<Vec<u8>>, Error>;

    /// Removes the key's value and returns it. Of several callers, one gets it.
    fn take(&self, key: Key<'_>, now: Instant) -> Result<Option<Vec<u8>>, Error>;

    /// Removes the key's value, and says whether there was one.
    fn delete(&self, key: Key<'_>, now: Instant) -> Result<bool, Error> {
        Ok(self.take(key, now)?.is_some())
    }

    /// Adds one to a counter and returns the sum. `expires` applies when the counter starts, at 1. As a value,
    /// a counter reads as decimal digits.
    fn increment(&self, key: Key<'_>, expires: Instant, now: Instant) -> Result<u64, Error>;

    /// Whether the store can be written now, for a service's readiness. One that is full still answers reads.
    fn check(&self, now: Instant) -> Result<(), Error>;

    /// Makes earlier writes survive a power cut. With Valkey only the mark is flushed; the rest depends on the server's
    /// settings.
    fn flush(&self, now: Instant) -> Result<(), Error>;

    /// What the store may have lost. Call it after the operations whose results it is to judge. A store that was opened
    /// without a mark reports no loss.
    fn loss_status(&self) -> Arc<LossStatus>;
}

/// What [`Store::check`] writes.
const PROBE: Key<'static> = Key { space: "readiness", name: b"" };

/// The name of an entry.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    space: &'static str,
    name: &'a [u8],
}

impl<'a> Key<'a> {
    /// `space` keeps one use of the store apart from the others, as in `"sts-replay"`.
    pub fn new(space: &'static str, name: &'a [u8]) -> Self {
        Self { space, name }
    }
}

segl::redacted_debug!(Key<'_> { space });

/// Who an entry counts against, so that one caller cannot fill the store for the others.
#[derive(Clone, Copy)]
pub struct Quota<'a> {
    owner: &'a [u8],
    cap: u32,
}

impl<'a> Quota<'a> {
    /// `owner` may hold `cap` entries in each space.
    pub fn new(owner: &'a [u8], cap: u32) -> Self {
        Self { owner, cap }
    }
}

segl::redacted_debug!(Quota<'_> { cap });

/// What [`Store::insert_new`] did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Insertion {
    /// The entry is new.
    Inserted,
    /// The key had this value, and keeps it.
    Present(Vec<u8>),
    /// The key is new, but its owner holds as many entries as it may.
    Full,
}
