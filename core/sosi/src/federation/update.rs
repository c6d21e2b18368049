//! Replaces a federation's settings while other threads verify.

use std::sync::{Arc, MutexGuard, PoisonError};

use super::snapshot::AddedCa;
use super::{Federation, Terms};
use crate::time::Instant;

impl Federation {
    /// Gives this federation and all its clones the settings of `newer`, and takes its revocation lists too.
    ///
    /// Remembered cards and signers are forgotten. The lists in use are not, nor is an issuing CA from an address
    /// that `newer` still names.
    #[doc(hidden)]
    pub fn replace_with(&self, newer: &Self, now: Instant) {
        let turn = self.turn();
        let (old, new) = (self.0.terms.load_full(), newer.0.terms.load_full());
        let is_kept = |ca: &&AddedCa| {
            ca.url.as_ref().is_some_and(|url| new.settings.intermediate_urls.contains(url))
                && !new.added.contains(ca)
        };
        let added = new.added.iter().chain(old.added.iter().filter(is_kept)).cloned().collect();
        let terms = Terms::new(new.settings.clone(), added, old.generation + 1);
        for list in newer.0.crls.load().iter() {
            // One that is refused is older than the one in use.
            let _ = self.take_crl(list.clone(), &terms, now.unix_seconds(), &turn);
        }
        self.put_in_force(terms, &turn);
    }

    /// Held while the terms or the lists are replaced, so that two changes cannot lose each other.
    pub(super) fn turn(&self) -> MutexGuard<'_, ()> {
        self.0.changing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn put_in_force(&self, terms: Terms, _turn: &MutexGuard<'_, ()>) {
        let (inner, terms) = (&*self.0, Arc::new(terms));
        inner.crls.store(Arc::new(inner.crls.load().judged_by(&terms.store)));
        inner.limits.set(terms.settings.limits);
        inner.terms.store(Arc::clone(&terms));
        inner.schedule.follow(&terms);
    }
}
