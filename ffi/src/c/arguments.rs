//! From a C function's arguments to an operation, and from its result to the function's last argument.

use std::ffi::{c_char, c_void};
use std::ptr;

use segl::{Error, Result};
use segl_ops::table::{Field, Operation, name};
use segl_ops::{MACHINE_CLOCK, Record, Writer, argument, error_number, failure, guarded};
use zeroize::Zeroizing;

use super::owned_record::OwnedRecord;
use super::pointers::{self, handle, object};
use super::{error, segl_error, segl_record};

/// An operation's arguments so far. A bad argument's error is kept, and returned when the operation is run.
pub(super) struct Arguments<'a> {
    operation: Operation,
    handle: u64,
    now: i64,
    input: Writer,
    payload: &'a [u8],
    first_error: Option<Error>,
}

/// Starts on the arguments of `operation`.
pub(super) fn run<'a>(operation: Operation) -> Arguments<'a> {
    Arguments {
        operation,
        handle: 0,
        now: MACHINE_CLOCK,
        input: Writer::default(),
        payload: &[],
        first_error: None,
    }
}

fn owned_by(record: *const segl_record, kind: &str) -> Result<u64> {
    OwnedRecord::read(handle(record), |contents| {
        contents.all(Field::Handle as u32).first().map(|entry| entry.owned)
    })?
    .ok_or_else(|| argument(format!("the record is no {kind}; pass the one that Segl gave for the {kind}")))
}

impl Arguments<'_> {
    fn then(mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Self {
        if self.first_error.is_none() {
            self.first_error = guarded(|| step(&mut self)).err();
        }
        self
    }

    pub(super) fn on<T>(self, object: *const T) -> Self {
        Self { handle: handle(object), ..self }
    }

    /// Works on the object that a result owns, such as a pending card or a task.
    pub(super) fn on_result(self, record: *const segl_record) -> Self {
        let kind = self.operation.signature().handle;
        self.then(|this| owned_by(record, kind).map(|handle| this.handle = handle))
    }

    /// Adds the pending card that a result owns, unless the result is null.
    pub(super) fn pending_card(self, record: *const segl_record) -> Self {
        if record.is_null() {
            return self;
        }
        self.then(|this| {
            this.input.number(Field::PendingCard, owned_by(record, "pending card")? as i64);
            Ok(())
        })
    }

    pub(super) fn at(self, now: i64) -> Self {
        Self { now, ..self }
    }

    pub(super) fn settings(self, record: *const segl_record) -> Self {
        if record.is_null() {
            return self;
        }
        self.then(|this| OwnedRecord::read(handle(record), |contents| contents.write(&mut this.input))?)
    }

    /// Adds a record as the value of `field`.
    pub(super) fn record(self, field: Field, record: *const segl_record) -> Self {
        self.then(|this| {
            let mut nested = Writer::default();
            OwnedRecord::read(handle(record), |contents| contents.write(&mut nested))??;
            this.input.bytes(field, nested.into_bytes().as_slice());
            Ok(())
        })
    }

    /// Copies `field` from an earlier result, such as a card or a caller.
    pub(super) fn copy(self, field: Field, record: *const segl_record) -> Self {
        self.then(|this| {
            OwnedRecord::read(handle(record), |contents| {
                let missing =
                    || argument(format!("a record with the field `{}` is needed here", name(field)));
                this.input.bytes(field, contents.all(field as u32).first().ok_or_else(missing)?.value());
                Ok(())
            })?
        })
    }

    /// Copies `field` from an earlier result, if there is one and it has that field.
    pub(super) fn copy_if_present(self, field: Field, record: *const segl_record) -> Self {
        if super::record::segl_record_count(record, field as u32) == 0 {
            self
        } else {
            self.copy(field, record)
        }
    }

    /// Copies each value of `field` from an earlier result.
    pub(super) fn copy_all(self, field: Field, record: *const segl_record) -> Self {
        self.then(|this| {
            OwnedRecord::read(handle(record), |contents| {
                for entry in contents.all(field as u32) {
                    this.input.bytes(field, entry.value());
                }
            })
        })
    }

    pub(super) fn number(mut self, field: Field, number: impl Into<Option<i64>>) -> Self {
        self.input.number(field, number);
        self
    }

    /// Adds an object, unless it is null.
    pub(super) fn object<T>(self, field: Field, object: *const T) -> Self {
        self.number(field, (!object.is_null()).then_some(handle(object) as i64))
    }

    /// Adds text, unless it is null.
    pub(super) unsafe fn text(self, field: Field, text: *const c_char) -> Self {
        self.then(|this| {
            this.input.bytes(field, pointers::text(text));
            Ok(())
        })
    }

    /// Adds bytes, unless there are none.
    pub(super) unsafe fn bytes(self, field: Field, start: *const c_void, length: usize) -> Self {
        self.then(|this| {
            this.input.bytes(field, Some(pointers::bytes(start, length)?).filter(|bytes| !bytes.is_empty()));
            Ok(())
        })
    }

    pub(super) unsafe fn payload(self, start: *const c_void, length: usize) -> Self {
        self.then(|this| pointers::bytes(start, length).map(|payload| this.payload = payload))
    }

    pub(super) unsafe fn body(self, body: *const c_char) -> Self {
        self.then(|this| {
            this.payload =
                pointers::text(body).ok_or_else(|| argument("the body is null; an empty one is \"\""))?;
            Ok(())
        })
    }

    pub(super) unsafe fn message(
        self,
        start: *const c_void,
        length: usize,
        content_type: *const c_char,
    ) -> Self {
        self.payload(start, length).text(Field::ContentType, content_type)
    }

    fn finish(self, keep: impl FnOnce(Record<'_>)) -> *mut segl_error {
        let input = Zeroizing::new(self.input.into_bytes());
        let outcome = guarded(|| {
            self.first_error.map_or(Ok(()), Err)?;
            let result = segl_ops::invoke(self.operation as u32, self.handle, self.now, &input, self.payload);
            // A task's request to a signing server holds the user's secret.
            let wiped;
            let result = match self.operation {
                Operation::ProviderVerify | Operation::ReceiverReceive | Operation::AdmissionContinue => {
                    &error::step_as_error(&result)
                }
                Operation::ProviderVerifyBatch => &error::steps_as_errors(&result),
                Operation::SessionNext => {
                    wiped = Zeroizing::new(error::failed_step_as_error(result));
                    &*wiped
                }
                _ => &result,
            };
            if error_number(result) != 0 {
                return Ok(error::open(result));
            }
            keep(Record::output(result));
            Ok(ptr::null_mut())
        });
        outcome.unwrap_or_else(|error| error::open(&failure(error)))
    }

    unsafe fn output<T>(self, out: *mut *mut T, open: impl FnOnce(Record<'_>) -> u64) -> *mut segl_error {
        let usable = |_: &mut Self| {
            if out.is_null() { Err(argument("the pointer for the result is null")) } else { Ok(()) }
        };
        self.then(usable).finish(|result| out.write(object(open(result))))
    }

    /// Runs an operation that gives nothing.
    pub(super) fn no_output(self) -> *mut segl_error {
        self.finish(|_| {})
    }

    /// Runs the operation, and writes its result to `out`.
    pub(super) unsafe fn output_record(self, out: *mut *mut segl_record) -> *mut segl_error {
        self.output(out, OwnedRecord::open)
    }

    /// Runs the operation, and writes the object that it made to `out`.
    pub(super) unsafe fn output_object<T>(self, out: *mut *mut T) -> *mut segl_error {
        self.output(out, |result| result.number(Field::Handle).unwrap_or_default() as u64)
    }
}
