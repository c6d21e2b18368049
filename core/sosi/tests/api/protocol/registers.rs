//! What the token service makes of the registers' answers.

use segl::ErrorCode::*;
use segl::{
    AuditRecord, Authorisation, CardDraft, Claims, Endpoint, Envelope, ErrorCode, Login, MemoryReplayStore,
    Refusal, RegisterAnswers, User,
};

use super::world::*;

const CPR_ACTOR: &str = "dk:sosi:sts:cvrridcpr";
const AUTHORISATION_ACTOR: &str = "dk:sosi:sts:autorisation";
const ASSISTANT: &str = "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";
const CARER: &str = "urn:dk:healthcare:national-federation-role:code:41003:value:PlejeAssR3";

fn user() -> User {
    User::new(CPR, "Åse", "Sørensen").unwrap()
}

fn linked() -> RegisterAnswers {
    RegisterAnswers::new().cpr(Some(CPR), now() - minutes(1))
}

fn holding(held: &[(&str, &str)]) -> RegisterAnswers {
    holding_with_roles(held, &[])
}

fn holding_with_roles(held: &[(&str, &str)], national_roles: &[&str]) -> RegisterAnswers {
    let held = held.iter().map(|(code, role)| Authorisation::new(code, role));
    let national_roles = national_roles.iter().map(|role| Authorisation::national_role(role));
    linked().authorisations(CPR, held.chain(national_roles).collect(), now())
}

fn log_in(user: User, answers: &RegisterAnswers, may_be_partial: bool) -> Result<Claims, Refusal> {
    let login = Login::new(CardDraft::for_user(user, journal()).sign(&*USER_KEY, now()).unwrap());
    let request = login.request(STS_URL, now()).unwrap().finish(None).unwrap();
    let application =
        sts().partly_verified(may_be_partial).build().unwrap().check(&request, Endpoint::New, now())?;
    assert_eq!(application.cpr_question(), USER_KEY.certificate().subject_serial());
    let pending = application.decide(answers, &*STS_KEY, now())?;
    let issued = pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))?;
    Ok(login.read_response(200, issued.response(), &federation(), now()).unwrap().unverified().clone())
}

/// The refusal is the same whether or not partly verified cards are on. Gives the fault's text.
#[track_caller]
fn assert_refused(user: User, answers: &RegisterAnswers, code: ErrorCode, fault: (&str, &str)) -> String {
    refused(log_in(user.clone(), answers, true), code);
    refused(log_in(user.clone(), answers, false), code);
    let refusal = log_in(user, answers, false).unwrap_err();
    let found = Envelope::parse(refusal.fault()).unwrap().fault().unwrap().clone();
    assert_eq!((found.code(), found.actor().unwrap()), fault);
    found.text().to_owned()
}

#[test]
fn the_cpr_number_must_be_the_certificates_and_is_never_left_unverified() {
    for other in [Some("0202020000"), None] {
        assert_refused(
            user(),
            &registers().cpr(other, now()),
            CprMismatch,
            ("wst:FailedAuthentication", CPR_ACTOR),
        );
    }
    assert_refused(user(), &RegisterAnswers::new(), RegisterUnavailable, ("wst:RequestFailed", CPR_ACTOR));
}

#[test]
fn role_and_code_must_be_in_the_register_together() {
    let answers = holding(&[("J0184", "7170"), ("T0001", "5433")]);
    let fault = ("wst:FailedAuthentication", AUTHORISATION_ACTOR);
    for claimed in [
        user().with_role("5166"),
        user().with_authorisation_code("X9999"),
        user().with_role("7170").with_authorisation_code("T0001"),
    ] {
        assert!(assert_refused(claimed, &answers, AuthorisationRefused, fault).contains("no authorisation"));
    }
    assert!(
        assert_refused(user(), &answers, AuthorisationRefused, fault).contains("J0184 (role 7170), T0001")
    );
    let card = log_in(user().with_authorisation_code("t0001"), &answers, false).unwrap();
    assert_eq!((card.attribute("role"), card.attribute("authorisation_code")), (Some("5433"), Some("T0001")));
}

#[test]
fn a_national_role_must_be_held_and_gives_a_card_without_a_code() {
    let answers = holding_with_roles(&[("J0184", "7170")], &[ASSISTANT]);
    let card = log_in(user().with_role(ASSISTANT), &answers, true).unwrap();
    assert_eq!(card.user(), Some(&user().with_role(ASSISTANT)));
    assert_eq!((card.verified_at("role"), card.verified_at("authorisation_code")), (Some(now()), None));
    for claimed in [user().with_role(CARER), user().with_role(ASSISTANT).with_authorisation_code("J0184")] {
        assert_refused(
            claimed,
            &answers,
            AuthorisationRefused,
            ("wst:FailedAuthentication", AUTHORISATION_ACTOR),
        );
    }
}

#[test]
fn with_nothing_claimed_an_authorisation_comes_before_a_national_role() {
    let chosen = |answers| log_in(user(), &answers, false).unwrap().user().unwrap().clone();
    assert_eq!(chosen(holding_with_roles(&[], &[ASSISTANT])), user().with_role(ASSISTANT));
    assert_eq!(
        chosen(holding_with_roles(&[("J0184", "7170")], &[ASSISTANT, CARER])),
        user().with_role("7170").with_authorisation_code("J0184")
    );
}

#[test]
fn the_choices_include_the_national_roles() {
    let fault = ("wst:FailedAuthentication", AUTHORISATION_ACTOR);
    let text = |answers| assert_refused(user(), &answers, AuthorisationRefused, fault);
    assert!(text(holding_with_roles(&[], &[CARER, ASSISTANT])).ends_with(&format!(": {ASSISTANT}, {CARER}")));
    assert!(
        text(holding_with_roles(&[("J0184", "7170"), ("T0001", "5433")], &[CARER]))
            .ends_with(&format!(": {CARER}, J0184 (role 7170), T0001 (role 5433)"))
    );
}

#[test]
fn a_uuid_is_read_as_people_type_it() {
    let bare = "00798849-effe-4733-bcc4-670093830511";
    let urn = format!("urn:uuid:{bare}");
    for typed in [bare, &urn, &urn.to_uppercase(), &format!(" {{{bare}}} ")] {
        assert_eq!(segl::normalise_uuid(typed).unwrap(), urn);
    }
    for typed in ["", &bare[1..], &bare.replace('-', ""), &bare.replace('e', "g"), &format!("{{{bare}")] {
        assert_eq!(segl::normalise_uuid(typed).unwrap_err().code(), InvalidArgument);
    }
}

#[test]
fn what_the_user_left_out_is_filled_in() {
    let card = log_in(User::without_cpr("Åse", "Sørensen"), &registers(), false).unwrap();
    assert_eq!(card.user(), Some(&user().with_role("7170").with_authorisation_code("J0184")));
    assert_eq!(
        log_in(user(), &holding(&[]), false).unwrap().user(),
        Some(&user().with_role(User::UNKNOWN_ROLE))
    );
}

#[test]
fn a_user_who_asks_for_no_role_needs_no_register_and_gets_no_code() {
    let card =
        log_in(user().with_role(User::NO_ROLE).with_authorisation_code("X9999"), &linked(), false).unwrap();
    assert_eq!(card.user(), Some(&user().with_role(User::NO_ROLE)));
}

#[test]
fn another_persons_authorisations_confirm_nothing() {
    let answers = linked().authorisations("0202020000", vec![Authorisation::new("J0184", "7170")], now());
    refused(log_in(user().with_role("7170"), &answers, false), RegisterUnavailable);
}

#[test]
fn with_the_register_down_a_claim_never_stands_under_its_ordinary_name() {
    let claimed = || user().with_role("7170").with_authorisation_code("J0184");
    refused(log_in(claimed(), &linked(), false), RegisterUnavailable);
    let card = log_in(claimed(), &linked(), true).unwrap();
    assert_eq!(card.user(), Some(&user()));
    assert_eq!(
        ["role", "authorisation_code"].map(|name| card.unverified_attribute(name)),
        [Some("7170"), Some("J0184")]
    );
    assert_eq!((card.verified_at("cpr"), card.verified_at("role")), (Some(now() - minutes(1)), None));
}

#[test]
fn with_the_extension_off_a_card_has_only_the_deployed_attributes() {
    let has_marks = |is_on| {
        log_in(user(), &registers(), is_on).unwrap().attributes().any(|found| found.0.starts_with("segl:"))
    };
    assert_eq!((has_marks(false), has_marks(true)), (false, true));
}

#[test]
fn the_code_decides_a_role_that_is_free_text() {
    let two = holding(&[("J0184", "7170"), ("K0295", "5166")]);
    for text in ["læge", "Læge", "nurse", "7170 læge", "L"] {
        let card = log_in(user().with_role(text).with_authorisation_code("K0295"), &two, false).unwrap();
        assert_eq!(card.user(), Some(&user().with_role("5166").with_authorisation_code("K0295")));
    }
    let (text, fault) = (user().with_role("læge"), ("wst:FailedAuthentication", AUTHORISATION_ACTOR));
    assert_refused(text.clone().with_authorisation_code("X9999"), &two, AuthorisationRefused, fault);
    assert!(assert_refused(text, &two, AuthorisationRefused, fault).contains("K0295 (role 5166)"));
}

#[test]
fn a_role_that_is_free_text_is_never_signed() {
    let claimed = user().with_role("læge");
    let role =
        |answers| log_in(claimed.clone(), &answers, true).unwrap().attribute("role").map(str::to_owned);
    assert_eq!(role(registers()).as_deref(), Some("7170"));
    assert_eq!(role(holding(&[])).as_deref(), Some(User::UNKNOWN_ROLE));

    let register_down = log_in(claimed.with_authorisation_code("J0184"), &linked(), true).unwrap();
    assert_eq!(register_down.unverified_attribute("authorisation_code"), Some("J0184"));
    assert!(register_down.attributes().all(|(_, value)| value != "læge"));
}

#[test]
fn a_role_in_the_form_of_a_code_must_agree_with_the_register() {
    for role in ["5166", "717", "71700", "A511", ASSISTANT, "URN:example"] {
        let claimed = user().with_role(role).with_authorisation_code("J0184");
        refused(log_in(claimed, &registers(), true), AuthorisationRefused);
    }
}

#[test]
fn a_register_that_names_its_roles_in_words_is_still_asked_by_them() {
    let answers = holding(&[("J0184", "læge"), ("K0295", "tandlæge")]);
    let card = log_in(user().with_role("tandlæge"), &answers, false).unwrap();
    assert_eq!(card.attribute("authorisation_code"), Some("K0295"));
}
