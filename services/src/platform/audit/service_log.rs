//! An audit log as a running service keeps it.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use prometheus_client::registry::Registry;
use segl::{Error, Instant};
use segl_host::clock::Clock;
use segl_host::config::ConfigPath;

use super::archive::reserve::Reserve;
use super::archive::schedule::{ArchiveSettings, Schedule};
use super::refusal_budget::{RefusalBudget, RefusalsPerHour, Refused};
use super::{AuditLog, Entry, Receipt};
use crate::platform::launch::Launch;
use crate::platform::server::PeriodicTask;

const SUMMARY_INTERVAL: Duration = Duration::from_secs(60);
/// How soon a new day is noticed, and a failed archiving tried again.
const ARCHIVE_INTERVAL: Duration = Duration::from_secs(3600);

/// An [`AuditLog`] that budgets the records of refusals, and archives the old ones.
pub(crate) struct ServiceLog {
    log: Arc<AuditLog>,
    refusals: RefusalBudget,
    schedule: Option<Schedule>,
    clock: Arc<dyn Clock>,
}

impl ServiceLog {
    pub(crate) fn open(
        launch: &Launch,
        path: &ConfigPath,
        refusals: RefusalsPerHour,
        archive: Option<&ArchiveSettings>,
    ) -> Result<Arc<Self>, Error> {
        let log = Arc::new(launch.file.open(path, AuditLog::open)?);
        Reserve::of(log.path()).set_aside();
        let schedule = archive.map(|settings| Schedule::new(settings, &launch.file));
        Ok(Arc::new(Self {
            log,
            refusals: RefusalBudget::new(refusals),
            schedule,
            clock: launch.clock.clone(),
        }))
    }

    pub(crate) fn shared(&self) -> Arc<AuditLog> {
        Arc::clone(&self.log)
    }

    /// Appends the record of a refusal, or only counts it if `party` has spent its budget for the entry's `error`.
    /// What was granted, and any security event, goes to [`AuditLog::append`] instead.
    pub(crate) fn append_refusal(&self, party: Refused<'_>, entry: Entry) -> Option<Receipt> {
        self.refusals.admit(party, entry).map(|entry| self.log.append(entry))
    }

    pub(crate) fn register_metrics(&self, registry: &mut Registry) {
        let is_failing = self.schedule.as_ref().map(|schedule| schedule.is_failing.clone());
        let help = "1 while the service fails to archive its audit log";
        registry.register("audit_archiving_failed", help, is_failing.unwrap_or_default());
    }

    pub(crate) fn periodic_tasks(self: &Arc<Self>) -> Vec<PeriodicTask> {
        let every = |interval, work: fn(&Self, Instant)| {
            let log = Arc::clone(self);
            PeriodicTask::new(interval, move || work(&log, log.clock.now()))
        };
        vec![
            every(SUMMARY_INTERVAL, |log, now| log.summarise(log.refusals.close_due(now))),
            every(ARCHIVE_INTERVAL, |log, now| log.schedule.iter().for_each(|it| it.run(log, now))),
        ]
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
