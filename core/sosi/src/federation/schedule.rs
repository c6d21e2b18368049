//! The addresses to download from, and when each is due.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use segl_xmlsig::crypto::PublicKey;
use segl_xmlsig::pki::Path;

use super::{Revocation, Terms};
use crate::time::Instant;

/// The shortest time between two downloads from one address.
pub(super) const RETRY: Duration = Duration::from_secs(60);
/// OCES2 spread its certificates over some thousands of partitions.
const MOST_URLS: usize = 4096;

#[derive(Default)]
pub(super) struct Schedule(Mutex<BTreeMap<String, Address>>);

#[derive(Default)]
struct Address {
    /// `None` is at once.
    due: Option<Instant>,
    /// The CA in whose certificates it was found. `None` if it is in the settings.
    learnt_from: Option<PublicKey>,
}

impl Schedule {
    /// Keeps the addresses in the settings, and those learnt from a CA that is still there. All are due at once,
    /// since what was refused before may pass now.
    pub(super) fn follow(&self, terms: &Terms) {
        let mut addresses = self.addresses();
        addresses.retain(|_, address| {
            address.due = None;
            let mut authorities = terms.store.roots().iter().chain(terms.store.intermediates());
            authorities.any(|ca| Some(ca.public_key()) == address.learnt_from.as_ref())
        });
        for url in terms.settings.crl_urls.iter().chain(&terms.settings.intermediate_urls) {
            addresses.entry(url.clone()).or_default();
        }
    }

    /// Notes where the lists for a chain are. Only a chain that checks out may say that.
    pub(super) fn learn(&self, path: &Path) {
        let mut addresses = self.addresses();
        for [certificate, issuer] in path.certificates().array_windows().rev() {
            for url in certificate.crl_urls().iter().filter(|url| url.starts_with("http")) {
                if addresses.len() < MOST_URLS || addresses.contains_key(url) {
                    addresses.entry(url.clone()).or_default().learnt_from = Some(issuer.public_key().clone());
                }
            }
        }
    }

    pub(super) fn due(&self, terms: &Terms, now: Instant) -> Vec<String> {
        let needs_lists = terms.settings.revocation == Revocation::Require;
        for issuing_ca in terms.store.intermediates().iter().filter(|_| needs_lists) {
            let is_new = issuing_ca.crl_urls().iter().any(|url| !self.addresses().contains_key(url));
            if is_new && let Ok(path) = terms.store.build_path(issuing_ca, now.unix_seconds()) {
                self.learn(&path);
            }
        }
        // A date further off than any that is ever set means that the clock has been turned back.
        let horizon = now + terms.settings.crl_refresh.max(RETRY);
        let is_due = |address: &Address| address.due.is_none_or(|due| due <= now || due > horizon);
        let (mut due, lists): (Vec<_>, Vec<_>) = (self.addresses().iter())
            .filter(|(_, address)| is_due(address))
            .map(|(url, _)| url.clone())
            .partition(|url| terms.settings.intermediate_urls.contains(url));
        if needs_lists {
            due.extend(lists);
        }
        due
    }

    pub(super) fn postpone(&self, url: &str, until: Instant) {
        if let Some(address) = self.addresses().get_mut(url) {
            address.due = Some(until);
        }
    }

    fn addresses(&self) -> MutexGuard<'_, BTreeMap<String, Address>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
