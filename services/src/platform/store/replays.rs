use std::sync::Arc;

use segl::{Error, Instant, ReplayEntry, ReplayOutcome, ReplayStore};

use super::{Insertion, Key, Quota, Store};
use crate::platform::error::internal;

/// A [`Store`] as the replay cache of a provider or a token service. It outlives a restart, and replicas that share the
/// store share it.
#[derive(Clone)]
pub struct ReplayCache {
    store: Arc<dyn Store>,
    space: &'static str,
    per_signer: u32,
}

impl ReplayCache {
    /// Keeps the entries in `space`, with room for 500,000 from each signer.
    pub fn new(store: Arc<dyn Store>, space: &'static str) -> Self {
        Self { store, space, per_signer: 500_000 }
    }

    /// Sets how many entries one signer may hold.
    #[must_use]
    pub fn per_signer(self, per_signer: u32) -> Self {
        Self { per_signer, ..self }
    }

    /// [`ReplayStore::insert`] for each, in as few writes as the store needs.
    pub fn insert_all(&self, entries: &[ReplayEntry], now: Instant) -> Result<Vec<ReplayOutcome>, Error> {
        let named: Vec<_> = entries.iter().map(|entry| self.name(entry)).collect();
        let newest = entries.iter().filter_map(ReplayEntry::fresh_from).max();
        let insertions = self.store.insert_all_new(&named, newest, now)?;
        let loss_status = self.store.loss_status();
        let judge = |(entry, insertion): (&ReplayEntry, Insertion)| match insertion {
            Insertion::Inserted
                if entry.fresh_from().is_some_and(|from| loss_status.may_have_forgotten(from)) =>
            {
                self.release(entry, now).map(|()| ReplayOutcome::Unknown)
            }
            Insertion::Inserted => Ok(ReplayOutcome::New),
            Insertion::Present(_) => Ok(ReplayOutcome::Seen),
            Insertion::Full => Ok(ReplayOutcome::Full),
        };
        entries.iter().zip(insertions).map(judge).collect()
    }

    /// Removes the entry of a request that failed, so that the request can be sent again.
    pub fn release(&self, entry: &ReplayEntry, now: Instant) -> Result<(), Error> {
        self.store.delete(Key::new(self.space, entry.key()), now).map(drop)
    }

    fn name<'a>(&self, entry: &'a ReplayEntry) -> (Key<'a>, Quota<'a>, Instant) {
        (Key::new(self.space, entry.key()), Quota::new(entry.owner(), self.per_signer), entry.expires())
    }
}

impl ReplayStore for ReplayCache {
    fn insert(&self, entry: &ReplayEntry, now: Instant) -> Result<ReplayOutcome, Error> {
        self.insert_all(&[*entry], now)?.pop().ok_or_else(|| internal("the store left an entry out"))
    }
}
