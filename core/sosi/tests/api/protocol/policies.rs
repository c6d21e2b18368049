//! What a provider demands, and how its policies are layered.

use std::time::Duration;

use segl::ErrorCode::*;
use segl::{AnyCard, CardDraft, DgwsVersion, IdCard, ItSystem, Policy, Provider, User};

use super::world::*;

const WRITE: &str = "{urn:medicine}Write";

fn level(level: u8) -> Policy {
    Policy::new().minimum_level(level)
}

fn system_card(name: &str) -> IdCard {
    issued(&CardDraft::for_system(ItSystem::new(name, CVR, "Lægehuset").unwrap()))
}

fn calling(provider: &Provider, card: &IdCard, operation: &str) -> Result<u8, segl::Refusal> {
    let request = request_at(&call(), card, &format!("<{operation} xmlns='urn:medicine'/>"), now());
    provider.verify_any(&request, now()).map(|caller| caller.level())
}

#[test]
fn the_level_must_be_reached_in_every_version() {
    let provider = demanding(level(4));
    for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        assert_eq!(calling(&provider, &doctors_card(version), "Read").unwrap(), 4);
        refused(calling(&provider, &issued(&doctor().level(3).version(version)), "Read"), LevelTooLow);
    }
}

#[test]
fn a_refusal_says_how_to_reach_the_level() {
    let card = doctor().without_credentials(now()).unwrap();
    for (least, cure) in
        [(2, "password"), (3, "token service"), (4, "employee's certificate"), (5, "sign the envelope")]
    {
        let provider = provider().policy(level(1)).system(CVR, "Journal", level(least)).build().unwrap();
        assert!(refused(calling(&provider, &card, "Read"), LevelTooLow).contains(cure));
    }
}

#[test]
fn the_level_in_the_header_is_only_a_claim() {
    let request = request(&call(), &system_card("Journal")).edit("SecurityLevel>3", "SecurityLevel>4");
    assert_eq!(lenient().verify(&request, now()).unwrap().level(), 3);
    refused(demanding(level(4)).verify(&request, now()), LevelTooLow);
}

#[test]
fn a_cards_age_is_counted_from_login_and_not_from_its_backdated_start() {
    let (request, policy) = (request(&call(), &issued(&doctor())), Policy::new().max_card_age(minutes(5)));
    let second = Duration::from_secs(1);
    demanding(policy.clone()).verify(&request, now() + minutes(5)).unwrap();
    refused(demanding(policy.clone()).verify(&request, now() + minutes(5) + second), CardTooOld);
    let exact = provider().policy(policy).backdating(Duration::ZERO).build().unwrap();
    refused(exact.verify(&request, now() + second), CardTooOld);
}

#[test]
fn only_listed_care_providers_get_in() {
    let card = system_card("Journal");
    calling(&demanding(Policy::new().allowed_cvrs([SERVICE_CVR, "DK 22 22 22 22"])), &card, "Read").unwrap();
    refused(calling(&demanding(Policy::new().allowed_cvrs([SERVICE_CVR])), &card, "Read"), NotAuthorised);
    refused(calling(&demanding(Policy::new().allowed_cvrs([""; 0])), &card, "Read"), NotAuthorised);

    let lookalike = ItSystem::identified_by("Journal", "medcom:pnumber", CVR, "Lægehuset").unwrap();
    let provider = demanding(Policy::new().allowed_cvrs([CVR]));
    refused(calling(&provider, &issued(&CardDraft::for_system(lookalike)), "Read"), NotAuthorised);
}

#[test]
fn versions_and_a_message_signature_can_be_demanded() {
    let (old, new) = (doctors_card(DgwsVersion::V1_0_1), doctors_card(DgwsVersion::V1_1));
    let provider = demanding(Policy::new().versions([DgwsVersion::V1_1]));
    calling(&provider, &new, "Read").unwrap();
    refused(calling(&provider, &old, "Read"), VersionNotAccepted);

    let provider = demanding(Policy::new().signed_message(true));
    calling(&provider, &new, "Read").unwrap();
    provider.verify(&request(&call().level_5(), &old), now()).unwrap();
    refused(calling(&provider, &old, "Read"), SignatureMissing);
}

#[test]
fn a_required_attribute_must_be_there_and_say_something() {
    let requiring = |name| demanding(Policy::new().require(name));
    calling(&requiring("medcom:UserRole"), &doctors_card(DgwsVersion::V1_1), "Read").unwrap();
    calling(&requiring("x:Ward"), &issued(&doctor().attribute("x:Ward", "7")), "Read").unwrap();
    refused(calling(&requiring("cpr"), &system_card("Journal"), "Read"), AttributeMissing);
    refused(calling(&requiring("email"), &issued(&doctor()), "Read"), AttributeMissing);
    for role in [User::NO_ROLE, User::UNKNOWN_ROLE] {
        let draft =
            CardDraft::for_user(User::new(CPR, "Åse", "Sørensen").unwrap().with_role(role), journal());
        refused(calling(&requiring("role"), &issued(&draft), "Read"), AttributeMissing);
    }
}

#[test]
fn the_operation_is_read_from_the_body_whatever_the_action_says() {
    let provider = provider().operation(WRITE, level(4)).build().unwrap();
    let (card, call) = (system_card("Journal"), call().addressing(Default::default()));
    let verify = |body| provider.verify(&request_at(&call, &card, body, now()), now());
    verify(BODY).unwrap();
    for body in ["<Write xmlns='urn:medicine'/>", "<!-- <Read/> --> <x:Write xmlns:x='urn:medicin&#101;'/>"] {
        refused(verify(body), LevelTooLow);
    }
    refused(verify("<Read xmlns='urn:medicine'/><Write xmlns='urn:medicine'/>"), EnvelopeInvalid);
}

#[test]
fn operations_that_are_not_listed_can_be_refused() {
    let provider = provider().operation(READ, Policy::new()).only_listed_operations().build().unwrap();
    let card = system_card("Journal");
    calling(&provider, &card, "Read").unwrap();
    refused(calling(&provider, &card, "Write"), NotAuthorised);
    refused(provider.verify(&request_at(&call(), &card, "", now()), now()), NotAuthorised);
}

#[test]
fn an_operation_or_a_system_replaces_the_general_setting_and_inherits_the_rest() {
    let general = level(4).allowed_cvrs([CVR]);
    let provider = provider().policy(general).operation(READ, level(3)).system(CVR, "Batch", level(3));
    let provider = provider.build().unwrap();
    calling(&provider, &system_card("Journal"), "Read").unwrap();
    calling(&provider, &system_card("Batch"), "Write").unwrap();
    refused(calling(&provider, &system_card("Journal"), "Write"), LevelTooLow);
    refused(calling(&provider, &services_card(DgwsVersion::V1_0_1), "Read"), NotAuthorised);
}

#[test]
fn a_systems_policy_is_not_for_the_same_name_in_another_organisation() {
    let provider = provider().policy(level(4)).system(CVR, "Medicine", level(3)).build().unwrap();
    refused(calling(&provider, &services_card(DgwsVersion::V1_0_1), "Read"), LevelTooLow);
}

#[test]
fn a_call_under_two_policies_satisfies_both_unless_the_pair_has_its_own() {
    let card = system_card("Batch");
    for (operation, system) in [(4, 3), (3, 4)] {
        let both = provider().operation(READ, level(operation)).system(CVR, "Batch", level(system));
        refused(calling(&both.clone().build().unwrap(), &card, "Read"), LevelTooLow);
        calling(&both.operation_for_system(READ, CVR, "Batch", level(3)).build().unwrap(), &card, "Read")
            .unwrap();
    }
}

fn practice_card(name: &str, format: &str) -> IdCard {
    issued(&CardDraft::for_system(ItSystem::identified_by(name, format, "123456", "Lægehuset").unwrap()))
}

#[test]
fn a_system_does_not_shed_its_policy_by_naming_another_kind_of_care_provider() {
    for (strict, code) in [
        (provider().system(CVR, "Journal", level(4)), LevelTooLow),
        (provider().system(CVR, "Journal", Policy::new().require("cpr")), AttributeMissing),
        (provider().operation_for_system(READ, CVR, "Journal", level(4)), LevelTooLow),
        (provider().system(SERVICE_CVR, "Journal", level(3)).system(CVR, "Journal", level(4)), LevelTooLow),
    ] {
        let strict = strict.build().unwrap();
        for format in ["medcom:ynumber", "medcom:skscode", "medcom:other"] {
            let said = refused(calling(&strict, &practice_card(" Journal", format), "Read"), code);
            assert!(said.contains("no CVR number"), "{said}");
            calling(&strict, &practice_card("Lab", format), "Read").unwrap();
        }
    }
}

#[test]
fn a_card_without_a_cvr_number_gains_nothing_from_a_systems_policy() {
    let card = practice_card("Journal", "medcom:ynumber");
    let outcome = |provider: segl::ProviderBuilder| calling(&provider.build().unwrap(), &card, "Read");
    outcome(provider().system(CVR, "Journal", level(3))).unwrap();
    refused(outcome(provider().policy(level(4)).system(CVR, "Journal", level(3))), LevelTooLow);
    let listed = provider().only_listed_operations().operation_for_system(READ, CVR, "Journal", level(3));
    refused(outcome(listed), NotAuthorised);
}

#[test]
fn an_unsigned_card_gains_nothing_from_the_policy_of_the_system_that_it_names() {
    let provider = provider().policy(level(2)).system(CVR, "Journal", level(1)).build().unwrap();
    refused(calling(&provider, &doctor().without_credentials(now()).unwrap(), "Read"), LevelTooLow);
}

#[test]
fn required_attributes_add_up() {
    let provider =
        provider().policy(Policy::new().require("email")).operation(READ, Policy::new().require("role"));
    let refusal = refused(calling(&provider.build().unwrap(), &issued(&doctor()), "Read"), AttributeMissing);
    assert!(refusal.contains("email"));
}

#[test]
fn an_unsigned_card_passes_only_where_both_the_policy_and_the_program_ask_for_it() {
    let card = doctor().with_password("aase", "secret", now()).unwrap();
    let (request, open) = (request(&call(), &card), demanding(level(2)));
    refused(lenient().verify_any(&request, now()), LevelTooLow);
    refused(open.verify(&request, now()), LevelTooLow);
    refused(calling(&open, &doctor().without_credentials(now()).unwrap(), "Read"), LevelTooLow);
    refused(calling(&open, &doctor().placeholder(now()).unwrap(), "Read"), SignatureMissing);
    refused(open.verify_any(&request, now() + minutes(24 * 60)), CardExpired);

    let caller = open.verify_any(&request, now()).unwrap();
    let AnyCard::Unauthenticated(card) = caller.card() else { panic!("it is not signed") };
    assert_eq!((card.username(), card.password()), (Some("aase"), Some("secret")));
    assert_eq!(
        (caller.audit_record().field("cpr"), caller.audit_record().field("claimed_cpr")),
        (None, Some(CPR))
    );
    assert_names_nobody(&format!("{caller:?}"));
}

#[test]
fn an_unsigned_system_name_tightens_a_policy_and_never_loosens_it() {
    let card = doctor().without_credentials(now()).unwrap();
    let outcome = |builder: segl::ProviderBuilder| calling(&builder.build().unwrap(), &card, "Read");
    let open = || provider().policy(level(1));
    outcome(open()).unwrap();
    refused(outcome(open().system(CVR, "Journal", level(3))), LevelTooLow);
    refused(outcome(provider().system(CVR, "Journal", level(1))), LevelTooLow);
    refused(
        outcome(provider().policy(level(2)).operation_for_system(READ, CVR, "Journal", level(1))),
        LevelTooLow,
    );
    refused(
        outcome(open().only_listed_operations().operation_for_system(READ, CVR, "Journal", level(1))),
        NotAuthorised,
    );
    let closed = provider().policy(level(1).allowed_cvrs([SERVICE_CVR]));
    refused(outcome(closed.system(CVR, "Journal", Policy::new().allowed_cvrs([CVR]))), NotAuthorised);
}

#[test]
fn an_unsigned_card_cannot_say_that_it_was_verified() {
    let card = doctor().attribute("segl:VerifiedAt:role", "2031-03-04T10:00:00Z").without_credentials(now());
    let provider = demanding(level(1).require_verified_within("role", minutes(60)));
    refused(calling(&provider, &card.unwrap(), "Read"), AttributeUnverified);
}

#[test]
fn mistaken_settings_are_refused_when_the_provider_is_built() {
    let mistakes = [
        provider().policy(level(6)),
        provider().policy(Policy::new().allowed_cvrs(["123"])),
        provider().policy(Policy::new().require("rolle")),
        provider().operation("Read", level(4)),
        provider().operation("{urn:medicine}m:Read", level(4)),
        provider().operation(READ, level(4)).operation(READ, level(3)),
        provider().operation(READ, Policy::new().allow_break_glass()),
        provider().policy(Policy::new().allow_break_glass()).audited_by_host(),
        provider().system(CVR, "Journal", Policy::new().allow_break_glass()).audited_by_host(),
        provider().address("medicine.example"),
        provider().freshness(Duration::ZERO),
        Provider::builder(&federation()).policy(Policy::new().versions([DgwsVersion::V1_1])),
    ];
    for builder in mistakes {
        refused(builder.build(), ConfigurationInvalid);
    }
}

#[test]
fn where_unsigned_cards_may_pass_a_card_of_level_3_is_still_verified() {
    let (open, draft) = (demanding(level(1)), CardDraft::for_system(journal()));
    let caller = open.verify_any(&request(&call(), &issued(&draft)), now()).unwrap();
    assert!(matches!(caller.card(), AnyCard::Verified(_)));
    refused(calling(&open, &draft.sign(&*SYSTEM_KEY, now()).unwrap(), "Read"), SignerNotFederation);
}

#[test]
fn a_second_operation_is_noticed_by_its_name_or_its_namespace_and_only_in_the_body() {
    let (provider, card) = (provider().operation(WRITE, level(4)).build().unwrap(), system_card("Journal"));
    let verify = |body| provider.verify(&request_at(&call(), &card, body, now()), now());
    refused(verify("<Write xmlns='urn:other'/><Write xmlns='urn:medicine'/>"), EnvelopeInvalid);
    verify("<Read xmlns='urn:medicine'><x:Part xmlns:x='urn:x'/></Read><Read xmlns='urn:medicine'/>")
        .unwrap();

    let request = text(&request_at(&call(), &card, "<Write xmlns='urn:medicine'/>", now()));
    let decoy = request.before("</soap:Header>", "<Read xmlns='urn:medicine'><Read/></Read>");
    refused(provider.verify(&decoy, now()), LevelTooLow);
}

#[test]
fn an_endpoints_policy_narrows_the_providers_and_shares_its_replay_store() {
    let service = provider().operation(READ, level(3)).operation(WRITE, level(4)).build().unwrap();
    let endpoint = |policy| service.also_requiring(policy).unwrap();
    refused(calling(&endpoint(level(4)), &system_card("Journal"), "Read"), LevelTooLow);
    refused(calling(&endpoint(level(3)), &system_card("Journal"), "Write"), LevelTooLow);
    let twice = endpoint(Policy::new().require("email")).also_requiring(level(4)).unwrap();
    refused(calling(&twice, &issued(&doctor()), "Read"), AttributeMissing);
    calling(&service, &system_card("Journal"), "Read").unwrap();

    let signed = request(&call(), &doctors_card(DgwsVersion::V1_1));
    endpoint(level(4)).verify(&signed, now()).unwrap();
    refused(service.verify(&signed, now()), Replay);
    let unfit = Policy::new();
    for policy in [
        level(6),
        unfit.clone().allow_break_glass(),
        unfit.clone().actions([""]),
        unfit.patient_element("{}P"),
    ] {
        refused(service.also_requiring(policy), ConfigurationInvalid);
    }
}
