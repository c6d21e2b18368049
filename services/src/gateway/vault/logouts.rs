//! Logouts. The store cannot list a user's cards and logins to delete them. So each carries a [`LogoutStamp`], which is
//! compared with the latest logout when the entry is read.
//!
//! A login with a token learns whose it is only from the card, too late to take a stamp. So logouts are also numbered,
//! and such a login notes the latest number as its [`Checkpoint`].

use std::time::Duration;

use data_encoding::HEXLOWER;
use segl::{Error, Instant};
use serde::{Deserialize, Serialize};

use super::Vault;
use super::shares::over_share;
use crate::platform::random;
use crate::platform::store::Key;

const LOGOUTS: &str = "gateway-logout";
/// The number of the latest logout of any user.
const LATEST: &str = "gateway-latest-logout";
/// The users who have logged in since their last logout. Theirs is never refused, whatever role it names.
const LOGGED_IN: &str = "gateway-logged-in";
/// Each caller's count of the other logouts. Those may be of made-up users, and each leaves a mark and an audit record.
const IDLE_LOGOUTS: &str = "gateway-idle-logouts";
const HOUR: Duration = Duration::from_secs(3600);
/// A logout's mark is a random ID of this length and then its number, which the first release left out.
const ID_BYTES: usize = 16;

/// A logout must outlive every card from a login that was begun before it.
const LOGOUT_TTL: Duration = Duration::from_secs(25 * 3600);

/// The user's latest logouts at the time when a login began. The login's card inherits the stamp, so any later logout
/// ends both.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::gateway) struct LogoutStamp {
    /// The random ID of the operator's latest logout of the user.
    after_logout: Option<String>,
    /// The same for a logout by one of the organisation's systems.
    after_callers_logout: Option<String>,
    /// The store's era. If the store has lost anything since, it may have lost a logout.
    era: Option<String>,
}

/// How far the logouts of all users had come when a login with a token began.
pub(in crate::gateway) struct Checkpoint {
    number: i64,
    era: String,
}

impl Vault {
    /// Ends all the user's cards and waiting logins.
    pub(in crate::gateway) fn log_out_everywhere(&self, cpr: &str, now: Instant) -> Result<(), Error> {
        self.mark_logout(&[cpr], now)
    }

    pub(super) fn note_login(&self, whose: &[&str], now: Instant) -> Result<(), Error> {
        self.store.put(Key::new(LOGGED_IN, &self.name(LOGGED_IN, whose)), b"", now + LOGOUT_TTL, now)
    }

    pub(super) fn take_login_note(&self, whose: &[&str], now: Instant) -> Result<bool, Error> {
        self.store.delete(Key::new(LOGGED_IN, &self.name(LOGGED_IN, whose)), now)
    }

    pub(super) fn count_idle_logout(&self, caller: &str, now: Instant) -> Result<(), Error> {
        let name = self.name(IDLE_LOGOUTS, &[caller]);
        let count = self.store.increment(Key::new(IDLE_LOGOUTS, &name), now + HOUR, now)?;
        if count > self.shares.idle_logouts_per_hour.get().into() {
            return Err(over_share("logouts of users who have no card", "idle_logouts_per_hour"));
        }
        Ok(())
    }

    pub(super) fn mark_logout(&self, whose: &[&str], now: Instant) -> Result<(), Error> {
        // The time keeps the numbers rising when two logouts write at once. No clocks are compared.
        let number = now.unix_millis().max(self.latest_number(now)?.saturating_add(1)).to_be_bytes();
        self.store.put(Key::new(LATEST, &self.name(LATEST, &[])), &number, now + LOGOUT_TTL, now)?;
        let mark = [&random::bytes::<ID_BYTES>()?[..], &number].concat();
        self.store.put(Key::new(LOGOUTS, &self.name(LOGOUTS, whose)), &mark, now + LOGOUT_TTL, now)?;
        self.store.flush(now)
    }

    pub(in crate::gateway) fn checkpoint(&self, now: Instant) -> Result<Checkpoint, Error> {
        Ok(Checkpoint { number: self.latest_number(now)?, era: self.store.loss_status().era().to_owned() })
    }

    /// The stamp for a login that began at `checkpoint`, if the user is known not to have been logged out since.
    pub(in crate::gateway) fn stamp_since(
        &self,
        checkpoint: &Checkpoint,
        cpr: &str,
        cvr: &str,
        now: Instant,
    ) -> Result<Option<LogoutStamp>, Error> {
        let stamp = self.stamp(cpr, cvr, now)?;
        let is_later = |mark: &String| {
            let mark = HEXLOWER.decode(mark.as_bytes()).unwrap_or_default();
            read_number(mark.get(ID_BYTES..)) > checkpoint.number
        };
        // Of two logouts at once, the lower number may be written last. The other's user must still be able to log in.
        let is_ended = self.latest_number(now)? != checkpoint.number
            && stamp.after_logout.iter().chain(&stamp.after_callers_logout).any(is_later);
        Ok((!is_ended && self.store.loss_status().is_whole_since(Some(&checkpoint.era))).then_some(stamp))
    }

    fn latest_number(&self, now: Instant) -> Result<i64, Error> {
        Ok(read_number(self.store.get(Key::new(LATEST, &self.name(LATEST, &[])), now)?.as_deref()))
    }

    pub(super) fn stamp(&self, cpr: &str, cvr: &str, now: Instant) -> Result<LogoutStamp, Error> {
        let last_logout = |whose: &[&str]| {
            let mark = self.store.get(Key::new(LOGOUTS, &self.name(LOGOUTS, whose)), now)?;
            Ok::<_, Error>(mark.map(|mark| HEXLOWER.encode(&mark)))
        };
        let (after_logout, after_callers_logout) = (last_logout(&[cpr])?, last_logout(&[cpr, cvr])?);
        Ok(LogoutStamp {
            after_logout,
            after_callers_logout,
            era: Some(self.store.loss_status().era().to_owned()),
        })
    }

    /// Whether the user is known not to have been logged out since `stamp`.
    pub(super) fn is_stamp_valid(
        &self,
        stamp: &LogoutStamp,
        cpr: &str,
        cvr: &str,
        now: Instant,
    ) -> Result<bool, Error> {
        let latest = self.stamp(cpr, cvr, now)?;
        let is_known = |last: Option<String>, known: &Option<String>| last.is_none() || last == *known;
        Ok(is_known(latest.after_logout, &stamp.after_logout)
            && is_known(latest.after_callers_logout, &stamp.after_callers_logout)
            && self.store.loss_status().is_whole_since(stamp.era.as_deref()))
    }
}

fn read_number(bytes: Option<&[u8]>) -> i64 {
    bytes.and_then(|bytes| bytes.try_into().ok()).map_or(0, i64::from_be_bytes)
}
