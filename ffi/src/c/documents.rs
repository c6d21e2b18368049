//! Reading XML without verifying it.

use std::ffi::{c_char, c_void};

use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::{segl_error, segl_federation, segl_record};

/// Takes an envelope apart, under the limits of `federation` if that is not NULL. It verifies nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_envelope_read(
    federation: *const segl_federation,
    envelope: *const c_void,
    length: usize,
    content_type: *const c_char,
    parts: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::EnvelopeRead).on(federation).message(envelope, length, content_type).output_record(parts)
}

/// Gives the first header named `{namespace}name` as `SEGL_FIELD_XML`, if there is one. It verifies nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_envelope_header(
    federation: *const segl_federation,
    envelope: *const c_void,
    length: usize,
    content_type: *const c_char,
    name: *const c_char,
    header: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::EnvelopeHeader)
        .on(federation)
        .text(Field::HeaderName, name)
        .message(envelope, length, content_type)
        .output_record(header)
}

/// For handing a verified message to another parser. If a signature covers an `xop:Include`, it gives the package
/// with the signed text in that place, as `SEGL_FIELD_BYTES` and `SEGL_FIELD_CONTENT_TYPE`. Otherwise the record is
/// empty: hand on the message itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_envelope_inline(
    federation: *const segl_federation,
    envelope: *const c_void,
    length: usize,
    content_type: *const c_char,
    message: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::EnvelopeInline)
        .on(federation)
        .message(envelope, length, content_type)
        .output_record(message)
}

/// Gives the request that `caller` came with, as a SOAP stack should read it: in UTF-8 under its own
/// `SEGL_FIELD_CONTENT_TYPE`, inlined, without an IDWS call's unsigned headers, and with Segl's marked as understood.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_envelope_for_service(
    federation: *const segl_federation,
    caller: *const segl_record,
    request: *const c_void,
    length: usize,
    content_type: *const c_char,
    message: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::EnvelopeForService)
        .on(federation)
        .copy_all(Field::UnsignedHeader, caller)
        .message(request, length, content_type)
        .output_record(message)
}

/// Gives a document's canonical form as `SEGL_FIELD_BYTES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_canonicalise(
    settings: *const segl_record,
    document: *const c_void,
    length: usize,
    content_type: *const c_char,
    canonical: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::Canonicalise)
        .settings(settings)
        .message(document, length, content_type)
        .output_record(canonical)
}

/// Gives a `SEGL_FIELD_FINDING` for each of a message's departures from the profile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_lint(
    message: *const c_void,
    length: usize,
    content_type: *const c_char,
    findings: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::Lint).message(message, length, content_type).output_record(findings)
}

/// Checks a `SEGL_FIELD_CPR` or `SEGL_FIELD_CVR` as a user typed it, and gives its digits; or checks a
/// `SEGL_FIELD_CALLER_SECRET`, and gives it trimmed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_normalise(
    typed: *const segl_record,
    digits: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::Normalise).settings(typed).output_record(digits)
}

/// Gives the library's `SEGL_FIELD_RELEASE`, and in `SEGL_FIELD_COUNT` how many objects have not been freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_library_describe(description: *mut *mut segl_record) -> *mut segl_error {
    run(Operation::LibraryDescribe).output_record(description)
}

/// Gives an HSUID header with both its attributes and its named values, such as `SEGL_FIELD_PATIENT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_hsuid_describe(
    hsuid: *const segl_record,
    description: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::HsuidDescribe).settings(hsuid).output_record(description)
}
