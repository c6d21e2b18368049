//! A service's own archiving, which makes one file a day.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::Mutex;
use prometheus_client::metrics::gauge::Gauge;
use segl::{Error, Instant};
use segl_host::config::{ConfigFile, ConfigPath};
use serde::Deserialize;

use super::archive_at;
use super::copy::PARTIAL;
use crate::platform::audit::AuditLog;
use crate::platform::error::misconfigured;
use crate::platform::server::positive_span;

const DAY_SECONDS: i64 = 24 * 3600;

/// The `[audit_archive]` table of a service's configuration.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [audit_archive] table")]
pub(crate) struct ArchiveSettings {
    #[serde(deserialize_with = "positive_span")]
    after: Duration,
    folder: ConfigPath,
}

pub(in crate::platform::audit) struct Schedule {
    after: Duration,
    folder: PathBuf,
    /// The time that the last archiving which succeeded went up to.
    done: Mutex<Option<Instant>>,
    pub(in crate::platform::audit) is_failing: Gauge,
}

impl Schedule {
    pub(in crate::platform::audit) fn new(settings: &ArchiveSettings, file: &ConfigFile) -> Self {
        let (after, folder) = (settings.after, file.resolve(&settings.folder));
        Self { after, folder, done: Mutex::default(), is_failing: Gauge::default() }
    }

    /// Archives the whole days, in UTC, that are old enough, unless that has been done.
    pub(in crate::platform::audit) fn run(&self, log: &AuditLog, now: Instant) {
        let day = (now - self.after).unix_seconds().div_euclid(DAY_SECONDS);
        let (before, mut done) = (Instant::from_unix_seconds(day * DAY_SECONDS), self.done.lock());
        if *done == Some(before) {
            return;
        }
        let outcome = self.archive(log, before, now);
        self.is_failing.set(outcome.is_err().into());
        match outcome {
            Ok(()) => *done = Some(before),
            Err(error) => tracing::error!(%error, "cannot archive the audit log"),
        }
    }

    fn archive(&self, log: &AuditLog, before: Instant, now: Instant) -> Result<(), Error> {
        // Replicas may share the folder, and only their logs' own names differ.
        let prefix =
            format!("{}-{}-", log.path().file_stem().unwrap_or_default().to_string_lossy(), log.name());
        remove_partial_copies(&self.folder, &prefix)?;
        let target = self
            .folder
            .join(format!("{prefix}{}.db", now.whole_seconds().to_string().replace(['-', ':'], "")));
        let Some(moved) = archive_at(log.path(), before, &target, now)? else { return Ok(()) };
        tracing::info!(first = moved.first, last = %moved.last, file = %target.display(), "archived audit records");
        if moved.early > 0 {
            tracing::warn!(count = moved.early, "archived records early, as older ones follow them");
        }
        Ok(())
    }
}

/// A stop in the middle of an archiving leaves one. The folder is never created, since it may be a mount that is down.
fn remove_partial_copies(folder: &Path, prefix: &str) -> Result<(), Error> {
    let unreadable =
        |error| misconfigured(format!("cannot read audit_archive.folder, {}: {error}", folder.display()));
    for entry in fs::read_dir(folder).map_err(unreadable)?.flatten() {
        let name = entry.file_name();
        let rest = name.to_str().and_then(|name| name.strip_prefix(prefix));
        if rest.is_some_and(|rest| rest.contains(&format!(".db.{PARTIAL}"))) {
            let _ = fs::remove_file(entry.path());
        }
    }
    Ok(())
}
