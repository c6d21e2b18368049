//! Slowing and locking out whoever guesses a user's secret.
//!
//! An attempt takes a lock for the user, and is counted as wrong before the secret is compared. So the count is right
//! even when attempts run concurrently or fail halfway.

use std::num::NonZero;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use segl::{Error, Instant};
use segl_host::config::TimeSpan;
use serde::Deserialize;

use super::turns::Turns;
use crate::platform::server::positive_span;
use crate::platform::store::{Insertion, Key, Quota, Store};

const COUNTS: &str = "signer-wrong-secrets";
/// A lock for each user. Its value is empty while a secret is compared. During a back-off it is the time at which that
/// ends, in decimal milliseconds.
const LOCKS: &str = "signer-turns";

/// The lock expires after this long, in case the replica that holds it dies.
const LOCK_TIMEOUT: Duration = Duration::from_secs(10);

/// Two of a user's programs may log in at once at two replicas, so an attempt waits a little for the lock.
const POLL: Duration = Duration::from_millis(25);
const POLLS: usize = 80;

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a [secrets] table")]
pub(super) struct SecretSettings {
    attempts: NonZero<u32>,
    #[serde(deserialize_with = "positive_span")]
    lock_time: Duration,
    delay: TimeSpan,
    pub(super) hash_iterations: NonZero<u32>,
}

impl Default for SecretSettings {
    fn default() -> Self {
        Self {
            attempts: const { NonZero::new(5).unwrap() },
            lock_time: Duration::from_secs(3600),
            delay: TimeSpan::from_secs(1),
            // What OWASP recommends for PBKDF2-HMAC-SHA-256.
            hash_iterations: const { NonZero::new(600_000).unwrap() },
        }
    }
}

pub(super) struct Lockout {
    store: Arc<dyn Store>,
    rules: SecretSettings,
    pub(super) turns: Turns,
}

pub(super) enum Verdict {
    Right,
    Wrong,
    /// The secret was wrong, and that was the user's last attempt.
    WrongAndLocked,
    /// The user is locked out, so the secret was not compared.
    Locked,
    /// The caller must wait this long, so the secret was not compared.
    Wait(Duration),
}

impl Lockout {
    pub(super) fn new(store: Arc<dyn Store>, rules: SecretSettings) -> Self {
        Self { store, rules, turns: Turns::new() }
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
            // The lockout runs from now, and not from the first wrong secret.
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

    /// `None` if the lock was acquired, and otherwise how long to wait.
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
                    // No back-off is longer than this, so a longer wait means that the clock was set back. The lock is
                    // then dropped, and the count stays.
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
