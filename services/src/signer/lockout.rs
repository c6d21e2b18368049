//! Slowing and locking out whoever guesses a user's secret.
//!
//! An attempt takes the user's one turn, and is counted as wrong before the secret is compared. So the count
//! holds whatever runs side by side, and whatever fails halfway.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use segl::{Error, Instant};

use super::settings::SecretSettings;
use crate::platform::store::{Insertion, Key, Quota, Store};

const COUNTS: &str = "signer-wrong-secrets";
/// Empty while a secret is compared. During a pause, the time at which it ends, in decimal milliseconds.
const LOCKS: &str = "signer-turns";

/// Frees the turn of a replica that died while it had it.
const LOCK_TIMEOUT: Duration = Duration::from_secs(10);

/// Two of a user's programs may log in at once, so an attempt waits a little for its turn.
const POLL: Duration = Duration::from_millis(25);
const POLLS: usize = 80;

pub(super) struct Lockout {
    store: Arc<dyn Store>,
    rules: SecretSettings,
}

pub(super) enum Verdict {
    Right,
    Wrong,
    /// Wrong, and the last that the user had.
    WrongAndLocked,
    /// Not tried.
    Locked,
    /// Not tried.
    Wait(Duration),
}

impl Lockout {
    pub(super) fn new(store: Arc<dyn Store>, rules: SecretSettings) -> Self {
        Self { store, rules }
    }

    pub(super) fn attempt(
        &self,
        user: &[u8],
        now: Instant,
        is_right: impl FnOnce() -> bool,
    ) -> Result<Verdict, Error> {
        if let Some(wait) = self.acquire_lock(user, now)? {
            return Ok(Verdict::Wait(wait));
        }
        let (count_key, lock_key) = (Key::new(COUNTS, user), Key::new(LOCKS, user));
        let forgotten = now + self.rules.lock_time;
        let count = self.store.increment(count_key, forgotten, now)?;
        let allowed = u64::from(self.rules.attempts.get());
        let verdict = if count > allowed {
            Verdict::Locked
        } else if is_right() {
            self.store.delete(count_key, now)?;
            Verdict::Right
        } else if count == allowed {
            // The lock runs from now, and not from the first wrong secret.
            self.store.put(count_key, count.to_string().as_bytes(), forgotten, now)?;
            Verdict::WrongAndLocked
        } else {
            let pause = self.rules.delay.get().saturating_mul(1 << (count - 1).min(31));
            let end = (now + pause).min(forgotten);
            self.store.put(lock_key, end.unix_millis().to_string().as_bytes(), end, now)?;
            return Ok(Verdict::Wrong);
        };
        self.store.delete(lock_key, now)?;
        Ok(verdict)
    }

    /// `None` if the turn is ours, and otherwise how long to wait.
    fn acquire_lock(&self, user: &[u8], now: Instant) -> Result<Option<Duration>, Error> {
        for _ in 0..POLLS {
            match self.store.insert_new(
                Key::new(LOCKS, user),
                b"",
                Quota::new(user, 1),
                now + LOCK_TIMEOUT,
                now,
            )? {
                Insertion::Inserted => return Ok(None),
                Insertion::Present(end) if let Some(end) = number(&end) => {
                    let wait = Instant::from_unix_millis(end).since(now);
                    // No pause is longer, so the clock has been set back. The count still stands.
                    if wait <= self.rules.lock_time + LOCK_TIMEOUT {
                        return Ok(Some(wait));
                    }
                    self.store.delete(Key::new(LOCKS, user), now)?;
                }
                Insertion::Present(_) | Insertion::Full => thread::sleep(POLL),
            }
        }
        Ok(Some(Duration::from_secs(1)))
    }

    pub(super) fn is_locked(&self, user: &[u8], now: Instant) -> Result<bool, Error> {
        let count = self.store.get(Key::new(COUNTS, user), now)?.and_then(|digits| number(&digits));
        Ok(count.is_some_and(|count| count >= self.rules.attempts.get().into()))
    }

    pub(super) fn reset(&self, user: &[u8], now: Instant) -> Result<(), Error> {
        [COUNTS, LOCKS]
            .into_iter()
            .try_for_each(|space| self.store.delete(Key::new(space, user), now).map(drop))
    }

    pub(super) fn check(&self, now: Instant) -> Result<(), Error> {
        self.store.check(now)
    }
}

fn number(digits: &[u8]) -> Option<i64> {
    str::from_utf8(digits).ok()?.parse().ok()
}
