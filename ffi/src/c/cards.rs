//! Keys and cards.

use std::ffi::{c_char, c_void};

use segl::SigningKey;
use segl_ops::handles;
use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_error, segl_federation, segl_key, segl_record};

/// Opens a key file in PKCS#12, JKS, PEM or DER. `password` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_key_load(
    path: *const c_char,
    password: *const c_char,
    settings: *const segl_record,
    key: *mut *mut segl_key,
) -> *mut segl_error {
    run(Operation::KeyLoad)
        .text(Field::Path, path)
        .text(Field::Password, password)
        .settings(settings)
        .output_object(key)
}

/// Like `segl_key_load`, from the file's bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_key_from_bytes(
    file: *const c_void,
    file_length: usize,
    password: *const c_char,
    settings: *const segl_record,
    key: *mut *mut segl_key,
) -> *mut segl_error {
    run(Operation::KeyLoad)
        .payload(file, file_length)
        .text(Field::Password, password)
        .settings(settings)
        .output_object(key)
}

/// Frees a key, and zeroes it.
#[unsafe(no_mangle)]
pub extern "C" fn segl_key_free(key: *mut segl_key) {
    handles::close_as::<SigningKey>(handle(key));
}

/// Gives the key's `SEGL_FIELD_CERTIFICATE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_key_describe(
    key: *const segl_key,
    description: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::KeyDescribe).on(key).output_record(description)
}

/// Hashes `data` and signs the hash. It gives `SEGL_FIELD_SIGNATURE`. `algorithm` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_key_sign(
    key: *const segl_key,
    algorithm: *const c_char,
    data: *const c_void,
    data_length: usize,
    signed_data: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::KeySign)
        .on(key)
        .text(Field::Algorithm, algorithm)
        .payload(data, data_length)
        .output_record(signed_data)
}

/// Reads a certificate in DER or PEM. It verifies nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_certificate_describe(
    certificate: *const c_void,
    certificate_length: usize,
    description: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CertificateDescribe)
        .bytes(Field::Certificate, certificate, certificate_length)
        .output_record(description)
}

/// Makes a card and signs it. Its XML is in `SEGL_FIELD_CARD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_sign(
    draft: *const segl_record,
    key: *const segl_key,
    now: i64,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardSign).settings(draft).object(Field::Key, key).at(now).output_record(card)
}

/// For a key outside Segl, such as a smart card's: makes a card that waits for a signature of its `SEGL_FIELD_BYTES_TO_SIGN`. Give the
/// signer's certificate if it is known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_prepare(
    draft: *const segl_record,
    certificate: *const c_void,
    certificate_length: usize,
    now: i64,
    pending: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardPrepare)
        .settings(draft)
        .bytes(Field::Certificate, certificate, certificate_length)
        .at(now)
        .output_record(pending)
}

/// Verifies the signature and gives the card. After an error it can be tried again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_complete(
    pending: *const segl_record,
    signature: *const c_void,
    signature_length: usize,
    certificate: *const c_void,
    certificate_length: usize,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardComplete)
        .on_result(pending)
        .bytes(Field::Signature, signature, signature_length)
        .bytes(Field::Certificate, certificate, certificate_length)
        .output_record(card)
}

/// Makes a card of level 2, or with NULL for both credentials one of level 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_unsigned(
    draft: *const segl_record,
    username: *const c_char,
    password: *const c_char,
    now: i64,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardUnsigned)
        .settings(draft)
        .text(Field::Username, username)
        .text(Field::Password, password)
        .at(now)
        .output_record(card)
}

/// Makes an unsigned card that only names the user to a gateway.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_placeholder(
    draft: *const segl_record,
    now: i64,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardPlaceholder).settings(draft).at(now).output_record(card)
}

/// For tests: the card that a token service with `key` would issue to the holder of `certificate`. In DGWS 1.1
/// the draft also needs `SEGL_FIELD_SYSTEM_CERTIFICATE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_issue(
    draft: *const segl_record,
    key: *const segl_key,
    certificate: *const c_void,
    certificate_length: usize,
    now: i64,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardIssue)
        .settings(draft)
        .object(Field::Key, key)
        .bytes(Field::Certificate, certificate, certificate_length)
        .at(now)
        .output_record(card)
}

/// Imports a card, or takes it out of a message. Only its structure is checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_parse(
    message: *const c_void,
    length: usize,
    content_type: *const c_char,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardParse).message(message, length, content_type).output_record(card)
}

/// Reads a card from the text of its `SEGL_FIELD_STORED_CARD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_from_stored(
    stored: *const c_char,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardFromStored).text(Field::StoredCard, stored).output_record(card)
}

/// Gives the `SEGL_FIELD_CACHE_KEY` of a draft's cards. Only DGWS 1.1 needs the system's certificate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_cache_key(
    draft: *const segl_record,
    certificate: *const c_void,
    certificate_length: usize,
    name: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardCacheKey)
        .settings(draft)
        .bytes(Field::Certificate, certificate, certificate_length)
        .output_record(name)
}

/// Checks that a cached card matches its draft and is still valid, and gives `SEGL_FIELD_CARD_STATE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_card_assess(
    federation: *const segl_federation,
    draft: *const segl_record,
    card: *const segl_record,
    now: i64,
    assessment: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::CardAssess)
        .on(federation)
        .settings(draft)
        .copy(Field::Card, card)
        .at(now)
        .output_record(assessment)
}
