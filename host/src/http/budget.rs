//! A memory budget for all the responses that are being read at one time. Each has a size limit of its own, but a
//! server whose responses never end would make every thread use that much.

use std::sync::atomic::{AtomicUsize, Ordering};

/// The first bytes of each response are not counted, so that one bad server cannot fail ordinary calls to another.
const UNMETERED_BYTES: usize = 256 << 10;
const MIN_BUDGET: usize = 256 << 20;

pub(super) struct ResponseBudget {
    size: usize,
    used: AtomicUsize,
}

impl ResponseBudget {
    pub(super) fn new(max_response_size: usize) -> Self {
        Self { size: max_response_size.saturating_mul(4).max(MIN_BUDGET), used: AtomicUsize::new(0) }
    }

    /// Counts one response against the budget, until the meter is dropped.
    pub(super) fn meter(&self) -> Meter<'_> {
        Meter { budget: self, read: 0 }
    }
}

pub(super) struct Meter<'b> {
    budget: &'b ResponseBudget,
    read: usize,
}

impl Meter<'_> {
    pub(super) fn add(&mut self, length: usize) -> Result<(), String> {
        let before = self.metered();
        self.read += length;
        let more = self.metered() - before;
        if more > 0 && self.budget.used.fetch_add(more, Ordering::Relaxed) + more > self.budget.size {
            return Err(format!(
                "the answers that are arriving are over {} bytes together; try again, or raise max_response_size",
                self.budget.size
            ));
        }
        Ok(())
    }

    fn metered(&self) -> usize {
        self.read.saturating_sub(UNMETERED_BYTES)
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.metered(), Ordering::Relaxed);
    }
}
