//! Secure browser start-up: the form, and the web application's receiver.

use std::ffi::{c_char, c_void};

use segl_ops::table::{Field, Operation};
use segl_ops::{HostedReceiver, handles};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_error, segl_federation, segl_key, segl_receiver, segl_record};

/// Gives in `SEGL_FIELD_HTML` a page that posts an assertion to `address`, with each `SEGL_FIELD_FORM_FIELD` of
/// `settings`. `start_up` is the "done" step of the goal "start_up". That applications take the assertion in the field
/// SAMLResponse is unconfirmed: ask each application's owner.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_start_up_form(
    start_up: *const segl_record,
    address: *const c_char,
    settings: *const segl_record,
    page: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::StartUpForm)
        .copy(Field::SamlResponse, start_up)
        .text(Field::Address, address)
        .settings(settings)
        .output_record(page)
}

/// Makes the receiver of the web application with the `SEGL_FIELD_AUDIENCE` and `SEGL_FIELD_RECIPIENT` of `settings`.
/// Assertions are encrypted for `key`. `other_key` is NULL, or is tried too while a certificate is being renewed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_receiver_new(
    federation: *const segl_federation,
    settings: *const segl_record,
    key: *const segl_key,
    other_key: *const segl_key,
    receiver: *mut *mut segl_receiver,
) -> *mut segl_error {
    run(Operation::ReceiverNew)
        .on(federation)
        .settings(settings)
        .object(Field::Key, key)
        .object(Field::OtherKey, other_key)
        .output_object(receiver)
}

/// Frees a receiver.
#[unsafe(no_mangle)]
pub extern "C" fn segl_receiver_free(receiver: *mut segl_receiver) {
    handles::close_as::<HostedReceiver>(handle(receiver));
}

/// Decrypts and verifies the value of the form's field SAMLResponse, and gives what the assertion says. A receiver
/// with `SEGL_FIELD_HOST_REPLAY_STORE` gives `SEGL_ERROR_STEP_REQUIRED` first, and `segl_admission_continue` goes on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_receiver_receive(
    receiver: *const segl_receiver,
    posted: *const c_void,
    length: usize,
    now: i64,
    assertion: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ReceiverReceive).on(receiver).payload(posted, length).at(now).output_record(assertion)
}
