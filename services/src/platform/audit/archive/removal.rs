//! The changes that an archiving makes to the log, in steps small enough for a running service and a full disk.

use std::thread;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, params};

use super::reserve::Reserve;
use crate::platform::audit::chain::Span;
use crate::platform::audit::{Entry, Link, writer};
use crate::platform::database;

/// Records or pages removed in one transaction, and the pause after it in which a running service gets the write lock.
const AT_ONCE: i64 = 2000;
const PAUSE: Duration = Duration::from_millis(25);

/// A log from the first release can shrink only by being written anew, once. A service waits meanwhile, so beside one
/// this is done only up to this size.
const LARGEST_VACUUM: u64 = 256 << 20;

/// What is left to do.
#[derive(Clone)]
pub(super) struct Removal {
    record: Option<Entry>,
    last: Option<Link>,
}

impl Removal {
    /// Of the records up to a link, with the record of that. With `None` the file is only shrunk.
    pub(super) fn of(moved: Option<(Link, Entry)>) -> Self {
        let (last, record) = moved.unzip();
        Self { record, last }
    }

    pub(super) fn is_recorded(&self) -> bool {
        self.record.is_none()
    }

    pub(super) fn is_done(&self) -> bool {
        self.last.is_none()
    }

    pub(super) fn run(&mut self, log: &mut Connection, reserve: &Reserve) -> rusqlite::Result<()> {
        log.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON;")?;
        let outcome = self.run_steps(log, reserve).and_then(|()| vacuum(log));
        database::empty_wal(log).and(outcome)
    }

    fn run_steps(&mut self, log: &mut Connection, reserve: &Reserve) -> rusqlite::Result<()> {
        let mut at_once = AT_ONCE;
        loop {
            match self.step(log, at_once) {
                Ok(true) => return Ok(()),
                Ok(false) => thread::sleep(PAUSE),
                Err(error) if lacks_room(&error) && at_once > 1 => {
                    reserve.release();
                    at_once /= 4;
                }
                Err(error) => return Err(error),
            }
            if at_once < AT_ONCE {
                database::empty_wal(log)?;
            }
        }
    }

    /// Returns whether all is done.
    fn step(&mut self, log: &mut Connection, at_once: i64) -> rusqlite::Result<bool> {
        if let Some(record) = &self.record {
            writer::append_one(log, record.clone())?;
            self.record = None;
        }
        let Some(last) = self.last else { return shrink(log, at_once) };
        if remove(log, last.number, at_once)? {
            self.last = None;
        }
        Ok(false)
    }
}

pub(super) fn lacks_room(error: &rusqlite::Error) -> bool {
    // A quota, or a file that cannot grow, is an I/O error to SQLite.
    matches!(error.sqlite_error_code(), Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure))
}

/// The bytes of a database that are in use, and those that are not.
pub(super) fn sizes(connection: &Connection) -> rusqlite::Result<(u64, u64)> {
    let sql = "SELECT (page_count - freelist_count) * page_size, freelist_count * page_size
               FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    let bytes = |row: &rusqlite::Row<'_>, column| row.get(column).map(i64::unsigned_abs);
    connection.query_row(sql, [], |row| Ok((bytes(row, 0)?, bytes(row, 1)?)))
}

/// Removes some of the oldest records, none after `last`, and returns whether all up to `last` are now gone.
fn remove(log: &mut Connection, last: i64, records: i64) -> rusqlite::Result<bool> {
    let transaction = database::write(log)?;
    let span = Span::read(&transaction)?;
    // Another archiving may have come further.
    if span.base.number >= last {
        return Ok(true);
    }
    let base = span.link(&transaction, last.min(span.base.number + records))?;
    let base = base.ok_or(rusqlite::Error::QueryReturnedNoRows)?;
    transaction.execute("DELETE FROM records WHERE number <= ?", [base.number])?;
    transaction
        .execute("UPDATE chain SET base_number = ?, base_hash = ?", params![base.number, base.hash])?;
    transaction.commit()?;
    Ok(base.number == last)
}

/// Gives some unused pages back to the disk, and returns whether no more can be.
fn shrink(log: &Connection, pages: i64) -> rusqlite::Result<bool> {
    let mut freed = 0;
    log.pragma(None, "incremental_vacuum", pages, |_| {
        freed += 1;
        Ok(())
    })?;
    Ok(freed < pages)
}

/// Writes a log anew if it cannot [`shrink`], so that it can from then on.
fn vacuum(log: &Connection) -> rusqlite::Result<()> {
    let (used, unused) = sizes(log)?;
    let can_shrink = log.pragma_query_value(None, "auto_vacuum", |row| row.get::<_, i64>(0))? != 0;
    if can_shrink || unused == 0 || (used > LARGEST_VACUUM && !database::keep_others_out(log)?) {
        return Ok(());
    }
    database::empty_wal(log)?;
    log.execute_batch("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
}
