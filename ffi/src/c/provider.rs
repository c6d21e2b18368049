//! Verifying requests and answering them.

use std::ffi::{c_char, c_void};

use segl_ops::table::{Field, Operation};
use segl_ops::{HostedProvider, handles};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_error, segl_federation, segl_key, segl_provider, segl_record};

/// Makes a provider, from values or from the policy file in `SEGL_FIELD_PATH`. With no settings it accepts every
/// card of level 3 or more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_provider_new(
    federation: *const segl_federation,
    settings: *const segl_record,
    provider: *mut *mut segl_provider,
) -> *mut segl_error {
    run(Operation::ProviderNew).on(federation).settings(settings).output_object(provider)
}

/// Makes a provider for one endpoint, whose calls must satisfy `policy` as well. It shares the settings and the replay
/// memory of `provider`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_provider_also_requiring(
    provider: *const segl_provider,
    policy: *const segl_record,
    narrower: *mut *mut segl_provider,
) -> *mut segl_error {
    run(Operation::ProviderAlsoRequiring).on(provider).settings(policy).output_object(narrower)
}

/// Frees a provider.
#[unsafe(no_mangle)]
pub extern "C" fn segl_provider_free(provider: *mut segl_provider) {
    handles::close_as::<HostedProvider>(handle(provider));
}

/// Verifies a request and applies the policy. After a refusal, `segl_error_details` has the fault to send. A
/// provider with `SEGL_FIELD_HOST_REPLAY_STORE` or `SEGL_FIELD_HOST_AUDIT` may give
/// `SEGL_ERROR_STEP_REQUIRED`: the request is neither accepted nor refused yet, and `segl_admission_continue` goes on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_provider_verify(
    provider: *const segl_provider,
    request: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    caller: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ProviderVerify)
        .on(provider)
        .message(request, length, content_type)
        .at(now)
        .output_record(caller)
}

/// Like `segl_provider_verify`, but an unsigned card passes too if the policy's minimum level allows it. Its
/// claims are only under `SEGL_FIELD_UNVERIFIED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_provider_verify_any(
    provider: *const segl_provider,
    request: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    caller: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ProviderVerify)
        .on(provider)
        .number(Field::AllowUnsigned, 1)
        .message(request, length, content_type)
        .at(now)
        .output_record(caller)
}

/// Like `segl_provider_verify`, with settings. If the request goes on to code that dispatches on an action, set
/// `SEGL_FIELD_SOAP_ACTION` to that HTTP header, or to "" if there was none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_provider_verify_with(
    provider: *const segl_provider,
    settings: *const segl_record,
    request: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    caller: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ProviderVerify)
        .on(provider)
        .settings(settings)
        .message(request, length, content_type)
        .at(now)
        .output_record(caller)
}

/// Verifies each `SEGL_FIELD_ITEM` in parallel, and gives a `SEGL_FIELD_RESULT` for each. One that was refused,
/// or that waits for a step, has a `SEGL_FIELD_ERROR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_provider_verify_batch(
    provider: *const segl_provider,
    batch: *const segl_record,
    now: i64,
    results: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ProviderVerifyBatch).on(provider).settings(batch).at(now).output_record(results)
}

/// Takes the outcome of a step: "new", "seen" or "full" for a replay entry, and "written" for an audit record. It
/// gives the caller or the assertion, or an error that may hold the next step. A step can be used once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_admission_continue(
    step: *const segl_record,
    outcome: *const c_char,
    caller: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::AdmissionContinue).on_result(step).text(Field::Outcome, outcome).output_record(caller)
}

/// Reports that a step could not be taken, usually with `SEGL_ERROR_STORE_UNAVAILABLE`. It returns the refusal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_admission_fail(
    step: *const segl_record,
    code: u32,
    message: *const c_char,
) -> *mut segl_error {
    run(Operation::AdmissionContinue)
        .on_result(step)
        .number(Field::Error, i64::from(code))
        .text(Field::ErrorMessage, message)
        .no_output()
}

/// Makes a reply around `body`. `key` is as for `segl_call_wrap`. In DGWS 1.1, set `SEGL_FIELD_CARD` to the
/// provider's own card. An IDWS response signs its certificate, so without `key` set `SEGL_FIELD_CERTIFICATE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_reply_wrap(
    caller: *const segl_record,
    settings: *const segl_record,
    body: *const c_char,
    key: *const segl_key,
    now: i64,
    reply: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ReplyWrap)
        .copy(Field::ReplyContext, caller)
        .settings(settings)
        .body(body)
        .object(Field::Key, key)
        .at(now)
        .output_record(reply)
}

/// Like `segl_reply_wrap`, for an envelope that another SOAP stack made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_reply_insert(
    caller: *const segl_record,
    settings: *const segl_record,
    envelope: *const c_void,
    length: usize,
    content_type: *const c_char,
    key: *const segl_key,
    now: i64,
    reply: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ReplyInsert)
        .copy(Field::ReplyContext, caller)
        .settings(settings)
        .object(Field::Key, key)
        .message(envelope, length, content_type)
        .at(now)
        .output_record(reply)
}

/// Makes a fault of the service's own, with `code` as its `medcom:FaultCode`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_reply_fault(
    caller: *const segl_record,
    code: *const c_char,
    text: *const c_char,
    now: i64,
    fault: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ReplyFault)
        .copy(Field::ReplyContext, caller)
        .text(Field::DgwsFaultCode, code)
        .text(Field::FaultText, text)
        .at(now)
        .output_record(fault)
}

/// Makes the fault for one of Segl's errors. `caller` is NULL for a request that was never read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_refuse(
    caller: *const segl_record,
    code: u32,
    message: *const c_char,
    now: i64,
    fault: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::Refuse)
        .copy_if_present(Field::ReplyContext, caller)
        .copy_if_present(Field::AuditRecord, caller)
        .number(Field::Error, i64::from(code))
        .text(Field::ErrorMessage, message)
        .at(now)
        .output_record(fault)
}
