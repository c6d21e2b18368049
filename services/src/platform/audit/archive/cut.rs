//! Where an archiving ends. Records leave in the order of the chain, and their times need not agree with that order.

use std::time::Duration;

use rusqlite::Connection;
use segl::Instant;

use super::ARCHIVED;
use crate::platform::audit::Link;
use crate::platform::audit::claims::ClaimQueue;

/// A record dated this long after both the present and the time to archive to is certainly wrong.
const FAR_AHEAD: Duration = Duration::from_secs(24 * 3600);

/// The last record to move, and how many of those up to it are not dated before `before`.
///
/// A recent record before an old one means that one of the two clocks was wrong. The recent ones go along only if more
/// old ones follow, so a clock that was ahead blocks nothing, and one that was behind for a moment takes nothing with it.
pub(super) fn find(
    connection: &Connection,
    before: Instant,
    now: Instant,
) -> rusqlite::Result<Option<(Link, u64)>> {
    let mut queue = ClaimQueue::default();
    queue.catch_up(connection)?;
    let first_claim = queue.waiting.into_keys().next().unwrap_or(i64::MAX);
    let mut statement = connection.prepare(
        "SELECT number, hash, time_ms, event = ? FROM records NOT INDEXED WHERE number < ? ORDER BY number",
    )?;
    let mut rows = statement.query((ARCHIVED, first_claim))?;
    // `lead` is how many more recent records than old ones there are after `cut`.
    let (mut cut, mut lead, mut recent, mut has_content) = (None, 0u64, 0, false);
    while let Some(row) = rows.next()? {
        let time = Instant::from_unix_millis(row.get(2)?);
        // Each archiving leaves a record. If only such records are old enough, nothing is moved.
        has_content |= !row.get::<_, bool>(3)?;
        if time >= before {
            recent += 1;
            lead += u64::from(time < before.max(now) + FAR_AHEAD);
        } else if lead > 0 {
            lead -= 1;
        } else if has_content {
            cut = Some((Link { number: row.get(0)?, hash: row.get(1)? }, recent));
        }
    }
    Ok(cut)
}
