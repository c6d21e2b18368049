//! The hash chain as SQLite holds it, and the check that each record follows the one before it.

use std::path::Path;

use rusqlite::{Connection, OptionalExtension, Row, params};
use segl::Error;

use super::{FORMAT, Link};
use crate::platform::error::broken_chain;

/// The part of a chain that one file holds: the records after `base`, up to and with `head`.
#[derive(Clone)]
pub(super) struct Span {
    pub(super) log: String,
    pub(super) base: Link,
    pub(super) head: Link,
}

impl Span {
    pub(super) fn read(connection: &Connection) -> rusqlite::Result<Self> {
        connection
            .prepare_cached("SELECT log, base_number, base_hash, head_number, head_hash FROM chain")?
            .query_row([], |row| {
                Ok(Self {
                    log: row.get(0)?,
                    base: Link { number: row.get(1)?, hash: row.get(2)? },
                    head: Link { number: row.get(3)?, hash: row.get(4)? },
                })
            })
    }

    /// The link with this number, as it is stored. `None` before the base, and if the record is missing.
    pub(super) fn link(&self, connection: &Connection, number: i64) -> rusqlite::Result<Option<Link>> {
        if number == self.base.number {
            return Ok(Some(self.base));
        }
        connection
            .prepare_cached("SELECT hash FROM records NOT INDEXED WHERE number = ?")?
            .query_row([number], |row| Ok(Link { number, hash: row.get(0)? }))
            .optional()
    }

    pub(super) fn insert(&self, connection: &Connection) -> rusqlite::Result<()> {
        connection
            .execute(
                "INSERT INTO chain (log, base_number, base_hash, head_number, head_hash) VALUES (?, ?, ?, ?, ?)",
                params![self.log, self.base.number, self.base.hash, self.head.number, self.head.hash],
            )
            .map(drop)
    }
}

/// Checks only the records after number `after`, and gives the head. Call it inside a read transaction.
pub(super) fn check_tail(connection: &Connection, path: &Path, after: i64) -> Result<Link, Error> {
    let failed = |error| FORMAT.failure(path, &error);
    let span = Span::read(connection).map_err(failed)?;
    let after = after.min(span.head.number).max(span.base.number);
    let start = span.link(connection, after).map_err(failed)?;
    let start = start.ok_or_else(|| broken_chain(missing(after, after)))?;
    check_records(connection, path, (start, span.head), after.saturating_add(1), drop).map(|()| span.head)
}

pub(super) const CHANGED_SCHEMA: &str = "its schema was changed: a table was altered, or a trigger added";

/// Other tables, views and indexes may be there too, since they change nothing that Segl reads or writes.
pub(super) fn has_own_schema(connection: &Connection) -> rusqlite::Result<bool> {
    let mut absent: Vec<_> = FORMAT.schema.split_terminator(';').map(str::trim).collect();
    let mut statement =
        connection.prepare_cached("SELECT type IN ('table', 'view', 'index'), sql FROM sqlite_schema")?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        if row.get::<_, Option<bool>>(0)? != Some(true) {
            return Ok(false);
        }
        let sql = row.get_ref(1)?.as_str().ok();
        absent.retain(|&own| Some(own) != sql);
    }
    Ok(absent.is_empty())
}

/// Checks that the rows from number `first_row` on lead from `link` to `head`.
pub(super) fn check_records(
    connection: &Connection,
    path: &Path,
    (mut link, head): (Link, Link),
    first_row: i64,
    mut visit: impl FnMut(Link),
) -> Result<(), Error> {
    let failed = |error| FORMAT.failure(path, &error);
    let broken = |what: String| broken_chain(format!("{}: {what}", path.display()));
    let mut statement = connection
        .prepare("SELECT number, time_ms, event, fields, hash FROM records NOT INDEXED WHERE number >= ? ORDER BY number")
        .map_err(failed)?;
    let mut rows = statement.query([first_row]).map_err(failed)?;
    while let Some(row) = rows.next().map_err(failed)? {
        let number: i64 = row.get(0).map_err(failed)?;
        if number <= link.number {
            return Err(broken(format!("record {number} stands before the start of the chain")));
        }
        if number - 1 != link.number {
            return Err(broken(missing(link.number + 1, number - 1)));
        }
        link = follows(link, row).ok_or_else(|| broken(format!("record {number} was changed")))?;
        visit(link);
    }
    match link.number {
        _ if link == head => Ok(()),
        last if last < head.number => Err(broken(missing(last + 1, head.number))),
        last => Err(broken(format!("record {last} is not the one that was written last"))),
    }
}

pub(super) fn follows(previous: Link, row: &Row<'_>) -> Option<Link> {
    let bytes = |column| row.get_ref(column).ok()?.as_bytes().ok();
    let link = previous.next(row.get(1).ok()?, bytes(2)?, bytes(3)?);
    (link.hash == bytes(4)?).then_some(link)
}

pub(super) fn missing(first: i64, last: i64) -> String {
    if first == last {
        format!("record {first} is missing")
    } else {
        format!("records {first} to {last} are missing")
    }
}
