//! The checks of a whole file, and those that keep a writer from acknowledging a record which could not be read.

use std::path::Path;

use rusqlite::Connection;
use segl::Error;

use super::chain::{self, Span};
use super::{FORMAT, Link, claims};
use crate::platform::database::{Change, Database};
use crate::platform::error::{broken_chain, storage_failed};

/// How many of the newest records are checked at a start: enough to fill many pages.
const TAIL: i64 = 256;

/// Checks the newest records, and has `database` check the chain whenever its files change.
///
/// A checkpoint could hide that the file was overwritten with an older copy at the same moment. Such a copy lacks what
/// the previous checkpoint wrote, so those records are read back. After any other change, the whole log is checked.
pub(super) fn watch(database: &mut Database, head: Link) -> Result<(), Error> {
    let (path, mut sound_after) = (database.path().to_owned(), head.number.saturating_sub(TAIL));
    let tail = database.with(|connection| Ok(check(connection, &path, Some(sound_after))))?;
    if let Err(error) = tail {
        let (path, cause) = (path.display(), error.message());
        let error = storage_failed(format!("the audit log {path} is damaged, so {} ({cause})", FORMAT.cure));
        database.refuse_if_wal_was_left(&error)?;
        // The database's pages are sound, so new records can be read. The break stays for `verify` to find.
        tracing::error!(%error, "the audit log's chain is broken");
        sound_after = head.number.saturating_add(1);
    }
    let mut heads = [sound_after; 2];
    database.set_change_handler(Box::new(move |connection, path, change| {
        let head = check(connection, path, (change == Change::Checkpoint).then_some(heads[0]))?;
        heads = [heads[1], head.number];
        Ok(())
    }));
    Ok(())
}

/// Checks the records after number `after`, or else the whole file, and gives the head.
fn check(connection: &Connection, path: &Path, after: Option<i64>) -> Result<Link, Error> {
    let snapshot = connection.unchecked_transaction().map_err(|error| FORMAT.failure(path, &error))?;
    match after {
        Some(after) => chain::check_tail(&snapshot, path, after),
        None => check_file(&snapshot, path, drop).map(|span| span.head),
    }
}

/// Checks all of one file, and shows each link to `visit`. Call it inside a read transaction.
pub(super) fn check_file(
    connection: &Connection,
    path: &Path,
    mut visit: impl FnMut(Link),
) -> Result<Span, Error> {
    let failed = |error| FORMAT.failure(path, &error);
    let broken = |what: String| broken_chain(format!("{}: {what}", path.display()));
    if !chain::has_own_schema(connection).map_err(failed)? {
        return Err(broken(chain::CHANGED_SCHEMA.into()));
    }
    let span = Span::read(connection).map_err(failed)?;
    if span.base.number <= 0 && span.base != Link::origin(&span.log) {
        return Err(broken("the start of the chain was changed".into()));
    }
    visit(span.base);
    chain::check_records(connection, path, (span.base, span.head), i64::MIN, visit)?;
    // The hashes show what a scan of the table gives. This shows that any other way to a row gives the same.
    let finding: String =
        connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0)).map_err(failed)?;
    if finding != "ok" {
        return Err(broken(format!("a query could miss a record: {}", finding.escape_debug())));
    }
    match claims::stray_row(connection).map_err(failed)? {
        Some(number) => Err(broken(format!("row {number} of the table of claims was added or changed"))),
        None => Ok(span),
    }
}

/// Describes any tampering through SQLite: a changed schema, which could drop new records, or the loss of the link
/// `last`.
pub(super) fn flaw(connection: &Connection, last: Link) -> rusqlite::Result<Option<String>> {
    if !chain::has_own_schema(connection)? {
        return Ok(Some(chain::CHANGED_SCHEMA.into()));
    }
    let span = Span::read(connection)?;
    let is_kept = span.head == last
        || last.number < span.base.number
        || (last.number < span.head.number && span.link(connection, last.number)? == Some(last));
    Ok((!is_kept).then(|| format!("record {} was removed or replaced", last.number)))
}
