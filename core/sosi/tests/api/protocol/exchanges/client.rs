//! What a client checks of an exchange, before it sends a token and when it has the response.

use segl::ErrorCode::*;
use segl::{
    Algorithm, CardDraft, CardState, DgwsVersion, Exchange, ExchangeRequest, IdCard, ItSystem,
    RegisterAnswers, Token, User,
};
use segl_xmlsig::base64;

use super::kit::*;

const OTHER_UUID: &str = "urn:uuid:00000000-0000-4000-8000-000000000002";

fn by_uuid(uuid: &str) -> CardDraft {
    CardDraft::for_user(User::from_uuid(uuid).unwrap(), journal())
}

/// A request, and the good response to it.
fn answered(request: ExchangeRequest) -> (ExchangeRequest, String) {
    let response = text(answer(&exchanging(), &sent(&request)).unwrap().response());
    (request, response)
}

fn read(request: &ExchangeRequest, response: &str) -> segl::Result<IdCard> {
    request.read_card(200, response, &federation(), now())
}

/// A login assertion of OIOSAML 3 that carries `token`.
pub(super) fn login_assertion(token: &Token) -> Token {
    let carried = attribute(
        "https://data.gov.dk/model/core/eid/bootstrapToken",
        &base64::encode(token.xml().as_bytes()),
    );
    token_with(|xml| as_bearer(xml).edit(AUDIENCE, WEB).before("</saml:AttributeStatement>", &carried))
}

#[test]
fn the_response_must_be_signed_by_the_federation_in_all_its_parts() {
    let (request, response) = answered(asking(&token()));

    read(&request, &signed_envelope(&response, &RESPONSE_PARTS, &STS_KEY)).unwrap();
    refused(read(&request, &unsigned(&response)), SignatureMissing);
    refused(read(&request, &signed_envelope(&response, &RESPONSE_PARTS, &SYSTEM_KEY)), SignerNotFederation);
    refused(read(&request, &response.edit("<wsu:Expires>2031", "<wsu:Expires>2032")), SignatureInvalid);
    for left_out in RESPONSE_PARTS {
        let parts: Vec<_> = RESPONSE_PARTS.into_iter().filter(|&part| part != left_out).collect();
        refused(read(&request, &signed_envelope(&response, &parts, &STS_KEY)), SignatureMalformed);
    }
}

#[test]
fn the_response_must_answer_this_request() {
    let (request, response) = answered(asking(&token()));
    let changed = |old: &str, new| signed_envelope(&response.edit(old, new), &RESPONSE_PARTS, &STS_KEY);

    refused(read(&request, &changed(request.message_id(), "urn:other")), ReplyMismatch);
    refused(read(&request, &changed("Context=\"", "Context=\"other")), ReplyMismatch);
    refused(read(&request, &sent(&request)), EnvelopeInvalid);
}

#[test]
fn the_card_must_be_the_federations_and_the_one_that_was_asked_for() {
    let stated = attribute("https://data.gov.dk/model/core/eid/cprNumber", CPR);
    let token = token_with(|xml| xml.before("</saml:AttributeStatement>", &stated));
    let user = |cpr, role, code| {
        User::new(cpr, "Åse", "Sørensen").unwrap().with_role(role).with_authorisation_code(code)
    };
    let card = |user, system| CardDraft::for_user(user, system).name_id("medcom:other", "aase");
    let good = card(user(CPR, "7170", "J0184"), journal());
    let given = |claims, card: &IdCard| {
        let (request, response) = answered(ExchangeRequest::for_card(&token, claims).unwrap());
        let response = response.edit(response.part("<saml:Assertion ", "</saml:Assertion>"), card.xml());
        read(&request, &signed_envelope(&response, &RESPONSE_PARTS, &STS_KEY))
    };
    let (by_role, by_code) =
        (claims().with_name_id("aase").with_role("7170"), claims().with_authorisation_code("j0184"));

    given(by_role.clone(), &issued(&good)).unwrap();
    given(by_code.clone(), &issued(&good)).unwrap();
    refused(given(by_role.clone(), &good.sign(&*USER_KEY, now()).unwrap()), SignerNotFederation);
    refused(given(by_code, &issued(&card(user(CPR, "7170", "00123"), journal()))), ReplyMismatch);
    refused(given(claims(), &issued(&CardDraft::for_system(journal()))), ReplyMismatch);
    for wrong in [
        card(user("0202020000", "7170", "J0184"), journal()),
        card(user(CPR, "5166", "J0184"), journal()),
        card(user(CPR, "7170", "J0184"), ItSystem::new("Other", CVR, "Lægehuset").unwrap()),
        card(user(CPR, "7170", "J0184"), ItSystem::new("Journal", SERVICE_CVR, "Styrelsen").unwrap()),
        good.clone().name_id("medcom:other", "bo"),
    ] {
        refused(given(by_role.clone(), &issued(&wrong)), ReplyMismatch);
    }
}

#[test]
fn a_response_may_be_soap_1_2_with_more_signed_headers_and_its_certificate_beside_the_signature() {
    let (request, response) = answered(asking(&token()));
    let response = response
        .edit("http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2003/05/soap-envelope")
        .edit("RST/Issue<", "RSTRC/IssueFinal<")
        .before("<wsa:Action", r#"<wsa:To wsu:Id="to">urn:client</wsa:To><Other wsu:Id="other">1</Other>"#);
    let response = signed_envelope(&response, &[&RESPONSE_PARTS[..], &["to", "other"]].concat(), &STS_KEY);
    let beside = format!(
        "<wsse:BinarySecurityToken>{}</wsse:BinarySecurityToken>",
        response.text_of("ds:X509Certificate")
    );
    let response = response
        .edit(response.part("<ds:X509Data>", "</ds:X509Data>"), "<wsse:SecurityTokenReference/>")
        .before("<wsu:Timestamp", &beside);

    read(&request, &response).unwrap();
}

#[test]
fn only_a_failure_of_the_token_service_is_worth_the_next_one() {
    refused(exchange(&exchanging(), &asking(&token_of(&draft().audience(WEB))), &people()), LoginRefused);
    refused(exchange(&exchanging(), &asking(&token()), &people().names(CPR, None)), LoginRefused);
    refused(exchange(&sts().build().unwrap(), &asking(&token()), &people()), LoginRefused);
    refused(exchange(&exchanging(), &asking(&token()), &RegisterAnswers::new()), StsUnavailable);
}

#[test]
fn a_bootstrap_token_is_taken_out_of_a_login_assertion_byte_for_byte() {
    let token = token();
    let request = by_uuid(UUID).exchange_request(&login_assertion(&token)).unwrap();

    assert!(sent(&request).contains(&format!(">{}</wst14:ActAs>", token.xml())));
    exchange(&exchanging(), &request, &people()).unwrap();
}

#[test]
fn the_token_that_is_sent_is_the_one_that_was_checked() {
    let anothers = token_with(|xml| xml.replace(UUID, OTHER_UUID));
    let inner = login_assertion(&anothers);

    let request = by_uuid(UUID).exchange_request(&login_assertion(&inner)).unwrap();

    assert_eq!(request.token().unwrap().xml(), inner.xml());
}

#[test]
fn users_known_by_uuid_have_cache_entries_of_their_own_that_take_only_their_own_cards() {
    let card =
        exchange(&exchanging(), &by_uuid(UUID).exchange_request(&token()).unwrap(), &people()).unwrap();

    assert_eq!(by_uuid(UUID).cache_key(None), by_uuid(&UUID[9..].to_uppercase()).cache_key(None));
    assert_ne!(by_uuid(UUID).cache_key(None), by_uuid(OTHER_UUID).cache_key(None));
    assert_eq!(CardDraft::for_user(User::default(), journal()).cache_key(None), None);
    assert_eq!(by_uuid(UUID).assess(&card, &federation(), now()), CardState::Fresh);
    assert_eq!(by_uuid(OTHER_UUID).assess(&card, &federation(), now()), CardState::Unusable);
}

#[test]
fn a_token_that_does_not_fit_the_draft_is_not_sent() {
    let other = attribute("https://data.gov.dk/model/core/eid/cprNumber", "0202020000");
    let anothers = token_with(|xml| xml.before("</saml:AttributeStatement>", &other));
    let elsewhere =
        CardDraft::for_user(User::default(), ItSystem::new("Journal", SERVICE_CVR, "Styrelsen").unwrap());
    let nameless = token_with(|xml| with_attributes(xml, &[]));

    for (draft, token, cause) in [
        (by_uuid(OTHER_UUID), token(), "another user"),
        (doctor(), anothers, "another user"),
        (by_uuid(UUID), nameless, "no UUID"),
        (elsewhere, token(), "employer"),
        (doctor().version(DgwsVersion::V1_1), token(), "1.0.1"),
        (CardDraft::for_system(journal()), token(), "user's card"),
    ] {
        assert!(refused(draft.exchange_request(&token), InvalidArgument).contains(cause), "{cause}");
    }
}

#[test]
fn a_user_known_by_uuid_signs_no_card() {
    assert!(refused(by_uuid(UUID).sign(&*USER_KEY, now()), InvalidArgument).contains("with a token"));
}

#[test]
fn a_token_with_both_cpr_number_and_uuid_fits_a_user_who_is_known_by_either() {
    let own = attribute("https://data.gov.dk/model/core/eid/cprNumber", CPR);
    let token = token_with(|xml| xml.before("</saml:AttributeStatement>", &own));

    for draft in [doctor(), by_uuid(UUID)] {
        exchange(&exchanging(), &draft.exchange_request(&token).unwrap(), &people()).unwrap();
    }
}

#[test]
fn a_request_that_is_read_shows_who_seems_to_have_signed_it() {
    let read = ExchangeRequest::parse(&sent(&asking(&token()))).unwrap();

    assert_eq!(read.unverified_signer(), Some(SYSTEM_KEY.certificate()));
}

#[test]
fn a_draft_with_role_and_code_claims_only_the_code() {
    let user = User::from_uuid(UUID).unwrap().with_role("7170").with_authorisation_code("J0184");
    let request = CardDraft::for_user(user, journal()).exchange_request(&token()).unwrap();

    assert_eq!((request.claims().role(), request.claims().authorisation_code()), (None, Some("J0184")));
}

#[test]
fn a_request_is_signed_with_sha_256_unless_sha_1_is_asked_for() {
    let with_sha1 = asking(&token()).algorithm(Algorithm::RsaSha1);

    assert!(!sent(&asking(&token())).contains("sha1"));
    refused(answer(&exchanging(), &sent(&with_sha1)), Sha1NotAllowed);
}

#[test]
fn an_exchange_is_found_beside_the_address_for_logins() {
    for (sts, exchange) in [
        (
            "https://sts.example/sts/services/NewSecurityTokenService",
            "https://sts.example/sts/services/BST2SOSI",
        ),
        ("https://sts.example/a/SecurityTokenService/?key=a/b", "https://sts.example/a/BST2SOSI?key=a/b"),
        ("http://sts.example:8080/", "http://sts.example:8080/sts/services/BST2SOSI"),
    ] {
        assert_eq!(Exchange::Bst2Sosi.address(sts), exchange);
    }
}
