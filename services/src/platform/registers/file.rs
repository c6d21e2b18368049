use std::collections::HashMap;

use segl::{Error, Instant};

use super::Kind;
use super::validity::Expiring;
use crate::platform::table::Table;

/// A register's CSV file, in memory. Keys are held in upper case, as people retype UUIDs in either.
pub(crate) struct Rows<K: Kind>(HashMap<String, Vec<Expiring<K::Entry>>>);

impl<K: Kind> Rows<K> {
    pub(crate) fn read(table: &Table<'_>) -> Result<Self, Error> {
        let mut rows: HashMap<String, Vec<Expiring<K::Entry>>> = HashMap::new();
        let (mut doubtful, mut first) = (0_u64, None);
        K::read(table, &mut |key, entry, row| {
            let entries = rows.entry(key.to_ascii_uppercase()).or_default();
            match Expiring::parse(entry, row.optional_cells()) {
                Ok(expiring) => entries.extend(expiring.filter(|expiring| !entries.contains(expiring))),
                Err(cause) => {
                    doubtful += 1;
                    first.get_or_insert_with(|| row.error(cause));
                }
            }
            !K::SINGLE || entries.len() == 1
        })?;
        // Only logged, since a file with such rows must still start the service.
        if let Some(error) = first {
            tracing::error!(register = K::NAME, rows = doubtful, %error, "some rows do not count");
        }
        Ok(Self(rows))
    }

    /// Whether `key` has a row, also one that has lapsed.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.0.contains_key(&key.to_ascii_uppercase())
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(crate) fn entries(&self, key: &str, now: Instant) -> Vec<K::Entry> {
        self.0
            .get(&key.to_ascii_uppercase())
            .map(|entries| Expiring::in_force(entries, now))
            .unwrap_or_default()
    }
}
