//! The store in a file.

mod history;
mod quotas;
mod sweep_clock;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use rusqlite::{Connection, OptionalExtension, TransactionBehavior, params};
use segl::{Error, Instant};
use segl_host::clock::Clock;

use self::history::SqliteHistory;
use self::quotas::Quotas;
use self::sweep_clock::SweepClock;
use super::history::{Attempt, LossDetector, MarkFile, Role, watch};
use super::{Insertion, Key, LINGER_MS, LossStatus, PROBE, Quota, Store};
use crate::platform::database::{self, Database, Format};
use crate::platform::error::{misconfigured, storage_failed};

// The triggers keep a count for each owner, since counting its entries at every insert would be quadratic.
const FORMAT: Format = Format {
    name: "store",
    application_id: i32::from_be_bytes(*b"SglS"),
    version: 1,
    can_shrink: false,
    schema: "
        CREATE TABLE entries (
            space TEXT NOT NULL, name BLOB NOT NULL, owner BLOB, value BLOB NOT NULL, expires_ms INTEGER NOT NULL,
            UNIQUE (space, name)
        ) STRICT;
        CREATE INDEX entries_by_expiry ON entries (expires_ms);
        CREATE TABLE owners (
            space TEXT NOT NULL, owner BLOB NOT NULL, held INTEGER NOT NULL, PRIMARY KEY (space, owner)
        ) STRICT, WITHOUT ROWID;
        CREATE TRIGGER count_up AFTER INSERT ON entries WHEN new.owner IS NOT NULL BEGIN
            INSERT INTO owners VALUES (new.space, new.owner, 1) ON CONFLICT DO UPDATE SET held = held + 1;
        END;
        CREATE TRIGGER count_down AFTER DELETE ON entries WHEN old.owner IS NOT NULL BEGIN
            UPDATE owners SET held = held - 1 WHERE space = old.space AND owner = old.owner;
            DELETE FROM owners WHERE space = old.space AND owner = old.owner AND held = 0;
        END;",
    cure: "stop the service and remove it",
};

/// Expired entries removed by each write. More than one, so that they go faster than they come.
const SWEEP: i64 = 16;

/// A commit waits for no flush, which every login would pay for.
const SYNCHRONOUS: &str = "NORMAL";

/// The default [`Store`]: one file, which processes on one machine may share.
pub struct SqliteStore {
    detector: Option<(LossDetector, Arc<SqliteHistory>)>,
    /// A panic rolls its transaction back, so the connection is sound afterwards.
    database: Arc<Mutex<Database>>,
    sweep_time: Mutex<SweepClock>,
    quotas: Mutex<Quotas>,
}

impl SqliteStore {
    /// Opens the store at `path`, and creates it if it is missing.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let database = FORMAT.keep_open(FORMAT.open_or_create(path, |_| Ok(()))?, path, SYNCHRONOUS)?;
        Ok(Self {
            detector: None,
            database: Arc::new(database.into()),
            sweep_time: SweepClock::after(None).into(),
            quotas: Mutex::default(),
        })
    }

    pub(super) fn marked(
        path: &Path,
        service: &str,
        mark: MarkFile,
        role: Role,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Error> {
        if role == Role::Command {
            check_exists(path, service)?;
        }
        let store = Self::open(path)?;
        let history = Arc::new(SqliteHistory::new(Arc::clone(&store.database), service));
        let detector = LossDetector::start(history.clone(), mark, role, clock.clone())?;
        if role == Role::Command && detector.is_copy(clock.now())? {
            return Err(wrong_store(path, service, "is a copy that no service has used"));
        }
        let sweep_time = SweepClock::after(detector.last_change()).into();
        Ok(Self { detector: Some((detector, history)), sweep_time, ..store })
    }

    fn detector(&self) -> Option<&LossDetector> {
        self.detector.as_ref().map(|(detector, _)| detector)
    }

    /// Runs `work` if the store meets the loss detector's precondition. `work` returns whether it has changed an entry.
    fn watched<T>(
        &self,
        behavior: TransactionBehavior,
        newest: Option<Instant>,
        now: Instant,
        work: impl Fn(&Connection) -> rusqlite::Result<(T, bool)>,
    ) -> Result<T, Error> {
        watch(self.detector(), newest, now, |precondition| {
            let watched = self.detector.as_ref().map(|(_, history)| history).zip(precondition);
            self.database.lock().with(|connection| {
                let transaction = connection.transaction_with_behavior(behavior)?;
                if let Some((history, precondition)) = watched
                    && !history.meets(&transaction, precondition, now)?
                {
                    return Ok(Attempt::PreconditionFailed);
                }
                let (outcome, has_changed) = work(&transaction)?;
                let count = watched.filter(|_| has_changed).map(|(history, _)| history.count(&transaction));
                let count = count.transpose()?;
                transaction.commit().map(|()| Attempt::Done(outcome, count))
            })
        })
    }

    fn write<T>(
        &self,
        newest: Option<Instant>,
        now: Instant,
        work: impl Fn(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        self.watched(TransactionBehavior::Immediate, newest, now, |connection| {
            self.sweep(connection, now, SWEEP)?;
            let before = connection.total_changes();
            Ok((work(connection)?, connection.total_changes() > before))
        })
    }

    /// Erases expired entries in order of expiry, so a logout is never erased before the cards that it ended.
    fn sweep(&self, connection: &Connection, now: Instant, limit: i64) -> rusqlite::Result<()> {
        let mut erase = connection.prepare_cached(
            "DELETE FROM entries WHERE rowid IN
             (SELECT rowid FROM entries WHERE expires_ms <= ?1 ORDER BY expires_ms LIMIT ?2) RETURNING expires_ms",
        )?;
        let expiries = erase
            .query_map([self.sweep_time.lock().at(now).unix_millis() - LINGER_MS, limit], |row| row.get(0))?;
        let latest = expiries.collect::<rusqlite::Result<Vec<i64>>>()?.into_iter().max();
        latest
            .filter(|_| self.detector.is_some())
            .map_or(Ok(()), |latest| history::record_erased(connection, latest))
    }

    fn insert(
        &self,
        connection: &Connection,
        (key, quota, expires): (Key<'_>, Quota<'_>, Instant),
        value: &[u8],
        now: Instant,
    ) -> rusqlite::Result<Insertion> {
        if let Some(present) = live(connection, key, now)? {
            return Ok(Insertion::Present(present));
        }
        if self.quotas.lock().is_full(connection, key.space, quota, now)? {
            return Ok(Insertion::Full);
        }
        replace(connection, key, Some(quota.owner), value, expires).map(|()| Insertion::Inserted)
    }
}

impl fmt::Debug for SqliteStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SqliteStore").field("path", &self.database.lock().path()).finish_non_exhaustive()
    }
}

impl Store for SqliteStore {
    fn insert_new(
        &self,
        key: Key<'_>,
        value: &[u8],
        quota: Quota<'_>,
        expires: Instant,
        now: Instant,
    ) -> Result<Insertion, Error> {
        self.write(None, now, |connection| self.insert(connection, (key, quota, expires), value, now))
    }

    fn insert_all_new(
        &self,
        entries: &[(Key<'_>, Quota<'_>, Instant)],
        newest: Option<Instant>,
        now: Instant,
    ) -> Result<Vec<Insertion>, Error> {
        self.write(newest, now, |connection| {
            self.sweep(connection, now, 2 * entries.len() as i64)?;
            entries.iter().map(|&entry| self.insert(connection, entry, b"", now)).collect()
        })
    }

    fn put(&self, key: Key<'_>, value: &[u8], expires: Instant, now: Instant) -> Result<(), Error> {
        self.write(None, now, |connection| replace(connection, key, None, value, expires))
    }

    fn put_within(
        &self,
        key: Key<'_>,
        value: &[u8],
        quota: Quota<'_>,
        expires: Instant,
        now: Instant,
    ) -> Result<bool, Error> {
        self.write(None, now, |connection| {
            match self.insert(connection, (key, quota, expires), value, now)? {
                Insertion::Present(_) => {
                    replace(connection, key, Some(quota.owner), value, expires).map(|()| true)
                }
                insertion => Ok(insertion == Insertion::Inserted),
            }
        })
    }

    fn get(&self, key: Key<'_>, now: Instant) -> Result<Option<Vec<u8>>, Error> {
        self.watched(TransactionBehavior::Deferred, None, now, |connection| {
            Ok((live(connection, key, now)?, false))
        })
    }

    fn take(&self, key: Key<'_>, now: Instant) -> Result<Option<Vec<u8>>, Error> {
        self.write(None, now, |connection| {
            let value = live(connection, key, now)?;
            remove(connection, key)?;
            Ok(value)
        })
    }

    fn increment(&self, key: Key<'_>, expires: Instant, now: Instant) -> Result<u64, Error> {
        let count = self.write(None, now, |connection| {
            let Some(digits) = live(connection, key, now)? else {
                return replace(connection, key, None, b"1", expires).map(|()| Some(1));
            };
            let Some(count) = str::from_utf8(&digits).ok().and_then(|text| text.parse::<u64>().ok()) else {
                return Ok(None);
            };
            let count = count.saturating_add(1);
            connection
                .prepare_cached("UPDATE entries SET value = ?3 WHERE space = ?1 AND name = ?2")?
                .execute(params![key.space, key.name, count.to_string().into_bytes()])?;
            Ok(Some(count))
        })?;
        count.ok_or_else(|| storage_failed(format!("an entry of {} is not a counter", key.space)))
    }

    fn check(&self, now: Instant) -> Result<(), Error> {
        self.database.lock().probe(|connection| write_probe(connection, now))?;
        self.get(PROBE, now).and_then(|_| self.detector().map_or(Ok(()), LossDetector::check))
    }

    /// Commits one write with a flush, which makes all earlier commits in the write-ahead log durable too.
    fn flush(&self, now: Instant) -> Result<(), Error> {
        self.database.lock().with(|connection| {
            connection.pragma_update(None, "synchronous", "EXTRA")?;
            let written = write_probe(connection, now);
            written.and(connection.pragma_update(None, "synchronous", SYNCHRONOUS))
        })?;
        self.detector().map_or(Ok(()), LossDetector::flush)
    }

    fn loss_status(&self) -> Arc<LossStatus> {
        self.detector().map(LossDetector::loss_status).unwrap_or_default()
    }
}

/// For an operator's command, which would otherwise make an empty store, change that, and report success.
pub(super) fn check_exists(path: &Path, service: &str) -> Result<(), Error> {
    if path.exists() { Ok(()) } else { Err(wrong_store(path, service, "does not exist")) }
}

fn wrong_store(path: &Path, service: &str, cause: &str) -> Error {
    let cure = format!("give --config the very file that the {service} runs with");
    misconfigured(format!("the store {} {cause}, so nothing was done; {cure}", path.display()))
}

fn write_probe(connection: &mut Connection, now: Instant) -> rusqlite::Result<()> {
    let transaction = database::write(connection)?;
    replace(&transaction, PROBE, None, b"", now)?;
    transaction.commit()
}

fn live(connection: &Connection, key: Key<'_>, now: Instant) -> rusqlite::Result<Option<Vec<u8>>> {
    connection
        .prepare_cached("SELECT value FROM entries WHERE space = ?1 AND name = ?2 AND expires_ms > ?3")?
        .query_row(params![key.space, key.name, now.unix_millis()], |row| row.get(0))
        .optional()
}

fn replace(
    connection: &Connection,
    key: Key<'_>,
    owner: Option<&[u8]>,
    value: &[u8],
    expires: Instant,
) -> rusqlite::Result<()> {
    remove(connection, key)?;
    connection
        .prepare_cached("INSERT INTO entries VALUES (?1, ?2, ?3, ?4, ?5)")?
        .execute(params![key.space, key.name, owner, value, expires.unix_millis()])
        .map(drop)
}

fn remove(connection: &Connection, key: Key<'_>) -> rusqlite::Result<()> {
    connection
        .prepare_cached("DELETE FROM entries WHERE space = ?1 AND name = ?2")?
        .execute(params![key.space, key.name])
        .map(drop)
}
