//! Whom a token may act for, and what a policy can demand of it.

use segl::ErrorCode::*;
use segl::{
    Assurance, AuditRecord, Caller, Credential, DgwsVersion, Hsuid, Policy, Refusal, Relation, RelationKind,
    Token,
};

use super::kit::*;

const GIVER: &str = "0505050000";
const PATIENT: &str = "{urn:medicine}Patient";

fn parent() -> Token {
    token_with_relations(&format!(
        "<VerifiedRelation relationType='parentalCustodyHolder' relatedPersonID='{CHILD}'/>"
    ))
}

fn procuration(giver: &str, content: &str) -> String {
    let scope = format!("urn:dk:healthcare:saml:actThroughProcurationBy:cprNumberIdentifier:{giver}");
    format!("<PrivilegeGroup Scope='{scope}'>{content}</PrivilegeGroup>")
}

fn under(policy: Policy, token: &Token, patients: &str) -> Result<Caller<Credential>, Refusal> {
    let body = format!("<Read xmlns='urn:medicine'>{patients}</Read>");
    verdict_of(&service().policy(policy).build().unwrap(), &text(&signed_call(&call(), token, &body)))
}

fn caller(token: &Token) -> Caller<Credential> {
    under(Policy::new(), token, "").unwrap()
}

#[test]
fn a_citizen_acts_for_herself_her_child_and_who_gave_her_a_procuration() {
    let herself = caller(&token());
    assert!(herself.may_act_for("010101-0000") && !herself.may_act_for(CHILD) && !herself.may_act_for(""));

    let mother = caller(&parent());
    assert_eq!(
        mother.token().unwrap().relations().unwrap(),
        [Relation::new(RelationKind::ParentalCustody, CHILD).unwrap()]
    );
    assert!(mother.may_act_for(CHILD) && mother.may_act_for(CPR) && !mother.may_act_for(STRANGER));
    let record = mother.audit_record();
    assert_eq!(
        [record.field("on_behalf_of"), record.field("relation")],
        [Some(CHILD), Some("parental_custody")]
    );

    let by_bpp = format!("<PrivilegeGroup Scope='urn:dk:gov:saml:cprNumberIdentifier:{GIVER}'/>");
    for group in [procuration(GIVER, "<Privilege>read</Privilege>"), by_bpp] {
        let proxy = caller(&token_with_groups(&group));
        assert!(proxy.may_act_for(GIVER) && !proxy.may_act_for(STRANGER));
    }
}

#[test]
fn what_cannot_be_understood_represents_nobody() {
    let narrowed = procuration(GIVER, "<Constraint Name='until'>May</Constraint><Privilege>read</Privilege>");
    let employer = format!("<PrivilegeGroup Scope='urn:dk:gov:saml:cvrNumberIdentifier:{GIVER}'/>");
    let unverified = token_with_relations(&format!("<ClaimedRelation relatedPersonID='{GIVER}'/>"));
    for token in
        [token_with_groups(&narrowed), token_with_groups(&employer), unverified, token_with_relations("<")]
    {
        assert!(!caller(&token).may_act_for(GIVER));
    }
    for (kind, is_cpr) in
        [("urn:oid:1.2.208.176.1.2", true), ("1.2.208.176.1.2", true), ("urn:oid:1.2.3", false)]
    {
        let relation = format!("<VerifiedRelation relatedPersonID='{GIVER}' relatedPersonIDType='{kind}'/>");
        assert_eq!(caller(&token_with_relations(&relation)).may_act_for(GIVER), is_cpr);
    }
    refused(under(Policy::new().allowed_relations([]), &token_with_relations("<"), ""), TokenInvalid);

    let unnamed = caller(&token_with_relations(&format!("<VerifiedRelation relatedPersonID='{GIVER}'/>")));
    assert_eq!(unnamed.token().unwrap().relations().unwrap()[0].kind(), RelationKind::Other);
    refused(Relation::new(RelationKind::Other, GIVER), InvalidArgument);
    assert_eq!(["other", "child"].map(RelationKind::from_name), [Some(RelationKind::Other), None]);
}

#[test]
fn each_patient_in_the_body_must_be_represented() {
    let asking = |patients: &str| under(Policy::new().patient_element(PATIENT), &parent(), patients);
    asking(&format!("<Patient> {CPR} </Patient><List><Patient source='CPR'>{CHILD}</Patient></List>"))
        .unwrap();
    for patients in [
        format!("<Patient>{STRANGER}</Patient>"),
        format!("<Patient>{CHILD}</Patient><a><b><Patient>{STRANGER}</Patient></b></a>"),
        format!("<Patient>{CHILD}<!---->{STRANGER}</Patient>"),
        format!("<Patient xmlns=''>{STRANGER}</Patient><Decoy><Patient>{CHILD}</Patient></Decoy>"),
        format!("<Patient/>{CHILD}"),
        format!("<Patient xmlns='urn:other'>{CHILD}</Patient>"),
        String::new(),
    ] {
        let refusal = asking(&patients).unwrap_err();
        assert_eq!(refusal.audit_record().field("cpr"), Some(CPR));
        assert!(!refused(Err::<(), _>(refusal), NotRepresented).contains(STRANGER));
    }
    let in_header = call().header(&format!("<Patient xmlns='urn:medicine'>{CPR}</Patient>"));
    let provider = service().policy(Policy::new().patient_element(PATIENT)).build().unwrap();
    refused(verdict_of(&provider, &text(&signed_call(&in_header, &token(), "<Read/>"))), NotRepresented);
}

#[test]
fn a_policy_chooses_the_grounds_and_what_a_procuration_must_allow() {
    let reader = token_with_groups(&procuration(GIVER, "<Privilege>read</Privilege>"));
    let family = || Policy::new().allowed_relations([RelationKind::ParentalCustody]);
    under(family(), &token(), "").unwrap();
    under(family(), &parent(), "").unwrap();
    refused(under(family(), &reader, ""), NotRepresented);

    let writing = || Policy::new().procuration_privilege("write");
    let writer = |giver| {
        procuration(giver, "<Privilege>read</Privilege>")
            + &procuration(GIVER, "<Privilege>write</Privilege>")
    };
    under(writing(), &parent(), "").unwrap();
    under(writing(), &token_with_groups(&writer(GIVER)), "").unwrap();
    refused(under(writing(), &reader, ""), NotRepresented);
    refused(under(writing(), &token_with_groups(&writer(STRANGER)), ""), NotRepresented);
}

#[test]
fn a_policy_demands_assurance_attributes_and_privileges() {
    let at = |level: &str| token_with(|token| token.edit(">3<", &format!(">{level}<")));
    refused(under(Policy::new(), &at("2"), ""), LevelTooLow);
    refused(under(Policy::new().minimum_assurance(Assurance::Low), &at(""), ""), LevelTooLow);
    refused(under(Policy::new().minimum_assurance(Assurance::High), &token(), ""), LevelTooLow);
    under(Policy::new().minimum_assurance(Assurance::Low), &at("2"), "").unwrap();

    let foreign = token_with(|token| token.edit(CPR, ""));
    for name in ["cpr", "dk:gov:saml:attribute:CprNumberIdentifier"] {
        under(Policy::new().require_in_token(name), &token(), "").unwrap();
        refused(under(Policy::new().require_in_token(name), &foreign, ""), AttributeMissing);
    }
    let group =
        |content| token_with_groups(&format!("<PrivilegeGroup Scope='urn:any'>{content}</PrivilegeGroup>"));
    let reading = |token: &Token| under(Policy::new().require_privilege("read"), token, "");
    reading(&group("<Privilege>read</Privilege>")).unwrap();
    refused(reading(&group("<Privilege>write</Privilege>")), AttributeMissing);
    refused(
        reading(&group("<Constraint Name='a'>b</Constraint><Privilege>read</Privilege>")),
        AttributeMissing,
    );

    refused(service().policy(Policy::new().require_in_token("role")).build(), ConfigurationInvalid);
    for name in ["Patient", "{urn:medicine}m:Patient"] {
        refused(service().policy(Policy::new().patient_element(name)).build(), ConfigurationInvalid);
    }
}

#[test]
fn a_policy_written_for_cards_keeps_tokens_out_until_it_says_otherwise() {
    let with = |general, own| {
        verdict_of(&service().policy(general).operation(READ, own).build().unwrap(), &call_with(&token()))
    };
    let open = || Policy::new().accept_tokens(true);
    for for_cards in [
        Policy::new().max_card_age(minutes(1)),
        Policy::new().minimum_level(4),
        Policy::new().require("role"),
        Policy::new().allowed_cvrs([CVR]),
    ] {
        refused(with(open(), for_cards.clone()), NotAuthorised);
        with(for_cards.clone(), open()).unwrap();
        with(Policy::new(), for_cards.clone().accept_tokens(true)).unwrap();
        assert!(refused(service().policy(for_cards).build(), ConfigurationInvalid).contains("accept_tokens"));
    }
    with(Policy::new().minimum_level(3), Policy::new().signed_message(true)).unwrap();
    refused(with(Policy::new(), Policy::new().accept_tokens(false)), NotAuthorised);

    let for_citizens = service().operation(READ, Policy::new().accept_cards(false)).build().unwrap();
    refused(verdict_of(&for_citizens, &request(&call(), &doctors_card(DgwsVersion::V1_0_1))), NotAuthorised);
}

#[test]
fn a_token_makes_only_listed_operations_and_one_at_a_time() {
    let provider = service().operation(READ, Policy::new()).only_listed_operations().build().unwrap();
    let sending = |body: &str| verdict_of(&provider, &text(&signed_call(&call(), &token(), body)));
    sending(BODY).unwrap();
    refused(sending("<Erase/>"), NotAuthorised);
    refused(sending(&format!("{BODY}<Erase/>")), EnvelopeInvalid);
}

#[test]
fn the_record_has_the_patient_from_the_body_or_else_from_the_token() {
    let patients = |caller: Caller<Credential>| {
        let record = caller.audit_record();
        assert_eq!(AuditRecord::from_fields(record.time(), record.event(), record.fields()).unwrap(), record);
        ["patient", "patient_source", "patient_signed"].map(|name| record.field(name).unwrap().to_owned())
    };
    assert_eq!(patients(caller(&token())), [CPR, "token", "true"]);
    assert_eq!(patients(caller(&parent())), [CHILD, "token", "true"]);
    let own = under(Policy::new().patient_element(PATIENT), &parent(), &format!("<Patient>{CPR}</Patient>"));
    assert_eq!(patients(own.unwrap()), [CPR, "element", "true"]);
}

#[test]
fn a_call_with_a_token_is_held_to_its_acting_user_and_its_actions_and_has_no_role() {
    let verdict = |policy: Policy, acting: &str| {
        let call = call().action("urn:read").hsuid(Hsuid::new("Portal").with_acting_user(acting));
        let provider = service().operation(READ, policy).build().unwrap();
        provider.verify_card_or_token(
            segl::Input::from(&signed_call(&call, &token(), BODY)).soap_action(""),
            now(),
        )
    };
    let reading = || Policy::new().actions(["urn:read"]);
    verdict(reading().acting_user_must_match(true), CPR).unwrap();
    assert!(
        refused(verdict(reading().acting_user_must_match(true), STRANGER), NotAuthorised)
            .contains("acting user")
    );
    refused(verdict(Policy::new().actions(["urn:other"]), CPR), NotAuthorised);
    assert!(
        refused(verdict(reading().allowed_roles(["7170"]), CPR), NotAuthorised).contains("needs an ID card")
    );
}

#[test]
fn an_endpoints_policy_holds_for_tokens_too() {
    let verdict = |policy| {
        let endpoint = service().build().unwrap().also_requiring(policy).unwrap();
        verdict_of(&endpoint, &text(&signed_call(&call(), &token(), BODY)))
    };
    verdict(Policy::new()).unwrap();
    refused(verdict(Policy::new().minimum_assurance(Assurance::High)), LevelTooLow);
    refused(verdict(Policy::new().minimum_level(4)), NotAuthorised);
}

#[test]
fn a_clinician_is_not_taken_for_the_patient_of_her_own_token() {
    let patient = |name: &str, value: &str| {
        let stated = format!(
            "<saml:Attribute Name='{name}'><saml:AttributeValue>{value}</saml:AttributeValue></saml:Attribute>"
        );
        let token = token_with(|token| token.before("</saml:AttributeStatement>", &stated));
        caller(&token).audit_record().field("patient").map(str::to_owned)
    };
    assert_eq!(patient("urn:oasis:names:tc:xacml:2.0:subject:role", "7170"), None);
    assert_eq!(patient("dk:gov:saml:attribute:CvrNumberIdentifier", CVR), None);
    let resource = format!("{STRANGER}^^^&amp;1.2.208.176.1.2&amp;ISO");
    assert_eq!(patient("urn:oasis:names:tc:xacml:2.0:resource:resource-id", &resource).unwrap(), STRANGER);
}
