//! Sessions, whose tasks the program drives in a loop of its own.

use std::ffi::{c_char, c_void};
use std::ptr;
use std::sync::Arc;

use segl::session::{Client, Session};
use segl_ops::handles;
use segl_ops::table::{Field, Operation};

use super::arguments::run;
use super::owned_record::Entry;
use super::pointers::handle;
use super::record::{get, is_number, is_record, segl_record_count};
use super::{error, segl_error, segl_federation, segl_record, segl_session, segl_session_client};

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

/// Starts a task that exchanges a card which its holder has signed for one from a token service. It caches nothing.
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

/// Makes the session of the citizen with `SEGL_FIELD_CPR`, who calls the service `SEGL_FIELD_AUDIENCE` with IDWS tokens,
/// perhaps with `SEGL_FIELD_ON_BEHALF_OF`. It is cheap, and logs nobody in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_new_idws(
    client: *const segl_session_client,
    draft: *const segl_record,
    now: i64,
    session: *mut *mut segl_session,
) -> *mut segl_error {
    run(Operation::SessionNewIdws).on(client).settings(draft).at(now).output_object(session)
}

/// Frees a session. It logs nobody out.
#[unsafe(no_mangle)]
pub extern "C" fn segl_session_free(session: *mut segl_session) {
    handles::close_as::<Session>(handle(session));
}

/// Starts a task, for `segl_session_next`. `goal` is "card", "state", "log_in", "import", "log_out", "call" or
/// "start_up" (with `SEGL_FIELD_AUDIENCE`). `settings` says in `SEGL_FIELD_SIGNER_KIND` whether the program can sign a
/// card, or in `SEGL_FIELD_SUPPLIES_TOKENS` that it can get a token. `card` is NULL, except for the card to import, or
/// to log in with a card that is signed already or with a token. An IDWS session has the goal "token" in place of "card",
/// "import" and "start_up".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_start(
    session: *const segl_session,
    goal: *const c_char,
    settings: *const segl_record,
    card: *const segl_record,
    now: i64,
    task: *mut *mut segl_record,
) -> *mut segl_error {
    let start = run(Operation::SessionStart).on(session).text(Field::Goal, goal).settings(settings).at(now);
    let given = if segl_record_count(card, Field::Token as u32) > 0 { Field::Token } else { Field::Card };
    if card.is_null() { start } else { start.copy(given, card) }.output_record(task)
}

/// Starts a task at a gateway, for the user of `draft`. `goal` is "card", "log_in", "begin_login", "complete_login"
/// (with `SEGL_FIELD_SIGNATURE` and `SEGL_FIELD_CERTIFICATE`), "log_out" or "call". With `SEGL_FIELD_TOKEN`, "log_in"
/// uses that, and gives an unsigned card that names the user. Only a signed reply needs `federation`.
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

/// Starts a task at a signing server, for the user who is enrolled as `user`. `goal` is "certificate", "sign_draft"
/// (with `SEGL_FIELD_DRAFT`), "change_secret" (with `SEGL_FIELD_NEW_SECRET`) or "sign". Only the last takes
/// `pending`, from `segl_card_prepare`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_at_signing_server(
    user: *const c_char,
    goal: *const c_char,
    settings: *const segl_record,
    pending: *const segl_record,
    task: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionAtSigningServer)
        .text(Field::EnrolledUser, user)
        .text(Field::Goal, goal)
        .pending_card(pending)
        .settings(settings)
        .output_record(task)
}

/// Reports what came of the task's last step, and gives the next, whose name is in `SEGL_FIELD_STEP`. The last is
/// "done". A task that fails returns its error instead, and that error's details have the signals.
///
/// `event` is NULL at first and after a step that gave nothing. Otherwise it has the fields that answer the step, or
/// is a card, a token or the `segl_error_details` of what went wrong. `payload` is a call's content or an answer's body.
/// A "start_login" or "start_renewal" step is itself a task: drive it to its end before you free it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_next(
    task: *const segl_record,
    event: *const segl_record,
    payload: *const c_void,
    length: usize,
    now: i64,
    step: *mut *mut segl_record,
) -> *mut segl_error {
    let next = run(Operation::SessionNext).on_result(task).payload(payload, length).at(now);
    let has = |field: Field| segl_record_count(event, field as u32) > 0;
    // An error's details, a card and a token have further fields, which the operation would refuse.
    let next = if has(Field::Error) {
        next.copy(Field::Error, event).copy_if_present(Field::ErrorMessage, event)
    } else if has(Field::Card) {
        next.copy(Field::Card, event)
    } else if has(Field::Token) {
        next.copy(Field::Token, event)
    } else {
        next.settings(event)
    };
    next.output_record(step)
}

/// Gives what a "warn" step reports, as an error that the caller frees. For any other step it gives NULL.
#[unsafe(no_mangle)]
pub extern "C" fn segl_session_warning(step: *const segl_record) -> *mut segl_error {
    get(step, Field::Cause as u32, 0, is_record, |cause| error::open(cause.value()))
        .unwrap_or(ptr::null_mut())
}

/// Gives the `SEGL_FIELD_TASK_ID` of one task that `signals` names in `SEGL_FIELD_WAKE` or `SEGL_FIELD_CANCEL`, or 0
/// past the last. A new task, a step and an error's details can all have signals. A program that polls needs none.
#[unsafe(no_mangle)]
pub extern "C" fn segl_session_signal(signals: *const segl_record, field: u32, index: usize) -> i64 {
    get(signals, field, index, is_number, Entry::number).unwrap_or(0)
}

/// Ends an unfinished task, and gives its signals. Freeing a task ends it too, but gives none, so a thread that waits
/// for a `SEGL_FIELD_WAKE` could go on waiting. The task must still be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn segl_session_abandon(
    task: *const segl_record,
    signals: *mut *mut segl_record,
) -> *mut segl_error {
    run(Operation::SessionAbandon).on_result(task).output_record(signals)
}
