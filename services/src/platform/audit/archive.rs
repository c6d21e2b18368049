//! Moving old records out of a log. They are copied, the copy is checked and flushed, the chain records the move,
//! and only then are they removed. So a crash at any point loses none, and leaves no gap unexplained.

use std::fs;
use std::io;
use std::path::Path;
use std::thread;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, OptionalExtension, params, params_from_iter, types::Value};
use segl::{Error, Instant};
use segl_host::clock::{Clock, SystemClock};
use segl_host::files;

use super::chain::Span;
use super::claims::ClaimQueue;
use super::{Entry, FORMAT, Link, Record, integrity, writer};
use crate::platform::database;
use crate::platform::error::misconfigured;

/// Records removed in one transaction, and the pause after it in which a running service gets the write lock.
const REMOVE_AT_ONCE: i64 = 2000;
const PAUSE: Duration = Duration::from_millis(25);

/// The event that records an archiving.
pub(super) const ARCHIVED: &str = "records_archived";

/// What [`archive`] moved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Archived {
    /// The number of the first record.
    pub first: i64,
    /// The last record, from which the log goes on.
    pub last: Link,
}

/// Moves records from the start of `log` to the new file `target`, up to the first that is not older than
/// `before` or whose claim still waits. A service may be writing to `log` meanwhile. `None`: there was nothing to
/// move, and no file was made.
pub fn archive(log: &Path, before: Instant, target: &Path) -> Result<Option<Archived>, Error> {
    let failed = |error| FORMAT.failure(log, &error);
    let mut source = FORMAT.open(log, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    source.execute_batch("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;").map_err(failed)?;

    let snapshot = source.transaction().map_err(failed)?;
    let whole = integrity::check_file(&snapshot, log, drop)?;
    let Some(last) = last_to_move(&snapshot, before).map_err(failed)? else { return Ok(None) };
    let span = Span { head: last, ..whole };
    create(target)?;
    if let Err(error) = copy(&snapshot, &span, target) {
        let _ = files::remove(target);
        return Err(error);
    }
    drop(snapshot);

    let first = span.base.number + 1;
    let entry = Entry::new(SystemClock.now(), ARCHIVED)
        .with("first", first.to_string())
        .with("last", last.number.to_string())
        .with("last_hash", last.hash())
        .with("file", target.file_name().unwrap_or_default().to_string_lossy());
    writer::append_one(&mut source, entry).map_err(failed)?;

    while !remove_some(&mut source, last.number).map_err(failed)? {
        thread::sleep(PAUSE);
    }
    Ok(Some(Archived { first, last }))
}

/// Whether the archiving that `record` tells of moved the record `number`.
pub(super) fn has_moved(record: &Record, number: i64) -> bool {
    let end = |name| record.field(name)?.parse::<i64>().ok();
    end("first").zip(end("last")).is_some_and(|(first, last)| (first..=last).contains(&number))
}

/// Copies all of `log`, with its waiting claims, to the new file `target`, and checks the copy's chain. A service
/// may be writing to `log` meanwhile, and can later go on from the copy. Gives the copy's head.
pub fn back_up(log: &Path, target: &Path) -> Result<Link, Error> {
    let source = FORMAT.open(log, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // Absolute, so that SQLite cannot take it for a URI.
    let name = std::path::absolute(target).ok().and_then(|path| path.into_os_string().into_string().ok());
    let name = name.ok_or_else(|| misconfigured("the backup's name is not Unicode; choose another"))?;
    let file = create(target)?;
    let copied = source.execute("VACUUM INTO ?", [name]).map_err(|error| FORMAT.failure(target, &error));
    let flush = || file.sync_all().and_then(|()| files::flush_folder_of(target));
    if let Err(error) = copied.and_then(|_| flush().map_err(|error| FORMAT.cannot_create(target, &error))) {
        let _ = files::remove(target);
        return Err(error);
    }
    // A copy with a broken chain is kept: it is evidence, and its other records are still worth having.
    Ok(integrity::check_file(&FORMAT.open(target, OpenFlags::SQLITE_OPEN_READ_ONLY)?, target, drop)?.head)
}

fn create(target: &Path) -> Result<fs::File, Error> {
    FORMAT.refuse_stray_wal(target)?;
    files::create_private(target).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => {
            misconfigured(format!("{} exists already; give each copy a new name", target.display()))
        }
        _ => FORMAT.cannot_create(target, &error),
    })
}

fn last_to_move(connection: &Connection, before: Instant) -> rusqlite::Result<Option<Link>> {
    let mut queue = ClaimQueue::default();
    queue.catch_up(connection)?;
    let first_of = |condition: &str, value: Value| {
        let sql = format!("SELECT number FROM records NOT INDEXED WHERE {condition} ORDER BY number LIMIT 1");
        connection.query_row(&sql, [value], |row| row.get::<_, i64>(0)).optional()
    };
    let first_recent = first_of("time_ms >= ?", before.unix_millis().into())?;
    let first_kept = first_recent.into_iter().chain(queue.waiting.into_keys()).min().unwrap_or(i64::MAX);
    // Each archiving leaves a record. If only such records are old enough, nothing is moved.
    match first_of("event != ?", ARCHIVED.to_owned().into())? {
        Some(number) if number < first_kept => last_up_to(connection, first_kept - 1),
        _ => Ok(None),
    }
}

fn last_up_to(connection: &Connection, number: i64) -> rusqlite::Result<Option<Link>> {
    connection
        .query_row(
            "SELECT number, hash FROM records NOT INDEXED WHERE number <= ? ORDER BY number DESC LIMIT 1",
            [number],
            |row| Ok(Link { number: row.get(0)?, hash: row.get(1)? }),
        )
        .optional()
}

/// The archive keeps SQLite's default journal, so it is one file that can be read from a read-only medium.
fn copy(source: &Connection, span: &Span, target: &Path) -> Result<(), Error> {
    let copy = FORMAT.open_or_create(target, |new| {
        span.insert(new)?;
        let mut insert = new.prepare("INSERT INTO records VALUES (?, ?, ?, ?, ?)")?;
        let mut select =
            source.prepare("SELECT number, time_ms, event, fields, hash FROM records WHERE number <= ?")?;
        let mut rows = select.query([span.head.number])?;
        while let Some(row) = rows.next()? {
            let values = (0..5).map(|column| row.get(column)).collect::<rusqlite::Result<Vec<Value>>>()?;
            insert.execute(params_from_iter(values))?;
        }
        Ok(())
    })?;
    integrity::check_file(&copy, target, drop)?;
    files::flush_folder_of(target).map_err(|error| FORMAT.cannot_create(target, &error))
}

/// Removes a batch of the oldest records, none after `last`, and returns whether all up to `last` are now gone.
fn remove_some(connection: &mut Connection, last: i64) -> rusqlite::Result<bool> {
    let transaction = database::write(connection)?;
    let up_to = last.min(Span::read(&transaction)?.base.number + REMOVE_AT_ONCE);
    let Some(base) = last_up_to(&transaction, up_to)? else { return Ok(true) };
    transaction.execute("DELETE FROM records WHERE number <= ?", [base.number])?;
    transaction
        .execute("UPDATE chain SET base_number = ?, base_hash = ?", params![base.number, base.hash])?;
    transaction.commit()?;
    Ok(base.number == last)
}
