//! What an issued card holds.

use segl::{Algorithm, AuditRecord, CardDraft, DgwsVersion, Endpoint, ItSystem, User};
use segl_services::tools::dev;

use super::world::*;

#[test]
fn a_doctor_gets_a_card_at_both_national_paths_in_every_version() {
    let world = World::new();
    for (endpoint, name_id) in [(Endpoint::New, "SubjectDN={"), (Endpoint::Legacy, dev::CPR)] {
        for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
            let attempt = world.prepare(&doctor().version(version), "user", "system");
            let card = world.send_to(&world.url(endpoint), &attempt).unwrap();
            let card = card.unverified();
            assert_eq!((card.issuer(), card.version(), card.level()), ("SEGL-DEV-STS", version, 4));
            assert_eq!(card.attribute("authorisation_code"), Some(dev::AUTHORISATION_CODE));
            assert!(card.name_id().starts_with(name_id));

            let record = world.records("sts-audit.db", AuditRecord::CARD_ISSUED).pop().unwrap();
            let facts = ["card_id", "cpr", "address"].map(|name| record.field(name).unwrap());
            assert_eq!(facts, [card.id(), dev::CPR, "127.0.0.1"]);
        }
    }
}

#[test]
fn systems_get_cards_of_their_own() {
    let world = World::new();
    for (system, key) in [(dev::system(), "system"), (dev::provider_system(), "provider")] {
        let draft = CardDraft::for_system(system.unwrap()).version(DgwsVersion::V1_1);
        let card = world.send(&world.prepare(&draft, key, key)).unwrap();
        assert_eq!((card.unverified().level(), card.unverified().user().is_none()), (3, true));
    }
}

#[test]
fn the_card_is_built_anew_and_takes_no_attribute_or_mark_from_the_client() {
    let world = World::with(&[("", "partly_verified = true\n")]);
    let draft = doctor()
        .id("chosen")
        .issuer("Myself")
        .lifetime(minutes(10))
        .attribute("medcom:IsAdministrator", "yes");
    // Prepared without the certificate, so that the request states no hash of it.
    let (key, pending) = (world.key("user"), draft.prepare(None, world.dev.now()).unwrap());
    let signature = segl::Signer::sign(&key, pending.algorithm(), pending.bytes_to_sign()).unwrap();
    let asked = pending.complete(&signature, key.certificate()).unwrap();
    assert_eq!(asked.unverified().attribute("sosi:OCESCertHash"), None);

    let card = world.send(&world.present(asked, "system")).unwrap();
    let card = card.unverified();
    assert!(card.id() != "chosen" && card.issuer() != "Myself");
    assert_eq!(card.attribute("medcom:IsAdministrator"), None);
    assert!(card.attribute("sosi:OCESCertHash").is_some());
    assert_eq!(card.verified_at("role"), Some(world.dev.now()));
    assert_eq!(card.not_on_or_after().since(card.not_before()), minutes(24 * 60));
}

#[test]
fn the_registers_fill_in_what_the_client_leaves_out() {
    let draft = CardDraft::for_user(User::without_cpr("Åse", "Sørensen"), dev::system().unwrap());
    let card = World::new().log_in(&draft, "user").unwrap();
    let filled = ["cpr", "role", "authorisation_code"].map(|name| card.unverified().attribute(name).unwrap());
    assert_eq!(filled, [dev::CPR, dev::ROLE, dev::AUTHORISATION_CODE]);
    assert_eq!(card.unverified().verified_at("role"), None, "the extension is off by default");
}

#[test]
fn the_settings_choose_the_lifetime_and_sha1() {
    let mut world = World::stopped();
    world.edit("federation.toml", "# allow_sha1", "allow_sha1");
    world.edit("sts.toml", "# algorithm", "card_lifetime = '8h'\nalgorithm");
    world.services.start("sts").unwrap();
    let card = world.log_in(&doctor().algorithm(Algorithm::RsaSha1), "user").unwrap();
    assert!(card.xml().contains("xmldsig#rsa-sha1"));
    assert_eq!(card.unverified().not_on_or_after().since(card.unverified().not_before()), minutes(8 * 60));
}

#[test]
fn the_allow_list_can_pin_a_certificate_add_care_providers_and_let_a_system_vouch() {
    let world = World::new();
    let serial = world.key("system").certificate().subject_serial().unwrap().to_owned();
    let practice = ItSystem::identified_by("Lab", "medcom:ynumber", "012345", "Lægehuset").unwrap();
    let vouched = CardDraft::for_user(dev::user().unwrap(), practice).level(3);
    let refused = "wst:FailedAuthentication whitelist not_authorised";
    for lacking in ["UI:DK-O:G:other;ynumber:012345;yes", ";ynumber:012346;yes", ";ynumber:012345;no"] {
        world.add_row("sts-allow-list.csv", &format!("22222222;Lab;{lacking}"));
        assert_eq!(world.log_in(&vouched, "system").unwrap_err(), refused, "{lacking}");
    }
    world.add_row("sts-allow-list.csv", &format!("DK 2222 2222;*;{serial};skscode:1301 ynumber:012345;Ja"));
    assert_eq!(world.log_in(&vouched, "system").unwrap().unverified().level(), 3);
}
