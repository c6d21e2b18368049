//! The audit log: hash-chained records in SQLite, or in the JSON lines of `segl_host::audit`.
//!
//! [`AuditLog`] appends, and acknowledges a record only once it is on the disk. [`Trail`] reads one or several
//! logs, also while they are written. [`archive`] moves old records to a file of their own.

mod archive;
mod auditor;
mod chain;
mod citizen;
mod claims;
mod export;
mod filter;
mod integrity;
mod patient_index;
mod record;
mod refusal_budget;
mod service_log;
mod trail;
mod vocabulary;
mod workbook;
mod writer;

pub(crate) use archive::schedule::ArchiveSettings;
pub use archive::{Archived, archive, back_up, unused_bytes};
pub use auditor::Auditor;
pub use citizen::{Language, citizen_list};
pub use claims::Claim;
pub use export::{ExportFormat, export};
pub use filter::{Filter, Patient};
pub use record::{Entry, Record};
pub(crate) use refusal_budget::{RefusalsPerHour, Refused};
pub use segl::chain::Link;
pub(crate) use service_log::ServiceLog;
pub use trail::{ChainReport, Trail};
pub use vocabulary::check_filter;
pub use workbook::workbook;
pub use writer::{AuditLog, Receipt};

use crate::platform::database::Format;

// `chain` has one row. Its base is the link before the first record that is still here, and its head is the
// last record. A new record follows the head, so that records cut off the end leave a gap. Every file is compared
// with this schema, letter for letter. An index may be added to it: `integrity::check_file` checks any that it finds.
const FORMAT: Format = Format {
    name: "audit log",
    application_id: i32::from_be_bytes(*b"SglA"),
    version: 1,
    can_shrink: true,
    schema: "
        CREATE TABLE chain (
            log TEXT NOT NULL,
            base_number INTEGER NOT NULL, base_hash BLOB NOT NULL,
            head_number INTEGER NOT NULL, head_hash BLOB NOT NULL,
            probes INTEGER NOT NULL DEFAULT 0
        ) STRICT;
        CREATE TABLE records (
            number INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, event TEXT NOT NULL, fields TEXT NOT NULL,
            hash BLOB NOT NULL
        ) STRICT;
        CREATE TABLE claims (number INTEGER PRIMARY KEY, fields TEXT NOT NULL) STRICT;",
    cure: "keep it as evidence, and go on from a backup or with a new file",
};
