//! What one caller may have in the store.

use std::num::NonZero;

use segl::{Error, ErrorCode, Instant};
use serde::Deserialize;

use super::Vault;
use crate::platform::store::{Key, Quota};

/// A card that waits for its signature has about 3 KB, and one that is issued 6 KB.
pub(super) const LARGEST_PENDING_CARD: usize = 8 << 10;
pub(super) const LARGEST_ISSUED_CARD: usize = 32 << 10;

/// The `[per_caller]` table.
#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a [per_caller] table")]
pub(in crate::gateway) struct Shares {
    pub(super) waiting_logins: NonZero<u32>,
    pub(super) cards: NonZero<u32>,
    pub(super) idle_logouts_per_hour: NonZero<u32>,
}

impl Default for Shares {
    fn default() -> Self {
        Self {
            waiting_logins: const { NonZero::new(10_000).unwrap() },
            cards: const { NonZero::new(100_000).unwrap() },
            idle_logouts_per_hour: const { NonZero::new(10_000).unwrap() },
        }
    }
}

impl Vault {
    /// Stores an entry that belongs to a login, and says whether the caller had room for it.
    pub(super) fn put_for_login(
        &self,
        caller: &str,
        key: Key<'_>,
        value: &[u8],
        expires: Instant,
        now: Instant,
    ) -> Result<bool, Error> {
        self.store.put_within(key, value, self.login_quota(caller), expires, now)
    }

    pub(super) fn login_quota<'a>(&self, caller: &'a str) -> Quota<'a> {
        Quota::new(caller.as_bytes(), self.shares.waiting_logins.get())
    }
}

pub(super) fn check_size(card: &str, largest: usize) -> Result<(), Error> {
    if card.len() <= largest {
        return Ok(());
    }
    let message = format!(
        "the card would have over {largest} bytes, which the gateway does not store; shorten its values"
    );
    Err(Error::new(ErrorCode::LimitExceeded, message))
}

pub(super) fn over_share(what: &str, setting: &str) -> Error {
    let message = format!("this caller has too many {what} (per_caller.{setting}); try again later");
    Error::new(ErrorCode::LimitExceeded, message)
}
