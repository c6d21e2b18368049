//! The queue of claims that wait to be checked. It is derived from the hash chain alone, since no hash covers the table
//! `claims`. That table is maintained for the first release to read, and so that each claim is settled only once.

use std::collections::BTreeMap;

use rusqlite::{Connection, Row, params};
use segl::AuditRecord;

use super::Link;
use super::chain::{self, Span};

pub(super) type Fields = BTreeMap<String, String>;

/// The field that marks a record as a claim.
pub(super) const TO_BE_CHECKED: &str = "claim_to_check";
/// The field in which an outcome has its claim's number.
pub(super) const CLAIM_RECORD: &str = "claim_record";

/// A record whose statements could not be checked when it was written.
#[derive(Clone)]
pub struct Claim {
    pub(super) number: i64,
    fields: Fields,
}

impl Claim {
    /// One field of the record.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields.get(name).map(String::as_str)
    }
}

segl::redacted_debug!(Claim { number });

/// What a record does to the queue of claims.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    Add,
    Settle(i64),
}

impl Effect {
    pub(super) fn of(event: &str, fields: &Fields) -> Option<Self> {
        if let Some(number) = fields.get(CLAIM_RECORD) {
            return number.parse().ok().map(Self::Settle);
        }
        // The first release did not write the field `TO_BE_CHECKED`.
        let is_unmarked_claim = [AuditRecord::CARD_ISSUED, AuditRecord::GLASS_BROKEN].contains(&event)
            && ["claimed_role", "claimed_authorisation_code"].iter().any(|&name| fields.contains_key(name));
        (fields.contains_key(TO_BE_CHECKED) || is_unmarked_claim).then_some(Self::Add)
    }
}

/// The claims without an outcome among the records that have been read.
#[derive(Debug, Default)]
pub(super) struct ClaimQueue {
    read_up_to: i64,
    pub(super) waiting: BTreeMap<i64, Claim>,
}

impl ClaimQueue {
    /// Reads the records added since the last call. Call it inside a transaction.
    pub(super) fn catch_up(&mut self, connection: &Connection) -> rusqlite::Result<()> {
        let Span { base, head, .. } = Span::read(connection)?;
        // Every field that has an effect has `claim` in its name.
        let mut statement = connection.prepare_cached(
            "SELECT number, time_ms, event, fields, hash,
                    (SELECT hash FROM records AS before NOT INDEXED WHERE before.number = records.number - 1)
             FROM records NOT INDEXED WHERE number > ? AND instr(fields, '\"claim') ORDER BY number",
        )?;
        let mut rows = statement.query([self.read_up_to.max(base.number)])?;
        while let Some(row) = rows.next()? {
            let number: i64 = row.get(0)?;
            let previous = Link { number: number - 1, hash: row.get(5).unwrap_or(base.hash) };
            match chain::follows(previous, row).and_then(|_| content(row)) {
                Some((event, fields)) => self.apply(number, &event, fields),
                None => {
                    tracing::error!(record = number, "an audit record was changed; run `segl audit verify`")
                }
            }
        }
        self.read_up_to = self.read_up_to.max(head.number);
        Ok(())
    }

    /// Takes in the record `number`.
    pub(super) fn apply(&mut self, number: i64, event: &str, fields: Fields) {
        match Effect::of(event, &fields) {
            Some(Effect::Add) => drop(self.waiting.insert(number, Claim { number, fields })),
            Some(Effect::Settle(claim)) => drop(self.waiting.remove(&claim)),
            None => {}
        }
    }
}

fn content(row: &Row<'_>) -> Option<(String, Fields)> {
    let text = |column| str::from_utf8(row.get_ref(column).ok()?.as_bytes().ok()?).ok();
    Some((text(2)?.to_owned(), serde_json::from_str(text(3)?).ok()?))
}

/// Puts the record `number` in the table.
pub(super) fn add(connection: &Connection, number: i64, fields: &str) -> rusqlite::Result<()> {
    let mut insert = connection.prepare_cached("INSERT OR REPLACE INTO claims VALUES (?, ?)")?;
    insert.execute(params![number, fields]).map(drop)
}

/// Takes the claim out of the table, and says whether it lacks an outcome. Another process may have written one.
pub(super) fn take(connection: &Connection, number: i64) -> rusqlite::Result<bool> {
    if connection.prepare_cached("DELETE FROM claims WHERE number = ?")?.execute([number])? > 0 {
        return Ok(true);
    }
    let mut queue = ClaimQueue { read_up_to: number - 1, ..ClaimQueue::default() };
    queue.catch_up(connection).map(|()| queue.waiting.contains_key(&number))
}

/// The number of the first row in the table `claims` that does not match a waiting claim in the chain.
pub(super) fn stray_row(connection: &Connection) -> rusqlite::Result<Option<i64>> {
    let rows: Vec<(i64, String)> = connection
        .prepare("SELECT number, fields FROM claims NOT INDEXED ORDER BY number")?
        .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?
        .collect::<Result<_, _>>()?;
    let Some((first, _)) = rows.first() else { return Ok(None) };
    let mut queue = ClaimQueue { read_up_to: first.saturating_sub(1), ..ClaimQueue::default() };
    queue.catch_up(connection)?;
    let is_copy = |number, fields: &str| {
        let fields = serde_json::from_str::<Fields>(fields).ok();
        queue.waiting.get(&number).is_some_and(|claim| Some(&claim.fields) == fields.as_ref())
    };
    Ok(rows.iter().find(|(number, fields)| !is_copy(*number, fields)).map(|row| row.0))
}
