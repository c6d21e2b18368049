//! Setting and getting the fields of a record.

use std::ffi::{c_char, c_void};
use std::ptr;

use segl::Result;
use segl_ops::table::{Field, Kind, name};
use segl_ops::{Record, Writer, argument, handles};

use super::owned_record::{Entry, OwnedRecord};
use super::pointers::{self, handle, object};
use super::segl_record;

fn set(record: *mut segl_record, field: u32, fits: fn(Kind) -> bool, value: Result<&[u8]>) {
    let checked = || {
        let field =
            Field::from_number(field).ok_or_else(|| argument(format!("there is no field {field}")))?;
        let about = |cause: &str| argument(format!("the field `{}` was set wrongly: {cause}", name(field)));
        let value = value.map_err(|error| about(error.message()))?;
        match field.kind() {
            // A result may hold handles, which its copy would close too.
            Kind::Record(_) if field == Field::Result => Err(about("only Segl sets it")),
            Kind::Record(shape) if fits(field.kind()) => {
                Record::checked(value, shape.members()).map(|_| (field, value))
            }
            kind if fits(kind) => Ok((field, value)),
            Kind::Text => Err(about("it holds text, so use segl_record_set_text")),
            Kind::Bytes => Err(about("it holds bytes, so use segl_record_set_bytes")),
            Kind::Record(_) => Err(about("it holds a record, so use segl_record_set_record")),
            Kind::Handle => Err(about("it holds an object, which functions take as an argument")),
            _ => Err(about("it holds a number, so use segl_record_set_number")),
        }
    };
    OwnedRecord::set(handle(record), checked());
}

pub(super) fn get<T>(
    record: *const segl_record,
    field: u32,
    index: usize,
    fits: fn(Kind) -> bool,
    read: impl FnOnce(&Entry) -> T,
) -> Option<T> {
    Field::from_number(field).filter(|field| fits(field.kind()))?;
    OwnedRecord::read(handle(record), |contents| contents.all(field).get(index).map(read)).ok()?
}

fn is_string(kind: Kind) -> bool {
    matches!(kind, Kind::Text | Kind::Bytes)
}

pub(super) fn is_number(kind: Kind) -> bool {
    matches!(kind, Kind::Number | Kind::Flag | Kind::Time | Kind::Duration)
}

pub(super) fn is_record(kind: Kind) -> bool {
    matches!(kind, Kind::Record(_))
}

/// An empty record, never NULL.
///
/// A setter copies its value. It adds one to a field that repeats, and replaces that of any other. A mistake,
/// such as a NULL value, is kept in the record and reported by the function that is given it.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_new() -> *mut segl_record {
    object(handles::open(OwnedRecord::default()))
}

/// Frees and wipes a record, with the records in it and any task, or pending card, token or message that it owns.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_free(record: *mut segl_record) {
    handles::close_as::<OwnedRecord>(handle(record));
}

/// Sets text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_record_set_text(record: *mut segl_record, field: u32, text: *const c_char) {
    set(record, field, is_string, pointers::text(text).ok_or_else(|| argument("the text is null")));
}

/// Sets bytes, or text that has a length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_record_set_bytes(
    record: *mut segl_record,
    field: u32,
    bytes: *const c_void,
    length: usize,
) {
    set(record, field, is_string, pointers::bytes(bytes, length));
}

/// Sets a number, a flag, a time or a duration.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_set_number(record: *mut segl_record, field: u32, number: i64) {
    set(record, field, is_number, Ok(&number.to_le_bytes()));
}

/// Sets a record, to a copy of `value` as it is now.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_set_record(record: *mut segl_record, field: u32, value: *const segl_record) {
    let mut copy = Writer::default();
    let written = OwnedRecord::read(handle(value), |contents| contents.write(&mut copy)).flatten();
    set(record, field, is_record, written.map(|()| copy.into_bytes()).as_deref().map_err(Clone::clone));
}

/// How many values a field has.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_count(record: *const segl_record, field: u32) -> usize {
    OwnedRecord::read(handle(record), |contents| contents.all(field).len()).unwrap_or(0)
}

/// A field's text, or NULL if it has none. It lasts until the field is replaced or the record is freed.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_text(record: *const segl_record, field: u32) -> *const c_char {
    segl_record_text_at(record, field, 0)
}

/// One text of a field that repeats, or NULL past the last.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_text_at(record: *const segl_record, field: u32, index: usize) -> *const c_char {
    get(record, field, index, is_string, |entry| entry.value().as_ptr().cast()).unwrap_or(ptr::null())
}

/// A field's bytes, or NULL and a length of 0. A zero byte follows them, which is not counted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_record_bytes(
    record: *const segl_record,
    field: u32,
    length: *mut usize,
) -> *const u8 {
    segl_record_bytes_at(record, field, 0, length)
}

/// Like `segl_record_bytes`, for one value of a field that repeats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_record_bytes_at(
    record: *const segl_record,
    field: u32,
    index: usize,
    length: *mut usize,
) -> *const u8 {
    let found = get(record, field, index, is_string, |entry| (entry.value().as_ptr(), entry.value().len()));
    let (start, count) = found.unwrap_or((ptr::null(), 0));
    if !length.is_null() {
        length.write(count);
    }
    start
}

/// A field's number, flag, time or duration, or 0 if it has none. It is -1 if the record is NULL or freed, so
/// that `SEGL_FIELD_ERROR` of a missing result never reads as `SEGL_OK`.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_number(record: *const segl_record, field: u32) -> i64 {
    let number = get(record, field, 0, is_number, Entry::number);
    number.unwrap_or_else(|| OwnedRecord::read(handle(record), |_| 0).unwrap_or(-1))
}

/// A record in a record, or NULL past the last. It lasts as long as the outer one.
#[unsafe(no_mangle)]
pub extern "C" fn segl_record_item(
    record: *const segl_record,
    field: u32,
    index: usize,
) -> *const segl_record {
    object(get(record, field, index, is_record, |entry| entry.owned).unwrap_or(0))
}
