//! A policy that lets only some roles call.

use std::sync::Arc;

use segl::ErrorCode::*;
use segl::{AuditRecord, Call, Caller, CardDraft, Policy, Provider, Refusal, User};

use super::world::*;

const ASSISTANT: &str = "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";

fn user() -> User {
    User::new(CPR, "Åse", "Sørensen").unwrap()
}

fn with_role(role: &str) -> CardDraft {
    CardDraft::for_user(user().with_role(role), journal())
}

fn only(roles: &[&str]) -> Policy {
    Policy::new().allowed_roles(roles)
}

fn verdict(provider: &Provider, call: &Call, draft: &CardDraft) -> Result<Caller, Refusal> {
    provider.verify(&request(call, &issued(draft)), now())
}

#[test]
fn only_doctors_get_in() {
    let doctors = demanding(only(&["7170"]));
    verdict(&doctors, &call(), &with_role("7170")).unwrap();
    let others = ["5166", "71700", "læge", ASSISTANT, "urn:dk:healthcare:no-role"].map(with_role);
    for other in
        others.iter().chain(&[CardDraft::for_user(user(), journal()), CardDraft::for_system(journal())])
    {
        assert!(refused(verdict(&doctors, &call(), other), NotAuthorised).contains("log in as one of 7170"));
    }
    assert!(
        refused(verdict(&demanding(only(&[])), &call(), &with_role("7170")), NotAuthorised)
            .contains("no role may")
    );
}

#[test]
fn a_national_role_is_listed_with_or_without_its_code() {
    for listed in [ASSISTANT, "urn:dk:healthcare:national-federation-role:SundAssistR2"] {
        let provider = demanding(only(&["7170", listed]));
        verdict(&provider, &call(), &with_role(ASSISTANT)).unwrap();
        let other = "urn:dk:healthcare:national-federation-role:code:41003:value:PlejeAssR3";
        refused(verdict(&provider, &call(), &with_role(other)), NotAuthorised);
    }
}

#[test]
fn a_list_with_what_is_no_role_is_a_mistake() {
    for role in [
        "læge",
        "doctor",
        "717",
        "41002",
        "urn:dk:healthcare:national-federation-roles:SundAssistR2",
        "",
        "urn:dk:healthcare:no-role",
        "urn:dk:healthcare:unknown",
    ] {
        assert!(refused(provider().policy(only(&[role])).build(), ConfigurationInvalid).contains("7170"));
    }
    provider().policy(only(&["B511", " 7170 "])).build().unwrap();
}

#[test]
fn an_operations_list_replaces_the_general_one_and_a_systems_must_be_met_too() {
    let builder = || provider().policy(only(&["7170"])).operation(READ, only(&["7170", "5166"]));
    verdict(&builder().build().unwrap(), &call(), &with_role("5166")).unwrap();
    let narrower = builder().system(CVR, "Journal", only(&["7170"])).build().unwrap();
    refused(verdict(&narrower, &call(), &with_role("5166")), NotAuthorised);
}

#[test]
fn an_unverified_role_must_be_listed_and_then_needs_the_glass_broken() {
    let claiming = |role| CardDraft::for_user(user(), journal()).attribute("segl:Unverified:role", role);
    let breaking = call().break_glass("cardiac arrest");
    refused(verdict(&demanding(only(&["7170"])), &breaking, &claiming("7170")), AttributeUnverified);

    let provider = provider().operation(READ, only(&["7170"]).allow_break_glass());
    let provider = provider.audit_sink(Arc::new(|_: &AuditRecord| Ok(()))).build().unwrap();
    refused(verdict(&provider, &call(), &claiming("7170")), AcknowledgementRequired);
    assert!(verdict(&provider, &breaking, &claiming("7170")).unwrap().glass_reason().is_some());
    refused(verdict(&provider, &breaking, &claiming("5166")), NotAuthorised);
    refused(verdict(&provider, &breaking, &with_role("5166")), NotAuthorised);
}
