//! The deadline of a transfer, which moves as bytes do.

use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, timeout};

/// A large body earns more time as it moves, provided that it goes at least this fast.
const LEAST_BYTES_PER_SECOND: f64 = 64.0 * 1024.0;

/// The time that a transfer has in hand. Only waiting spends it, and clones share it.
#[derive(Clone)]
#[doc(hidden)]
pub struct Pace {
    timeout: Duration,
    account: Arc<Mutex<Account>>,
}

struct Account {
    in_hand: Duration,
    waiting_since: Option<Instant>,
}

impl Pace {
    /// Starts with `timeout` in hand, and never has more. Otherwise a peer could send most of a body quickly, and then
    /// hold its memory by trickling the rest.
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, account: Mutex::new(Account { in_hand: timeout, waiting_since: None }).into() }
    }

    /// Says that `bytes` have moved.
    pub fn earn(&self, bytes: usize) {
        let earned = Duration::from_secs_f64(bytes as f64 / LEAST_BYTES_PER_SECOND);
        let mut account = self.settled();
        account.in_hand = account.in_hand.saturating_add(earned).min(self.timeout);
    }

    /// Waits for `work`. `None` if time runs out first.
    pub async fn within<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let mut work = pin!(work);
        self.settled().waiting_since = Some(Instant::now());
        let outcome = loop {
            let in_hand = self.settled().in_hand;
            match timeout(in_hand, &mut work).await {
                Err(_) if !in_hand.is_zero() => {}
                outcome => break outcome.ok(),
            }
        };
        self.settled().waiting_since = None;
        outcome
    }

    /// The account, less the waiting so far.
    fn settled(&self) -> MutexGuard<'_, Account> {
        let (mut account, now) =
            (self.account.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        if let Some(since) = account.waiting_since {
            (account.in_hand, account.waiting_since) =
                (account.in_hand.saturating_sub(now - since), Some(now));
        }
        account
    }
}

segl::redacted_debug!(Pace { timeout });
