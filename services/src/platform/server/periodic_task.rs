//! Background work that runs outside the request path.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::MissedTickBehavior;

use crate::platform::reload::Trigger;

/// Blocking work that is done at the start and then at intervals, never twice at once.
#[derive(Clone)]
pub struct PeriodicTask {
    interval: Duration,
    work: Arc<Mutex<dyn FnMut(Trigger) + Send>>,
}

impl PeriodicTask {
    /// Runs `work` every `interval`.
    pub fn new(interval: Duration, mut work: impl FnMut() + Send + 'static) -> Self {
        Self::with_trigger(interval, move |_| work())
    }

    /// As [`Self::new`], and tells `work` what triggered each run.
    pub fn with_trigger(interval: Duration, work: impl FnMut(Trigger) + Send + 'static) -> Self {
        Self { interval, work: Arc::new(Mutex::new(work)) }
    }

    pub(super) fn run(&self, trigger: Trigger) {
        self.work.lock()(trigger);
    }

    pub(super) async fn repeat(self) {
        let mut ticks = tokio::time::interval(self.interval);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            ticks.tick().await;
            let task = self.clone();
            if tokio::task::spawn_blocking(move || task.run(Trigger::Interval)).await.is_err() {
                tracing::error!("a background task failed, and will be tried again");
            }
        }
    }
}
