//! The addresses to download from, and when each is due.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use segl_xmlsig::crypto::PublicKey;
use segl_xmlsig::pki::Path;

use super::{Revocation, Snapshot};
use crate::time::Instant;

/// The shortest time between two downloads from one address.
pub(super) const RETRY_INTERVAL: Duration = Duration::from_secs(60);
/// OCES2 spread its certificates over some thousands of partitions.
const MAX_URLS: usize = 4096;

#[derive(Default)]
pub(super) struct DownloadSchedule(Mutex<BTreeMap<String, UrlState>>);

#[derive(Default)]
struct UrlState {
    /// `None` if it is due at once.
    due: Option<Instant>,
    /// The key of the CA whose certificates name this URL. `None` if the URL is only in the settings.
    issuer_key: Option<PublicKey>,
}

impl DownloadSchedule {
    /// Keeps the URLs in the settings, and those from the certificates of a CA that is still trusted. All become due at
    /// once, since a download that was refused may pass under the new settings.
    pub(super) fn sync_with(&self, snapshot: &Snapshot) {
        let mut urls = self.urls();
        urls.retain(|_, state| {
            state.due = None;
            let mut authorities = snapshot.store.roots().iter().chain(snapshot.store.intermediates());
            authorities.any(|ca| Some(ca.public_key()) == state.issuer_key.as_ref())
        });
        for url in snapshot.settings.crl_urls.iter().chain(&snapshot.settings.intermediate_urls) {
            urls.entry(url.clone()).or_default();
        }
    }

    /// Adds the CRL distribution points of a validated path. An unvalidated certificate must never choose a URL to
    /// fetch.
    pub(super) fn add_distribution_points(&self, path: &Path) {
        let mut urls = self.urls();
        for [certificate, issuer] in path.certificates().array_windows().rev() {
            for url in certificate.crl_urls().iter().filter(|url| url.starts_with("http")) {
                if urls.len() < MAX_URLS || urls.contains_key(url) {
                    urls.entry(url.clone()).or_default().issuer_key = Some(issuer.public_key().clone());
                }
            }
        }
    }

    pub(super) fn due(&self, snapshot: &Snapshot, now: Instant) -> Vec<String> {
        let needs_crls = snapshot.settings.revocation == Revocation::Require;
        for issuing_ca in snapshot.store.intermediates().iter().filter(|_| needs_crls) {
            let is_new = issuing_ca.crl_urls().iter().any(|url| !self.urls().contains_key(url));
            if is_new && let Ok(path) = snapshot.store.build_path(issuing_ca, now.unix_seconds()) {
                self.add_distribution_points(&path);
            }
        }
        // No URL is ever postponed beyond this, so a later due time means that the clock has been turned back.
        let horizon = now + snapshot.settings.crl_refresh.max(RETRY_INTERVAL);
        let is_due = |state: &UrlState| state.due.is_none_or(|due| due <= now || due > horizon);
        let (mut due, crl_urls): (Vec<_>, Vec<_>) = (self.urls().iter())
            .filter(|(_, state)| is_due(state))
            .map(|(url, _)| url.clone())
            .partition(|url| snapshot.settings.intermediate_urls.contains(url));
        if needs_crls {
            due.extend(crl_urls);
        }
        due
    }

    pub(super) fn postpone(&self, url: &str, until: Instant) {
        if let Some(state) = self.urls().get_mut(url) {
            state.due = Some(until);
        }
    }

    fn urls(&self) -> MutexGuard<'_, BTreeMap<String, UrlState>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
