//! Work outside the request path.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::time::MissedTickBehavior;

use crate::platform::reload::Cue;

/// Blocking work that is done at the start and then at intervals, never twice at once.
#[derive(Clone)]
pub struct Chore {
    interval: Duration,
    work: Arc<Mutex<dyn FnMut(Cue) + Send>>,
}

impl Chore {
    /// `work`, every `interval`.
    pub fn new(interval: Duration, mut work: impl FnMut() + Send + 'static) -> Self {
        Self::on_cue(interval, move |_| work())
    }

    /// As [`Self::new`], for work that reads changed files.
    pub fn on_cue(interval: Duration, work: impl FnMut(Cue) + Send + 'static) -> Self {
        Self { interval, work: Arc::new(Mutex::new(work)) }
    }

    pub(super) fn run(&self, cue: Cue) {
        self.work.lock().unwrap_or_else(PoisonError::into_inner)(cue);
    }

    pub(super) async fn repeat(self) {
        let mut ticks = tokio::time::interval(self.interval);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            ticks.tick().await;
            let chore = self.clone();
            if tokio::task::spawn_blocking(move || chore.run(Cue::Interval)).await.is_err() {
                tracing::error!("a background task failed, and will be tried again");
            }
        }
    }
}
