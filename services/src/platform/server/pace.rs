//! The deadline of a transfer, which moves as bytes arrive.

use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::{Instant, timeout_at};

/// A large body earns more time as it arrives, provided that it comes at least this fast.
const LEAST_BYTES_PER_SECOND: f64 = 64.0 * 1024.0;

pub(super) struct Pace {
    timeout: Duration,
    deadline: Mutex<Instant>,
}

impl Pace {
    pub(super) fn new(timeout: Duration) -> Self {
        Self { timeout, deadline: Mutex::new(Instant::now() + timeout) }
    }

    /// The time in hand is capped, or a peer could send most of a body quickly and then hold its memory by trickling
    /// the rest.
    pub(super) fn earn(&self, bytes: usize) {
        let earned = Duration::from_secs_f64(bytes as f64 / LEAST_BYTES_PER_SECOND);
        let mut deadline = self.deadline.lock();
        *deadline = (*deadline + earned).min(Instant::now() + self.timeout);
    }

    /// `None` if time runs out first.
    pub(super) async fn within<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        tokio::pin!(work);
        loop {
            let deadline = *self.deadline.lock();
            match timeout_at(deadline, &mut work).await {
                Ok(done) => return Some(done),
                Err(_) if *self.deadline.lock() <= deadline => return None,
                Err(_) => {}
            }
        }
    }
}
