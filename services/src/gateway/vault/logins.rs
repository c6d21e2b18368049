//! The logins that wait for a signature.

use std::thread;
use std::time::Duration;

use data_encoding::HEXLOWER;
use segl::{Algorithm, Error, Instant, PendingCard, Placeholder};
use serde::{Deserialize, Serialize};

use super::logouts::LogoutStamp;
use super::shares::{LARGEST_PENDING_CARD, check_size, over_share};
use super::{Vault, system_certificate, too_new};
use crate::gateway::permissions::Permissions;
use crate::platform::error::storage_failed;
use crate::platform::random;
use crate::platform::store::{Insertion, Key, Quota};

const LOGINS: &str = "gateway-login";
/// Points to each user's latest login, so that it is found even if the caller completes it with other attributes than
/// it began with.
const LATEST: &str = "gateway-latest-login";
const PAGES: &str = "gateway-page";
/// Completed logins, kept so that a page that is submitted twice shows success both times.
const COMPLETED: &str = "gateway-completed-login";
const LOCKS: &str = "gateway-page-turn";

/// A page's lock expires after this long, in case the replica that holds it dies.
const LOCK_TIMEOUT: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(50);
const POLLS: usize = 400;

/// A card that waits for its user's signature.
#[derive(Serialize, Deserialize)]
pub(in crate::gateway) struct PendingLogin {
    pub(in crate::gateway) caller: String,
    /// The secret in the address of its page.
    pub(in crate::gateway) token: String,
    card: String,
    algorithm: String,
    #[serde(flatten)]
    pub(in crate::gateway) stamp: LogoutStamp,
    #[serde(skip)]
    name: Vec<u8>,
}

impl PendingLogin {
    pub(in crate::gateway) fn card(&self) -> Result<PendingCard, Error> {
        PendingCard::restore(&self.card, Algorithm::from_name(&self.algorithm).ok_or_else(too_new)?)
    }
}

impl Vault {
    /// Finds or creates the user's pending login. Repeated and concurrent calls get the same one.
    ///
    /// Time is cut into periods of half a login's lifetime, each with its own login. So the login that is returned has
    /// at least half its lifetime left, and a later one never replaces it.
    pub(in crate::gateway) fn begin_login(
        &self,
        caller: &str,
        permissions: &Permissions,
        user: &Placeholder,
        now: Instant,
    ) -> Result<PendingLogin, Error> {
        let period = self.period(now);
        let (of_user, name) = self.login_names(caller, permissions, user, period);
        let expires = Instant::from_unix_millis((period + 2) * self.period_millis());
        let login = match self.waiting_login(&name, permissions, now)? {
            Some(login) => login,
            None => self.add_login(caller, permissions, user, (name, expires), now)?,
        };
        // Without room for this, the login is still found by the attributes that it began with.
        self.put_for_login(caller, Key::new(LATEST, &of_user), &login.name, expires, now).map(|_| login)
    }

    /// The pending login `name`. It is deleted instead if a logout has ended it, or its sealing key has been retired.
    fn waiting_login(
        &self,
        name: &[u8],
        permissions: &Permissions,
        now: Instant,
    ) -> Result<Option<PendingLogin>, Error> {
        let Some(sealed) = self.store.get(Key::new(LOGINS, name), now)? else { return Ok(None) };
        match self.unseal::<PendingLogin>(LOGINS, name, &sealed)? {
            Some(login) if self.is_login_valid(&login, permissions, now)? => {
                Ok(Some(PendingLogin { name: name.into(), ..login }))
            }
            _ => self.store.delete(Key::new(LOGINS, name), now).map(|_| None),
        }
    }

    fn add_login(
        &self,
        caller: &str,
        permissions: &Permissions,
        user: &Placeholder,
        (name, expires): (Vec<u8>, Instant),
        now: Instant,
    ) -> Result<PendingLogin, Error> {
        let system_certificate = permissions.system_key.as_ref().map(|key| key.certificate());
        let login = PendingLogin {
            caller: caller.to_owned(),
            token: HEXLOWER.encode(&random::bytes::<32>()?),
            card: user.prepare(permissions.algorithm, system_certificate, now)?.xml().to_owned(),
            algorithm: permissions.algorithm.name().to_owned(),
            stamp: self.stamp(user.user().cpr(), &permissions.cvr, now)?,
            name: name.clone(),
        };
        check_size(&login.card, LARGEST_PENDING_CARD)?;
        let full = || over_share("logins waiting for a signature", "waiting_logins");
        let page = self.name(PAGES, &[&login.token]);
        if !self.put_for_login(caller, Key::new(PAGES, &page), &name, expires, now)? {
            // A call at the same moment may have taken the last place for this very login.
            return self.waiting_login(&name, permissions, now)?.ok_or_else(full);
        }
        let (value, quota) = (self.seal(LOGINS, &name, &login)?, self.login_quota(caller));
        let concurrent = match self.store.insert_new(Key::new(LOGINS, &name), &value, quota, expires, now)? {
            Insertion::Inserted => return Ok(login),
            Insertion::Present(sealed) => self.unseal::<PendingLogin>(LOGINS, &name, &sealed)?,
            Insertion::Full => None,
        };
        self.store.delete(Key::new(PAGES, &page), now)?;
        concurrent.map(|login| PendingLogin { name, ..login }).ok_or_else(full)
    }

    /// The logins that the caller may be completing for this user. The signature tells which.
    pub(in crate::gateway) fn waiting_logins(
        &self,
        caller: &str,
        permissions: &Permissions,
        user: &Placeholder,
        now: Instant,
    ) -> Result<Vec<PendingLogin>, Error> {
        let mut names = Vec::new();
        // The next period too, since another replica's clock may be ahead.
        for offset in [0, -1, 1] {
            let (of_user, exact) = self.login_names(caller, permissions, user, self.period(now) + offset);
            // The first release kept the login itself under the user's name.
            names.extend([exact, self.store.get(Key::new(LATEST, &of_user), now)?.unwrap_or(of_user)]);
        }
        names.dedup();
        names.iter().filter_map(|name| self.waiting_login(name, permissions, now).transpose()).collect()
    }

    /// Whether the user is known not to have been logged out since `login` began.
    pub(in crate::gateway) fn is_login_valid(
        &self,
        login: &PendingLogin,
        permissions: &Permissions,
        now: Instant,
    ) -> Result<bool, Error> {
        let user = Placeholder::of(login.card()?.claims())?;
        self.is_stamp_valid(&login.stamp, user.user().cpr(), &permissions.cvr, now)
    }

    /// The login whose page has `token` in its address.
    pub(in crate::gateway) fn login_of_page(
        &self,
        token: &str,
        now: Instant,
    ) -> Result<Option<PendingLogin>, Error> {
        let Some(name) = self.store.get(Key::new(PAGES, &self.name(PAGES, &[token])), now)? else {
            return Ok(None);
        };
        let login = self.get::<PendingLogin>(LOGINS, &name, now)?;
        Ok(login.filter(|login| login.token == token).map(|login| PendingLogin { name, ..login }))
    }

    /// Deletes `login` and its page. A newer login of the same name is kept, as when the user has logged out and begun
    /// again meanwhile.
    pub(in crate::gateway) fn end_login(&self, login: &PendingLogin, now: Instant) -> Result<(), Error> {
        if self.login_of_page(&login.token, now)?.is_some() {
            self.store.delete(Key::new(LOGINS, &login.name), now)?;
        }
        self.store.delete(Key::new(PAGES, &self.name(PAGES, &[&login.token])), now).map(drop)
    }

    /// Runs `submit` while no other submission of the page `token` runs, at any replica.
    pub(in crate::gateway) fn with_page_lock<T>(
        &self,
        token: &str,
        now: Instant,
        submit: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let name = self.name(LOCKS, &[token]);
        let (lock, quota) = (Key::new(LOCKS, &name), Quota::new(&name, 1));
        for _ in 0..POLLS {
            if self.store.insert_new(lock, b"", quota, now + LOCK_TIMEOUT, now)? == Insertion::Inserted {
                let outcome = submit();
                // A failure to unlock is ignored: the lock expires by itself, and the user must see the outcome.
                let _ = self.store.delete(lock, now);
                return outcome;
            }
            thread::sleep(POLL);
        }
        Err(storage_failed("an earlier submission of this login page is still at work"))
    }

    pub(in crate::gateway) fn save_completed(&self, login: &PendingLogin, now: Instant) -> Result<(), Error> {
        let name = self.name(COMPLETED, &[&login.token]);
        let value = self.seal(COMPLETED, &name, login)?;
        // Without room for this, a page that is submitted again says that the login is gone.
        self.put_for_login(&login.caller, Key::new(COMPLETED, &name), &value, now + self.login_lifetime, now)
            .map(drop)
    }

    pub(in crate::gateway) fn completed_login(
        &self,
        token: &str,
        now: Instant,
    ) -> Result<Option<PendingLogin>, Error> {
        self.get(COMPLETED, &self.name(COMPLETED, &[token]), now)
    }

    fn period_millis(&self) -> i64 {
        self.login_lifetime.as_millis() as i64 / 2
    }

    fn period(&self, now: Instant) -> i64 {
        now.unix_millis().div_euclid(self.period_millis())
    }

    /// Two store keys: one shared by the user's logins in this role, and one for the login with exactly this card.
    fn login_names(
        &self,
        caller: &str,
        permissions: &Permissions,
        user: &Placeholder,
        period: i64,
    ) -> (Vec<u8>, Vec<u8>) {
        let card = HEXLOWER.encode(&self.card_name(permissions, user, user.user().role(), user.version()));
        let of_user = [&card, caller, permissions.algorithm.name(), &period.to_string()];
        let certificate = system_certificate(permissions, user).unwrap_or_default();
        let exact = [&of_user[..], &user.values(), &[&certificate]].concat();
        (self.name(LOGINS, &of_user), self.name(LOGINS, &exact))
    }
}
