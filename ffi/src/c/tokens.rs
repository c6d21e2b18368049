//! Tokens: SAML assertions other than cards, and JWTs.

use std::ffi::{c_char, c_void};

use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::{segl_error, segl_key, segl_record};

/// Reads a JWT. Or reads an assertion, plain or encrypted, or takes it out of a `samlp:Response` or another message, perhaps in base64.
/// Its XML is in `SEGL_FIELD_TOKEN`. It verifies nothing, so what it says is under `SEGL_FIELD_UNVERIFIED_ASSERTION`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_token_parse(
    message: *const c_void,
    length: usize,
    content_type: *const c_char,
    token: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TokenParse).message(message, length, content_type).output_record(token)
}

/// Gives the bootstrap token that a login assertion carries. Any other token is its own. A session takes either.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_token_bootstrap(
    token: *const segl_record,
    bootstrap: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TokenBootstrap).copy(Field::Token, token).output_record(bootstrap)
}

/// For a local identity provider: makes a bootstrap token, for an employee or a citizen, and signs it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_token_sign(
    draft: *const segl_record,
    key: *const segl_key,
    now: i64,
    token: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TokenSign).settings(draft).object(Field::Key, key).at(now).output_record(token)
}

/// For a key outside Segl: makes a token that waits for a signature of its `SEGL_FIELD_BYTES_TO_SIGN`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_token_prepare(
    draft: *const segl_record,
    now: i64,
    pending: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TokenPrepare).settings(draft).at(now).output_record(pending)
}

/// Verifies the signature and gives the token. After an error it can be tried again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_token_complete(
    pending: *const segl_record,
    signature: *const c_void,
    signature_length: usize,
    certificate: *const c_void,
    certificate_length: usize,
    token: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TokenComplete)
        .on_result(pending)
        .bytes(Field::Signature, signature, signature_length)
        .bytes(Field::Certificate, certificate, certificate_length)
        .output_record(token)
}

/// Encrypts a token for the holder of `certificate`. `encryption` is a value of `SEGL_FIELD_ENCRYPTION`, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_token_encrypt(
    token: *const segl_record,
    certificate: *const c_void,
    certificate_length: usize,
    encryption: *const c_char,
    encrypted: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TokenEncrypt)
        .copy(Field::Token, token)
        .bytes(Field::Certificate, certificate, certificate_length)
        .text(Field::Encryption, encryption)
        .output_record(encrypted)
}
