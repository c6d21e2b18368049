//! One user's or caller's loop, beside the others.

use std::sync::mpsc;
use std::thread;

use segl::ErrorCode::{CredentialsRefused, NotAuthorised, TooManyAttempts, UserLocked};
use segl::User;

use super::users::{BO, enrol_bo};
use super::*;

fn sign_as_bo(desk: &Desk, secret: &str) -> Result<IdCard, ErrorCode> {
    let draft = CardDraft::for_user(User::new(BO, "Bo", "Berg").unwrap(), dev::system().unwrap());
    code(desk.client().sign(&draft.prepare(None, desk.dev.now()).unwrap(), "bo.berg", secret))
}

#[test]
fn a_users_loop_leaves_places_for_the_other_users_of_its_caller() {
    const AT_ONCE: usize = 40;
    let desk = Desk::with(|text| text.replace("[server]", "[server]\nmax_requests = 32"));
    enrol_bo(&desk);
    // She has a turn that does not end, as if another replica were hashing her secret.
    let store = rusqlite::Connection::open(desk.dev.path("signer-store.db")).unwrap();
    let broken = "CREATE TRIGGER broken BEFORE INSERT ON entries WHEN new.space = 'signer-wrong-secrets'
                  BEGIN SELECT RAISE(ABORT, 'no'); END";
    store.execute_batch(broken).unwrap();
    desk.sign(&desk.secret).unwrap_err();
    store.execute_batch("DROP TRIGGER broken").unwrap();

    let (answered, answers) = mpsc::channel();
    thread::scope(|scope| {
        let mut refusals = Vec::new();
        for sent in 0..AT_ONCE {
            scope.spawn(|| answered.send(desk.send(desk.pending().xml())));
            if sent >= 8 {
                refusals.push(answers.recv().unwrap());
            }
        }
        assert!(refusals.iter().all(|(status, _)| *status == 429));
        assert!(refusals.iter().any(|(_, text)| text.contains("too many attempts are under way")));
        sign_as_bo(&desk, "blåbærgrød").unwrap();
        store.execute_batch("DELETE FROM entries WHERE space = 'signer-turns'").unwrap();
    });
    assert!(answers.try_iter().any(|(status, _)| status == 200), "those that had a place have waited");
}

#[test]
fn refusals_are_counted_past_the_budget_but_no_guess_lock_or_other_user_is_left_out() {
    let desk = Desk::with(|text| format!("refusal_records_per_hour = 1\n{text}"));
    enrol_bo(&desk);
    for _ in 0..4 {
        assert_eq!(desk.sign("a wrong guess").err(), Some(CredentialsRefused));
        assert_eq!(desk.sign("too soon").err(), Some(TooManyAttempts));
        desk.wait(10);
    }
    (0..3).for_each(|_| assert_eq!(desk.sign("a wrong guess").err(), Some(UserLocked)));
    assert_eq!(sign_as_bo(&desk, "a wrong guess").err(), Some(CredentialsRefused));
    assert_eq!(sign_as_bo(&desk, "too soon").err(), Some(TooManyAttempts));
    desk.wait(3600);
    desk.services.refresh();
    desk.sign(&desk.secret).unwrap();

    let values = |event, field| {
        Vec::from_iter(desk.records(event).iter().map(|record| record.field(field).unwrap().to_owned()))
    };
    let count = |error| values("signing_refused", "error").iter().filter(|it| *it == error).count();
    assert_eq!(["credentials_refused", "too_many_attempts", "user_locked"].map(count), [5, 2, 2]);
    assert_eq!(values("user_locked", "user"), [CPR]);
    assert_eq!(values("refusals_not_recorded", "user"), [CPR, CPR]);
}

#[test]
fn made_up_users_leave_nothing_in_the_store_and_share_their_callers_budget() {
    let desk = Desk::with(|text| format!("refusal_records_per_hour = 2\n{text}"));
    for number in 0..5 {
        let refusal = code(desk.client().sign(&desk.pending(), &format!("user-{number}"), "a guess"));
        assert_eq!(refusal.err(), Some(NotAuthorised));
    }
    let store = rusqlite::Connection::open(desk.dev.path("signer-store.db")).unwrap();
    assert_eq!(store.query_row("SELECT count(*) FROM entries", [], |row| row.get(0)), Ok(0));
    assert_eq!(desk.records("signing_refused").len(), 2);
}
