//! The replay store of a single process.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};

use super::{ReplayEntry, ReplayOutcome, ReplayStore};
use crate::error::Result;
use crate::time::Instant;

const SHARDS: usize = 64;

/// The first half of a SHA-256 hash. A sender still cannot make one collide with another sender's.
type ShortHash = [u8; 16];

/// A [`ReplayStore`] in memory, at about 100 bytes an entry. Its entries are lost when the process ends.
pub struct MemoryReplayStore {
    per_signer: usize,
    capacity: usize,
    length: AtomicUsize,
    /// Sharded by key. To avoid deadlock, a shard of `entries` is always locked before a shard of `counts`.
    entries: Box<[Shard<Entries>]>,
    /// How many entries each owner has, sharded by owner.
    counts: Box<[Shard<HashMap<ShortHash, usize>>]>,
}

/// Aligned so that two locks never share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shard<T>(Mutex<T>);

#[derive(Default)]
struct Entries {
    keys: HashSet<ShortHash>,
    /// Expiry in milliseconds, key and owner; the soonest first.
    expiries: BinaryHeap<Reverse<(i64, ShortHash, ShortHash)>>,
}

fn lock<'s, T>(shards: &'s [Shard<T>], hash: &ShortHash) -> MutexGuard<'s, T> {
    shards[usize::from(hash[0]) % SHARDS].0.lock().unwrap_or_else(PoisonError::into_inner)
}

fn short_hash(hash: &[u8; 32]) -> ShortHash {
    std::array::from_fn(|index| hash[index])
}

impl MemoryReplayStore {
    /// A store with room for `per_signer` entries from each signer, and `capacity` in all.
    pub fn new(per_signer: usize, capacity: usize) -> Self {
        Self {
            per_signer,
            capacity,
            length: AtomicUsize::new(0),
            entries: (0..SHARDS).map(|_| Shard::default()).collect(),
            counts: (0..SHARDS).map(|_| Shard::default()).collect(),
        }
    }

    fn try_insert(&self, entry: &ReplayEntry, now: i64) -> ReplayOutcome {
        let (key, owner) = (short_hash(entry.key()), short_hash(entry.owner()));
        let mut entries = lock(&self.entries, &key);
        self.evict_expired(&mut entries, now);
        if entries.keys.contains(&key) {
            return ReplayOutcome::Seen;
        }
        if !self.reserve(owner) {
            return ReplayOutcome::Full;
        }
        entries.keys.insert(key);
        entries.expiries.push(Reverse((entry.expires().unix_millis(), key, owner)));
        ReplayOutcome::New
    }

    fn reserve(&self, owner: ShortHash) -> bool {
        let mut counts = lock(&self.counts, &owner);
        let grow = |length: usize| (length < self.capacity).then_some(length + 1);
        let has_capacity = counts.get(&owner).copied().unwrap_or(0) < self.per_signer
            && self.length.fetch_update(Ordering::Relaxed, Ordering::Relaxed, grow).is_ok();
        if has_capacity {
            *counts.entry(owner).or_default() += 1;
        }
        has_capacity
    }

    fn evict_expired(&self, entries: &mut Entries, now: i64) {
        while let Some(&Reverse((expires, key, owner))) = entries.expiries.peek()
            && expires <= now
        {
            entries.expiries.pop();
            entries.keys.remove(&key);
            self.length.fetch_sub(1, Ordering::Relaxed);
            let mut counts = lock(&self.counts, &owner);
            match counts.get_mut(&owner) {
                Some(count) if *count > 1 => *count -= 1,
                _ => drop(counts.remove(&owner)),
            }
        }
    }
}

impl Default for MemoryReplayStore {
    /// Room for 500,000 entries from each signer, and 2,000,000 in all.
    fn default() -> Self {
        Self::new(500_000, 2_000_000)
    }
}

impl ReplayStore for MemoryReplayStore {
    fn insert(&self, entry: &ReplayEntry, now: Instant) -> Result<ReplayOutcome> {
        let now = now.unix_millis();
        let outcome = self.try_insert(entry, now);
        if outcome != ReplayOutcome::Full {
            return Ok(outcome);
        }
        // Other shards may hold entries that have expired since they were last used.
        for shard in &self.entries {
            self.evict_expired(&mut shard.0.lock().unwrap_or_else(PoisonError::into_inner), now);
        }
        Ok(self.try_insert(entry, now))
    }
}

crate::redacted_debug!(MemoryReplayStore { length });
