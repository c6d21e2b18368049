//! IDWS: calling with a token, and verifying one. Replies are made and read as for a card.

use std::ffi::{c_char, c_void};

use segl::normalise_cpr;
use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::owned_record::OwnedRecord;
use super::pointers::{self, handle};
use super::record::segl_record_item;
use super::{segl_error, segl_federation, segl_key, segl_provider, segl_record};

/// Like `segl_call_wrap`, with an IDWS token. `key` is the one that the token names. The settings need `SEGL_FIELD_TO`,
/// `SEGL_FIELD_ACTION` and `SEGL_FIELD_PROVIDER`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_call_wrap_with_token(
    settings: *const segl_record,
    token: *const segl_record,
    body: *const c_char,
    key: *const segl_key,
    now: i64,
    request: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CallWrap)
        .settings(settings)
        .copy(Field::Token, token)
        .body(body)
        .object(Field::Key, key)
        .at(now)
        .output_record(request)
}

/// Like `segl_call_wrap_with_token`, for an envelope that another SOAP stack made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_call_insert_token(
    settings: *const segl_record,
    token: *const segl_record,
    envelope: *const c_void,
    length: usize,
    content_type: *const c_char,
    key: *const segl_key,
    now: i64,
    request: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CallInsert)
        .settings(settings)
        .copy(Field::Token, token)
        .object(Field::Key, key)
        .message(envelope, length, content_type)
        .at(now)
        .output_record(request)
}

/// Like `segl_provider_verify`, but an IDWS call passes too if the provider has `SEGL_FIELD_AUDIENCES`. That caller has
/// `SEGL_FIELD_VERIFIED_TOKEN` in place of a card's fields, and its reply needs a key. No other function of a provider
/// takes a token.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_provider_verify_card_or_token(
    provider: *const segl_provider,
    request: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    caller: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::ProviderVerify)
        .on(provider)
        .number(Field::AllowToken, 1)
        .message(request, length, content_type)
        .at(now)
        .output_record(caller)
}

/// 1 if `caller` has a `SEGL_FIELD_VERIFIED_TOKEN` whose subject is the person with this CPR number, or acts for that
/// person. Otherwise 0: also for a card, which says nothing of whom its user treats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_may_act_for(caller: *const segl_record, cpr: *const c_char) -> i32 {
    let typed = pointers::text(cpr).and_then(|cpr| str::from_utf8(cpr).ok());
    let Some(Ok(cpr)) = typed.map(normalise_cpr) else { return 0 };
    let token = segl_record_item(caller, Field::VerifiedToken as u32, 0);
    let is_listed = OwnedRecord::read(handle(token), |token| {
        token.all(Field::MayActFor as u32).iter().any(|listed| listed.value() == cpr.as_bytes())
    });
    is_listed.unwrap_or(false).into()
}

/// Verifies an IDWS token for `audience`: alone, in a token service's response, or in a call, whose signature it then
/// checks too. It gives `SEGL_FIELD_VERIFIED_TOKEN`. It applies no policy: a service should use a provider.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_verify_token(
    federation: *const segl_federation,
    message: *const c_void,
    length: usize,
    content_type: *const c_char,
    audience: *const c_char,
    now: i64,
    verified: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FederationVerify)
        .on(federation)
        .message(message, length, content_type)
        .text(Field::Audience, audience)
        .number(Field::AcceptCards, 0)
        .at(now)
        .output_record(verified)
}

/// `segl_federation_verify_token` for a message that has a token, and `segl_federation_verify` for any other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_verify_card_or_token(
    federation: *const segl_federation,
    message: *const c_void,
    length: usize,
    content_type: *const c_char,
    audience: *const c_char,
    now: i64,
    verified: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FederationVerify)
        .on(federation)
        .message(message, length, content_type)
        .text(Field::Audience, audience)
        .at(now)
        .output_record(verified)
}

/// Checks an IDWS response whose request is not at hand, such as a stored one. `provider` says who must have signed it,
/// as `SEGL_FIELD_PROVIDER` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_verify_response(
    federation: *const segl_federation,
    message: *const c_void,
    length: usize,
    content_type: *const c_char,
    provider: *const segl_record,
    now: i64,
    response: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FederationVerifyResponse)
        .on(federation)
        .message(message, length, content_type)
        .record(Field::Provider, provider)
        .at(now)
        .output_record(response)
}
