//! National roles from tokens, and the choice that a user with several roles must make.

use segl::ErrorCode::*;
use segl::{
    Authorisation, Endpoint, ExchangeClaims, ExchangeRequest, PrivilegeGroup, RegisterAnswers, Sts,
    TokenDraft, User,
};

use super::kit::*;

fn granting() -> Sts {
    trusting(issuer().national_role(ASSISTANT).national_role(CARER)).build().unwrap()
}

fn unauthorised() -> RegisterAnswers {
    people().authorisations(CPR, vec![], now())
}

fn role(
    sts: &Sts,
    draft: &TokenDraft,
    claims: ExchangeClaims,
    answers: &RegisterAnswers,
) -> segl::Result<String> {
    let card = exchange(sts, &ExchangeRequest::for_card(&token_of(draft), claims)?, answers)?;
    Ok(card.unverified().user().unwrap().role().unwrap().to_owned())
}

#[test]
fn staff_without_an_authorisation_get_the_national_role_of_their_token_in_either_form() {
    for granted in [ASSISTANT, "urn:dk:healthcare:national-federation-role:SundAssistR2"] {
        let draft = draft().national_role(granted);
        assert_eq!(role(&granting(), &draft, claims(), &unauthorised()).unwrap(), ASSISTANT);
    }
}

#[test]
fn a_doctor_keeps_her_authorisation_unless_she_asks_for_the_role() {
    let draft = draft().national_role(ASSISTANT);

    assert_eq!(role(&granting(), &draft, claims(), &people()).unwrap(), "7170");
    assert_eq!(role(&granting(), &draft, claims().with_role(ASSISTANT), &people()).unwrap(), ASSISTANT);
    assert_eq!(
        role(&granting(), &draft, claims().with_role(User::NO_ROLE), &people()).unwrap(),
        User::NO_ROLE
    );
}

#[test]
fn a_role_that_the_token_grants_needs_no_authorisation_register() {
    let (draft, claims) = (draft().national_role(ASSISTANT), claims().with_role(ASSISTANT));
    let down = RegisterAnswers::new().cpr(Some(CPR), now()).names(CPR, Some(("Åse", "Sørensen")));
    let request = sent(&ExchangeRequest::for_card(&token_of(&draft), claims.clone()).unwrap());

    assert_eq!(
        granting().check(&request, Endpoint::Bst2Sosi, now()).unwrap().authorisation_question(&down),
        None
    );
    assert_eq!(role(&granting(), &draft, claims, &down).unwrap(), ASSISTANT);
    // Unasked, an authorisation would come first, and nobody knows whether she has one.
    refused(role(&granting(), &draft, super::kit::claims(), &down), StsUnavailable);
}

#[test]
fn a_role_counts_only_from_an_issuer_trusted_for_it_in_the_employers_organisation_and_without_constraints() {
    let group = |cvr| PrivilegeGroup::for_organisation(cvr).unwrap().with_privilege(ASSISTANT);
    let for_carers = trusting(issuer().national_role(CARER)).build().unwrap();

    for (sts, group) in [
        (exchanging(), group(CVR)),
        (for_carers, group(CVR)),
        (granting(), group(SERVICE_CVR)),
        (granting(), group(CVR).with_constraint("urn:dk:gov:saml:sorIdentifier", "1")),
    ] {
        let draft = draft().privileges(group);
        assert_eq!(role(&sts, &draft, claims(), &unauthorised()).unwrap(), User::UNKNOWN_ROLE);
        let error = role(&sts, &draft, claims().with_role(ASSISTANT), &unauthorised()).unwrap_err();
        assert!(error.message().contains("authorisation_refused"), "{error}");
        assert!(error.fault().unwrap().text().contains("only if its issuer is trusted"));
    }
}

#[test]
fn a_token_cannot_grant_a_doctors_role() {
    let draft = draft().national_role("7170");

    refused(role(&granting(), &draft, claims().with_role("7170"), &unauthorised()), LoginRefused);
}

#[test]
fn only_the_refusal_of_a_national_role_explains_when_a_token_grants_one() {
    let down = RegisterAnswers::new().cpr(Some(CPR), now()).names(CPR, Some(("Åse", "Sørensen")));
    let explains = |claimed, answers| {
        let error = role(&granting(), &draft(), claims().with_role(claimed), &answers).unwrap_err();
        error.fault().unwrap().text().contains("its issuer is trusted for it")
    };

    assert!(explains(ASSISTANT, unauthorised()));
    assert!(!explains("7170", unauthorised()) && !explains(ASSISTANT, down));
}

#[test]
fn a_bad_privilege_list_is_refused() {
    let list = attribute("https://data.gov.dk/model/core/eid/privilegesIntermediate", "PE90aGVyLz4=");
    let token = token_with(|xml| xml.before("</saml:AttributeStatement>", &list));

    refused(answer(&granting(), &sent(&asking(&token))), TokenInvalid);
}

#[test]
fn several_authorisations_and_roles_become_choices_and_each_choice_gives_a_card() {
    let held = vec![Authorisation::new("J0184", "7170"), Authorisation::new("00123", "5166")];
    let (draft, answers) = (draft().national_role(CARER), people().authorisations(CPR, held, now()));

    let error = role(&granting(), &draft, claims(), &answers).unwrap_err();

    assert_names_nobody(&format!("{error:?}"));
    assert!(error.fault().unwrap().text().contains("state the code or the role"));
    let choices = error.fault().unwrap().choices();
    let shown: Vec<_> =
        choices.iter().map(|choice| (choice.authorisation_code(), choice.role().unwrap())).collect();
    assert_eq!(shown, [(None, CARER), (Some("00123"), "5166"), (Some("J0184"), "7170")]);
    for (code, chosen) in shown {
        let claims =
            code.map_or_else(|| claims().with_role(chosen), |code| claims().with_authorisation_code(code));
        assert_eq!(role(&granting(), &draft, claims, &answers).unwrap(), chosen);
    }
}

#[test]
fn choices_are_known_by_their_form_in_any_wording() {
    let choices = |actor: &str, text: &str| {
        let fault = format!(
            "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><s:Fault><faultcode>\
             wst:FailedAuthentication</faultcode><faultstring>{text}</faultstring><faultactor>dk:sosi:sts:{actor}\
             </faultactor></s:Fault></s:Body></s:Envelope>"
        );
        let error = asking(&token()).read_card(200, &fault, &federation(), now()).unwrap_err();
        error.fault().unwrap().choices().len()
    };

    assert_eq!(choices("autorisation", "Flere autorisationer: [{005NX,7170},{6QF17,5166}]"), 2);
    assert_eq!(choices("bst2sosi", &format!("Several roles: {ASSISTANT}, {CARER}.")), 2);
    assert_eq!(choices("autorisation", "Authentication failed: authorization not found: 005NZ"), 0);
    assert_eq!(choices("seal", "line 10000, column 20000"), 0);
    assert_eq!(choices("bst2sosi", "it must be OIOH3, OIO3 or OIOH2"), 0);
}

#[test]
fn a_claimed_role_that_is_free_text_gives_way_to_the_registers() {
    let role = |answers| role(&granting(), &draft(), claims().with_role("læge"), &answers).unwrap();

    assert_eq!(role(people()), "7170");
    assert_eq!(role(unauthorised()), User::UNKNOWN_ROLE);
}
