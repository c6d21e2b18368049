//! The client's side of a gateway.

use std::ffi::{c_char, c_void};

use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::{segl_error, segl_federation, segl_record};

/// Makes a call through a gateway, for the user of `draft`. Post it to the gateway's `SEGL_FIELD_URL_PATH`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_gateway_wrap(
    settings: *const segl_record,
    draft: *const segl_record,
    body: *const c_char,
    now: i64,
    call: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::GatewayWrap)
        .settings(settings)
        .record(Field::Draft, draft)
        .body(body)
        .at(now)
        .output_record(call)
}

/// Like `segl_gateway_wrap`, for an envelope that another SOAP stack made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_gateway_insert(
    settings: *const segl_record,
    draft: *const segl_record,
    envelope: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    call: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::GatewayInsert)
        .settings(settings)
        .record(Field::Draft, draft)
        .message(envelope, length, content_type)
        .at(now)
        .output_record(call)
}

/// Makes the request that begins a login. Its reply has the bytes for the user to sign.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_gateway_begin_login(
    draft: *const segl_record,
    now: i64,
    call: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::GatewayBeginLogin).record(Field::Draft, draft).at(now).output_record(call)
}

/// Makes the request that completes a login with the user's signature.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_gateway_complete_login(
    draft: *const segl_record,
    signature: *const c_void,
    signature_length: usize,
    certificate: *const c_void,
    certificate_length: usize,
    now: i64,
    call: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::GatewayCompleteLogin)
        .record(Field::Draft, draft)
        .bytes(Field::Signature, signature, signature_length)
        .bytes(Field::Certificate, certificate, certificate_length)
        .at(now)
        .output_record(call)
}

/// Makes the request for the user's card.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_gateway_fetch_card(
    draft: *const segl_record,
    now: i64,
    call: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::GatewayFetchCard).record(Field::Draft, draft).at(now).output_record(call)
}

/// Makes the request that removes the user's card from the gateway.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_gateway_log_out(
    draft: *const segl_record,
    now: i64,
    call: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::GatewayLogOut).record(Field::Draft, draft).at(now).output_record(call)
}

/// Reads a gateway's answer, whose kind is in `SEGL_FIELD_GATEWAY_REPLY`. Only a signed reply needs `federation`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_gateway_read_reply(
    call: *const segl_record,
    federation: *const segl_federation,
    status: u16,
    reply: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    answer: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::GatewayReadReply)
        .on_result(call)
        .object(Field::Federation, federation)
        .number(Field::Status, i64::from(status))
        .message(reply, length, content_type)
        .at(now)
        .output_record(answer)
}
