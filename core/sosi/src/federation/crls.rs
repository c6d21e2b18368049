//! The CRLs in use.

use std::sync::{Arc, MutexGuard};
use std::time::Duration;

use segl_xmlsig::pki::{Crl, CrlSet, PkiError};

use super::schedule::RETRY_INTERVAL;
use super::{Federation, Snapshot};
use crate::error::{Error, ErrorCode, Result};
use crate::time::Instant;

/// What became of a CRL from the program's own files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum CrlAge {
    /// It is the CRL in use.
    Newest,
    /// A newer one is in use.
    Older,
    /// Its `thisUpdate` is this time in the future. What it revokes is refused, but it replaces no other CRL.
    Ahead(Instant),
}

/// A CRL that a [`Federation`] holds.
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
    /// Takes a CRL from the program's own files into use, as [`FederationBuilder::crl`](super::FederationBuilder::crl)
    /// does. Returns whether it was newer than the one in use. Where the time is known, use [`Self::add_crl_at`].
    #[doc(hidden)]
    pub fn add_crl(&self, bytes: &[u8]) -> Result<bool> {
        match Crl::parse(bytes).and_then(|crl| self.insert_crl(crl, i64::MAX)) {
            Err(PkiError::CrlOlder { .. }) => Ok(false),
            outcome => outcome.map_err(Error::pki),
        }
    }

    /// Takes a CRL from the program's own files into use. Downloads go to [`Self::update_crl`].
    #[doc(hidden)]
    pub fn add_crl_at(&self, bytes: &[u8], now: Instant) -> Result<CrlAge> {
        let crl = Crl::parse(bytes).map_err(Error::pki)?;
        let this_update = Instant::from_unix_seconds(crl.this_update());
        match self.insert_crl(crl, now.unix_seconds()) {
            Ok(_) if this_update > now => Ok(CrlAge::Ahead(this_update)),
            Ok(_) => Ok(CrlAge::Newest),
            Err(PkiError::CrlOlder { .. }) => Ok(CrlAge::Older),
            Err(error) => Err(Error::pki(error)),
        }
    }

    /// An identifier of the CRL's series. CRLs with the same CA key and scope are one series, and replace one another.
    #[doc(hidden)]
    pub fn crl_series(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let series = Crl::parse(bytes).and_then(|crl| CrlSet::series(&crl, &self.0.snapshot.load().store));
        series.map(|digest| digest.as_ref().to_vec()).map_err(Error::pki)
    }

    /// Takes a CRL into use, without pausing verification on other threads. Returns whether it was new.
    ///
    /// A CRL that is damaged, wrongly signed, dated after `now` or older than the one in use is refused, and the one in
    /// use stays. Give the `url` from [`Self::crls_due`] that it came from, so that it stops being due. What came from
    /// an [`intermediate_url`](super::FederationBuilder::intermediate_url) is taken as an issuing CA.
    pub fn update_crl(&self, bytes: &[u8], url: Option<&str>, now: Instant) -> Result<bool> {
        let snapshot = self.0.snapshot.load_full();
        let outcome =
            match url.filter(|url| snapshot.settings.intermediate_urls.iter().any(|named| named == url)) {
                Some(url) => self.update_intermediates(bytes, url, now).map(|is_new| (is_new, Duration::MAX)),
                None => self.add_downloaded_crl(bytes, now),
            };
        if let Some(url) = url {
            let wait = outcome
                .as_ref()
                .map_or(RETRY_INTERVAL, |done| done.1.min(snapshot.settings.crl_refresh).max(RETRY_INTERVAL));
            self.0.schedule.postpone(url, now + wait);
        }
        outcome.map(|done| done.0)
    }

    /// The addresses to fetch from now: those of [issuing CAs](super::FederationBuilder::intermediate_url), then those
    /// of CRLs. Report each outcome to [`Self::update_crl`] or [`Self::crl_download_failed`].
    ///
    /// They come from the configuration and from certificates whose chain checks out, never from an unverified message.
    pub fn crls_due(&self, now: Instant) -> Vec<String> {
        self.0.schedule.due(&self.0.snapshot.load(), now)
    }

    /// Notes that a download failed. The address is due again in a minute, and the CRL in use stays until it expires.
    pub fn crl_download_failed(&self, url: &str, now: Instant) {
        self.0.schedule.postpone(url, now + RETRY_INTERVAL);
    }

    /// The CRLs in use.
    pub fn crls(&self) -> Vec<CrlStatus> {
        let status = |crl: &Crl| CrlStatus {
            issuer: crl.issuer().to_string(),
            this_update: Instant::from_unix_seconds(crl.this_update()),
            next_update: crl.next_update().map(Instant::from_unix_seconds),
            entries: crl.len(),
        };
        self.0.crls.load().iter().map(status).collect()
    }

    /// Returns whether the CRL was new, and the longest time to wait before the next download.
    fn add_downloaded_crl(&self, bytes: &[u8], now: Instant) -> Result<(bool, Duration)> {
        let crl = Crl::parse(bytes).map_err(Error::pki)?;
        let this_update = Instant::from_unix_seconds(crl.this_update());
        if this_update > now {
            let message = format!("the CRL is dated {this_update}, and the time is {now}; check the clock");
            return Err(Error::new(ErrorCode::CrlInvalid, message));
        }
        // Fetching halfway to expiry leaves time for more attempts.
        let halfway = crl.next_update().map(|end| Instant::from_unix_seconds(end).since(now) / 2);
        Ok((self.insert_crl(crl, now.unix_seconds()).map_err(Error::pki)?, halfway.unwrap_or(Duration::MAX)))
    }

    fn insert_crl(&self, crl: Crl, now: i64) -> Result<bool, PkiError> {
        let guard = self.lock_for_update();
        self.insert_crl_locked(crl, &self.0.snapshot.load(), now, &guard)
    }

    pub(super) fn insert_crl_locked(
        &self,
        crl: Crl,
        snapshot: &Snapshot,
        now: i64,
        _guard: &MutexGuard<'_, ()>,
    ) -> Result<bool, PkiError> {
        let replaced = self.0.crls.load().with_at(crl, &snapshot.store, now)?;
        Ok(replaced.map(|set| self.0.crls.store(Arc::new(set))).is_some())
    }
}
