//! The store for replicas on several machines.

mod history;
mod server;
mod settings;

use std::sync::Arc;

use data_encoding::HEXLOWER;
use redis::Script;
use segl::{Error, ErrorCode, Instant};
use segl_host::clock::Clock;
pub(super) use server::ValkeyServer;
pub(super) use settings::ValkeySettings;

use self::history::ValkeyHistory;
use super::history::{Attempt, LossDetector, MarkFile, Role, watch};
use super::{Insertion, Key, LINGER_MS, LossStatus, PROBE, Quota, Store};
use crate::platform::error::storage_failed;

pub(super) struct ValkeyStore {
    server: Arc<ValkeyServer>,
    script: Script,
    /// The loss detector, and the Valkey key of its history.
    detector: Option<(LossDetector, String)>,
}

/// What an operation writes, if it does.
struct Change<'a> {
    value: &'a [u8],
    expires: Instant,
    quota: Option<Quota<'a>>,
    newest: Option<Instant>,
}

impl<'a> Change<'a> {
    fn new(value: &'a [u8], expires: Instant) -> Self {
        Self { value, expires, quota: None, newest: None }
    }
}

enum Outcome {
    Present(Vec<u8>),
    Absent,
    Written,
    Full,
}

impl Outcome {
    fn value(self) -> Option<Vec<u8>> {
        if let Self::Present(value) = self { Some(value) } else { None }
    }
}

impl ValkeyStore {
    /// It connects when it is first used, so that a service can start while Valkey is down.
    pub(super) fn new(server: ValkeyServer) -> Self {
        Self { server: server.into(), script: server::script(include_str!("operations.lua")), detector: None }
    }

    pub(super) fn marked(
        server: ValkeyServer,
        service: &str,
        mark: MarkFile,
        role: Role,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Error> {
        let store = Self::new(server);
        let name = format!("{}:history-1:{service}", store.server.prefix);
        let history = ValkeyHistory::new(Arc::clone(&store.server), name.clone());
        Ok(Self {
            detector: Some((LossDetector::start(Arc::new(history), mark, role, clock)?, name)),
            ..store
        })
    }

    fn detector(&self) -> Option<&LossDetector> {
        self.detector.as_ref().map(|(detector, _)| detector)
    }

    fn insert(&self, key: Key<'_>, change: Change<'_>, now: Instant) -> Result<Insertion, Error> {
        Ok(match self.run("insert_new", key, Some(change), now)? {
            Outcome::Written => Insertion::Inserted,
            Outcome::Present(value) => Insertion::Present(value),
            Outcome::Full | Outcome::Absent => Insertion::Full,
        })
    }

    fn run(
        &self,
        operation: &str,
        key: Key<'_>,
        change: Option<Change<'_>>,
        now: Instant,
    ) -> Result<Outcome, Error> {
        let name = |kind: &str, name| {
            format!("{}:{kind}:{}:{}", self.server.prefix, key.space, HEXLOWER.encode(name))
        };
        let entry = name("entry", key.name);
        let newest = change.as_ref().and_then(|change| change.newest);
        let (outcome, value) = watch(self.detector(), newest, now, |precondition| {
            let mut call = self.script.key(&entry);
            call.key(self.detector.as_ref().map_or(&entry, |(_, history)| history));
            match precondition {
                Some(precondition) => {
                    call.arg(&precondition.run).arg(&precondition.revision).arg(precondition.count)
                }
                None => call.arg(&["", "", ""]),
            };
            call.arg(operation).arg(now.unix_millis()).arg(LINGER_MS);
            if let Some(Change { value, expires, quota, .. }) = &change {
                call.arg(value).arg(expires.unix_millis());
                if let Some(quota) = quota {
                    call.key(name("owner", quota.owner)).arg(quota.cap);
                }
            }
            self.server.with(|connection| {
                loop {
                    match call.invoke::<(String, Vec<u8>, Option<u64>)>(connection)? {
                        (outcome, owner, _) if outcome == "name_owner" => call.key(owner),
                        (outcome, ..) if outcome == "unexpected" => return Ok(Attempt::PreconditionFailed),
                        (outcome, value, count) => return Ok(Attempt::Done((outcome, value), count)),
                    };
                }
            })
        })?;
        match outcome.as_str() {
            "present" => Ok(Outcome::Present(value)),
            "absent" => Ok(Outcome::Absent),
            "written" => Ok(Outcome::Written),
            "full" => Ok(Outcome::Full),
            _ => Err(Error::new(
                ErrorCode::FormatTooNew,
                format!("an entry of {} in Valkey was written by a newer Segl; upgrade this one", key.space),
            )),
        }
    }
}

impl Store for ValkeyStore {
    fn insert_new(
        &self,
        key: Key<'_>,
        value: &[u8],
        quota: Quota<'_>,
        expires: Instant,
        now: Instant,
    ) -> Result<Insertion, Error> {
        self.insert(key, Change { quota: Some(quota), ..Change::new(value, expires) }, now)
    }

    fn insert_all_new(
        &self,
        entries: &[(Key<'_>, Quota<'_>, Instant)],
        newest: Option<Instant>,
        now: Instant,
    ) -> Result<Vec<Insertion>, Error> {
        let insert = |&(key, quota, expires)| {
            self.insert(key, Change { value: b"", expires, quota: Some(quota), newest }, now)
        };
        entries.iter().map(insert).collect()
    }

    fn put(&self, key: Key<'_>, value: &[u8], expires: Instant, now: Instant) -> Result<(), Error> {
        self.run("put", key, Some(Change::new(value, expires)), now).map(drop)
    }

    fn put_within(
        &self,
        key: Key<'_>,
        value: &[u8],
        quota: Quota<'_>,
        expires: Instant,
        now: Instant,
    ) -> Result<bool, Error> {
        let change = Change { quota: Some(quota), ..Change::new(value, expires) };
        self.run("put_within", key, Some(change), now).map(|outcome| matches!(outcome, Outcome::Written))
    }

    fn get(&self, key: Key<'_>, now: Instant) -> Result<Option<Vec<u8>>, Error> {
        self.run("get", key, None, now).map(Outcome::value)
    }

    fn take(&self, key: Key<'_>, now: Instant) -> Result<Option<Vec<u8>>, Error> {
        self.run("take", key, None, now).map(Outcome::value)
    }

    fn increment(&self, key: Key<'_>, expires: Instant, now: Instant) -> Result<u64, Error> {
        let digits = self.run("increment", key, Some(Change::new(b"", expires)), now)?.value();
        let count = digits.and_then(|digits| String::from_utf8(digits).ok()?.parse().ok());
        count.ok_or_else(|| storage_failed(format!("an entry of {} is not a counter", key.space)))
    }

    fn check(&self, now: Instant) -> Result<(), Error> {
        self.run("probe", PROBE, Some(Change::new(b"", now)), now)?;
        self.detector().map_or(Ok(()), LossDetector::check)
    }

    fn flush(&self, _now: Instant) -> Result<(), Error> {
        self.detector().map_or(Ok(()), LossDetector::flush)
    }

    fn loss_status(&self) -> Arc<LossStatus> {
        self.detector().map(LossDetector::loss_status).unwrap_or_default()
    }
}
