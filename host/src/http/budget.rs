//! A memory budget for all the responses that are being read at one time. Each has a size limit of its own, but a
//! server whose responses never end would make every thread use that much.

use std::io::{self, Read};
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

    /// Wraps `body`, so that what is read from it counts against the budget until the wrapper is dropped.
    pub(super) fn meter(&self, body: impl Read) -> impl Read {
        MeteredBody { body, budget: self, read: 0 }
    }
}

struct MeteredBody<'r, R> {
    body: R,
    budget: &'r ResponseBudget,
    read: usize,
}

impl<R> MeteredBody<'_, R> {
    fn metered(&self) -> usize {
        self.read.saturating_sub(UNMETERED_BYTES)
    }
}

impl<R: Read> Read for MeteredBody<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The inner reader zeroes all of the buffer that it is given, which makes those pages resident, so it gets only
        // a part.
        let offered = buffer.len().min(UNMETERED_BYTES);
        let (length, before) = (self.body.read(&mut buffer[..offered])?, self.metered());
        self.read += length;
        let more = self.metered() - before;
        if more > 0 && self.budget.used.fetch_add(more, Ordering::Relaxed) + more > self.budget.size {
            return Err(io::Error::other(format!(
                "the answers that are arriving are over {} bytes together; try again, or raise max_response_size",
                self.budget.size
            )));
        }
        Ok(length)
    }
}

impl<R> Drop for MeteredBody<'_, R> {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.metered(), Ordering::Relaxed);
    }
}
