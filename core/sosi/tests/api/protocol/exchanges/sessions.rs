//! A session whose draft names nobody, so that one token after another may be for different users.

use std::sync::Arc;

use segl::session::{Client, Event, HttpAnswer, Outcome, Session, Signers, Step, Task};
use segl::{Algorithm, CardDraft, CardState, ErrorCode, Failover, Signer, User};

use super::kit::*;

fn unidentified() -> Session {
    let client = Client::new(federation(), Failover::new([STS_URL]).unwrap(), Algorithm::default(), false);
    Session::new(&client, Arc::new(CardDraft::for_user(User::default(), journal())), now())
}

/// Takes all the steps of `task`. A supplier gives nothing.
fn run(mut task: Task) -> segl::Result<Outcome> {
    let mut step = task.next(Event::Done, now());
    loop {
        step = match step {
            Step::Done(outcome) => return Ok(outcome),
            Step::Failed(error) => return Err(error),
            Step::StartLogin(login) => run(login).map(|_| task.next(Event::Done, now()))?,
            Step::Sign(_, algorithm, bytes) => {
                let signature = SYSTEM_KEY.sign(algorithm, &bytes)?;
                task.next(Event::Signature(signature, SYSTEM_KEY.certificate().clone()), now())
            }
            Step::Post(post) => {
                let issued =
                    answer(&exchanging(), str::from_utf8(post.body.in_memory().unwrap()).unwrap()).unwrap();
                let answer = HttpAnswer { status: 200, body: issued.response().into() };
                task.next(Event::Answer(answer), now())
            }
            Step::AskToken => task.next(Event::Done, now()),
            _ => panic!("the task waits, or uses a store"),
        };
    }
}

#[test]
fn of_two_tokens_at_once_the_later_ends_the_earlier_and_gets_its_own_card() {
    let session = unidentified();
    let [first, second] =
        ["aase", "ida"].map(|name| session.log_in_with_token(token_of(&draft().name_id(name))));

    let Ok(Outcome::Card(card)) = run(second) else { panic!("no card") };

    assert_eq!(card.unverified().name_id(), "ida");
    refused(run(first), ErrorCode::LoginRequired);
}

#[test]
fn a_login_that_fails_does_not_leave_the_last_user_logged_in() {
    let session = unidentified();
    let another_employers = token_with(|xml| xml.edit(CVR, SERVICE_CVR));
    let supplied = Signers { supplies_tokens: true, ..Signers::default() };
    let failing: [&dyn Fn() -> Task; 2] =
        [&|| session.log_in_with_token(another_employers.clone()), &|| session.log_in(supplied, None)];

    for login in failing {
        run(session.log_in_with_token(token())).unwrap();
        assert!(matches!(run(session.state()), Ok(Outcome::State(CardState::Fresh))));

        refused(run(login()), ErrorCode::InvalidArgument);

        assert!(matches!(run(session.state()), Ok(Outcome::State(CardState::Unusable))));
    }
}

#[test]
fn a_token_that_was_asked_for_before_a_logout_is_not_sent() {
    let session = unidentified();
    let asking = session.as_of_now();

    run(session.log_out(now())).unwrap();

    refused(run(asking.log_in_with_token(token())), ErrorCode::LoginRequired);
}
