//! The audit log in a file.

use std::ffi::c_char;

use segl_ops::table::{Field, Operation};
use segl_ops::{AuditFile, handles};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_audit_log, segl_error, segl_record};

/// Opens an audit log, creating the file if need be. Several processes may share it, and `segl audit` reads it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_audit_log_open(
    path: *const c_char,
    log: *mut *mut segl_audit_log,
) -> *mut segl_error {
    run(Operation::AuditLogOpen).text(Field::Path, path).output_object(log)
}

/// Frees an audit log. All that was appended is on the disk already.
#[unsafe(no_mangle)]
pub extern "C" fn segl_audit_log_free(log: *mut segl_audit_log) {
    handles::close_as::<AuditFile>(handle(log));
}

/// Appends the `SEGL_FIELD_AUDIT_RECORD` of a caller, a refusal, an audit step or `segl_audit_for_patient`, and returns
/// once it is on the disk. After an error, refuse the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_audit_log_append(
    log: *const segl_audit_log,
    source: *const segl_record,
) -> *mut segl_error {
    run(Operation::AuditLogAppend).on(log).copy(Field::AuditRecord, source).no_output()
}

/// Gives the `SEGL_FIELD_HEAD` of the log's chain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_audit_log_head(
    log: *const segl_audit_log,
    head: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::AuditLogHead).on(log).output_record(head)
}

/// Gives a further record of a call, for a patient whom only the application knows. Append it before the reply is sent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_audit_for_patient(
    caller: *const segl_record,
    cpr: *const c_char,
    named: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::AuditForPatient)
        .copy(Field::AuditRecord, caller)
        .text(Field::Cpr, cpr)
        .output_record(named)
}
