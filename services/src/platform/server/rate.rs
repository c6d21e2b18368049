//! How often each party may do something.

use std::hash::{BuildHasher, Hash, RandomState};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::party::Party;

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
        self.take_turns(party, 1, Duration::ZERO).is_zero()
    }

    pub(super) async fn await_turn(&self, party: impl Hash) {
        self.await_turns(party, 1).await;
    }

    pub(super) async fn await_turns(&self, party: impl Hash, count: u32) {
        let wait = self.take_turns(party, count, LONGEST_WAIT);
        if !wait.is_zero() {
            tokio::time::sleep(wait).await;
        }
    }

    /// How long it is until the party's next turns, which are taken unless that is over `patience`.
    fn take_turns(&self, party: impl Hash, count: u32, patience: Duration) -> Duration {
        let (bucket, now) = (self.hasher.hash_one(party) as usize % BUCKETS, Instant::now());
        let full_at = &mut self.full_at.lock()[bucket];
        let next = now.max(*full_at) + self.interval * count;
        let wait = (next - now).saturating_sub(self.burst);
        if wait <= patience {
            *full_at = next;
        }
        wait
    }
}

/// How fast the bulk of each party's bodies is read: about a gigabit a second, which leaves most of a core free.
pub(super) struct Bandwidth(RateLimit);

impl Bandwidth {
    const KIB_PER_SECOND: u32 = 128 << 10;
    /// This much of each body is read as fast as it comes.
    const UNMETERED_BYTES: usize = 1 << 20;

    pub(super) fn new() -> Self {
        Self(RateLimit::new(Self::KIB_PER_SECOND, 512))
    }

    /// Waits after `chunk` bytes have been read, which brought their body to `total`.
    pub(super) async fn pay(&self, party: &Party, chunk: usize, total: usize) {
        if total > Self::UNMETERED_BYTES {
            self.0.await_turns(party, chunk.div_ceil(1024) as u32).await;
        }
    }
}
