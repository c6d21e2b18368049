use segl::{AuditRecord, Instant};

use super::claims::{CLAIM_RECORD, Fields, TO_BE_CHECKED};
use super::{Claim, Link};

/// The event that records an archiving.
pub(super) const ARCHIVED: &str = "records_archived";

/// An event that has yet to be appended to the log.
#[derive(Clone)]
pub struct Entry {
    pub(super) time: Instant,
    pub(super) event: String,
    pub(super) fields: Fields,
}

impl Entry {
    /// An entry with no fields yet. `event` is a stable name, such as `card_issued`.
    pub fn new(time: Instant, event: &str) -> Self {
        Self { time, event: event.to_owned(), fields: Fields::new() }
    }

    /// Sets a field.
    pub fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.fields.insert(name.to_owned(), value.into());
        self
    }

    /// Also queues the entry as a [`Claim`] that has yet to be checked.
    pub fn to_be_checked(self) -> Self {
        self.with(TO_BE_CHECKED, "true")
    }

    /// Makes this entry the outcome of `claim`, which leaves the queue.
    pub fn settling(self, claim: &Claim) -> Self {
        self.with(CLAIM_RECORD, claim.number.to_string())
    }
}

/// A record with a claim that was taken on the user's word is queued [to be checked](Entry::to_be_checked).
impl From<&AuditRecord> for Entry {
    fn from(record: &AuditRecord) -> Self {
        let entry = Self::new(record.time(), record.event());
        let entry = record.fields().fold(entry, |entry, (name, value)| entry.with(name, value));
        if record.has_claim_to_check() { entry.to_be_checked() } else { entry }
    }
}

segl::redacted_debug!(Entry { event });

/// An entry as the log holds it.
#[derive(Clone)]
pub struct Record {
    pub(super) log: String,
    pub(super) link: Link,
    pub(super) time: Instant,
    pub(super) event: String,
    pub(super) fields: Fields,
}

impl Record {
    /// Its number in that log, and its hash.
    pub fn link(&self) -> Link {
        self.link
    }

    /// When it happened, to the millisecond.
    pub fn time(&self) -> Instant {
        self.time
    }

    /// What happened.
    pub fn event(&self) -> &str {
        &self.event
    }

    /// One field.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields.get(name).map(String::as_str)
    }

    /// All fields, by name.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &str)> {
        self.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The values of a field that may have several.
    pub(super) fn list(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.field(name).unwrap_or_default().split_ascii_whitespace()
    }

    /// Whether the archiving that this tells of moved the record `number`.
    pub(super) fn has_moved(&self, number: i64) -> bool {
        let end = |name| self.field(name)?.parse::<i64>().ok();
        end("first").zip(end("last")).is_some_and(|(first, last)| (first..=last).contains(&number))
    }
}

segl::redacted_debug!(Record { link, event });
