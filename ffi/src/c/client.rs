//! Logging in and calling without a session.

use std::ffi::{c_char, c_void};

use segl::Failover;
use segl_ops::handles;
use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_error, segl_failover, segl_federation, segl_key, segl_record};

/// Makes the request for the token service at `address`, from a card that its holder has just signed. Only DGWS
/// 1.1 needs `key`, the system's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_login_request(
    card: *const segl_record,
    address: *const c_char,
    settings: *const segl_record,
    key: *const segl_key,
    now: i64,
    request: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::LoginRequest)
        .copy(Field::Card, card)
        .text(Field::Address, address)
        .settings(settings)
        .object(Field::Key, key)
        .at(now)
        .output_record(request)
}

/// Verifies the answer to the request with `card`, and gives the issued card. After a retryable error, try the
/// next token service.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_login_read_response(
    federation: *const segl_federation,
    card: *const segl_record,
    status: u16,
    response: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    issued: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::LoginReadResponse)
        .on(federation)
        .copy(Field::Card, card)
        .number(Field::Status, i64::from(status))
        .message(response, length, content_type)
        .at(now)
        .output_record(issued)
}

/// Starts keeping track of the token services in `SEGL_FIELD_ADDRESSES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_failover_new(
    addresses: *const segl_record,
    failover: *mut *mut segl_failover,
) -> *mut segl_error {
    run(Operation::FailoverNew).settings(addresses).output_object(failover)
}

/// Frees a failover.
#[unsafe(no_mangle)]
pub extern "C" fn segl_failover_free(failover: *mut segl_failover) {
    handles::close_as::<Failover>(handle(failover));
}

/// Gives the token services' addresses in the order to try them for a login.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_failover_for_login(
    failover: *const segl_failover,
    now: i64,
    addresses: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FailoverForLogin).on(failover).at(now).output_record(addresses)
}

/// Gives the addresses to try for an early renewal. It leaves out those that failed lately, so it may give none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_failover_for_renewal(
    failover: *const segl_failover,
    now: i64,
    addresses: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FailoverForRenewal).on(failover).at(now).output_record(addresses)
}

/// Notes that a token service cannot issue cards now.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_failover_failed(
    failover: *const segl_failover,
    address: *const c_char,
    now: i64,
) -> *mut segl_error {
    run(Operation::FailoverFailed).on(failover).text(Field::Address, address).at(now).no_output()
}

/// Notes that a token service answered, even if it refused the login.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_failover_answered(
    failover: *const segl_failover,
    address: *const c_char,
) -> *mut segl_error {
    run(Operation::FailoverAnswered).on(failover).text(Field::Address, address).no_output()
}

/// Makes a request around `body`. Post its `SEGL_FIELD_BYTES` with its `SEGL_FIELD_CONTENT_TYPE` and
/// `SEGL_FIELD_SOAP_ACTION`. If a message must be signed and `key` is NULL, it has `SEGL_FIELD_BYTES_TO_SIGN`
/// instead, for `segl_message_complete`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_call_wrap(
    settings: *const segl_record,
    card: *const segl_record,
    body: *const c_char,
    key: *const segl_key,
    now: i64,
    request: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CallWrap)
        .settings(settings)
        .copy(Field::Card, card)
        .body(body)
        .object(Field::Key, key)
        .at(now)
        .output_record(request)
}

/// Like `segl_call_wrap`, for an envelope that another SOAP stack made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_call_insert(
    settings: *const segl_record,
    card: *const segl_record,
    envelope: *const c_void,
    length: usize,
    content_type: *const c_char,
    key: *const segl_key,
    now: i64,
    request: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CallInsert)
        .settings(settings)
        .copy(Field::Card, card)
        .object(Field::Key, key)
        .message(envelope, length, content_type)
        .at(now)
        .output_record(request)
}

/// Signs a message that waits for its signature.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_message_sign(
    pending: *const segl_record,
    key: *const segl_key,
    message: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::MessageSign).on_result(pending).object(Field::Key, key).output_record(message)
}

/// Verifies the signature and gives the message. After an error it can be tried again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_message_complete(
    pending: *const segl_record,
    signature: *const c_void,
    signature_length: usize,
    certificate: *const c_void,
    certificate_length: usize,
    message: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::MessageComplete)
        .on_result(pending)
        .bytes(Field::Signature, signature, signature_length)
        .bytes(Field::Certificate, certificate, certificate_length)
        .output_record(message)
}

/// Checks the answer to a request. A fault is an error. `segl_envelope_read` then takes the body out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_read_reply(
    request: *const segl_record,
    federation: *const segl_federation,
    status: u16,
    reply: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    response: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ReadReply)
        .on_result(request)
        .object(Field::Federation, federation)
        .number(Field::Status, i64::from(status))
        .message(reply, length, content_type)
        .at(now)
        .output_record(response)
}
