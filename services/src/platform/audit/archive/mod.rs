//! Moving old records out of a log. They are copied, the copy is checked and flushed, the chain records the move,
//! and only then are they removed. So a crash at any point loses none, and leaves no gap unexplained.

mod copy;
mod cut;
mod removal;
pub(super) mod reserve;
mod rewrite;
pub(super) mod schedule;

use std::path::Path;

pub use copy::back_up;
use rusqlite::{Connection, OpenFlags};
use segl::{Error, ErrorCode, Instant};
use segl_host::clock::{Clock, SystemClock};
use segl_host::files;

use self::removal::Removal;
use self::reserve::Reserve;
use super::chain::Span;
use super::record::ARCHIVED;
use super::trail::JsonLinesFile;
use super::{Entry, FORMAT, Link, integrity};
use crate::platform::error::{invalid_argument, storage_failed};

/// What [`archive`] moved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Archived {
    /// The number of the first record.
    pub first: i64,
    /// The last record, from which the log goes on.
    pub last: Link,
    /// How many of them are not dated before the time that was given. Older ones follow them, so a clock was wrong.
    pub early: u64,
}

/// Moves the records from before `before` from the start of `log` to the new file `target`, up to the first whose claim
/// still waits, and shrinks `log`. A service may be writing to it meanwhile. `None`: there was nothing to move, and no
/// file was made.
pub fn archive(log: &Path, before: Instant, target: &Path) -> Result<Option<Archived>, Error> {
    archive_at(log, before, target, SystemClock.now())
}

fn archive_at(log: &Path, before: Instant, target: &Path, now: Instant) -> Result<Option<Archived>, Error> {
    if rewrite::resume(log, target)? {
        return Ok(None);
    }
    let reserve = Reserve::of(log);
    let mut source = open(log, &reserve)?;
    let moved = copy_old_records(&mut source, log, (before, now), target)?;
    let mut removal =
        Removal::of(moved.as_ref().map(|moved| (moved.last, record_of(moved, before, target, now))));
    let Err(cause) = removal.run(&mut source, &reserve) else { return Ok(moved) };
    drop(source);

    let mut error = FORMAT.failure(log, &cause);
    if removal::lacks_room(&cause) {
        error = match FORMAT.open_alone(log) {
            Ok(alone) => match rewrite::prepare(&alone, target, removal.clone()) {
                Ok(()) => return rewrite::replace(alone, log, target).map(|()| moved),
                Err(error) => error,
            },
            Err(_) => storage_failed(format!(
                "the disk of {} has no room to remove records in; free 5 MB, or stop the service, and archive again",
                log.display()
            )),
        };
    }
    if !removal.is_recorded() {
        let _ = files::remove(target);
        return Err(error);
    }
    if !removal.is_done() {
        let (cause, target) = (error.message(), target.display());
        return Err(storage_failed(format!("{cause}. Keep {target}, to which some records have moved")));
    }
    tracing::warn!(%error, "cannot shrink the audit log");
    Ok(moved)
}

/// How many bytes of the file `log` hold nothing. New records go there, but other files cannot.
pub fn unused_bytes(log: &Path) -> Result<u64, Error> {
    let connection = FORMAT.open(log, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    removal::sizes(&connection).map(|(_, unused)| unused).map_err(|error| FORMAT.failure(log, &error))
}

/// Even reading takes a little room, for the file through which SQLite shares a log that no service has open.
fn open(log: &Path, reserve: &Reserve) -> Result<Connection, Error> {
    let shared = || FORMAT.open(log, OpenFlags::SQLITE_OPEN_READ_WRITE);
    match shared() {
        Err(error) if error.code() == ErrorCode::StoreUnavailable => {
            reserve.release();
            shared().or_else(|_| FORMAT.open_alone(log)).map_err(|_| error)
        }
        Err(_) if JsonLinesFile::open(log)?.is_some() => Err(invalid_argument(format!(
            "{} is in JSON lines, and is archived by renaming it; its writer then begins a new file",
            log.display()
        ))),
        opened => opened,
    }
}

fn copy_old_records(
    source: &mut Connection,
    log: &Path,
    (before, now): (Instant, Instant),
    target: &Path,
) -> Result<Option<Archived>, Error> {
    let failed = |error| FORMAT.failure(log, &error);
    let snapshot = source.transaction().map_err(failed)?;
    let whole = integrity::check_file(&snapshot, log, drop)?;
    let Some((last, early)) = cut::find(&snapshot, before, now).map_err(failed)? else { return Ok(None) };
    let first = whole.base.number + 1;
    copy::write_archive(&snapshot, &Span { head: last, ..whole }, target)?;
    Ok(Some(Archived { first, last, early }))
}

fn record_of(moved: &Archived, before: Instant, target: &Path, now: Instant) -> Entry {
    let entry = Entry::new(now, ARCHIVED)
        .with("first", moved.first.to_string())
        .with("last", moved.last.number.to_string())
        .with("last_hash", moved.last.hash())
        .with("before", before.to_string())
        .with("file", target.file_name().unwrap_or_default().to_string_lossy());
    if moved.early > 0 { entry.with("early", moved.early.to_string()) } else { entry }
}
