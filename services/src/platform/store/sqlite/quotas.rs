//! Whether an owner is at its cap. Its count includes expired entries until they are erased, and those must not stand in
//! its way. So they are taken off the count when the cap is reached.

use std::collections::HashMap;

use rusqlite::{Connection, OptionalExtension, params};
use segl::Instant;

use crate::platform::store::Quota;

const MOST_OWNERS: usize = 1024;

#[derive(Default)]
pub(super) struct Quotas {
    /// Up to which expiry that has been done for each owner. One that is refused in a loop would otherwise have all
    /// expired entries searched each time, while the others wait for the store.
    released_up_to: HashMap<(&'static str, Vec<u8>), i64>,
}

impl Quotas {
    pub(super) fn is_full(
        &mut self,
        connection: &Connection,
        space: &'static str,
        Quota { owner, cap }: Quota<'_>,
        now: Instant,
    ) -> rusqlite::Result<bool> {
        let held: i64 = connection
            .prepare_cached("SELECT held FROM owners WHERE space = ?1 AND owner = ?2")?
            .query_row(params![space, owner], |row| row.get(0))
            .optional()?
            .unwrap_or(0);
        if held < cap.into() {
            return Ok(false);
        }
        if self.released_up_to.len() >= MOST_OWNERS {
            self.released_up_to.clear();
        }
        let after = self.released_up_to.insert((space, owner.to_owned()), now.unix_millis());
        let released = connection
            .prepare_cached(
                "UPDATE entries INDEXED BY entries_by_expiry SET owner = NULL
                 WHERE expires_ms > ?3 AND expires_ms <= ?4 AND space = ?1 AND owner = ?2",
            )?
            .execute(params![space, owner, after.unwrap_or(i64::MIN), now.unix_millis()])?
            as i64;
        if released > 0 {
            connection
                .prepare_cached("UPDATE owners SET held = held - ?3 WHERE space = ?1 AND owner = ?2")?
                .execute(params![space, owner, released])?;
        }
        Ok(held - released >= cap.into())
    }
}
