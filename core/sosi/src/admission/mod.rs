//! What a provider and a token service share: replay detection, audit records, and the step that needs storage.

mod audit;
mod memory_store;
mod patient;
mod pending;
mod recipient;
mod refusal;
mod replay;

pub use audit::{AuditRecord, AuditSink};
pub use memory_store::MemoryReplayStore;
pub use patient::normalise_patient;
pub(crate) use patient::patient_ids;
pub use pending::Pending;
pub(crate) use recipient::{Addresses, check_freshness};
pub use refusal::Refusal;
pub(crate) use refusal::{RefusalBuilder, Role};
pub use replay::{ReplayEntry, ReplayOutcome, ReplayStore};
