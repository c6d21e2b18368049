//! A rate limit on the audit records of refusals. Without it anyone who can connect could fill the disk, which stops
//! all logins.

use std::collections::HashMap;
use std::time::Duration;

use parking_lot::Mutex;
use segl::{AuditRecord, Instant};

use crate::platform::audit::Entry;

/// The event that counts refusals which were past the budget.
const NOT_RECORDED: &str = "refusals_not_recorded";
const PERIOD: Duration = Duration::from_secs(3600);

/// Audit fields are cut to this length. Genuine values are shorter.
const LONGEST_VALUE: usize = 128;

/// There is a budget for each signer and error code. Senders whose signature or certificate failed count as one signer.
/// So a flood of one kind does not crowd out the records of others.
pub(super) struct RefusalBudget {
    budget: u32,
    tallies: Mutex<HashMap<Source, Tally>>,
}

#[derive(PartialEq, Eq, Hash)]
struct Source {
    subject_serial: Option<String>,
    error: String,
}

struct Tally {
    since: Instant,
    refusals: u64,
}

impl RefusalBudget {
    pub(super) fn new(budget: u32) -> Self {
        Self { budget, tallies: Mutex::default() }
    }

    /// The entry to write, unless the budget is spent.
    pub(super) fn admit(&self, record: &AuditRecord) -> Option<Entry> {
        let source = Source {
            subject_serial: record.field("subject_serial").map(str::to_owned),
            error: record.field("error").unwrap_or_default().to_owned(),
        };
        let mut tallies = self.tallies.lock();
        let tally = tallies.entry(source).or_insert(Tally { since: record.time(), refusals: 0 });
        tally.refusals += 1;
        (tally.refusals <= self.budget.into()).then(|| {
            record.fields().fold(Entry::new(record.time(), record.event()), |entry, (name, value)| {
                entry.with(name, &value[..value.floor_char_boundary(LONGEST_VALUE)])
            })
        })
    }

    /// Ends the periods that are over, and gives an entry for each that left something out.
    pub(super) fn close_due(&self, now: Instant) -> Vec<Entry> {
        self.close(now, |tally| now.since(tally.since) >= PERIOD || now < tally.since)
    }

    /// As [`Self::close_due`] for every period, at shutdown.
    pub(super) fn close_all(&self, now: Instant) -> Vec<Entry> {
        self.close(now, |_| true)
    }

    fn close(&self, now: Instant, is_over: impl Fn(&Tally) -> bool) -> Vec<Entry> {
        let summary = |(source, tally): (Source, Tally)| {
            let left_out = tally.refusals.checked_sub(self.budget.into()).filter(|&count| count > 0)?;
            let entry = Entry::new(now, NOT_RECORDED)
                .with("error", source.error)
                .with("count", left_out.to_string())
                .with("since", tally.since.to_string());
            Some(source.subject_serial.into_iter().fold(entry, |entry, id| entry.with("subject_serial", id)))
        };
        self.tallies.lock().extract_if(|_, tally| is_over(tally)).filter_map(summary).collect()
    }
}
