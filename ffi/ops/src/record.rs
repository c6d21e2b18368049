//! Reading records. `docs/boundary.md` describes the encoding.

use std::str;
use std::time::Duration;

use segl::{Error, ErrorCode, Result};

use crate::table::{Field, Kind, Members, name};

/// A record, which borrows its bytes. [`Self::checked`] has seen that each value fits its field.
#[derive(Clone, Copy)]
pub struct Record<'a>(&'a [u8]);

/// The error for a caller's mistake.
pub fn argument(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

/// The error for a wrong value. It never quotes the value, which may be personal.
pub(crate) fn invalid(field: Field, cause: &str) -> Error {
    argument(format!("the field `{}` {cause}", name(field)))
}

pub(crate) fn required<T>(field: Field, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| invalid(field, "is missing"))
}

/// The first field's number and value, and the rest.
fn split(bytes: &[u8]) -> Option<(u32, &[u8], &[u8])> {
    let (number, bytes) = bytes.split_first_chunk()?;
    let (length, bytes) = bytes.split_first_chunk()?;
    let (value, rest) = bytes.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    Some((u32::from_le_bytes(*number), value, rest))
}

pub(crate) fn number(value: &[u8]) -> Option<i64> {
    value.try_into().ok().map(i64::from_le_bytes)
}

fn check_value(field: Field, value: &[u8]) -> Result<()> {
    let cause = match (field.kind(), number(value)) {
        (Kind::Record(shape), _) => return Record::checked(value, shape.members()).map(drop),
        (Kind::Text, _) if str::from_utf8(value).is_err() => "is not UTF-8; convert the text first",
        (Kind::Text | Kind::Bytes, _) | (Kind::Flag, Some(0 | 1)) => return Ok(()),
        (_, None) => "must be a number of 8 bytes",
        (Kind::Flag, _) => "must be 0 or 1",
        (Kind::Number | Kind::Duration, Some(..0)) => "cannot be negative",
        _ => return Ok(()),
    };
    Err(invalid(field, cause))
}

impl<'a> Record<'a> {
    /// Takes a record that has only `members`. No shape holds itself, so the depth is bounded.
    pub fn checked(bytes: &'a [u8], members: Members) -> Result<Self> {
        let (mut rest, mut seen) = (bytes, Vec::new());
        while !rest.is_empty() {
            let (number, value, after) = split(rest).ok_or_else(|| argument("the record is cut short"))?;
            let field = Field::from_number(number).ok_or_else(|| {
                argument(format!(
                    "there is no field {number}; the native library may be older than its caller"
                ))
            })?;
            if !members.has(field) {
                return Err(invalid(field, "does not belong here; fields.md lists those that do"));
            }
            if !field.repeats() {
                if seen.contains(&field) {
                    return Err(invalid(field, "is given twice"));
                }
                seen.push(field);
            }
            check_value(field, value)?;
            rest = after;
        }
        Ok(Self(bytes))
    }

    /// Takes a record that this library wrote.
    pub fn output(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// Each field and its encoded value.
    pub fn fields(self) -> impl Iterator<Item = (Field, &'a [u8])> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let (number, value, after) = split(rest)?;
            rest = after;
            Some((Field::from_number(number)?, value))
        })
    }

    /// Each value of a field.
    pub fn all(self, field: Field) -> impl Iterator<Item = &'a [u8]> {
        self.fields().filter(move |found| found.0 == field).map(|found| found.1)
    }

    /// Each value of a text field.
    pub fn texts(self, field: Field) -> impl Iterator<Item = &'a str> {
        self.all(field).filter_map(|value| str::from_utf8(value).ok())
    }

    /// Each value of a field that holds records.
    pub fn records(self, field: Field) -> impl Iterator<Item = Self> {
        self.all(field).map(Self)
    }

    /// A field's bytes.
    pub fn bytes(self, field: Field) -> Option<&'a [u8]> {
        self.all(field).next()
    }

    /// A field's text.
    pub fn text(self, field: Field) -> Option<&'a str> {
        self.texts(field).next()
    }

    /// A field's record.
    pub fn record(self, field: Field) -> Option<Self> {
        self.records(field).next()
    }

    /// A field's number, time, duration or handle.
    pub fn number(self, field: Field) -> Option<i64> {
        self.bytes(field).and_then(number)
    }

    /// Whether a flag is there and set.
    pub fn flag(self, field: Field) -> bool {
        self.number(field) == Some(1)
    }

    /// A flag that is inherited if it is left out.
    pub(crate) fn setting(self, field: Field) -> Option<bool> {
        self.number(field).map(|flag| flag == 1)
    }

    pub(crate) fn need_text(self, field: Field) -> Result<&'a str> {
        required(field, self.text(field))
    }

    pub(crate) fn need_bytes(self, field: Field) -> Result<&'a [u8]> {
        required(field, self.bytes(field))
    }

    /// The name and the value of each pair in a field.
    pub(crate) fn pairs(self, field: Field) -> Result<Vec<(&'a str, &'a str)>> {
        self.records(field)
            .map(|pair| Ok((pair.need_text(Field::Name)?, pair.need_text(Field::Value)?)))
            .collect()
    }

    pub(crate) fn narrow<T: TryFrom<i64>>(self, field: Field) -> Result<Option<T>> {
        self.number(field)
            .map(|value| T::try_from(value).map_err(|_| invalid(field, "is too large")))
            .transpose()
    }

    pub(crate) fn duration(self, field: Field) -> Option<Duration> {
        self.number(field).map(|millis| Duration::from_millis(millis.unsigned_abs()))
    }

    /// The value that a text field names among `choices`.
    pub(crate) fn choice<T: Copy>(self, field: Field, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(text) = self.text(field) else { return Ok(None) };
        match choices.iter().find(|choice| choice.0 == text) {
            Some(choice) => Ok(Some(choice.1)),
            None => {
                let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
                Err(invalid(field, &format!("must be one of `{}`", names.join("`, `"))))
            }
        }
    }
}
