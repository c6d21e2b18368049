//! Errors.

use std::ffi::{CString, c_char};
use std::sync::Arc;

use segl::{Error, ErrorCode};
use segl_ops::handles::{self, Held};
use segl_ops::table::Field;
use segl_ops::{Record, Writer, failure};

use super::owned_record::OwnedRecord;
use super::pointers::{handle, object};
use super::{segl_error, segl_record};

struct OwnedError {
    code: ErrorCode,
    name: CString,
    message: CString,
    details: u64,
}

impl Held for OwnedError {
    const KIND: &'static str = "error";
}

impl Drop for OwnedError {
    fn drop(&mut self) {
        handles::close(self.details);
    }
}

/// The error that an operation's result reports.
pub(super) fn open(result: &[u8]) -> *mut segl_error {
    let code = ErrorCode::from_number(segl_ops::error_number(result)).unwrap_or(ErrorCode::Internal);
    let result = Record::output(result);
    let text = |text: &str| CString::new(text.replace('\0', " ")).unwrap_or_default();
    let message = text(result.text(Field::ErrorMessage).unwrap_or_default());
    object(handles::open(OwnedError {
        code,
        name: text(code.name()),
        message,
        details: OwnedRecord::open(result),
    }))
}

/// Turns a provider's or a receiver's step into a failure. A C program takes NULL to mean that the request is accepted.
pub(super) fn step_as_error(result: &[u8]) -> Vec<u8> {
    if Record::output(result).text(Field::Step).is_none() {
        return result.to_vec();
    }
    let message = "the request waits for the program's own storage; take the step that the error's details give, and \
                   pass them to segl_admission_continue";
    [&failure(Error::new(ErrorCode::StepRequired, message)), result].concat()
}

/// Applies [`step_as_error`] to each result of a batch.
pub(super) fn steps_as_errors(results: &[u8]) -> Vec<u8> {
    let mut out = Writer::default();
    for (field, value) in Record::output(results).fields() {
        let result = (field == Field::Result).then(|| step_as_error(value));
        out.bytes(field, result.as_deref().unwrap_or(value));
    }
    out.into_bytes()
}

/// Turns a task's `failed` step into a failure, so that a C program cannot overlook it. The signals stay in it.
pub(super) fn failed_step_as_error(result: Vec<u8>) -> Vec<u8> {
    let step = Record::output(&result);
    match step.bytes(Field::Cause) {
        Some(cause) if step.text(Field::Step) == Some("failed") => [cause, &result].concat(),
        _ => result,
    }
}

fn find(error: *const segl_error) -> Option<Arc<OwnedError>> {
    handles::get(handle(error)).ok()
}

/// One of the `SEGL_ERROR_` numbers, or `SEGL_OK` for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn segl_error_code(error: *const segl_error) -> u32 {
    if error.is_null() {
        0
    } else {
        find(error).map_or(ErrorCode::HandleInvalid, |error| error.code).number()
    }
}

/// The code's stable name, such as `card_expired`, or `ok` for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn segl_error_name(error: *const segl_error) -> *const c_char {
    let otherwise = if error.is_null() { c"ok" } else { c"handle_invalid" };
    find(error).map_or(otherwise.as_ptr(), |error| error.name.as_ptr())
}

/// The cause and the likely cure, never NULL. It holds no personal data, so it can be logged.
#[unsafe(no_mangle)]
pub extern "C" fn segl_error_message(error: *const segl_error) -> *const c_char {
    let otherwise = if error.is_null() { c"no error" } else { c"the error has been freed" };
    find(error).map_or(otherwise.as_ptr(), |error| error.message.as_ptr())
}

/// Whether the same call may succeed later.
#[unsafe(no_mangle)]
pub extern "C" fn segl_error_is_retryable(error: *const segl_error) -> bool {
    find(error).is_some_and(|error| error.code.is_retryable())
}

/// The error's fields, such as the other party's fault. When a provider refuses a request, this has the fault to
/// answer with: `SEGL_FIELD_BYTES`, `SEGL_FIELD_CONTENT_TYPE` and `SEGL_FIELD_STATUS`.
#[unsafe(no_mangle)]
pub extern "C" fn segl_error_details(error: *const segl_error) -> *const segl_record {
    object(find(error).map_or(0, |error| error.details))
}

/// Frees an error.
#[unsafe(no_mangle)]
pub extern "C" fn segl_error_free(error: *mut segl_error) {
    handles::close_as::<OwnedError>(handle(error));
}
