//! The revocation lists in use.

use std::sync::{Arc, MutexGuard};
use std::time::Duration;

use segl_xmlsig::pki::{Crl, CrlSet, PkiError};

use super::schedule::RETRY;
use super::{Federation, Terms};
use crate::error::{Error, ErrorCode, Result};
use crate::time::Instant;

/// What became of a list from the program's own files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum CrlAge {
    /// It is the one in use.
    Newest,
    /// A newer one is in use.
    Older,
    /// It has this date, which is still to come. What it revokes is refused, but it replaces no other list.
    Ahead(Instant),
}

/// A revocation list that a [`Federation`] holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CrlStatus {
    issuer: String,
    this_update: Instant,
    next_update: Option<Instant>,
    entries: usize,
}

impl CrlStatus {
    /// The distinguished name of the CA that signed it.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// When it was made.
    pub fn this_update(&self) -> Instant {
        self.this_update
    }

    /// When it expires.
    pub fn next_update(&self) -> Option<Instant> {
        self.next_update
    }

    /// How many certificates it revokes.
    pub fn entries(&self) -> usize {
        self.entries
    }
}

impl Federation {
    /// Takes a list from the program's own files into use, as [`FederationBuilder::crl`](super::FederationBuilder::crl)
    /// does. Returns whether it was newer than the one in use. Where the time is known, use [`Self::add_crl_at`].
    #[doc(hidden)]
    pub fn add_crl(&self, list: &[u8]) -> Result<bool> {
        match Crl::parse(list).and_then(|crl| self.offer_crl(crl, i64::MAX)) {
            Err(PkiError::CrlOlder { .. }) => Ok(false),
            outcome => outcome.map_err(Error::pki),
        }
    }

    /// Takes a list from the program's own files into use. Downloads go to [`Self::update_crl`].
    #[doc(hidden)]
    pub fn add_crl_at(&self, list: &[u8], now: Instant) -> Result<CrlAge> {
        let crl = Crl::parse(list).map_err(Error::pki)?;
        let made = Instant::from_unix_seconds(crl.this_update());
        match self.offer_crl(crl, now.unix_seconds()) {
            Ok(_) if made > now => Ok(CrlAge::Ahead(made)),
            Ok(_) => Ok(CrlAge::Newest),
            Err(PkiError::CrlOlder { .. }) => Ok(CrlAge::Older),
            Err(error) => Err(Error::pki(error)),
        }
    }

    /// Bytes that are the same for lists that can replace one another: those of one CA key and scope.
    #[doc(hidden)]
    pub fn crl_series(&self, list: &[u8]) -> Result<Vec<u8>> {
        let series = Crl::parse(list).and_then(|crl| CrlSet::series(&crl, &self.0.terms.load().store));
        series.map(|digest| digest.as_ref().to_vec()).map_err(Error::pki)
    }

    /// Takes a revocation list into use, without pausing verification on other threads. Returns whether it was new.
    ///
    /// A list that is damaged, wrongly signed, dated after `now` or older than the one in use is refused, and
    /// the one in use stays. Give the `url` from [`Self::crls_due`] that it came from, so that it stops being due.
    /// What came from an [`intermediate_url`](super::FederationBuilder::intermediate_url) is taken as an issuing CA.
    pub fn update_crl(&self, list: &[u8], url: Option<&str>, now: Instant) -> Result<bool> {
        let terms = self.0.terms.load_full();
        let outcome =
            match url.filter(|url| terms.settings.intermediate_urls.iter().any(|named| named == url)) {
                Some(url) => self.update_intermediates(list, url, now).map(|is_new| (is_new, Duration::MAX)),
                None => self.take_download(list, now),
            };
        if let Some(url) = url {
            let wait =
                outcome.as_ref().map_or(RETRY, |done| done.1.min(terms.settings.crl_refresh).max(RETRY));
            self.0.schedule.postpone(url, now + wait);
        }
        outcome.map(|done| done.0)
    }

    /// The addresses to fetch from now: those of [issuing CAs](super::FederationBuilder::intermediate_url), then
    /// those of revocation lists. Report each outcome to [`Self::update_crl`] or [`Self::crl_download_failed`].
    ///
    /// They come from the configuration and from certificates whose chain checks out, never from an unverified message.
    pub fn crls_due(&self, now: Instant) -> Vec<String> {
        self.0.schedule.due(&self.0.terms.load(), now)
    }

    /// Notes that a download failed. The address is due again in a minute, and the list in use stays until it expires.
    pub fn crl_download_failed(&self, url: &str, now: Instant) {
        self.0.schedule.postpone(url, now + RETRY);
    }

    /// The revocation lists in use.
    pub fn crls(&self) -> Vec<CrlStatus> {
        let status = |crl: &Crl| CrlStatus {
            issuer: crl.issuer().to_string(),
            this_update: Instant::from_unix_seconds(crl.this_update()),
            next_update: crl.next_update().map(Instant::from_unix_seconds),
            entries: crl.len(),
        };
        self.0.crls.load().iter().map(status).collect()
    }

    /// Whether the list was new, and the longest that the next download may wait.
    fn take_download(&self, list: &[u8], now: Instant) -> Result<(bool, Duration)> {
        let crl = Crl::parse(list).map_err(Error::pki)?;
        let made = Instant::from_unix_seconds(crl.this_update());
        if made > now {
            let message = format!("the CRL is dated {made}, and the time is {now}; check the clock");
            return Err(Error::new(ErrorCode::CrlInvalid, message));
        }
        // Fetching halfway to expiry leaves time for more attempts.
        let halfway = crl.next_update().map(|end| Instant::from_unix_seconds(end).since(now) / 2);
        Ok((self.offer_crl(crl, now.unix_seconds()).map_err(Error::pki)?, halfway.unwrap_or(Duration::MAX)))
    }

    fn offer_crl(&self, crl: Crl, now: i64) -> Result<bool, PkiError> {
        let turn = self.turn();
        self.take_crl(crl, &self.0.terms.load(), now, &turn)
    }

    pub(super) fn take_crl(
        &self,
        crl: Crl,
        terms: &Terms,
        now: i64,
        _turn: &MutexGuard<'_, ()>,
    ) -> Result<bool, PkiError> {
        let replaced = self.0.crls.load().with_at(crl, &terms.store, now)?;
        Ok(replaced.map(|set| self.0.crls.store(Arc::new(set))).is_some())
    }
}
