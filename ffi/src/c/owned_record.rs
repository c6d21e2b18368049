//! The object behind a `segl_record`. Each value has a buffer of its own, which ends with a zero byte and is wiped.

use std::sync::{PoisonError, RwLock};

use segl::{Error, Result};
use segl_ops::handles::{self, Held};
use segl_ops::table::{Field, Kind};
use segl_ops::{Record, Writer};
use zeroize::Zeroizing;

#[derive(Default)]
pub(super) struct OwnedRecord(RwLock<Contents>);

impl Held for OwnedRecord {
    const KIND: &'static str = "record";
}

#[derive(Default)]
pub(super) struct Contents {
    /// Sorted by field. The values of one field are in the order in which they were added.
    entries: Vec<Entry>,
    /// Setters return nothing, so their first error is reported when the record is used.
    first_error: Option<Error>,
}

pub(super) struct Entry {
    field: Field,
    terminated: Zeroizing<Vec<u8>>,
    /// The handle in a handle field, or that of a nested record, or else 0. It is closed with the entry.
    pub(super) owned: u64,
}

impl Entry {
    fn new(field: Field, value: &[u8]) -> Self {
        let owned = match field.kind() {
            Kind::Record(_) => OwnedRecord::open(Record::output(value)),
            Kind::Handle => value.try_into().map_or(0, u64::from_le_bytes),
            _ => 0,
        };
        Self { field, terminated: [value, &[0]].concat().into(), owned }
    }

    /// The value, after which there is a zero byte.
    pub(super) fn value(&self) -> &[u8] {
        &self.terminated[..self.terminated.len() - 1]
    }

    pub(super) fn number(&self) -> i64 {
        self.value().try_into().map_or(0, i64::from_le_bytes)
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        if self.owned != 0 {
            handles::close(self.owned);
        }
    }
}

impl OwnedRecord {
    /// Copies `record` and gives the copy's handle. The copy owns any handles in the record.
    pub(super) fn open(record: Record<'_>) -> u64 {
        let mut entries: Vec<_> = record.fields().map(|(field, value)| Entry::new(field, value)).collect();
        entries.sort_by_key(|entry| entry.field as u32);
        handles::open(Self(RwLock::new(Contents { entries, first_error: None })))
    }

    pub(super) fn read<T>(handle: u64, read: impl FnOnce(&Contents) -> T) -> Result<T> {
        Ok(read(&handles::get::<Self>(handle)?.0.read().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Adds a value to a field that repeats, and replaces that of any other.
    pub(super) fn set(handle: u64, value: Result<(Field, &[u8])>) {
        let Ok(record) = handles::get::<Self>(handle) else { return };
        let mut contents = record.0.write().unwrap_or_else(PoisonError::into_inner);
        match value {
            Ok((field, value)) => {
                let found = contents.range(field as u32);
                let start = if field.repeats() { found.end } else { found.start };
                contents.entries.splice(start..found.end, [Entry::new(field, value)]);
            }
            Err(error) => {
                contents.first_error.get_or_insert(error);
            }
        }
    }
}

impl Contents {
    fn range(&self, field: u32) -> std::ops::Range<usize> {
        let start = self.entries.partition_point(|entry| (entry.field as u32) < field);
        start..self.entries.partition_point(|entry| entry.field as u32 <= field)
    }

    pub(super) fn all(&self, field: u32) -> &[Entry] {
        &self.entries[self.range(field)]
    }

    /// Adds its fields to `out`, for use as settings.
    pub(super) fn write(&self, out: &mut Writer) -> Result<()> {
        self.first_error.clone().map_or(Ok(()), Err)?;
        for entry in &self.entries {
            out.bytes(entry.field, entry.value());
        }
        Ok(())
    }
}
