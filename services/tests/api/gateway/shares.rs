//! What one caller can make the gateway store.

use segl::User;

use super::*;

fn world(settings: &str) -> World {
    let other = caller("other", dev::CVR, "");
    World::prepared(|dev| edit(dev, "gateway.toml", |rest| format!("{settings}\n{rest}{other}")))
}

fn made_up(number: u32, surname: &str) -> CardDraft {
    CardDraft::for_user(
        User::new(&format!("020202{number:04}"), "Bo", surname).unwrap(),
        dev::system().unwrap(),
    )
}

fn in_role(role: &str) -> CardDraft {
    CardDraft::for_user(dev::user().unwrap().with_role(role), dev::system().unwrap())
}

#[track_caller]
fn assert_limited<T>(outcome: Result<T, segl::Error>, cause: &str) {
    let error = outcome.err().expect("it is refused");
    let text = error.fault().unwrap().text();
    assert!(text.starts_with("limit_exceeded") && text.contains(cause), "{text}");
}

/// How many entries the store has, and their bytes.
fn stored(world: &World) -> (i64, i64) {
    let store = rusqlite::Connection::open(world.dev.path("gateway-store.db")).unwrap();
    let sql = "SELECT count(*), coalesce(sum(length(value)), 0) FROM entries";
    store.query_row(sql, [], |row| Ok((row.get(0)?, row.get(1)?))).unwrap()
}

#[test]
fn a_huge_card_is_not_stored_by_a_login_or_by_a_call() {
    let world = world("");
    let (huge, before) = (made_up(1, &"x".repeat(100_000)), stored(&world));
    assert_limited(world.client().begin_login(&huge), "shorten");
    assert_limited(world.client().call(&huge, &world.call("fresh"), BODY), "shorten");
    assert_eq!(stored(&world), before);
    world.client().begin_login(&made_up(1, &"ø".repeat(1000))).unwrap();
}

#[test]
fn a_caller_with_too_many_waiting_logins_stores_no_more_and_others_log_in() {
    let world = world("per_caller.waiting_logins = 2");
    world.client().begin_login(&made_up(1, "Berg")).unwrap();
    login_required(world.client().call(&made_up(2, "Berg"), &world.call("fresh"), BODY));
    let before = stored(&world);
    assert_limited(world.client().begin_login(&made_up(3, "Berg")), "per_caller.waiting_logins");
    assert_limited(world.client().call(&made_up(4, "Berg"), &world.call("fresh"), BODY), "waiting_logins");
    assert_eq!(stored(&world), before);

    world.client_of("other").log_in(&doctor(), &world.dev.key("user").unwrap()).unwrap();
    world.clock.advance(minutes(8));
    world.client().begin_login(&made_up(3, "Berg")).unwrap();
}

#[test]
fn a_caller_with_too_many_cards_can_renew_them_and_others_log_in() {
    let world = world("per_caller.cards = 1");
    let key = world.dev.key("user").unwrap();
    world.log_in(&doctor());
    assert_limited(world.client().log_in(&in_role(User::NO_ROLE), &key), "per_caller.cards");
    world.log_in(&doctor());
    world.client_of("other").log_in(&in_role(User::NO_ROLE), &key).unwrap();
}

#[test]
fn logouts_of_made_up_users_are_bounded_and_keep_nobody_logged_in() {
    let world = world("per_caller.idle_logouts_per_hour = 2");
    world.log_in(&doctor());
    (0..2).for_each(|number| world.client().log_out(&made_up(number, "Berg")).unwrap());
    let before = stored(&world);
    assert_limited(world.client().log_out(&made_up(2, "Berg")), "per_caller.idle_logouts_per_hour");
    assert_eq!(stored(&world), before);

    world.client().log_out(&in_role(User::NO_ROLE)).unwrap();
    assert!(!world.is_logged_in());
    world.client_of("other").log_out(&made_up(2, "Berg")).unwrap();
    world.clock.advance(minutes(60));
    world.client().log_out(&made_up(2, "Berg")).unwrap();
}

#[test]
fn a_callers_refusals_are_counted_past_its_budget_and_all_else_is_recorded() {
    let world = world("refusal_records_per_hour = 2");
    let refuse = |client: GatewayClient| client.call(&doctor(), &call_to("urn:nowhere"), BODY).err().unwrap();
    (0..5).for_each(|_| drop(refuse(world.client())));
    refuse(world.client_of("other"));
    (0..3).for_each(|_| world.log_in(&doctor()));
    world.clock.advance(minutes(60));
    world.services.refresh();
    refuse(world.client());

    let records = world.audit();
    let values = |event, field| {
        Vec::from_iter(records.iter().filter(|it| it.event() == event).map(|it| it.field(field).unwrap()))
    };
    assert_eq!(values("request_failed", "caller"), ["journal", "journal", "other", "journal"]);
    assert_eq!(values("user_logged_in", "caller").len(), 3);
    assert_eq!(["caller", "count"].map(|field| values("refusals_not_recorded", field)), [["journal"], ["3"]]);
}
