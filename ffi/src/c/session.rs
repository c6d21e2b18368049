//! Sessions, whose tasks the program drives in a loop of its own.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use segl::session::{Client, Session};
use segl_ops::handles;
use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::pointers::handle;
use super::{segl_error, segl_federation, segl_record, segl_session, segl_session_client};

/// Makes the client of the token services in `SEGL_FIELD_ADDRESSES`. Its sessions share their logins.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_client_new(
    federation: *const segl_federation,
    settings: *const segl_record,
    client: *mut *mut segl_session_client,
) -> *mut segl_error {
    run(Operation::SessionClientNew).on(federation).settings(settings).output_object(client)
}

/// Frees a client. Its sessions and tasks work on.
#[unsafe(no_mangle)]
pub extern "C" fn segl_session_client_free(client: *mut segl_session_client) {
    handles::close_as::<Arc<Client>>(handle(client));
}

/// Starts a task that exchanges a signed card for the federation's, and caches nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_exchange(
    client: *const segl_session_client,
    card: *const segl_record,
    task: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionExchange).on(client).copy(Field::Card, card).output_record(task)
}

/// Makes the session of the user, or the system, that `draft` describes. It is cheap, and logs nobody in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_new(
    client: *const segl_session_client,
    draft: *const segl_record,
    now: i64,
    session: *mut *mut segl_session,
) -> *mut segl_error {
    run(Operation::SessionNew).on(client).settings(draft).at(now).output_object(session)
}

/// Frees a session. It logs nobody out.
#[unsafe(no_mangle)]
pub extern "C" fn segl_session_free(session: *mut segl_session) {
    handles::close_as::<Session>(handle(session));
}

/// Starts a task whose `goal` is `"card"`, `"state"`, `"log_in"`, `"import"`, `"log_out"` or `"call"`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_start(
    session: *const segl_session,
    goal: *const c_char,
    settings: *const segl_record,
    now: i64,
    task: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionStart)
        .on(session)
        .text(Field::Goal, goal)
        .settings(settings)
        .at(now)
        .output_record(task)
}

/// Starts a task at a gateway, for the user of `draft`. Only a signed reply needs `federation`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_at_gateway(
    federation: *const segl_federation,
    draft: *const segl_record,
    goal: *const c_char,
    settings: *const segl_record,
    task: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionAtGateway)
        .on(federation)
        .record(Field::Draft, draft)
        .text(Field::Goal, goal)
        .settings(settings)
        .output_record(task)
}

/// Starts a task at a signing server, for the user who is enrolled as `user`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_at_signing_server(
    user: *const c_char,
    goal: *const c_char,
    settings: *const segl_record,
    task: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionAtSigningServer)
        .text(Field::EnrolledUser, user)
        .text(Field::Goal, goal)
        .settings(settings)
        .output_record(task)
}

/// Takes what came of the task's last step, and gives the next. `event` is null at first, and after a step that
/// gave nothing. `payload` is a call's content or an answer's body.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_next(
    task: *const segl_record,
    event: *const segl_record,
    payload: *const c_void,
    length: usize,
    now: i64,
    step: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionNext)
        .on_result(task)
        .settings(event)
        .payload(payload, length)
        .at(now)
        .output_record(step)
}

/// Ends a task where it stands, and gives the tasks to wake. A program that polls need only free the task.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_abandon(
    task: *const segl_record,
    signals: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionAbandon).on_result(task).output_record(signals)
}
