//! A bounded cache, sharded so that threads do not queue on one lock.

use std::borrow::Borrow;
use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;
use foldhash::fast::RandomState;

const SHARDS: usize = 32;

/// A cache that evicts its oldest entries first.
pub(crate) struct Cache<K, V: ?Sized> {
    hasher: RandomState,
    shard_capacity: usize,
    shards: Box<[RwLock<Shard<K, V>>]>,
}

/// Aligned so that two shards' locks never share a cache line.
#[repr(align(128))]
struct Shard<K, V: ?Sized> {
    entries: HashMap<K, (Arc<V>, usize)>,
    oldest_first: VecDeque<K>,
    bytes: usize,
}

impl<K: Clone + Eq + Hash, V: ?Sized> Cache<K, V> {
    pub(crate) fn new(capacity_bytes: usize) -> Self {
        let shard =
            |_| RwLock::new(Shard { entries: HashMap::default(), oldest_first: VecDeque::new(), bytes: 0 });
        let shards = (0..SHARDS).map(shard).collect();
        Self { hasher: RandomState::default(), shard_capacity: capacity_bytes / SHARDS, shards }
    }

    pub(crate) fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<Arc<V>>
    where
        K: Borrow<Q>,
    {
        let shard = self.shard(key).read().unwrap_or_else(PoisonError::into_inner);
        shard.entries.get(key).map(|entry| Arc::clone(&entry.0))
    }

    /// Adds an entry, or replaces the one with that key. A replacement never evicts another entry.
    pub(crate) fn insert(&self, key: K, value: Arc<V>, bytes: usize) {
        if bytes > self.shard_capacity {
            return;
        }
        let shard = &mut *self.shard(&key).write().unwrap_or_else(PoisonError::into_inner);
        if let Some(entry) = shard.entries.get_mut(&key) {
            // A replacement may be a quarter larger than the size first counted. That size is not updated, so repeated
            // replacements cannot grow the entry further.
            if bytes <= entry.1 + entry.1 / 4 {
                entry.0 = value;
            }
            return;
        }
        while shard.bytes + bytes > self.shard_capacity
            && let Some(oldest) = shard.oldest_first.pop_front()
        {
            shard.bytes -= shard.entries.remove(&oldest).map_or(0, |entry| entry.1);
        }
        shard.bytes += bytes;
        shard.oldest_first.push_back(key.clone());
        shard.entries.insert(key, (value, bytes));
    }

    pub(crate) fn len(&self) -> usize {
        self.shards
            .iter()
            .map(|shard| shard.read().unwrap_or_else(PoisonError::into_inner).entries.len())
            .sum()
    }

    fn shard<Q: Hash + ?Sized>(&self, key: &Q) -> &RwLock<Shard<K, V>> {
        &self.shards[(self.hasher.hash_one(key) >> 32) as usize % SHARDS]
    }
}
