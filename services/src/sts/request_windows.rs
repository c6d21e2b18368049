//! A login is remembered for the `request_window` of the replica that took it. A replica with a longer window, or the
//! same one after an edit, could take it again later. So each notes in the store which window it uses, and until when.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use segl::{Error, ErrorCode, Instant};

use crate::platform::store::{Key, Store};

/// The version is in the name, so that a release with another layout leaves the entry alone.
const SPACE: &str = "sts-request-windows-1";

/// How long the notes are used without reading them again. An entry outlives its window by a minute, so another
/// replica's note is seen before any login that it took is forgotten.
const LEASE: Duration = Duration::from_secs(30);

/// Longer than any card lives.
const NOTE_LIFE: Duration = Duration::from_secs(25 * 3600);

pub(super) struct RequestWindows {
    store: Arc<dyn Store>,
    own: Duration,
    /// For each window in seconds, the Unix time until which logins may have been taken under it.
    used_until: BTreeMap<u64, i64>,
    read_at: Option<Instant>,
}

impl RequestWindows {
    pub(super) fn new(store: Arc<dyn Store>, own: Duration) -> Self {
        Self { store, own, used_until: BTreeMap::new(), read_at: None }
    }

    /// Refuses a login that may have been taken under a shorter window, and forgotten since. Call it before the login's
    /// replay entry is stored.
    pub(super) fn admit(&mut self, fresh_from: Instant, issued: Instant, now: Instant) -> Result<(), Error> {
        if self.read_at.is_none_or(|at| at.since(now).max(now.since(at)) >= LEASE) {
            self.renew(now)?;
        }
        let may_have_forgotten = |(&window, &until): (&u64, &i64)| {
            fresh_from.unix_seconds() <= until && now.since(issued) > Duration::from_secs(window)
        };
        if self.used_until.range(..self.own.as_secs()).any(may_have_forgotten) {
            let message = "the card is older than a shorter request window that this token service had when it was \
                           signed; sign a new card";
            return Err(Error::new(ErrorCode::CardTooOld, message));
        }
        Ok(())
    }

    /// Merges, so that a note which another replica overwrote at the same moment comes back.
    fn renew(&mut self, now: Instant) -> Result<(), Error> {
        let key = Key::new(SPACE, b"");
        let stored = self.store.get(key, now)?.and_then(|json| serde_json::from_slice(&json).ok());
        let stored: Vec<(u64, i64)> = stored.unwrap_or_default();
        for (window, until) in stored.into_iter().chain([(self.own.as_secs(), (now + LEASE).unix_seconds())])
        {
            let known = self.used_until.entry(window).or_insert(until);
            *known = until.max(*known);
        }
        let notes = serde_json::to_vec(&Vec::from_iter(&self.used_until)).unwrap_or_default();
        self.store.put(key, &notes, now + NOTE_LIFE.max(self.own), now)?;
        self.read_at = Some(now);
        Ok(())
    }
}
