//! Gathers canonical bytes into blocks, and counts them.

use std::ops::Range;

use crate::limits::{Exceeded, Limit, Limits};

/// Small enough for the allocator's per-thread cache.
const BLOCK: usize = 1024;

/// How many more canonical bytes one message may cause. Exclusive canonicalisation can repeat a long
/// namespace name on every element, and many references can cover the same bytes.
#[derive(Debug)]
pub struct Budget {
    /// `None` once it is overspent.
    left: Option<usize>,
    error: Exceeded,
}

impl Budget {
    /// The budget of a message of `size` bytes.
    pub fn for_message(size: usize, limits: &Limits) -> Self {
        let left = size.saturating_mul(limits.get(Limit::CanonicalRatio));
        Self { left: Some(left), error: Exceeded::of(limits, Limit::CanonicalRatio) }
    }
}

pub(super) struct Output<'s> {
    source: &'s str,
    /// A span of the source that is still to be written after `block`. Most markup is already canonical, so it is
    /// copied in long runs.
    run: Range<usize>,
    block: Vec<u8>,
    budget: &'s mut Budget,
    sink: &'s mut dyn FnMut(&[u8]),
}

impl<'s> Output<'s> {
    pub(super) fn new(source: &'s str, budget: &'s mut Budget, sink: &'s mut dyn FnMut(&[u8])) -> Self {
        Self { source, run: 0..0, block: Vec::with_capacity(BLOCK), budget, sink }
    }

    /// Writes a part of the source as it is.
    #[inline]
    pub(super) fn copy(&mut self, span: Range<usize>) {
        if self.run.end != span.start {
            self.end_run();
            self.run.start = span.start;
        }
        self.run.end = span.end;
    }

    #[inline]
    pub(super) fn write(&mut self, text: &str) {
        if !self.run.is_empty() {
            self.end_run();
        }
        self.append(text.as_bytes());
    }

    pub(super) fn flush(&mut self) {
        self.end_run();
        self.flush_then(&[]);
    }

    fn end_run(&mut self) {
        let run = std::mem::replace(&mut self.run, 0..0);
        self.append(&self.source.as_bytes()[run]);
    }

    #[inline]
    fn append(&mut self, bytes: &[u8]) {
        if bytes.len() <= self.block.capacity() - self.block.len() {
            self.block.extend_from_slice(bytes);
        } else {
            self.flush_then(bytes);
        }
    }

    /// Passes `block` to the sink. `more` follows it at once if it is long, and otherwise starts the next block.
    #[cold]
    fn flush_then(&mut self, more: &[u8]) {
        let (now, later) = more.split_at(if more.len() > BLOCK / 2 { more.len() } else { 0 });
        for bytes in [&self.block, now] {
            self.budget.left = self.budget.left.and_then(|left| left.checked_sub(bytes.len()));
            if self.budget.left.is_some() && !bytes.is_empty() {
                (self.sink)(bytes);
            }
        }
        self.block.clear();
        self.block.extend_from_slice(later);
    }

    #[inline]
    pub(super) fn check(&self) -> Result<(), Exceeded> {
        self.budget.left.map(drop).ok_or(self.budget.error)
    }
}
