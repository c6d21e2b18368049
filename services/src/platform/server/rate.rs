//! How often each party may do something.

use std::hash::{BuildHasher, Hash, RandomState};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// Parties are hashed into this many buckets, which bounds the memory. The few that collide share a rate.
const BUCKETS: usize = 4096;

/// Turns are not booked further ahead, or clients that hang up would leave a debt without end.
const LONGEST_WAIT: Duration = Duration::from_secs(15);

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

    /// Takes the party's turn if it is due.
    pub(super) fn try_turn(&self, party: impl Hash) -> bool {
        self.take_turn(party, Duration::ZERO).is_zero()
    }

    pub(super) async fn await_turn(&self, party: impl Hash) {
        let wait = self.take_turn(party, LONGEST_WAIT);
        if !wait.is_zero() {
            tokio::time::sleep(wait).await;
        }
    }

    /// How long it is until the party's next turn, which is taken unless that is over `patience`.
    fn take_turn(&self, party: impl Hash, patience: Duration) -> Duration {
        let (bucket, now) = (self.hasher.hash_one(party) as usize % BUCKETS, Instant::now());
        let full_at = &mut self.full_at.lock()[bucket];
        let next = now.max(*full_at) + self.interval;
        let wait = (next - now).saturating_sub(self.burst);
        if wait <= patience {
            *full_at = next;
        }
        wait
    }
}
