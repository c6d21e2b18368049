//! An audit log as a running service keeps it.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use segl::Error;
use segl_host::clock::Clock;
use segl_host::config::ConfigPath;

use super::refusal_budget::{RefusalBudget, RefusalsPerHour, Refused};
use super::{AuditLog, Entry, Receipt};
use crate::platform::launch::Launch;
use crate::platform::server::PeriodicTask;

const SUMMARY_INTERVAL: Duration = Duration::from_secs(60);

/// An [`AuditLog`] that budgets the records of refusals.
pub(crate) struct ServiceLog {
    log: Arc<AuditLog>,
    refusals: RefusalBudget,
    clock: Arc<dyn Clock>,
}

impl ServiceLog {
    pub(crate) fn open(
        launch: &Launch,
        path: &ConfigPath,
        refusals: RefusalsPerHour,
    ) -> Result<Arc<Self>, Error> {
        let log = Arc::new(launch.file.open(path, AuditLog::open)?);
        Ok(Arc::new(Self { log, refusals: RefusalBudget::new(refusals), clock: launch.clock.clone() }))
    }

    pub(crate) fn shared(&self) -> Arc<AuditLog> {
        Arc::clone(&self.log)
    }

    /// Appends the record of a refusal, or only counts it if `party` has spent its budget for the entry's `error`.
    /// What was granted, and any security event, goes to [`AuditLog::append`] instead.
    pub(crate) fn append_refusal(&self, party: Refused<'_>, entry: Entry) -> Option<Receipt> {
        self.refusals.admit(party, entry).map(|entry| self.log.append(entry))
    }

    pub(crate) fn periodic_tasks(self: &Arc<Self>) -> Vec<PeriodicTask> {
        let log = Arc::clone(self);
        vec![PeriodicTask::new(SUMMARY_INTERVAL, move || {
            log.summarise(log.refusals.close_due(log.clock.now()))
        })]
    }

    /// Does not wait for the records, since the log writes all that is queued before it closes.
    fn summarise(&self, entries: Vec<Entry>) {
        drop(self.log.append_all(entries));
    }
}

impl Deref for ServiceLog {
    type Target = AuditLog;

    fn deref(&self) -> &AuditLog {
        &self.log
    }
}

impl Drop for ServiceLog {
    fn drop(&mut self) {
        self.summarise(self.refusals.close_all(self.clock.now()));
    }
}
