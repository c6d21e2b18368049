//! Reading a log in SQLite. No transaction is held between reads, since SQLite must keep all that is written while one is.

use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags, Params, Row, Transaction, params};
use segl::{Error, Instant};

use super::{NextPage, Source};
use crate::platform::audit::chain::Span;
use crate::platform::audit::claims::ClaimQueue;
use crate::platform::audit::{FORMAT, Filter, Link, Patient, Record, integrity, patient_index};
use crate::platform::error::{broken_chain, storage_failed};

/// Records read at a time.
const PAGE: u32 = 512;

pub(super) struct SqliteFile {
    path: PathBuf,
    connection: Connection,
    span: Span,
    /// The highest number of any row, which only tampering sets apart from the head's.
    last_row: i64,
}

impl SqliteFile {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let connection = FORMAT.open(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        let read = || {
            let snapshot = connection.unchecked_transaction()?;
            let last_row = "SELECT coalesce(max(number), 0) FROM records NOT INDEXED";
            Ok((Span::read(&snapshot)?, snapshot.query_row(last_row, [], |row| row.get(0))?))
        };
        let (span, last_row) = read().map_err(|error| FORMAT.failure(path, &error))?;
        Ok(Self { path: path.to_owned(), connection, span, last_row })
    }

    /// Begins a read of the records after number `after`, unless one of them has been archived since the file was opened.
    fn snapshot(&self, after: i64) -> Result<Transaction<'_>, Error> {
        let failed = |error| FORMAT.failure(&self.path, &error);
        let snapshot = self.connection.unchecked_transaction().map_err(failed)?;
        let base = Span::read(&snapshot).map_err(failed)?.base.number;
        if base.min(self.last_row) > after.max(self.span.base.number) {
            return Err(storage_failed(format!(
                "records of {} were archived while it was read; begin again, and give the new archive too",
                self.path.display()
            )));
        }
        Ok(snapshot)
    }

    fn scan<'a>(&'a self, filter: &'a Filter) -> NextPage<'a> {
        let from = filter.from.map_or(i64::MIN, |time| time.unix_millis());
        let before = filter.before.map_or(i64::MAX, |time| time.unix_millis());
        let condition = "number > ?1 AND number <= ?2 AND time_ms >= ?3 AND time_ms < ?4
                         AND (?5 IS NULL OR CAST(event AS TEXT) = ?5) ORDER BY number LIMIT ?6";
        let mut after = i64::MIN;
        Box::new(move || {
            let _snapshot = self.snapshot(after)?;
            let page =
                self.select(condition, params![after, self.last_row, from, before, filter.event, PAGE])?;
            let Some(last) = page.last() else { return Ok(None) };
            after = last.link.number;
            Ok(Some(page))
        })
    }

    fn look_up(&self, patient: &Patient) -> Result<NextPage<'_>, Error> {
        let numbers = patient_index::find(&*self.snapshot(i64::MIN)?, patient);
        let numbers = numbers.map_err(|error| FORMAT.failure(&self.path, &error))?;
        let mut numbers = numbers.into_iter().filter(|&number| number <= self.last_row).peekable();
        Ok(Box::new(move || {
            let Some(first) = numbers.peek() else { return Ok(None) };
            let (_snapshot, mut page) = (self.snapshot(first.saturating_sub(1))?, Vec::new());
            for number in numbers.by_ref().take(PAGE as usize) {
                page.extend(self.select("number = ?", [number])?);
            }
            Ok(Some(page))
        }))
    }

    fn select(&self, condition: &str, values: impl Params) -> Result<Vec<Record>, Error> {
        let columns = "number, time_ms, CAST(event AS TEXT), fields, hash";
        let read = || {
            self.connection
                .prepare_cached(&format!("SELECT {columns} FROM records NOT INDEXED WHERE {condition}"))?
                .query_map(values, |row| Ok(self.record(row).ok_or(row.get::<_, i64>(0)?)))?
                .collect::<rusqlite::Result<Result<Vec<Record>, i64>>>()
        };
        read().map_err(|error| FORMAT.failure(&self.path, &error))?.map_err(|number| {
            broken_chain(format!("{}: record {number} cannot be read", self.path.display()))
        })
    }

    fn record(&self, row: &Row<'_>) -> Option<Record> {
        Some(Record {
            log: self.span.log.clone(),
            link: Link { number: row.get(0).ok()?, hash: row.get(4).ok()? },
            time: Instant::from_unix_millis(row.get(1).ok()?),
            event: row.get(2).ok()?,
            fields: serde_json::from_slice(row.get_ref(3).ok()?.as_bytes().ok()?).ok()?,
        })
    }
}

impl Source for SqliteFile {
    fn path(&self) -> &Path {
        &self.path
    }

    fn span(&self) -> &Span {
        &self.span
    }

    fn pages<'a>(&'a self, filter: &'a Filter) -> Result<NextPage<'a>, Error> {
        filter.patient.as_ref().map_or_else(|| Ok(self.scan(filter)), |patient| self.look_up(patient))
    }

    fn check(&self, visit: &mut dyn FnMut(Link)) -> Result<(), Error> {
        integrity::check_file(&*self.snapshot(i64::MIN)?, &self.path, visit).map(drop)
    }

    fn read_claims(&self, queue: &mut ClaimQueue) -> Result<(), Error> {
        queue.catch_up(&*self.snapshot(i64::MIN)?).map_err(|error| FORMAT.failure(&self.path, &error))
    }
}
