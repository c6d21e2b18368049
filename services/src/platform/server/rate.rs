//! How often each party may do something.

use std::hash::{BuildHasher, Hash, RandomState};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// Parties are hashed into this many buckets, which bounds the memory. The few that collide share a rate.
const BUCKETS: usize = 4096;

/// A token bucket for each party, kept as the time at which it will be full again.
pub(super) struct RateLimit {
    interval: Duration,
    burst: Duration,
    full_at: Mutex<Vec<Instant>>,
    hasher: RandomState,
}

impl RateLimit {
    pub(super) fn new(per_second: u32, burst: u32) -> Self {
        let (interval, full_at) = (Duration::from_secs(1) / per_second, vec![Instant::now(); BUCKETS].into());
        Self { interval, burst: interval * burst, full_at, hasher: RandomState::new() }
    }

    /// Takes the party's next turn, and says how long it is until then. `None` if that is over `patience`.
    pub(super) fn take_turn(&self, party: impl Hash, patience: Duration) -> Option<Duration> {
        let (bucket, now) = (self.hasher.hash_one(party) as usize % BUCKETS, Instant::now());
        let full_at = &mut self.full_at.lock()[bucket];
        let next = now.max(*full_at) + self.interval;
        let wait = (next - now).saturating_sub(self.burst);
        (wait <= patience).then(|| {
            *full_at = next;
            wait
        })
    }
}
