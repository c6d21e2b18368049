//! Replaces a federation's settings while other threads verify.

use std::sync::{Arc, MutexGuard, PoisonError};

use super::snapshot::AddedCa;
use super::{Federation, Snapshot};
use crate::time::Instant;

impl Federation {
    /// Gives this federation and all its clones the settings of `newer`, and takes its CRLs too.
    ///
    /// The caches of cards and signers are emptied. The CRLs in use are kept, and so is an issuing CA from an address
    /// that `newer` still names.
    #[doc(hidden)]
    pub fn replace_with(&self, newer: &Self, now: Instant) {
        let guard = self.lock_for_update();
        let (old, new) = (self.0.snapshot.load_full(), newer.0.snapshot.load_full());
        let is_kept = |ca: &&AddedCa| {
            ca.url.as_ref().is_some_and(|url| new.settings.intermediate_urls.contains(url))
                && !new.added.contains(ca)
        };
        let added = new.added.iter().chain(old.added.iter().filter(is_kept)).cloned().collect();
        let snapshot = Snapshot::new(new.settings.clone(), added, old.generation + 1);
        for crl in newer.0.crls.load().iter() {
            // A CRL is refused here only if it is older than the one in use.
            let _ = self.insert_crl_locked(crl.clone(), &snapshot, now.unix_seconds(), &guard);
        }
        self.publish(snapshot, &guard);
    }

    /// The lock to hold while the snapshot or the CRLs are replaced, so that one update cannot overwrite another.
    pub(super) fn lock_for_update(&self) -> MutexGuard<'_, ()> {
        self.0.update_lock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn publish(&self, snapshot: Snapshot, _guard: &MutexGuard<'_, ()>) {
        let (inner, snapshot) = (&*self.0, Arc::new(snapshot));
        inner.crls.store(Arc::new(inner.crls.load().revalidated(&snapshot.store)));
        inner.limits.set(snapshot.settings.limits);
        inner.snapshot.store(Arc::clone(&snapshot));
        inner.schedule.sync_with(&snapshot);
    }
}
