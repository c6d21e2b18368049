//! Logouts. The store cannot list a user's cards and logins to delete them. So each carries a [`LogoutStamp`], which is
//! compared with the latest logout when the entry is read.

use std::time::Duration;

use data_encoding::HEXLOWER;
use segl::{Error, Instant};
use serde::{Deserialize, Serialize};

use super::Vault;
use crate::platform::random;
use crate::platform::store::Key;

const LOGOUTS: &str = "gateway-logout";

/// A logout must outlive every card from a login that was begun before it.
const LOGOUT_TTL: Duration = Duration::from_secs(25 * 3600);

/// The user's latest logouts at the time when a login began. The login's card inherits the stamp, so any later logout
/// ends both.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct LogoutStamp {
    /// The random ID of the operator's latest logout of the user.
    after_logout: Option<String>,
    /// The same for a logout by one of the organisation's systems.
    after_callers_logout: Option<String>,
    /// The store's era. If the store has lost anything since, it may have lost a logout.
    era: Option<String>,
}

impl Vault {
    /// Ends all the user's cards and waiting logins.
    pub(in crate::gateway) fn log_out_everywhere(&self, cpr: &str, now: Instant) -> Result<(), Error> {
        self.mark_logout(&[cpr], now)
    }

    pub(super) fn mark_logout(&self, whose: &[&str], now: Instant) -> Result<(), Error> {
        let name = self.name(LOGOUTS, whose);
        self.store.put(Key::new(LOGOUTS, &name), &random::bytes::<16>()?, now + LOGOUT_TTL, now)?;
        self.store.flush(now)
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
