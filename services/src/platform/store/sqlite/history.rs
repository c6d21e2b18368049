//! The history of a SQLite store. It has a table of its own, which the first release ignores.

use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use rusqlite::{Connection, OptionalExtension, params};
use segl::{Error, Instant};

use crate::platform::database::{self, Database};
use crate::platform::store::history::{HistoryBackend, Precondition, StoreState};

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS history (
        service TEXT PRIMARY KEY, json TEXT NOT NULL, revision TEXT NOT NULL, count INTEGER NOT NULL,
        erased_ms INTEGER NOT NULL
    ) STRICT, WITHOUT ROWID";

pub(super) struct SqliteHistory {
    database: Arc<Mutex<Database>>,
    service: String,
}

impl SqliteHistory {
    pub(super) fn new(database: Arc<Mutex<Database>>, service: &str) -> Self {
        Self { database, service: service.to_owned() }
    }

    pub(super) fn meets(
        &self,
        connection: &Connection,
        precondition: &Precondition,
        now: Instant,
    ) -> rusqlite::Result<bool> {
        // Before the first comparison there may be no table.
        if precondition.revision.is_empty() {
            return Ok(false);
        }
        connection
            .prepare_cached(
                "SELECT 1 FROM history WHERE service = ?1 AND revision = ?2 AND count >= ?3 AND erased_ms <= ?4",
            )?
            .exists(params![self.service, precondition.revision, precondition.count as i64, now.unix_millis()])
    }

    /// Counts one change.
    pub(super) fn count(&self, connection: &Connection) -> rusqlite::Result<u64> {
        connection
            .prepare_cached("UPDATE history SET count = count + 1 WHERE service = ?1 RETURNING count")?
            .query_one([&self.service], |row| row.get(0).map(i64::unsigned_abs))
    }
}

/// Records that an entry which expired at `expires_ms` has been erased, whichever service it belonged to.
pub(super) fn record_erased(connection: &Connection, expires_ms: i64) -> rusqlite::Result<()> {
    connection
        .prepare_cached("UPDATE history SET erased_ms = max(erased_ms, ?1)")?
        .execute([expires_ms])
        .map(drop)
}

impl HistoryBackend for SqliteHistory {
    fn is_server(&self) -> bool {
        false
    }

    fn read(&self, now: Instant) -> Result<StoreState, Error> {
        let mut database = self.database.lock();
        let run = file_number(database.path());
        let row = database.with(|connection| {
            connection.execute_batch(SCHEMA)?;
            let query = "SELECT json, count, erased_ms > ?2 FROM history WHERE service = ?1";
            connection
                .query_row(query, params![self.service, now.unix_millis()], |row| row.try_into())
                .optional()
        })?;
        let (json, count, has_erased_early): (_, i64, _) = row.unwrap_or_default();
        Ok(StoreState { run, count: count.unsigned_abs(), json, has_evicted: false, has_erased_early })
    }

    fn compare_and_swap(&self, old: &StoreState, json: &str, new: &Precondition) -> Result<bool, Error> {
        let statement = "
            INSERT INTO history VALUES (?1, ?2, ?3, ?4, 0) ON CONFLICT DO UPDATE
            SET json = ?2, revision = ?3, count = max(count, ?4), erased_ms = iif(?6, 0, erased_ms) WHERE json = ?5";
        let values =
            params![self.service, json, new.revision, new.count as i64, old.json, old.has_erased_early];
        self.database.lock().with(|connection| Ok(connection.execute(statement, values)? == 1))
    }
}

/// Identifies the file by its inode, which differs for a copy and stays the same under another mount path.
fn file_number(path: &Path) -> String {
    format!("file {}", database::inode(path).unwrap_or_default())
}
