//! Partly verified cards, breaking the glass, and the later check of the claims.

use aws_lc_rs::digest::{SHA256, digest};
use segl::{AuditRecord, CardDraft, DgwsVersion, IdCard};
use segl_services::platform::audit::{Auditor, Filter, Trail};
use segl_services::platform::store::{Key, SqliteStore, Store};
use segl_services::tools::dev;

use super::providers::{READ, Site, WRITE, call};
use super::world::*;

const POLICY: &str = r#"
    [policy]
    require_verified_within = { role = "1h" }
    [operation."{urn:t}Write"]
    allow_break_glass = true
"#;

fn dentist() -> CardDraft {
    CardDraft::for_user(dev::user().unwrap().with_role("5433"), dev::system().unwrap())
}

fn break_glass(site: &Site, card: &IdCard) -> String {
    site.call(&call().break_glass("cardiac arrest"), card, WRITE)
}

#[test]
fn the_token_service_checks_the_claims_when_the_register_is_back_also_after_a_restart() {
    let mut site = Site::new("");
    site.registers.set_authorisations_down(true);
    let cards = [doctor(), dentist()].map(|draft| site.world.log_in(&draft, "user").unwrap());
    let claims = cards[0].unverified();
    assert_eq!((claims.attribute("role"), claims.unverified_attribute("role")), (None, Some("7170")));
    site.world.services.start("sts").unwrap();
    site.world.services.refresh();
    assert_eq!(site.world.metric("segl_sts_waiting_claims"), Some(2));

    site.registers.set_authorisations_down(false);
    site.world.services.refresh();
    assert_eq!(site.world.metric("segl_sts_waiting_claims"), Some(0));
    for (event, card) in [Auditor::CLAIM_CONFIRMED, Auditor::CLAIM_REJECTED].into_iter().zip(&cards) {
        let [outcome] = &site.world.records("sts-audit.db", event)[..] else { panic!("one {event}") };
        assert_eq!(outcome.field("card_id"), Some(card.unverified().id()));
    }
}

#[test]
fn a_role_that_was_refused_at_a_login_is_not_issued_as_a_claim_in_an_outage() {
    let site = Site::new("");
    assert!(site.world.log_in(&dentist(), "user").unwrap_err().ends_with("authorisation_refused"));
    site.registers.set_authorisations_down(true);
    assert!(site.world.log_in(&dentist(), "user").unwrap_err().ends_with("authorisation_refused"));
    assert!(site.world.log_in(&doctor(), "user").unwrap().unverified().is_partly_verified());
}

#[test]
fn an_edit_of_the_table_of_claims_changes_no_outcome() {
    for sql in [
        "UPDATE claims SET fields = json_set(fields, '$.claimed_role', '7170')",
        "DELETE FROM claims",
        "INSERT INTO claims SELECT number - 1, json_set(fields, '$.claimed_role', '7170') FROM claims",
    ] {
        let mut site = Site::new("");
        site.card(DgwsVersion::V1_0_1);
        site.registers.set_authorisations_down(true);
        site.world.log_in(&dentist(), "user").unwrap();
        site.world.services.stop("sts");
        rusqlite::Connection::open(site.world.dev.path("sts-audit.db")).unwrap().execute_batch(sql).unwrap();
        site.registers.set_authorisations_down(false);
        site.world.services.start("sts").unwrap();
        site.world.services.refresh();

        let trail = Trail::open([site.world.dev.path("sts-audit.db")]).unwrap();
        let count = |event| trail.search(&Filter::default().event(event)).count();
        assert_eq!([Auditor::CLAIM_CONFIRMED, Auditor::CLAIM_REJECTED].map(count), [0, 1], "{sql}");
    }
}

#[test]
fn a_rejection_is_stored_under_no_plain_hash_and_outlives_a_new_key() {
    let mut site = Site::new("");
    site.world.log_in(&dentist(), "user").unwrap_err();
    let store = rusqlite::Connection::open(site.world.dev.path("sts-store.db")).unwrap();
    let hash = digest(&SHA256, dev::CPR.as_bytes());
    let sql = "SELECT count(*) FROM entries WHERE instr(name, ?1) OR instr(owner, ?1)";
    assert_eq!(store.query_row(sql, [hash.as_ref()], |row| row.get(0)), Ok(0));

    site.world.dev.renew("sts").unwrap();
    site.world.services.start("sts").unwrap();
    site.registers.set_authorisations_down(true);
    assert!(site.world.log_in(&dentist(), "user").unwrap_err().ends_with("authorisation_refused"));
}

#[test]
fn a_replica_with_a_log_of_its_own_knows_of_a_rejection() {
    let mut site = Site::new("");
    site.world.log_in(&dentist(), "user").unwrap_err();
    site.world.edit("sts.toml", "sts-audit.db", "second.db");
    site.world.services.start("sts").unwrap();
    site.registers.set_authorisations_down(true);
    assert!(site.world.log_in(&dentist(), "user").unwrap_err().ends_with("authorisation_refused"));
}

#[test]
fn a_rejection_that_the_first_release_stored_counts_until_a_new_one_replaces_it() {
    let site = Site::new("");
    let (store, now) =
        (SqliteStore::open(&site.world.dev.path("sts-store.db")).unwrap(), site.world.dev.now());
    let hash = digest(&SHA256, dev::CPR.as_bytes());
    let old = Key::new("rejections-1", hash.as_ref());
    store.put(old, b"[]", now + minutes(60), now).unwrap();
    site.registers.set_authorisations_down(true);
    assert!(site.world.log_in(&doctor(), "user").unwrap_err().ends_with("authorisation_refused"));

    site.registers.set_authorisations_down(false);
    site.world.log_in(&dentist(), "user").unwrap_err();
    assert_eq!(store.get(old, now).unwrap(), None);
    site.registers.set_authorisations_down(true);
    site.world.log_in(&doctor(), "user").unwrap();
}

#[test]
fn the_cpr_number_is_never_taken_on_the_users_word() {
    let site = Site::new("");
    std::fs::remove_file(site.world.dev.path("sts-cpr.csv")).unwrap();
    let refusal = site.world.log_in(&doctor(), "user").unwrap_err();
    assert_eq!(refusal, "wst:RequestFailed cvrridcpr register_unavailable");
}

#[test]
fn the_glass_breaks_only_where_the_operation_allows_it_and_the_log_says_why() {
    let site = Site::new(POLICY);
    site.registers.set_authorisations_down(true);
    let card = site.card(DgwsVersion::V1_1);
    assert_eq!(site.call(&call().break_glass("curious"), &card, READ), "attribute_unverified");
    assert_eq!(site.call(&call(), &card, WRITE), "acknowledgement_required");
    assert_eq!(break_glass(&site, &card), "Done");
    let [record] = &site.world.records("medicine-audit.db", AuditRecord::GLASS_BROKEN)[..] else {
        panic!("one")
    };
    assert_eq!(["cpr", "reason"].map(|name| record.field(name).unwrap()), [dev::CPR, "cardiac arrest"]);

    site.world.clock.advance(minutes(24 * 60));
    assert_eq!(break_glass(&site, &card), "card_expired");
}

#[test]
fn a_claim_that_the_register_rejects_breaks_the_glass_no_more() {
    let mut site = Site::new(POLICY);
    site.registers.set_authorisations_down(true);
    let [honest, first, second] =
        [doctor(), dentist(), dentist()].map(|draft| site.world.log_in(&draft, "user").unwrap());
    assert_eq!(break_glass(&site, &first), "Done");
    site.registers.set_authorisations_down(false);
    site.provider.refresh();
    assert_eq!(site.world.records("medicine-audit.db", Auditor::CLAIM_REJECTED).len(), 1);

    site.registers.set_authorisations_down(true);
    site.restart();
    let outcomes = [&first, &second, &honest].map(|card| break_glass(&site, card));
    assert_eq!(outcomes, ["authorisation_refused", "authorisation_refused", "Done"]);
}

#[test]
fn a_role_that_was_verified_too_long_ago_is_checked_again_like_a_claim() {
    let site = Site::new(POLICY);
    let card = site.card(DgwsVersion::V1_0_1);
    assert_eq!(site.call(&call(), &card, WRITE), "Done");
    site.world.clock.advance(minutes(61));
    site.world.edit("sts-authorisations.csv", "7170", "5166");
    assert_eq!(break_glass(&site, &card), "Done");
    site.provider.refresh();
    assert_eq!(break_glass(&site, &card), "authorisation_refused");
}

#[test]
fn the_glass_stays_whole_if_its_record_cannot_be_written() {
    let site = Site::new(POLICY);
    site.registers.set_authorisations_down(true);
    let log = rusqlite::Connection::open(site.world.dev.path("medicine-audit.db")).unwrap();
    log.execute_batch(
        "CREATE TRIGGER broken BEFORE INSERT ON claims BEGIN SELECT RAISE(FAIL, 'broken'); END",
    )
    .unwrap();
    assert_eq!(break_glass(&site, &site.card(DgwsVersion::V1_0_1)), "store_unavailable");
}
