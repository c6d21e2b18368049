//! Writing records.

use segl::Instant;

use crate::table::Field;

/// A record that is being written.
#[derive(Clone, Default)]
pub struct Writer(Vec<u8>);

fn length(bytes: usize) -> [u8; 4] {
    u32::try_from(bytes).expect("no limit lets a value reach 4 GiB").to_le_bytes()
}

impl Writer {
    /// An empty record with room for `bytes`.
    pub fn with_capacity(bytes: usize) -> Self {
        Self(Vec::with_capacity(bytes))
    }

    /// Adds bytes, or an encoded value of any kind, unless there is none.
    #[inline]
    pub fn bytes<'a>(&mut self, field: Field, value: impl Into<Option<&'a [u8]>>) -> &mut Self {
        if let Some(value) = value.into() {
            // With some to spare, so that the fields after a large message do not double the buffer.
            self.0.reserve(value.len() + 256);
            self.0.extend_from_slice(&(field as u32).to_le_bytes());
            self.0.extend_from_slice(&length(value.len()));
            self.0.extend_from_slice(value);
        }
        self
    }

    /// Adds text, unless there is none.
    #[inline]
    pub fn text<'a>(&mut self, field: Field, value: impl Into<Option<&'a str>>) -> &mut Self {
        self.bytes(field, value.into().map(str::as_bytes))
    }

    /// Adds a number, a duration or a handle, unless there is none.
    #[inline]
    pub fn number(&mut self, field: Field, value: impl Into<Option<i64>>) -> &mut Self {
        self.bytes(field, value.into().map(i64::to_le_bytes).as_ref().map(|bytes| &bytes[..]))
    }

    /// Adds a flag if it is set.
    pub fn flag(&mut self, field: Field, is_set: bool) -> &mut Self {
        self.number(field, is_set.then_some(1))
    }

    /// Adds the record that `write` writes.
    pub fn record(&mut self, field: Field, write: impl FnOnce(&mut Self)) -> &mut Self {
        self.bytes(field, &[][..]);
        let start = self.0.len();
        write(self);
        let written = length(self.0.len() - start);
        self.0[start - written.len()..start].copy_from_slice(&written);
        self
    }

    /// The encoded record.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    pub(crate) fn texts(&mut self, field: Field, values: &[String]) -> &mut Self {
        values.iter().fold(self, |out, value| out.text(field, value.as_str()))
    }

    pub(crate) fn count(&mut self, field: Field, value: impl Into<Option<usize>>) -> &mut Self {
        self.number(field, value.into().map(|value| value as i64))
    }

    pub(crate) fn time(&mut self, field: Field, value: impl Into<Option<Instant>>) -> &mut Self {
        self.number(field, value.into().map(Instant::unix_millis))
    }

    pub(crate) fn pair(&mut self, field: Field, (name, value): (&str, &str)) {
        self.record(field, |pair| {
            pair.text(Field::Name, name).text(Field::Value, value);
        });
    }
}
