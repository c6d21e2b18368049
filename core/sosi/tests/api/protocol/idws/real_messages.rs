//! Real messages of the national test federation and of the reference implementation, each at its own time.

use segl::ErrorCode::*;
use segl::{Assurance, Certificate, Credential, Dialect, Federation, Instant, Provider, SignerRule, Token};

use segl_testpki::Rule;

use super::kit::*;
use crate::protocol::corpus::Corpus;

const M6: &str = "exchange-response/2025-idws-token-sha256.xml";
const M13: &str = "idws/2025-fmk-request-str-transform.xml";
const X1: &str = "idws/2018-xua-request.xml";
const X2: &str = "idws/2018-xua-response.xml";
const X3: &str = "idws/2015-liberty-response.xml";
const HELLO: &str = "http://localhost:8080/service/hello";

fn at(time: &str) -> Instant {
    time.parse().unwrap()
}

fn name(certificate: Option<&Certificate>) -> &str {
    certificate.unwrap().common_name().unwrap()
}

fn reference_federation(corpus: &Corpus) -> Federation {
    corpus.trust().signer(SignerRule::new("33257872", "IDWS XUA Test STS").unwrap()).build().unwrap()
}

#[test]
fn the_national_token_is_good_for_its_minute_and_its_audience() {
    let Some(corpus) = Corpus::open() else { return };
    let (response, federation) = (corpus.restored(M6, Rule::W2), corpus.federation());
    let verify = |message: &str, audience, time| federation.verify_token(message, audience, at(time));

    let token = verify(&response, "https://fmk", "2025-06-23T07:50:40Z").unwrap();
    assert!(name(token.holder()).starts_with("DRG Funktionscertifikatet"));
    verify(Token::parse(&response).unwrap().xml(), "https://fmk", "2025-06-23T07:51:09Z").unwrap();
    refused(verify(&response, "https://fmk", "2025-06-23T07:51:10Z"), TokenExpired);
    refused(verify(&response, "https://ddv", "2025-06-23T07:50:40Z"), WrongAudience);
    refused(
        verify(&response.edit("RST/Issue", "RST/Renew"), "https://fmk", "2025-06-23T07:50:40Z"),
        SignatureInvalid,
    );
    refused(
        verify(&String::from_utf8(corpus.read(M6)).unwrap(), "https://fmk", "2025-06-23T07:50:40Z"),
        SignatureInvalid,
    );
}

#[test]
fn the_call_to_the_medicine_card_has_a_good_token_and_is_refused_for_its_body() {
    let Some(corpus) = Corpus::open() else { return };
    let (request, federation, now) =
        (corpus.restored(M13, Rule::W1), corpus.federation(), at("2025-06-23T08:59:47Z"));
    let token = Token::parse(&request).unwrap();
    let audience = &token.unverified().unwrap().audiences()[0];
    federation.verify_token(token.xml(), audience, now).unwrap();
    refused(federation.verify_token(&request, audience, now), SignatureInvalid);

    // Seal.Java's plain form of the STR-Transform is among the five digests that are good.
    let document = segl_xmlsig::xml::Document::parse(&request, federation.limits()).unwrap();
    let named =
        |local: &'static str| document.elements().filter(move |element| element.name().local() == local);
    let signature =
        segl_xmlsig::dsig::Signature::parse_allowing(named("Signature").last().unwrap(), true).unwrap();
    let parts = ["Body", "Timestamp", "Assertion", "MessageID", "Action", "Framework"];
    let verdicts = signature.references().iter().zip(parts).map(|(reference, part)| {
        let target = segl_xmlsig::c14n::Target::Element(named(part).next().unwrap());
        let budget = &mut segl_xmlsig::c14n::Budget::for_message(request.len(), federation.limits());
        signature.verify_reference(reference, target, budget).is_ok()
    });
    assert_eq!(Vec::from_iter(verdicts), [false, true, true, true, true, true]);
}

#[test]
fn a_provider_accepts_the_reference_implementations_call() {
    let Some(corpus) = Corpus::open() else { return };
    let (request, now) = (corpus.restored(X1, Rule::W3), at("2018-09-10T09:57:59Z"));
    let provider = Provider::builder(&reference_federation(&corpus))
        .audience(HELLO)
        .address("https://wsp-idws-xua:8444/HelloWorld/services/helloworld")
        .build()
        .unwrap();

    let caller = provider.verify_card_or_token(&request, now).unwrap();
    let token = caller.token().unwrap();
    assert_eq!((token.name_id(), token.assurance()), ("CN=Henrik Jensen", Some(Assurance::Substantial)));
    assert_eq!(token.privileges().unwrap()[0].privileges(), ["http://some.role.dk"]);
    assert_eq!(caller.headers().dialect(), Some(Dialect::Xua));
    assert_eq!(caller.audit_record().field("patient"), Some("1101116171"));
    assert!(matches!(
        provider.federation().verify_card_or_token(&request, HELLO, now),
        Ok(Credential::Token(_))
    ));
    refused(corpus.federation().verify_token(&request, HELLO, now), SignerNotFederation);
    refused(provider.verify_card_or_token(&corpus.read(X1), now), SignatureInvalid);
}

#[test]
fn the_reference_implementations_responses_are_good_in_both_dialects() {
    let Some(corpus) = Corpus::open() else { return };
    for (file, rule, time, (cvr, signer), dialect) in [
        (X2, Rule::W2, "2018-09-10T09:58:01Z", ("33257872", "IDWS XUA Test WSP"), Dialect::Xua),
        (X3, Rule::W1, "2015-11-13T10:23:03Z", ("34051178", "eID JAVA test"), Dialect::Liberty),
    ] {
        let provider = SignerRule::new(cvr, signer).unwrap();
        let verify = |message: &[u8]| corpus.federation().verify_response(message, &provider, at(time));
        let response = verify(corpus.restored(file, rule).as_bytes()).unwrap();
        assert!(name(response.signer()).starts_with(signer));
        assert_eq!(response.headers().dialect(), Some(dialect));
        assert!(verify(&corpus.read(file)).is_err());
    }
}
