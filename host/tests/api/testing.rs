//! The test kit.

use std::time::Duration;

use segl::{
    Assurance, Call, CardDraft, Credential, DgwsVersion, ErrorCode, IdwsDraft, Instant, ItSystem, Provider,
    Relation, RelationKind, SignerRule, User,
};
use segl_host::testing::TestFederation;

const ADDRESS: &str = "https://journal.example/service";
const NATIONAL_ROLE: &str = "urn:dk:healthcare:national-federation-role:code:41001:value:SundAssistR1";

fn now() -> Instant {
    Instant::from_unix_seconds(1_930_384_800)
}

fn system() -> ItSystem {
    ItSystem::new("Journal", "22222222", "Lægehuset").unwrap()
}

fn user() -> User {
    User::new("010101-0000", "Åse", "Sørensen").unwrap()
}

fn draft() -> CardDraft {
    CardDraft::for_user(user(), system())
}

#[test]
fn every_kind_of_card_verifies() {
    let kit = TestFederation::new().unwrap();
    let practice = ItSystem::identified_by("Praksis", "medcom:ynumber", "079741", "Lægehuset").unwrap();
    for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        for system in [system(), practice.clone()] {
            let for_user = CardDraft::for_user(user(), system.clone());
            for (draft, level, cpr) in [
                (for_user.clone(), 4, Some("0101010000")),
                (for_user.level(3), 3, Some("0101010000")),
                (CardDraft::for_system(system.clone()), 3, None),
            ] {
                let card = kit.card(&draft.version(version), now()).unwrap();
                let card = kit.federation().verify(card.xml(), now()).unwrap();
                assert_eq!((card.version(), card.level(), card.attribute("cpr")), (version, level, cpr));
                assert!(card.system() == &system);
            }
        }
    }
    assert!(kit.federation().crls_due(now()).is_empty());
}

#[test]
fn the_registers_confirm_what_is_claimed() {
    let kit = TestFederation::new().unwrap();
    for (user, role, code) in [
        (user(), User::UNKNOWN_ROLE, None),
        (user().with_role("5166").with_authorisation_code("J0184"), "5166", Some("J0184")),
        (user().with_role("7170"), "7170", None),
        (user().with_authorisation_code("J0184"), "7170", Some("J0184")),
        (user().with_role(NATIONAL_ROLE), NATIONAL_ROLE, None),
        (user().with_role(User::NO_ROLE), User::NO_ROLE, None),
    ] {
        let card = kit.card(&CardDraft::for_user(user, system()), now()).unwrap();
        let user = card.unverified().user().unwrap();
        assert_eq!((user.role(), user.authorisation_code()), (Some(role), code));
    }
}

#[test]
fn a_card_lives_as_drafted_at_any_time_of_the_century() {
    let (kit, hour) = (TestFederation::new().unwrap(), Duration::from_secs(3600));
    for seconds in [946_684_800, 1_930_384_800, 4_102_400_000] {
        let now = Instant::from_unix_seconds(seconds);
        let card = kit.card(&draft().lifetime(hour), now).unwrap();
        kit.federation().verify(card.xml(), now).unwrap();
        assert_eq!(
            kit.federation().verify(card.xml(), now + 2 * hour).unwrap_err().code(),
            ErrorCode::CardExpired
        );
    }
}

#[test]
fn mistakes_are_named() {
    let kit = TestFederation::new().unwrap();
    let nameless = CardDraft::for_user(User::without_cpr("Åse", "Sørensen"), system());
    assert!(kit.card(&nameless, now()).unwrap_err().message().contains("give her a CPR number"));
    assert!(
        kit.card(&draft(), Instant::from_unix_seconds(0)).unwrap_err().message().contains("2000 to 2099")
    );
    let (citizen, key) = (IdwsDraft::new("0303030000", ADDRESS).unwrap(), kit.system_key(&system()).unwrap());
    let error = kit.token(&citizen, &key, Assurance::High, &["urn:read"], now()).unwrap_err();
    assert!(error.message().contains("only a procuration"));
}

#[test]
fn two_kits_share_no_trust() {
    let (one, other) = (TestFederation::new().unwrap(), TestFederation::new().unwrap());
    let (card, others) = (one.card(&draft(), now()).unwrap(), other.card(&draft(), now()).unwrap());
    assert_eq!(
        other.federation().verify(card.xml(), now()).unwrap_err().code(),
        ErrorCode::CertificateUntrusted
    );

    let certificate = |xml: &str| xml.split("X509Certificate>").nth(1).unwrap().to_owned();
    let relabelled = card.xml().replace(&certificate(card.xml()), &certificate(others.xml()));
    assert_eq!(
        other.federation().verify(&relabelled, now()).unwrap_err().code(),
        ErrorCode::SignatureInvalid
    );

    let key = one.system_key(&system()).unwrap();
    assert!(other.federation().check_certificate(key.certificate(), now()).is_err());
    assert!(other.revoke(key.certificate()).unwrap_err().message().contains("did not issue"));
}

#[test]
fn its_keys_sign_calls() {
    let kit = TestFederation::new().unwrap();
    let provider = Provider::builder(kit.federation()).address(ADDRESS).build().unwrap();
    let call = Call::new()
        .to(ADDRESS)
        .action("urn:read")
        .provider(SignerRule::exact("33333333", "Service").unwrap());
    for (draft, call, key, level) in [
        (draft(), Call::new().level_5(), kit.holder_key(&draft()).unwrap(), 5),
        (draft().version(DgwsVersion::V1_1), call, kit.system_key(&system()).unwrap(), 4),
    ] {
        let card = kit.card(&draft, now()).unwrap();
        let request = call.wrap(&card, "<Read/>", now()).unwrap().finish(Some(&key)).unwrap();
        assert_eq!(provider.verify(&request, now()).unwrap().level(), level);
    }
}

#[test]
fn revoking_a_holder_stops_her_logins_and_revoking_the_token_service_stops_its_cards() {
    let kit = TestFederation::new().unwrap();
    let card = kit.card(&draft(), now()).unwrap();
    kit.revoke(kit.holder_key(&draft()).unwrap().certificate()).unwrap();
    assert_eq!(kit.card(&draft(), now()).unwrap_err().code(), ErrorCode::CertificateRevoked);
    let verified = kit.federation().verify(card.xml(), now()).unwrap();

    kit.revoke(verified.signer()).unwrap();
    assert_eq!(kit.federation().verify(card.xml(), now()).unwrap_err().code(), ErrorCode::CertificateRevoked);
    assert_eq!(kit.card(&draft(), now()).unwrap_err().code(), ErrorCode::CertificateRevoked);
}

#[test]
fn a_citizen_gets_a_token_to_act_for_another() {
    let kit = TestFederation::new().unwrap();
    let key = kit.system_key(&system()).unwrap();
    for (kind, privileges) in [
        (RelationKind::ParentalCustody, &[][..]),
        (RelationKind::Procuration, &[]),
        (RelationKind::Procuration, &["urn:read"]),
    ] {
        let draft = IdwsDraft::new("0303030000", ADDRESS)
            .unwrap()
            .on_behalf_of(Relation::new(kind, "0404140000").unwrap());
        let token = kit.token(&draft, &key, Assurance::High, privileges, now()).unwrap();
        let Ok(Credential::Token(token)) = kit.federation().verify_card_or_token(token.xml(), ADDRESS, now())
        else {
            panic!("the token is refused")
        };
        assert_eq!((token.cpr(), token.assurance()), (Some("0303030000"), Some(Assurance::High)));
        assert!(token.may_act_for("0404140000"));
        let groups = token.privileges().unwrap();
        assert!(privileges.iter().all(|wanted| groups[0].privileges().iter().any(|held| held == wanted)));
    }
}
