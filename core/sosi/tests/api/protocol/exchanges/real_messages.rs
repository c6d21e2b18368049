//! Real messages of the national test federation, each at its own time.

use segl::ErrorCode::*;
use segl::{
    AllowedSystem, Assurance, BootstrapProfile, Certificate, Endpoint, Exchange, ExchangeRequest, Instant,
    Sts, Token, TokenIssuer,
};
use segl_testpki::Rule;

use super::kit::*;
use crate::protocol::corpus::Corpus;

const M1: &str = "exchange-request/2025-bst2sosi-oioh3.xml";
const M5: &str = "exchange-response/2022-bst2sosi-oioh3.xml";
const M7: &str = "exchange-response/2020-idcard-to-encrypted-oiosaml.xml";
const M8: &str = "sts-request/2020-idcard-to-oiosaml.xml";

fn stored(corpus: &Corpus, file: &str) -> String {
    String::from_utf8(corpus.read(file)).unwrap()
}

fn at(time: &str) -> Instant {
    time.parse().unwrap()
}

/// A token service that trusts the issuer of `token` for `audience`, and lets `sender` exchange tokens.
fn sts_for(corpus: &Corpus, token: &Token, audience: &str, sender: &Certificate) -> Sts {
    let issuer = TokenIssuer::new(token.unverified().unwrap().issuer())
        .certificate(token.unverified_signer().unwrap());
    Sts::builder(&corpus.federation(), "TEST-STS")
        .allow(AllowedSystem::new(sender.oces().unwrap().cvr().unwrap()).unwrap().exchanging_tokens())
        .token_issuer(issuer.audience(Exchange::Bst2Sosi, audience).allow_bearer(true))
        .build()
        .unwrap()
}

fn name(certificate: Option<&Certificate>) -> &str {
    certificate.unwrap().common_name().unwrap()
}

#[test]
fn the_real_request_for_a_card_passes_until_its_token_expires_and_fails_as_stored() {
    let Some(corpus) = Corpus::open() else { return };
    let message = corpus.restored(M1, Rule::W2);
    let request = ExchangeRequest::parse(&message).unwrap();
    let token = request.token().unwrap();
    let sts = sts_for(&corpus, token, AUDIENCE, request.unverified_signer().unwrap());
    let check = |message: &str, time| sts.check(message, Endpoint::Bst2Sosi, at(time));

    let said = token.unverified().unwrap();
    assert_eq!((said.profile(), said.assurance()), (Some(BootstrapProfile::Oioh3), Some(Assurance::High)));
    assert_eq!((said.cvr(), said.holder()), (Some("33257872"), request.unverified_signer()));
    assert!(name(said.holder()).starts_with("NSP Test Service Consumer"));
    assert!(name(token.unverified_signer()).starts_with("NSP Test Identity Provider"));
    let application = check(&message, "2025-08-29T07:45:50Z").unwrap();
    assert_eq!(application.uuid_question(), Some("urn:uuid:00798849-effe-4733-bcc4-670093830511"));
    assert!(check(&message, "2025-08-29T07:46:17Z").is_ok());
    refused(check(&message, "2025-08-29T07:46:18Z"), TokenExpired);
    refused(check(&stored(&corpus, M1), "2025-08-29T07:45:50Z"), SignatureInvalid);
}

#[test]
fn the_real_response_with_a_card_is_verified_whole_and_fails_as_stored() {
    let Some(corpus) = Corpus::open() else { return };
    // The corpus lacks the request, so this one is given its IDs.
    let ours = ExchangeRequest::for_card(
        &token_with(|xml| xml.edit(CVR, "20301823")),
        segl::ExchangeClaims::new("Korsbæk Kommunes IT systemer").with_name_id("Mads_Skjern"),
    );
    let (ours, time) = (ours.unwrap(), at("2022-01-20T14:41:08Z"));
    let message = sent(&ours).edit(ours.message_id(), "urn:uuid:bdf388cb-7145-441b-a8b7-1cc3886d1690");
    let request =
        ExchangeRequest::parse(&message.edit(message.part("Context=", "\">"), "Context=\"https://fmk\">"))
            .unwrap();
    let read = |request: &ExchangeRequest, response: String| {
        request.read_card(200, response.as_bytes(), &corpus.federation(), time)
    };

    let card = read(&request, corpus.restored(M5, Rule::W1)).unwrap();

    let card = corpus.federation().verify(card.xml(), time).unwrap();
    let fields =
        ["level", "cpr", "role", "authorisation_code", "care_provider_id"].map(|name| card.attribute(name));
    assert_eq!(fields, ["4", "0808754321", "7170", "005NX", "20301823"].map(Some));
    refused(read(&request, stored(&corpus, M5)), SignatureInvalid);
    refused(read(&ours, corpus.restored(M5, Rule::W1)), ReplyMismatch);
}

#[test]
fn the_real_start_up_request_passes_and_its_real_response_answers_it() {
    let Some(corpus) = Corpus::open() else { return };
    let audience = "https://saml.test1.fmk.netic.dk/fmk/";
    let application = segl::WebApplication::new(audience, WEB_LOGIN, SERVICE_KEY.certificate());
    let sts = Sts::builder(&corpus.federation(), "TEST-STS").web_application(application).build().unwrap();
    let (message, time) = (corpus.restored(M8, Rule::W1), at("2020-04-01T12:19:05Z"));
    let request = ExchangeRequest::parse(&message).unwrap();
    let read = |response: String| request.read_start_up(200, &response, &corpus.federation(), time);

    assert_eq!(
        (request.card().unwrap().unverified().attribute("cpr"), request.audience()),
        (Some("0501792275"), Some(audience))
    );
    assert!(sts.check(&message, Endpoint::Sosi2OioSaml, at("2020-04-01T12:19:03Z")).is_ok());
    refused(sts.check(&stored(&corpus, M8), Endpoint::Sosi2OioSaml, time), SignatureInvalid);
    let start_up = read(corpus.restored(M7, Rule::W1)).unwrap();
    assert_eq!((start_up.token().unverified(), start_up.expires()), (None, Some(at("2020-04-02T00:19:04Z"))));
    refused(read(stored(&corpus, M7)), SignatureInvalid);
    let receiver =
        segl::StartUpReceiver::new(&corpus.federation(), audience, WEB_LOGIN, &SERVICE_KEY).unwrap();
    refused(receiver.check(start_up.saml_response(), time), DecryptionFailed);
}

#[test]
fn a_real_response_gives_its_idws_token_to_its_holder_for_a_minute() {
    let Some(corpus) = Corpus::open() else { return };
    let response = corpus.restored("exchange-response/2025-idws-token-sha256.xml", Rule::W2);
    // Its own request was not published, so another of the same client is given its IDs.
    let other = stored(&corpus, "exchange-request/2025-bootstrap-to-idws-a.xml");
    let context = |message: &str| message.split_once("Context=\"").unwrap().1[..45].to_owned();
    let own = other
        .replace(
            ExchangeRequest::parse(&other).unwrap().message_id(),
            "urn:uuid:5c55307a-0021-4673-9ccc-d529074c31fe",
        )
        .replace(&context(&other), &context(&response));
    let read = |request: &str, time| {
        let request = ExchangeRequest::parse(request).unwrap();
        request.read_token(
            200,
            &response,
            request.unverified_signer().unwrap(),
            &corpus.federation(),
            at(time),
        )
    };

    assert_eq!(read(&own, "2025-06-23T07:50:40Z").unwrap().kind(), segl::TokenKind::Idws);
    refused(read(&own, "2025-06-23T07:51:10Z"), TokenExpired);
    refused(read(&other, "2025-06-23T07:50:40Z"), ReplyMismatch);
}

#[test]
fn a_real_client_that_signs_its_own_token_is_refused_and_so_is_an_edited_request() {
    let Some(corpus) = Corpus::open() else { return };
    let file = |suffix| stored(&corpus, &format!("exchange-request/2025-bootstrap-to-idws-{suffix}.xml"));
    let registered = ExchangeRequest::parse(&file("a")).unwrap().token().unwrap().clone();
    let self_made = ExchangeRequest::parse(&file("c")).unwrap();
    let token = self_made.token().unwrap();

    registered.check_integrity().unwrap();
    token.check_integrity().unwrap();
    assert_eq!(token.unverified_signer(), self_made.unverified_signer());
    let refusal = refusal_of(&corpus, token, &registered, "https://fmk", "2025-06-25T21:43:02Z");
    assert_eq!(refusal.code(), IssuerUntrusted, "{refusal}");
    refused(Token::parse(&file("edited")).unwrap().check_integrity(), SignatureInvalid);
    let sts = sts_for(&corpus, &registered, "https://fmk", self_made.unverified_signer().unwrap());
    refused(sts.check(&file("edited"), Endpoint::Bst2Sosi, at("2025-06-25T13:28:18Z")), SignatureInvalid);
}

/// Why a token service that trusts the issuer of `registered` refuses `token` from a system of ours.
fn refusal_of(
    corpus: &Corpus,
    token: &Token,
    registered: &Token,
    audience: &str,
    time: &str,
) -> segl::Refusal {
    let pki = segl_testpki::TestPki::quick(at(time).unix_seconds()).unwrap();
    let sender = key_of(
        &pki.issuing()
            .certify(segl_testpki::Subject::system("Journal", "Lægehuset", CVR))
            .key_of(&SYSTEM)
            .issue()
            .unwrap(),
    );
    let federation = corpus.trust().root(certificate(pki.root())).intermediate(certificate(pki.issuing()));
    let issuer = TokenIssuer::new(registered.unverified().unwrap().issuer())
        .certificate(registered.unverified_signer().unwrap());
    let sts = Sts::builder(&federation.build().unwrap(), "TEST-STS")
        .allow(AllowedSystem::new(CVR).unwrap().exchanging_tokens())
        .token_issuer(issuer.audience(Exchange::Bst2Sosi, audience).allow_bearer(true));
    let request = asking(token).message(at(time)).unwrap().finish(Some(&sender)).unwrap();
    sts.build().unwrap().check(&request, Endpoint::Bst2Sosi, at(time)).unwrap_err()
}

#[test]
fn real_tokens_that_are_intact_but_not_an_employees_for_the_token_service_give_no_card() {
    let Some(corpus) = Corpus::open() else { return };
    for (file, time, audience, signer, code) in [
        (
            "2017-nemlogin-employee-sha256",
            "2017-05-29T13:50:55Z",
            AUDIENCE,
            "NemLog-in ADFS Test",
            WrongAudience,
        ),
        (
            "2022-test-idp-citizen",
            "2022-05-02T14:14:13Z",
            "https://bootstrap.sts.nspop.dk/",
            "TEST trusted IdP",
            TokenInvalid,
        ),
    ] {
        let token = Token::parse(&corpus.read(&format!("bootstrap-token/{file}.xml"))).unwrap();

        token.check_integrity().unwrap();
        assert!(name(token.unverified_signer()).starts_with(signer));
        assert_eq!(token.unverified().unwrap().profile(), None);
        let refusal = refusal_of(&corpus, &token, &token, audience, time);
        assert_eq!(refusal.code(), code, "{refusal}");
    }
    let example = "bootstrap-token/2020-example-oioh3.xml";
    for xml in
        [stored(&corpus, example), corpus.restored(example, Rule::W1), corpus.restored(example, Rule::W2)]
    {
        refused(Token::parse(&xml).unwrap().check_integrity(), SignatureInvalid);
    }
}

#[test]
fn real_login_assertions_are_read_and_give_up_their_bootstrap_token() {
    let Some(corpus) = Corpus::open() else { return };
    let older = "oiosaml/2012-nemlogin-employee-oces1.xml";
    let newer = Token::parse(&corpus.read("oiosaml/2017-nemlogin-employee-sha1.xml")).unwrap();

    for (login, cpr, cvr, time) in [
        (&newer, "0205756078", "25450442", "2017-03-28T10:35:00Z"),
        (
            &Token::parse(&corpus.restored(older, Rule::W1)).unwrap(),
            "2408631478",
            "25520041",
            "2012-09-27T08:52:00Z",
        ),
    ] {
        login.check_integrity().unwrap();
        corpus.federation().check_certificate(login.unverified_signer().unwrap(), at(time)).unwrap();
        assert_eq!(
            (login.unverified().unwrap().cpr(), login.unverified().unwrap().cvr()),
            (Some(cpr), Some(cvr))
        );
    }
    let bootstrap = newer.bootstrap_token().unwrap();
    assert_ne!(bootstrap.unverified().unwrap().id(), newer.unverified().unwrap().id());
    bootstrap.check_integrity().unwrap();
    refused(Token::parse(&corpus.read(older)).unwrap().check_integrity(), SignatureInvalid);
}

#[test]
fn a_real_ws_trust_request_without_act_as_is_no_exchange() {
    let Some(corpus) = Corpus::open() else { return };
    let request = corpus.read("exchange-request/2015-nemlogin-wstrust-dotnet.xml");

    assert!(
        refused(exchanging().check(&request, Endpoint::Bst2Sosi, now()), EnvelopeInvalid).contains("ActAs")
    );
}

#[test]
fn the_documented_fault_is_a_refusal_also_under_http_200() {
    let Some(corpus) = Corpus::open() else { return };
    let fault = corpus.read("fault/2012-example-exchange-fault.xml");

    let error = asking(&token()).read_card(200, &fault, &federation(), now()).unwrap_err();

    assert_eq!((error.code(), error.fault().unwrap().code()), (LoginRefused, "wst:FailedAuthentication"));
}
