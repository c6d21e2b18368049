//! Breaking the glass overrides the verification of a role or an authorisation, and nothing else.

use std::sync::{Arc, Mutex};

use segl::ErrorCode::*;
use segl::{
    AuditRecord, Call, CardDraft, DgwsVersion, Error, IdCard, Policy, Provider, RegisterAnswers, User,
};

use super::world::*;

fn partly_verified(draft: &CardDraft) -> IdCard {
    let (sts, answers) =
        (sts().partly_verified(true).build().unwrap(), RegisterAnswers::new().cpr(Some(CPR), now()));
    log_in_at(&sts, &answers, draft, (&USER_KEY, &SYSTEM_KEY)).unwrap()
}

fn breakable() -> Policy {
    Policy::new().require("role").allow_break_glass()
}

fn audited(policy: Policy) -> (Provider, Arc<Mutex<Vec<AuditRecord>>>) {
    let log = Arc::new(Mutex::new(Vec::new()));
    let written = Arc::clone(&log);
    let sink = move |record: &AuditRecord| {
        written.lock().unwrap().push(record.clone());
        Ok(())
    };
    let provider = provider().policy(Policy::new().require("role")).operation(READ, policy);
    (provider.audit_sink(Arc::new(sink)).build().unwrap(), log)
}

fn breaking() -> Call {
    call().break_glass("cardiac arrest")
}

#[test]
fn the_call_is_accepted_with_its_record_written_and_the_role_still_unverified() {
    for version in [DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        let ((provider, log), card) = (audited(breakable()), partly_verified(&doctor().version(version)));
        refused(provider.verify(&request(&call(), &card), now()), AcknowledgementRequired);
        let caller = provider.verify(&request(&breaking(), &card), now()).unwrap();
        assert_eq!((caller.glass_reason(), caller.user().unwrap().role()), (Some("cardiac arrest"), None));
        let [record] = &log.lock().unwrap()[..] else { panic!("one record was expected") };
        let fields = ["cpr", "reason", "overridden", "claimed_role"].map(|name| record.field(name).unwrap());
        assert_eq!(fields, [CPR, "cardiac arrest", "role", "7170"]);
        assert!(record.has_claim_to_check());
    }
}

#[test]
fn a_system_that_names_a_ynumber_must_break_the_glass_as_its_policy_says() {
    let practice = segl::ItSystem::identified_by("Journal", "medcom:ynumber", "012345", "Praksis").unwrap();
    let draft = CardDraft::for_user(User::new(CPR, "Åse", "Sørensen").unwrap(), practice);
    let card = issued(&draft.attribute("segl:Unverified:role", "7170"));
    let provider = provider().operation_for_system(READ, CVR, "Journal", breakable());
    let provider = provider.audit_sink(Arc::new(|_: &AuditRecord| Ok(()))).build().unwrap();
    refused(provider.verify(&request(&call(), &card), now()), AcknowledgementRequired);
    provider.verify(&request(&breaking(), &card), now()).unwrap();
}

#[test]
fn it_overrides_nothing_else() {
    let card = partly_verified(&doctor());
    let genuine = request(&breaking(), &card);
    let attempt = |policy, request: &str, after, code| {
        let (provider, log) = audited(policy);
        refused(provider.verify_any(request, now() + minutes(after)), code);
        assert!(log.lock().unwrap().is_empty());
    };
    attempt(breakable(), &genuine.edit("Journal", "Other"), 0, SignatureInvalid);
    attempt(
        breakable(),
        &request(&breaking(), &doctor().sign(&*USER_KEY, now()).unwrap()),
        0,
        SignerNotFederation,
    );
    attempt(breakable(), &genuine, 24 * 60, CardExpired);
    attempt(breakable().max_card_age(minutes(5)), &genuine, 6, CardTooOld);
    attempt(breakable().minimum_level(5), &genuine, 0, LevelTooLow);
    attempt(breakable().allowed_cvrs([SERVICE_CVR]), &genuine, 0, NotAuthorised);
    attempt(breakable().signed_message(true), &genuine, 0, SignatureMissing);
    attempt(breakable().require("email"), &genuine, 0, AttributeMissing);
    attempt(breakable().require_verified_within("cpr", minutes(5)), &genuine, 6, AttributeUnverified);

    let claims_no_role = CardDraft::for_user(User::new(CPR, "Åse", "Sørensen").unwrap(), journal());
    attempt(breakable(), &request(&breaking(), &partly_verified(&claims_no_role)), 0, AttributeMissing);
    let unsigned =
        claims_no_role.attribute("segl:Unverified:role", "7170").without_credentials(now()).unwrap();
    attempt(breakable().minimum_level(1), &request(&breaking(), &unsigned), 0, AttributeUnverified);
}

#[test]
fn each_operation_must_opt_in() {
    let request =
        request_at(&breaking(), &partly_verified(&doctor()), "<Write xmlns='urn:medicine'/>", now());
    refused(audited(breakable()).0.verify(&request, now()), AttributeUnverified);
}

#[test]
fn a_role_that_was_verified_too_long_ago_can_be_overridden_and_is_checked_again() {
    let (provider, log) = audited(breakable().require_verified_within("role", minutes(60)));
    let card = doctors_card(DgwsVersion::V1_0_1);
    assert_eq!(
        provider.verify(&request(&breaking(), &card), now() + minutes(60)).unwrap().glass_reason(),
        None
    );
    assert!(log.lock().unwrap().is_empty());
    refused(provider.verify(&request(&call(), &card), now() + minutes(61)), AcknowledgementRequired);
    provider.verify(&request(&breaking(), &card), now() + minutes(61)).unwrap();
    assert_eq!(log.lock().unwrap()[0].field("claimed_role"), Some("7170"));
}

#[test]
fn the_reason_must_say_something_and_in_1_1_it_is_signed() {
    let (provider, _) = audited(breakable());
    let genuine = request(&breaking(), &partly_verified(&doctor()));
    for reason in [" ".to_owned(), "x".repeat(1001)] {
        refused(provider.verify(&genuine.edit("cardiac arrest", &reason), now()), AcknowledgementRequired);
    }
    let card = partly_verified(&doctor().version(DgwsVersion::V1_1));
    refused(provider.verify(&request(&breaking(), &card).edit("cardiac", "false"), now()), SignatureInvalid);
    let added = request(&call(), &card)
        .before("</soap:Header>", genuine.part("<segl:BreakGlass", "</segl:BreakGlass>"));
    refused(provider.verify(&added, now()), SignatureMalformed);
}

#[test]
fn without_a_durable_record_the_call_is_refused() {
    let request = request(&breaking(), &partly_verified(&doctor()));
    let builder = provider().operation(READ, breakable());
    let full = Arc::new(|_: &AuditRecord| Err(Error::new(StoreUnavailable, "the disk is full")));
    refused(builder.clone().audit_sink(full).build().unwrap().verify(&request, now()), StoreUnavailable);
    let provider = builder.audited_by_host().build().unwrap();
    refused(provider.verify(&request, now()), InvalidArgument);
    let pending = provider.check(&request, now()).unwrap();
    assert_eq!(pending.audit_record().unwrap().field("reason"), Some("cardiac arrest"));
}

#[test]
fn a_partly_verified_card_lists_what_was_checked_and_what_was_only_claimed() {
    let card = federation().verify(partly_verified(&doctor()).xml(), now()).unwrap();
    assert!(card.is_partly_verified());
    assert_eq!(Vec::from_iter(card.unverified_attributes()), [("role", "7170")]);
    assert_eq!(Vec::from_iter(card.verification_times()), [("cpr", now())]);
    assert!(!doctors_card(DgwsVersion::V1_0_1).unverified().is_partly_verified());
}
