//! Staff who have a national role, which has no authorisation code.

use segl::{CardDraft, User};
use segl_services::tools::dev::{self, CPR};
use serde_json::{Value, json};

use super::world::*;
use crate::back_end::BackEnd;

const ASSISTANT: &str = "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";

fn unstated() -> User {
    User::new(CPR, "Åse", "Sørensen").unwrap()
}

/// The role and the code on the card.
fn log_in(world: &World, user: User) -> Result<(String, Option<String>), String> {
    let card = world.log_in(&CardDraft::for_user(user, dev::system().unwrap()), "user")?;
    let attribute = |name| card.unverified().attribute(name).map(str::to_owned);
    Ok((attribute("role").unwrap(), attribute("authorisation_code")))
}

fn with_back_end(entries: &Value) -> (World, BackEnd) {
    let held = BackEnd::holding("");
    held.answers(200, &json!({"version": 1, "entries": entries}).to_string());
    let world = World::with(&[
        ("file = \"sts-authorisations.csv\"", &format!("url = '{}'", held.url())),
        ("[server]", "[http]\nproxy = 'none'\n[server]"),
    ]);
    (world, held)
}

#[test]
fn a_row_without_a_code_lets_its_holder_log_in() {
    let mut world = World::stopped();
    let list = format!("cpr;authorisation_code;role\n{CPR};;{ASSISTANT}\n");
    world.dev.write("sts-authorisations.csv", list).unwrap();
    world.services.start("sts").unwrap();
    assert_eq!(log_in(&world, unstated()), Ok((ASSISTANT.to_owned(), None)));
    assert!(log_in(&world, dev::user().unwrap()).unwrap_err().ends_with("authorisation_refused"));
}

#[test]
fn a_back_end_may_leave_the_code_out_or_empty() {
    for entry in [
        json!({"role": ASSISTANT}),
        json!({"role": ASSISTANT, "authorisation_code": null}),
        json!({"role": ASSISTANT, "authorisation_code": ""}),
    ] {
        let (world, held) = with_back_end(&json!([entry, {"authorisation_code": "J0184", "role": "7170"}]));
        assert_eq!(log_in(&world, unstated()), Ok(("7170".to_owned(), Some("J0184".to_owned()))));
        assert_eq!(log_in(&world, unstated().with_role(ASSISTANT)), Ok((ASSISTANT.to_owned(), None)));
        assert_eq!(held.requests(), 1, "the second answer is from the cache");
    }
}

#[test]
fn an_odd_entry_does_not_count_and_blocks_no_other() {
    let (world, _held) = with_back_end(&json!([
        {"role": "5433"},
        {"authorisation_code": 12345, "role": "5433"},
        {"authorisation_code": "123", "role": "5433"},
        {"authorisation_code": "T0001"},
        null,
        {"authorisation_code": "J0184", "role": "7170"},
    ]));
    assert_eq!(log_in(&world, unstated()), Ok(("7170".to_owned(), Some("J0184".to_owned()))));
    assert!(log_in(&world, unstated().with_role("5433")).unwrap_err().ends_with("authorisation_refused"));
}

#[test]
fn a_back_end_whose_entries_are_all_odd_counts_as_down() {
    let (world, _held) = with_back_end(&json!([{"kode": "J0184", "rolle": "7170"}]));
    assert!(log_in(&world, unstated()).unwrap_err().ends_with("register_unavailable"));
}
