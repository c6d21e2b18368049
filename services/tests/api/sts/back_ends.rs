//! Registers behind HTTP.

use std::thread;

use segl::{CardDraft, User};
use segl_services::tools::dev::{self, CPR};
use serde_json::json;

use super::world::*;
use crate::back_end::BackEnd;
use crate::wire::eventually;

const DOCTOR: &str = r#"{"authorisation_code": "J0184", "role": "7170"}"#;

/// `settings` is added to the table of each register.
fn with_back_ends(settings: &str) -> (World, BackEnd, BackEnd) {
    let (people, held) = (BackEnd::holding(&format!(r#"{{"cpr": "{CPR}"}}"#)), BackEnd::holding(DOCTOR));
    let table = |back_end: &BackEnd| format!("url = '{}'\n{settings}", back_end.url());
    let world = World::with(&[
        ("file = \"sts-cpr.csv\"", &table(&people)),
        ("file = \"sts-authorisations.csv\"", &table(&held)),
        ("[server]", "[http]\nproxy = 'none'\n[server]"),
    ]);
    (world, people, held)
}

#[test]
fn both_are_asked_side_by_side_and_hold_up_no_other_login() {
    let (world, people, held) = with_back_ends("timeout = '25s'");
    people.hangs(true);
    held.hangs(true);
    thread::scope(|scope| {
        let logins = [(); 4].map(|()| scope.spawn(|| world.log_in(&doctor(), "user")));
        eventually(|| (people.requests(), held.requests()) == (4, 4));
        world.log_in(&CardDraft::for_system(dev::system().unwrap()), "system").unwrap();
        people.hangs(false);
        held.hangs(false);
        logins.into_iter().for_each(|login| drop(login.join().unwrap().unwrap()));
    });
}

#[test]
fn a_card_without_a_cpr_number_has_the_second_asked_about_the_firsts_answer() {
    let (world, _people, held) = with_back_ends("");
    let draft = CardDraft::for_user(User::without_cpr("Åse", "Sørensen"), dev::system().unwrap());
    assert_eq!(world.log_in(&draft, "user").unwrap().unverified().attribute("role"), Some("7170"));
    assert_eq!(held.last_request()["cpr"], CPR);
}

/// The back ends of the registers `uuid`, `names` and `authorisations`.
fn with_back_ends_for_tokens(settings: &str) -> (World, [BackEnd; 3]) {
    let names = r#"{"given_name": "Åse", "surname": "Holm"}"#;
    let back_ends = [&format!(r#"{{"cpr": "{CPR}"}}"#), names, DOCTOR].map(BackEnd::holding);
    let mut world = World::stopped();
    for (name, back_end) in ["uuid", "names", "authorisations"].iter().zip(&back_ends) {
        world.edit(
            "sts.toml",
            &format!("file = \"sts-{name}.csv\""),
            &format!("url = '{}'\n{settings}", back_end.url()),
        );
    }
    world.add_row("sts.toml", "[http]\nproxy = 'none'");
    world.services.start("sts").unwrap();
    (world, back_ends)
}

#[test]
fn a_tokens_uuid_is_looked_up_first_and_then_names_and_authorisations_side_by_side() {
    let (world, [people, names, held]) = with_back_ends_for_tokens("timeout = '25s'");
    let exchange = || world.exchange(&world.draft_for(dev::DOCTOR)).unwrap();
    names.hangs(true);
    held.hangs(true);
    let card = thread::scope(|scope| {
        let login = scope.spawn(exchange);
        eventually(|| (names.requests(), held.requests()) == (1, 1));
        names.hangs(false);
        held.hangs(false);
        login.join().unwrap()
    });
    assert_eq!(card.unverified().user().unwrap().surname(), "Holm");
    assert_eq!(people.last_request(), json!({"version": 1, "register": "uuid", "uuid": dev::DOCTOR.uuid}));
    exchange();
    assert_eq!([people, names, held].map(|back_end| back_end.requests()), [1; 3], "the answers are cached");
}

#[test]
fn an_exchange_needs_each_back_end_and_asks_one_that_is_down_once() {
    for (down, asked) in [[1, 0, 0], [1; 3], [1; 3]].into_iter().enumerate() {
        let (world, back_ends) = with_back_ends_for_tokens("");
        back_ends[down].answers(503, "");
        let refusal = world.exchange(&world.draft_for(dev::DOCTOR)).unwrap_err();
        assert!(refusal.starts_with("wst:RequestFailed") && refusal.ends_with("register_unavailable"));
        assert!(!refusal.contains("bst2sosi"), "that actor would keep a client from trying the next STS");
        assert_eq!(back_ends.map(|back_end| back_end.requests()), asked);
    }
}

#[test]
fn an_answer_is_kept_for_a_minute() {
    let (world, people, held) = with_back_ends("");
    world.log_in(&doctor(), "user").unwrap();
    held.holds("");
    world.log_in(&doctor(), "user").unwrap();
    assert_eq!((people.requests(), held.requests()), (1, 1));
    world.clock.advance(minutes(1));
    assert!(world.log_in(&doctor(), "user").unwrap_err().ends_with("authorisation_refused"));
}

#[test]
fn replicas_on_one_valkey_share_the_answers() {
    let valkey = crate::valkey::Valkey::start();
    let (mut world, people, held) = with_back_ends("");
    world.add_row("sts.toml", &valkey.settings());
    world.services.start("sts").unwrap();
    std::fs::remove_file(world.dev.path("sts-store.db")).unwrap();
    world.edit("sts.toml", "sts-audit.db", "second.db");
    let launch = world.services.launch("sts").unwrap();
    let second = segl_services::sts::start(&launch.listen(([127, 0, 0, 1], 0).into())).unwrap();

    world.log_in(&doctor(), "user").unwrap();
    let at_second = format!("{}{}", second.url(), segl::Endpoint::New.path());
    world.send_to(&at_second, &world.prepare(&doctor(), "user", "system")).unwrap();
    assert_eq!((people.requests(), held.requests()), (1, 1));
}

#[test]
fn answers_outlive_a_restart_but_not_the_key_that_vouches_for_them() {
    let (mut world, people, _held) = with_back_ends("");
    world.log_in(&doctor(), "user").unwrap();
    world.services.start("sts").unwrap();
    world.log_in(&doctor(), "user").unwrap();
    assert_eq!(people.requests(), 1);
    world.dev.renew("sts").unwrap();
    world.services.refresh();
    world.log_in(&doctor(), "user").unwrap();
    assert_eq!(people.requests(), 2);
}

#[test]
fn one_that_hangs_or_fails_stops_users_but_leaves_the_service_ready() {
    let (world, people, held) = with_back_ends("timeout = '2s'\ncache = '0s'");
    held.hangs(true);
    let refusal = || world.log_in(&doctor(), "user").unwrap_err();
    assert_eq!(refusal(), "wst:RequestFailed autorisation register_unavailable");
    held.hangs(false);
    people.answers(404, "");
    assert_eq!(refusal(), "wst:RequestFailed cvrridcpr register_unavailable");
    assert_eq!(world.metric("segl_sts_look_ups_total{register=\"cpr\",outcome=\"failed\"}"), Some(1));
    assert_eq!(world.get("/ready").0, 200);
}

#[test]
fn an_earlier_answer_stands_in_for_as_long_as_fallback_says() {
    let (world, people, _held) = with_back_ends("fallback = '1h'");
    world.log_in(&doctor(), "user").unwrap();
    people.answers(503, "");
    world.clock.advance(minutes(59));
    world.log_in(&doctor(), "user").unwrap();
    world.clock.advance(minutes(1));
    assert!(world.log_in(&doctor(), "user").unwrap_err().ends_with("register_unavailable"));
}

#[test]
fn claims_that_the_register_always_fails_on_hold_up_no_others() {
    let (mut world, people, held) = with_back_ends("cache = '0s'");
    world.edit("sts.toml", "# partly_verified", "partly_verified");
    world.services.start("sts").unwrap();
    held.answers(503, "");
    for cpr in ["0202020000", "0202020000", "0202020000", "0202020000", CPR] {
        people.holds(&format!(r#"{{"cpr": "{cpr}"}}"#));
        let user = User::new(cpr, "Åse", "Sørensen").unwrap().with_role(dev::ROLE);
        world.log_in(&CardDraft::for_user(user, dev::system().unwrap()), "user").unwrap();
    }
    held.fails_on("0202020000");
    held.holds(DOCTOR);
    world.services.refresh();
    world.services.refresh();
    assert_eq!(world.metric("segl_sts_waiting_claims"), Some(4));
}
