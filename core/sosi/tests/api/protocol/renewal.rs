//! The decisions behind a client's cache of cards, and its choice of token service.

use std::collections::HashSet;
use std::time::Duration;

use segl::CardState::{Fresh, RenewSoon, Unusable};
use segl::{CardDraft, DgwsVersion, Failover, ItSystem, User};

use super::world::*;

/// Drafts that differ from the doctor's in the user, the role, the system or the version.
fn others() -> [CardDraft; 5] {
    let user = |cpr, role| User::new(cpr, "Åse", "Sørensen").unwrap().with_role(role);
    [
        CardDraft::for_user(user("0202020000", "7170"), journal()),
        CardDraft::for_user(user(CPR, "5433"), journal()),
        CardDraft::for_user(user(CPR, "7170"), ItSystem::new("Other", CVR, "Lægehuset").unwrap()),
        CardDraft::for_system(journal()),
        doctor().version(DgwsVersion::V1_1),
    ]
}

#[test]
fn cards_are_cached_per_user_role_and_system_and_in_1_1_per_certificate() {
    let keys = others().into_iter().chain([doctor()]).map(|draft| draft.cache_key(None).unwrap());
    assert_eq!(keys.collect::<HashSet<_>>().len(), 6);
    let is_bound =
        |draft: CardDraft| draft.cache_key(None) != draft.cache_key(Some(SYSTEM_KEY.certificate()));
    assert!(!is_bound(doctor()) && is_bound(doctor().version(DgwsVersion::V1_1)));
    assert_eq!(CardDraft::for_user(User::without_cpr("Åse", "Sørensen"), journal()).cache_key(None), None);
}

#[test]
fn a_card_is_renewed_in_its_last_hour() {
    let card = issued(&doctor());
    let before_end = |left: u64| doctor().assess(&card, &federation(), now() + minutes(24 * 60 - 5 - left));
    assert_eq!([61, 60, 1, 0].map(before_end), [Fresh, RenewSoon, RenewSoon, Unusable]);
}

#[test]
fn a_card_is_dropped_if_it_is_anothers_or_untrusted_but_not_for_want_of_a_revocation_list() {
    for other in others() {
        assert_eq!(doctor().assess(&issued(&other), &federation(), now()), Unusable);
    }
    let card = issued(&doctor());
    assert_eq!(doctor().assess(&card, &federation_revoking(&STS), now()), Unusable);
    assert_eq!(doctor().assess(&card, &trust().build().unwrap(), now()), Fresh);
}

#[test]
fn a_token_service_that_fails_is_paused_for_longer_each_time_but_still_tried_for_a_waiting_user() {
    let failover = Failover::new(["a", "b"]).unwrap();
    for pause in [2, 4, 8, 16, 32, 64, 120, 120] {
        failover.failed("a", now());
        let renewing = |seconds| failover.for_renewal(now() + Duration::from_secs(seconds)).concat();
        assert_eq!([pause - 1, pause].map(renewing), ["b", "ab"]);
    }
    assert_eq!(failover.for_login(now()), ["b", "a"]);
    failover.answered("a");
    assert_eq!(failover.for_login(now()), ["a", "b"]);
}

#[test]
fn a_card_with_the_registers_role_serves_a_draft_whose_role_is_free_text() {
    let draft =
        |role| CardDraft::for_user(User::new(CPR, "Åse", "Sørensen").unwrap().with_role(role), journal());
    assert_eq!(draft("læge").assess(&issued(&draft("7170")), &federation(), now()), Fresh);
    assert_eq!(draft("læge").assess(&issued(&draft("sekretær")), &federation(), now()), Unusable);
}
