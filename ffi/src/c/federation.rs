//! Federations and their CRLs.

use std::ffi::{c_char, c_void};

use segl_ops::table::{Field, Operation};
use segl_ops::{Trust, handles};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_error, segl_federation, segl_record};

/// Reads a federation's file, the certificates and CRLs that it names, and its cache. It downloads nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_load(
    path: *const c_char,
    federation: *mut *mut segl_federation,
) -> *mut segl_error {
    run(Operation::FederationLoad).text(Field::Path, path).output_object(federation)
}

/// Makes a federation from values: at least a `SEGL_FIELD_ROOT` and a `SEGL_FIELD_SIGNER`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_new(
    settings: *const segl_record,
    federation: *mut *mut segl_federation,
) -> *mut segl_error {
    run(Operation::FederationNew).settings(settings).output_object(federation)
}

/// Frees a federation. Its providers work on.
#[unsafe(no_mangle)]
pub extern "C" fn segl_federation_free(federation: *mut segl_federation) {
    handles::close_as::<Trust>(handle(federation));
}

/// Gives a federation's CAs and CRLs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_describe(
    federation: *const segl_federation,
    state: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FederationDescribe).on(federation).output_record(state)
}

/// Verifies the card in any message. It applies no policy: a service should use a provider.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_verify(
    federation: *const segl_federation,
    message: *const c_void,
    length: usize,
    content_type: *const c_char,
    now: i64,
    claims: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FederationVerify)
        .on(federation)
        .message(message, length, content_type)
        .at(now)
        .output_record(claims)
}

/// Runs `segl_federation_verify` in parallel for each `SEGL_FIELD_ITEM`, and gives a `SEGL_FIELD_RESULT` for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_verify_batch(
    federation: *const segl_federation,
    batch: *const segl_record,
    now: i64,
    results: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::FederationVerifyBatch).on(federation).settings(batch).at(now).output_record(results)
}

/// Checks a user's or a system's certificate: chain, dates and revocation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_federation_check_certificate(
    federation: *const segl_federation,
    certificate: *const c_void,
    certificate_length: usize,
    now: i64,
) -> *mut segl_error {
    run(Operation::FederationCheckCertificate)
        .on(federation)
        .bytes(Field::Certificate, certificate, certificate_length)
        .at(now)
        .no_output()
}

/// Gives a `SEGL_FIELD_CRL_URL` for each CRL to fetch now.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_crls_due(
    federation: *const segl_federation,
    now: i64,
    due: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CrlsDue).on(federation).at(now).output_record(due)
}

/// Verifies a CRL and starts to use it. `address` is where it was fetched from, or NULL. The outcome has `SEGL_FIELD_IS_NEW`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_crl_update(
    federation: *const segl_federation,
    list: *const c_void,
    list_length: usize,
    address: *const c_char,
    now: i64,
    outcome: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CrlUpdate)
        .on(federation)
        .payload(list, list_length)
        .text(Field::Address, address)
        .at(now)
        .output_record(outcome)
}

/// Notes that a CRL's download failed. It is due again in a minute.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_crl_failed(
    federation: *const segl_federation,
    address: *const c_char,
    now: i64,
) -> *mut segl_error {
    run(Operation::CrlFailed).on(federation).text(Field::Address, address).at(now).no_output()
}

/// Reads again the issuing CAs and the CRLs that the federation's file names.
#[unsafe(no_mangle)]
pub extern "C" fn segl_crls_reload(federation: *const segl_federation) -> *mut segl_error {
    run(Operation::CrlsReload).on(federation).no_output()
}
