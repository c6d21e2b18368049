//! The last step of accepting a request, which needs storage.

use std::fmt;

use super::{AuditRecord, AuditSink, Refusal, ReplayEntry, ReplayOutcome, ReplayStore};
use crate::error::{Error, ErrorCode, Result};
use crate::time::Instant;

/// A request that has passed every check but those that need storage. It gives its value only after the host
/// has confirmed them: first the replay entry, then the audit record.
///
/// [`Self::confirm`] does it all. A host that must wait for its storage in its own way takes the steps itself.
#[must_use]
pub struct Pending<T> {
    pub(crate) value: T,
    pub(crate) at: Instant,
    /// The entries that are not confirmed yet, in the order to insert them.
    pub(crate) replays: Vec<ReplayEntry>,
    pub(crate) audit: Option<AuditRecord>,
    /// Marks the value as a retransmission if its replay entry was seen before. If `None`, such a request is refused.
    pub(crate) mark_repeated: Option<fn(&mut T)>,
    pub(crate) refuse: fn(&T, Error) -> Refusal,
}

impl<T> Pending<T> {
    /// Inserts the replay entry, writes the audit record, and gives the value.
    pub fn confirm(mut self, store: &dyn ReplayStore, sink: Option<&dyn AuditSink>) -> Result<T, Refusal> {
        while let Some(entry) = self.replay_entry() {
            let outcome = store.insert(entry, self.at);
            self = self.confirm_replay(outcome)?;
        }
        if let Some((record, sink)) = self.audit.as_ref().zip(sink) {
            let outcome = sink.write(record);
            self = self.confirm_audit(outcome)?;
        }
        self.finish()
    }

    /// The entry to insert atomically in the replay store. `None` once that is confirmed, or if there is none.
    /// The exchange of a bearer token has two, one after the other.
    pub fn replay_entry(&self) -> Option<&ReplayEntry> {
        self.replays.first()
    }

    /// Takes the store's answer for [`Self::replay_entry`].
    pub fn confirm_replay(mut self, outcome: Result<ReplayOutcome>) -> Result<Self, Refusal> {
        let error = match (outcome, self.mark_repeated) {
            (Ok(ReplayOutcome::New), _) => None,
            (Ok(ReplayOutcome::Seen), Some(mark)) => {
                mark(&mut self.value);
                None
            }
            (Ok(ReplayOutcome::Seen), None) => Some(Error::new(
                ErrorCode::Replay,
                "this request or its token has been accepted before; each is taken once, so make a new one",
            )),
            (Ok(ReplayOutcome::Unknown), _) => Some(Error::new(
                ErrorCode::Replay,
                "the replay store has lost entries, and this request is old enough to have been accepted before \
                 that; sign a new one, and if that is refused too, try again in ten minutes",
            )),
            (Ok(ReplayOutcome::Full), _) => Some(Error::new(
                ErrorCode::ReplayStoreFull,
                "the replay store has no room for this signer; wait for its entries to expire, or enlarge the store",
            )),
            (Err(error), _) => Some(error),
        };
        self.replays.drain(..self.replays.len().min(1));
        self.refuse_if(error)
    }

    /// The record to make durable. `None` once that is confirmed, or if there is none.
    pub fn audit_record(&self) -> Option<&AuditRecord> {
        self.audit.as_ref()
    }

    /// Takes the outcome of writing [`Self::audit_record`].
    pub fn confirm_audit(mut self, outcome: Result<()>) -> Result<Self, Refusal> {
        self.audit = None;
        self.refuse_if(outcome.err())
    }

    /// Gives the value, or refuses if a step has not been confirmed.
    pub fn finish(self) -> Result<T, Refusal> {
        let unconfirmed = (!self.replays.is_empty() || self.audit.is_some()).then(|| {
            Error::argument("the replay entry and the audit record must be stored and confirmed first")
        });
        self.refuse_if(unconfirmed).map(|pending| pending.value)
    }

    fn refuse_if(self, error: Option<Error>) -> Result<Self, Refusal> {
        match error {
            Some(error) => Err((self.refuse)(&self.value, error)),
            None => Ok(self),
        }
    }
}

impl<T> fmt::Debug for Pending<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pending").field("audit", &self.audit).finish_non_exhaustive()
    }
}
