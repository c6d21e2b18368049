//! The cards at rest, the operator's commands, and replicas.

use segl::User;
use segl_services::gateway;
use segl_services::platform::sealing;

use super::*;
use crate::valkey::Valkey;
use crate::wire::{eventually, get};

#[test]
fn a_login_survives_a_restart_and_the_store_shows_nothing_of_it() {
    let mut world = World::with("");
    world.log_in(&doctor());
    let waiting = world.client().begin_login(&doctor()).unwrap();
    let files = ["gateway-store.db", "gateway-store.db-wal"]
        .map(|name| fs::read(world.dev.path(name)).unwrap_or_default());
    let stored = String::from_utf8_lossy(&files.concat()).into_owned();
    assert!(stored.contains("gateway-card"));
    for secret in [dev::CPR, "Sørensen", "Assertion", waiting.browser_url().rsplit('/').next().unwrap()] {
        assert!(!stored.contains(secret), "{secret}");
    }
    world.services.start("gateway").unwrap();
    assert!(world.is_logged_in());
    world.sign(&world.client(), &waiting).unwrap();
}

#[test]
fn rotating_the_key_keeps_logins_and_retiring_the_old_one_ends_those_from_before() {
    let world = World::with("");
    let change = |step: fn(&std::path::Path) -> Result<(), segl::Error>| {
        step(&world.dev.path("gateway.key")).unwrap();
        world.services.refresh();
    };
    world.log_in(&doctor());
    world.client().begin_login(&doctor()).unwrap();
    change(sealing::rotate_key_file);
    assert!(world.is_logged_in());
    change(sealing::retire_earlier_keys);
    assert!(!world.is_logged_in());
    world.log_in(&doctor());
    assert!(world.is_logged_in());
}

#[test]
fn an_operator_logs_a_user_out_of_every_role() {
    let world = World::with("");
    let without_role =
        CardDraft::for_user(dev::user().unwrap().with_role(User::NO_ROLE), dev::system().unwrap());
    let file = world.services.launch("gateway").unwrap().file;
    for _ in 0..2 {
        world.log_in(&doctor());
        world.log_in(&without_role);
        gateway::log_out(&file, "0202020000", "root", world.dev.now()).unwrap();
        assert!(world.is_logged_in());
        gateway::log_out(&file, "010101-0000", "root", world.dev.now()).unwrap();
        assert!(!world.is_logged_in() && world.client().card(&without_role).unwrap().is_none());
    }
    let record = world.audit().pop().unwrap();
    assert_eq!((record.event(), record.field("operator")), ("user_logged_out", Some("root")));

    world.clock.advance(minutes(23 * 60));
    assert!(!world.is_logged_in());
    world.log_in(&doctor());
    world.clock.advance(minutes(3 * 60));
    assert!(world.is_logged_in(), "a later login outlives the memory of the logout");
}

#[test]
fn while_the_audit_log_cannot_be_written_no_card_leaves_and_a_logout_still_takes_effect() {
    let service = accepting();
    let world = World::with(&upstream(&service.url()));
    world.log_in(&doctor());
    let log = rusqlite::Connection::open(world.dev.path("gateway-audit.db")).unwrap();
    log.execute_batch("CREATE TRIGGER broken BEFORE INSERT ON records BEGIN SELECT RAISE(ABORT, 'no'); END")
        .unwrap();
    let (client, key) = (world.client(), world.dev.key("user").unwrap());
    assert_eq!(refusal(client.call(&doctor(), &call_to(&service.url()), BODY)), "store_unavailable");
    assert_eq!((code(client.card(&doctor())), service.seen().len()), (ErrorCode::StoreUnavailable, 0));
    assert_eq!(code(client.log_out(&doctor())), ErrorCode::StoreUnavailable);
    assert_eq!(code(client.log_in(&doctor(), &key)), ErrorCode::StoreUnavailable);
    log.execute_batch("DROP TRIGGER broken").unwrap();
    assert!(!world.is_logged_in());
}

#[test]
fn without_revocation_lists_it_is_ready_and_hands_out_cached_cards_but_logs_nobody_in() {
    let mut world = World::with("");
    world.log_in(&doctor());
    edit(&world.dev, "federation.toml", |settings| settings.replace("crls =", "# crls ="));
    world.services.start("gateway").unwrap();
    assert_eq!(get(world.services.server("gateway").unwrap().address(), "/ready").0, 200);
    assert!(world.is_logged_in());
    let error = world.client().log_in(&doctor(), &world.dev.key("user").unwrap()).unwrap_err();
    assert!(error.fault().unwrap().text().starts_with("revocation_unknown"), "{:?}", error.fault());
}

#[test]
fn replicas_on_one_valkey_share_logins_and_fail_closed_while_it_is_down() {
    let (mut valkey, service) = (Valkey::start(), accepting());
    let mut world = World::with(&(upstream(&service.url()) + &valkey.settings()));
    let replica = world.replica("second");
    let (first, second, call) = (world.client(), world.client_at(replica.url()), call_to(&service.url()));

    world.sign(&second, &login_required(first.call(&doctor(), &call, BODY))).unwrap();
    answered(second.call(&doctor(), &call, BODY));
    assert!(world.is_logged_in());
    world.services.stop("gateway");
    answered(second.call(&doctor(), &call, BODY));

    valkey.kill();
    assert_eq!(refusal(second.call(&doctor(), &call, BODY)), "store_unavailable");
    assert_eq!(code(second.begin_login(&doctor())), ErrorCode::StoreUnavailable);
    assert_eq!(code(second.log_out(&doctor())), ErrorCode::StoreUnavailable);
    assert_eq!((get(replica.address(), "/ready").0, service.seen().len()), (503, 2));

    valkey.revive();
    eventually(|| get(replica.address(), "/ready").0 == 200);
    answered(second.call(&doctor(), &call, BODY));
    let metrics = get(replica.address(), "/metrics").1;
    assert!(
        metrics.contains("segl_gateway_requests_total{operation=\"forward\",outcome=\"ok\"} 3"),
        "{metrics}"
    );
}
