//! The test kit.

use std::ffi::c_void;

use segl_ops::table::{Field, Operation};
use segl_ops::{TestFederation, handles};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_error, segl_federation, segl_key, segl_record, segl_test_federation};

/// For tests: makes a federation in memory, which nothing else trusts. It works at any time from 2000 to 2099.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_test_federation_new(kit: *mut *mut segl_test_federation) -> *mut segl_error {
    run(Operation::TestFederationNew).output_object(kit)
}

/// Frees a test federation. What it has given works on.
#[unsafe(no_mangle)]
pub extern "C" fn segl_test_federation_free(kit: *mut segl_test_federation) {
    handles::close_as::<TestFederation>(handle(kit));
}

/// Gives the federation to verify under. It checks revocation, and has nothing to download.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_test_federation_trust(
    kit: *const segl_test_federation,
    federation: *mut *mut segl_federation,
) -> *mut segl_error {
    run(Operation::TestFederationTrust).on(kit).output_object(federation)
}

/// Gives the card that the draft's user or system gets by logging in at `now`. A user needs a CPR number. The
/// registers confirm her role and authorisation code, and a code without a role is a doctor's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_test_card(
    kit: *const segl_test_federation,
    draft: *const segl_record,
    now: i64,
    card: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TestCard).on(kit).settings(draft).at(now).output_record(card)
}

/// Gives the key of the draft's system, which signs calls in DGWS 1.1 and IDWS, and a provider's replies. With
/// `signed_by_holder` it gives the key that signed the draft's card at login, for level 5.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_test_key(
    kit: *const segl_test_federation,
    draft: *const segl_record,
    signed_by_holder: bool,
    key: *mut *mut segl_key,
) -> *mut segl_error {
    run(Operation::TestKey)
        .on(kit)
        .settings(draft)
        .number(Field::SignedByHolder, i64::from(signed_by_holder))
        .output_object(key)
}

/// Gives the IDWS token of the citizen with `SEGL_FIELD_CPR` for `SEGL_FIELD_AUDIENCE`, which the system with the key
/// `holder` can call with for five minutes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_test_token(
    kit: *const segl_test_federation,
    draft: *const segl_record,
    holder: *const segl_key,
    now: i64,
    token: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::TestToken).on(kit).settings(draft).object(Field::Key, holder).at(now).output_record(token)
}

/// Revokes a certificate, so that its holder cannot log in. A card stays good unless its `SEGL_FIELD_CARD_SIGNER` is
/// revoked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_test_revoke(
    kit: *const segl_test_federation,
    certificate: *const c_void,
    length: usize,
) -> *mut segl_error {
    run(Operation::TestRevoke).on(kit).bytes(Field::Certificate, certificate, length).no_output()
}
