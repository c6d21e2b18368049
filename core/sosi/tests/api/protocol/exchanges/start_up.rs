//! Secure browser start-up, from the card through the token service to the web application.

use std::collections::HashSet;

use segl::ErrorCode::*;
use segl::{
    CardDraft, DgwsVersion, Encryption, Endpoint, ExchangeRequest, IdCard, Issued, ItSystem,
    MemoryReplayStore, Refusal, RegisterAnswers, StartUp, StartUpReceiver, Sts, Token, User, VerifiedToken,
    WebApplication,
};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xenc;
use segl_xmlsig::xml::Document;

use super::encrypted::{BOTH, sealed, spoiled};
use super::kit::*;

pub(super) fn serving(application: WebApplication) -> Sts {
    sts().web_application(application).build().unwrap()
}

fn post(sts: &Sts, request: &str) -> Result<Issued, Refusal> {
    answer_at(
        sts,
        (request, Endpoint::Sosi2OioSaml),
        &RegisterAnswers::new(),
        &MemoryReplayStore::default(),
        now(),
    )
}

fn asking_with(card: &IdCard) -> ExchangeRequest {
    ExchangeRequest::for_start_up(card, WEB).unwrap()
}

pub(super) fn start_up(sts: &Sts, card: &IdCard) -> StartUp {
    let request = asking_with(card);
    request.read_start_up(200, post(sts, &sent(&request)).unwrap().response(), &federation(), now()).unwrap()
}

fn doctors_start_up() -> StartUp {
    start_up(&exchanging(), &doctors_card(DgwsVersion::V1_0_1))
}

pub(super) fn receiver() -> StartUpReceiver {
    StartUpReceiver::new(&federation(), WEB, WEB_LOGIN, &SERVICE_KEY).unwrap()
}

pub(super) fn receive(posted: &str) -> segl::Result<VerifiedToken> {
    receiver().receive(posted, &MemoryReplayStore::default(), now())
}

pub(super) fn clear_text(start_up: &StartUp) -> String {
    let document = Document::parse(start_up.token().xml(), &Limits::default()).unwrap();
    String::from_utf8(xenc::decrypt(document.root(), SERVICE.key()).unwrap().to_vec()).unwrap()
}

#[test]
fn a_card_opens_a_web_application_under_either_encryption() {
    for encryption in BOTH {
        let start_up =
            start_up(&serving(web_application().encryption(encryption)), &doctors_card(DgwsVersion::V1_0_1));

        assert!(start_up.token().unverified().is_none());
        assert_eq!(start_up.token().xml().contains("gcm\""), encryption.name().ends_with("gcm"));
        assert_eq!(Encryption::from_name(encryption.name()), Some(encryption));
        assert_eq!(start_up.expires(), Some(now() + minutes(12 * 60)));
        let user = receive(start_up.saml_response()).unwrap();
        assert_eq!((user.cpr(), user.name(), user.cvr()), (Some(CPR), Some("Åse Sørensen"), Some(CVR)));
        let response = segl_xmlsig::base64::decode(start_up.saml_response()).unwrap();
        assert!(String::from_utf8(response).unwrap().contains(&format!(">{}</saml:Issuer>", user.issuer())));
        assert_eq!((user.role(), user.authorisation_code()), (Some("7170"), Some("J0184")));
        let serial = USER_KEY.certificate().subject_serial().unwrap();
        assert_eq!(user.name_id(), format!("C=DK,O=Lægehuset // CVR:{CVR},CN=Åse Sørensen,Serial={serial}"));
        assert_eq!(user.attribute("urn:liberty:disco:2006-08:DiscoveryEPR"), None);
    }
}

#[test]
fn the_name_id_that_a_client_chose_for_a_card_does_not_reach_the_web_application() {
    let victims = doctors_card(DgwsVersion::V1_0_1).unverified().name_id().to_owned();
    let request = ExchangeRequest::for_card(&token(), claims().with_name_id(&victims)).unwrap();
    let card = exchange(&exchanging(), &request, &people()).unwrap();

    let user = receive(start_up(&exchanging(), &card).saml_response()).unwrap();

    assert_eq!(user.name_id(), format!("dk:gov:saml:attribute:CprNumberIdentifier:{CPR}"));
}

#[test]
fn a_name_that_a_client_chose_cannot_add_a_part_to_the_name_id() {
    let system = ItSystem::new("Journal", CVR, "A,Serial=CVR:1-RID:2").unwrap();
    let draft = CardDraft::for_user(User::new(CPR, "Åse", "Sørensen").unwrap(), system);
    let card = log_in_at(&exchanging(), &registers(), &draft, (&USER_KEY, &SYSTEM_KEY)).unwrap();

    let user = receive(start_up(&exchanging(), &card).saml_response()).unwrap();

    assert!(user.name_id().starts_with(r"C=DK,O=A\,Serial\=CVR:1-RID:2 // CVR:"), "{}", user.name_id());
}

#[test]
fn a_value_that_holds_elements_shows_only_what_was_signed() {
    let sts = serving(web_application().include_card(true));
    let clear = clear_text(&start_up(&sts, &doctors_card(DgwsVersion::V1_0_1)));
    let added = clear.edit("<sec:Token>", "<sec:Token xmlns:made='urn:up'><!-- made up -->");

    let [genuine, changed] = [clear, added].map(|clear| receive(&sealed(&clear)).unwrap());

    assert!(changed.attributes().eq(genuine.attributes()));
}

#[test]
fn an_application_that_is_registered_for_it_gets_the_card_intact() {
    let card = doctors_card(DgwsVersion::V1_0_1);

    let user =
        receive(start_up(&serving(web_application().include_card(true)), &card).saml_response()).unwrap();

    let carried = user.card().unwrap().unwrap();
    assert_eq!(federation().verify(carried.xml(), now()).unwrap().id(), card.unverified().id());
    assert!(receive(doctors_start_up().saml_response()).unwrap().card().unwrap().is_none());
}

#[test]
fn the_token_service_takes_only_a_current_users_card_of_its_own_for_a_registered_audience() {
    let card = doctors_card(DgwsVersion::V1_0_1);
    let with = |other: &str| sent(&asking_with(&card)).edit(card.xml(), other);
    let old = doctor().issue(USER_KEY.certificate(), None, &*STS_KEY, now() - minutes(24 * 60)).unwrap();

    refused(post(&exchanging(), &with(doctor().sign(&*USER_KEY, now()).unwrap().xml())), SignerNotFederation);
    refused(post(&exchanging(), &with(old.xml())), CardExpired);
    refused(post(&exchanging(), &with(&card.xml().edit("J0184", "J0185"))), SignatureInvalid);
    refused(post(&exchanging(), &with(&card.xml().repeat(2))), TokenInvalid);
    refused(post(&exchanging(), &with(token().xml())), CardInvalid);
    refused(post(&exchanging(), &with(issued(&CardDraft::for_system(journal())).xml())), LevelTooLow);
    refused(post(&exchanging(), &with(card.xml()).edit(WEB, "https://other.example")), WrongAudience);
    refused(post(&trusting(issuer()).build().unwrap(), &with(card.xml())), ExchangeNotOffered);

    let vouched = with(issued(&doctor().level(3)).xml());
    post(&exchanging(), &vouched).unwrap();
    refused(post(&serving(web_application().min_level(4)), &vouched), LevelTooLow);
}

#[test]
fn a_copy_of_a_dgws_1_1_card_opens_nothing_without_the_systems_key() {
    let request = sent(&asking_with(&doctors_card(DgwsVersion::V1_1)));
    let store = MemoryReplayStore::default();
    let post =
        |request: &str| answer_at(&exchanging(), (request, Endpoint::Sosi2OioSaml), &people(), &store, now());

    refused(post(&unsigned(&request)), SignatureMissing);
    refused(post(&signed_envelope(&request, &REQUEST_PARTS, &SERVICE_KEY)), SignerMismatch);
    post(&request).unwrap();
    refused(post(&request), Replay);
}

#[test]
fn nothing_is_encrypted_for_a_revoked_or_expired_certificate() {
    let request = sent(&asking_with(&doctors_card(DgwsVersion::V1_0_1)));
    let revoking =
        Sts::builder(&federation_revoking(&SERVICE), "TEST-STS").web_application(web_application());
    let past = now().unix_seconds() - 1;
    let expired = certificate(&certify(employee(CVR)).valid(past - 60, past).issue().unwrap());

    assert!(
        refused(post(&revoking.build().unwrap(), &request), CertificateRevoked).contains("web application")
    );
    let sts = serving(WebApplication::new(WEB, WEB_LOGIN, &expired));
    assert!(refused(post(&sts, &request), CertificateExpired).contains("web application"));
    let ending = certificate(&certify(employee(CVR)).valid(past - 60, past + 1).issue().unwrap());
    post(&serving(WebApplication::new(WEB, WEB_LOGIN, &ending)), &request).unwrap();
}

#[test]
fn an_assertion_ends_with_its_card_and_is_audited() {
    let card = issued(&doctor().lifetime(minutes(7)));
    let application = exchanging().check(&sent(&asking_with(&card)), Endpoint::Sosi2OioSaml, now()).unwrap();
    let pending = application.decide(&RegisterAnswers::new(), &*STS_KEY, now()).unwrap();

    assert_eq!(pending.replay_entry().unwrap().expires(), now() + minutes(5));
    let record = pending.audit_record().unwrap();
    assert_eq!(
        (record.event(), record.field("audience"), record.field("cpr")),
        ("assertion_issued", Some(WEB), Some(CPR))
    );
    let user = receive(start_up(&exchanging(), &card).saml_response()).unwrap();
    assert_eq!([user.not_on_or_after(), user.conditions_end()], [now() + minutes(2); 2]);
}

#[test]
fn an_assertion_lives_as_long_as_its_application_is_registered_for() {
    let sts = serving(web_application().lifetime(minutes(30)));
    let card = doctors_card(DgwsVersion::V1_0_1);
    let response = text(post(&sts, &sent(&asking_with(&card))).unwrap().response());

    let user = receive(&response).unwrap();

    let (start, end) = (now() - minutes(5), now() + minutes(30));
    assert_eq!((user.not_before(), user.conditions_end()), (Some(start), end));
    assert_eq!(response.part("<wst:Lifetime>", "</wst:Lifetime>").text_of("wsu:Created"), start.to_string());
    assert_eq!(user.authenticated_at(), Some(card.unverified().issued_at()));
}

#[test]
fn a_start_up_needs_a_users_card_and_an_audience() {
    refused(ExchangeRequest::for_start_up(&issued(&CardDraft::for_system(journal())), WEB), InvalidArgument);
    refused(ExchangeRequest::for_start_up(&issued(&doctor()), " "), InvalidArgument);
}

#[test]
fn the_client_refuses_an_assertion_for_another_application_and_verifies_a_plain_one() {
    let request = asking_with(&doctors_card(DgwsVersion::V1_0_1));
    let response = text(post(&exchanging(), &sent(&request)).unwrap().response());
    let read = |old: &str, new: &str| {
        let response = signed_envelope(&response.edit(old, new), &RESPONSE_PARTS, &STS_KEY);
        request.read_start_up(200, &response, &federation(), now())
    };
    let (encrypted, plain) =
        (response.part("<saml:Encrypted", "</saml:EncryptedAssertion>"), clear_text(&doctors_start_up()));

    refused(read(WEB, "https://other.example"), ReplyMismatch);
    assert_eq!(read(encrypted, &plain).unwrap().token().xml(), plain);
    refused(read(encrypted, &signed_assertion(&plain, &SYSTEM_KEY)), SignerNotFederation);
    refused(read(encrypted, &signed_assertion(&plain.edit(WEB, "urn:other"), &STS_KEY)), ReplyMismatch);
}

#[test]
fn the_receiver_checks_the_audience() {
    let other =
        StartUpReceiver::new(&federation(), "https://other.example", WEB_LOGIN, &SERVICE_KEY).unwrap();

    refused(other.check(doctors_start_up().saml_response(), now()), WrongAudience);
}

#[test]
fn the_receiver_checks_the_recipient() {
    let at = |address| StartUpReceiver::new(&federation(), WEB, address, &SERVICE_KEY).unwrap();
    let held = draft().audience(WEB).sign(&*STS_KEY, now()).unwrap();

    assert!(
        at("https://Medicine.example:443/login/").check(doctors_start_up().saml_response(), now()).is_ok()
    );
    refused(
        at("https://medicine.example/other").check(doctors_start_up().saml_response(), now()),
        WrongRecipient,
    );
    refused(receive(&sealed(held.xml())), WrongRecipient);
}

#[test]
fn the_receiver_gives_the_browser_five_minutes() {
    let start_up = doctors_start_up();

    assert!(receiver().check(start_up.saml_response(), now() + minutes(4)).is_ok());
    refused(receiver().check(start_up.saml_response(), now() + minutes(5)), TokenExpired);
    refused(receiver().check(start_up.saml_response(), now() - minutes(6)), TokenExpired);
}

#[test]
fn the_receiver_takes_an_assertion_once_however_it_is_wrapped() {
    let (start_up, used) = (doctors_start_up(), MemoryReplayStore::default());

    receiver().receive(start_up.saml_response(), &used, now()).unwrap();

    for again in [start_up.saml_response(), start_up.token().xml(), &sealed(&clear_text(&start_up))] {
        refused(receiver().receive(again, &used, now() + minutes(4)), Replay);
    }
    receiver().receive(doctors_start_up().saml_response(), &used, now()).unwrap();
}

#[test]
fn the_receiver_gives_one_and_the_same_error_for_all_that_it_cannot_open_or_trust() {
    let plain = Token::parse(&clear_text(&doctors_start_up())).unwrap();

    let errors: HashSet<_> =
        spoiled(&plain).iter().map(|token| refused(receive(token), DecryptionFailed)).collect();

    assert_eq!(errors.len(), 1);
    refused(receive(plain.xml()), TokenInvalid);
}

#[test]
fn the_receiver_says_when_it_lacks_a_crl_and_takes_either_key_during_a_renewal() {
    let start_up = doctors_start_up();
    let without_crls = StartUpReceiver::new(&trust().build().unwrap(), WEB, WEB_LOGIN, &SERVICE_KEY).unwrap();
    let renewing =
        StartUpReceiver::new(&federation(), WEB, WEB_LOGIN, &SYSTEM_KEY).unwrap().with_key(&SERVICE_KEY);

    refused(without_crls.check(start_up.saml_response(), now()), RevocationUnknown);
    assert!(renewing.check(start_up.saml_response(), now()).is_ok());
}

#[test]
fn the_form_posts_itself_keeps_text_as_text_and_goes_only_where_nobody_can_listen() {
    let start_up = doctors_start_up();

    let page =
        start_up.form("https://medicine.example/login?a=1&b=\"", &[("patient", "\"><script>")]).unwrap();

    assert!(page.contains(r#"action="https://medicine.example/login?a=1&amp;b=&quot;""#));
    assert!(page.contains(r#"name="patient" value="&quot;>&lt;script>""#));
    assert_eq!(page.matches("<script>").count(), 1);
    receive(page.split_once(r#"name="SAMLResponse" value=""#).unwrap().1.split_once('"').unwrap().0).unwrap();
    start_up.form("http://127.0.0.1:8080/login", &[]).unwrap();
    for address in [
        "javascript://%0aalert(1)",
        "http://medicine.example",
        "http://localhost.example",
        "http://localhost:1@a",
        "/login",
    ] {
        refused(start_up.form(address, &[]), InvalidArgument);
    }
}
