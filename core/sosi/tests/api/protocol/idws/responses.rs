//! What a provider answers, and what the client makes of it.

use segl::ErrorCode::*;
use segl::{Algorithm, Call, Dialect, Envelope, Message, Reply, Response, Signer, SignerRule, SigningKey};
use segl_xmlsig::dsig::StrForm;

use super::kit::*;
use crate::verification::desk::Desk;

const ANSWER: &str = "<Done>yes</Done>";
const SIGNED: [&str; 7] = ["Body", "Timestamp", "MessageID", "RelatesTo", "To", "Action", "Framework"];

fn answered(request: &Message, key: &SigningKey) -> String {
    text(&verdict(&text(request)).unwrap().reply().wrap(ANSWER, now()).unwrap().finish(Some(key)).unwrap())
}

fn read(request: &Message, response: &str) -> segl::Result<Response> {
    request.read_reply(200, response, &federation(), now())
}

#[test]
fn the_response_is_in_the_calls_dialect_and_xmlsec1_confirms_its_signature() {
    for dialect in DIALECTS {
        let request = signed_call(&call().dialect(dialect), &token(), BODY);
        let response = answered(&request, &SERVICE_KEY);
        let checked = read(&request, &response).unwrap();
        assert_eq!(
            (checked.signer(), checked.headers().dialect()),
            (Some(SERVICE_KEY.certificate()), Some(dialect))
        );
        assert_eq!(response.contains("sbf:Framework"), dialect == Dialect::Liberty);
        assert!(response.contains("<ds:Reference URI=\"#x509-") && !response.contains("medcom"));

        let desk = Desk::new();
        desk.write("certificate.pem", SERVICE.certificate_pem());
        desk.write("in.xml", &response);
        let ids = SIGNED.iter().chain(&["BinarySecurityToken"]).map(|name| format!("--id-attr:Id {name} "));
        let key = "--pubkey-cert-pem certificate.pem --enabled-key-data key-name";
        desk.run(&format!("xmlsec1 --verify {key} {}in.xml", String::from_iter(ids))).unwrap();
    }
}

#[test]
fn a_response_must_be_whole_from_the_provider_and_for_this_call() {
    let request = signed_call(&call(), &token(), BODY);
    let genuine = answered(&request, &SERVICE_KEY);
    refused(read(&request, &genuine.edit(">yes<", ">no<")), SignatureInvalid);
    refused(read(&request, &unsigned(&genuine)), SignatureMissing);
    let by = |key| refused(read(&request, &answered(&request, key)), ReplyMismatch);
    assert!(
        by(&SYSTEM_KEY).contains("but by \"Journal\" of CVR 22222222") && !by(&USER_KEY).contains("but by")
    );
    refused(read(&signed_call(&call(), &token(), BODY), &genuine), ReplyMismatch);
    refused(request.read_reply(200, &genuine, &federation_revoking(&SERVICE), now()), CertificateRevoked);
    refused(request.read_reply(202, "", &federation(), now()), TransportFailed);
    for part in SIGNED {
        let rest: Vec<_> = SIGNED.into_iter().filter(|&own| own != part).collect();
        refused(
            read(&request, &signed_over(&genuine, &rest, &SERVICE_KEY, StrForm::Plain)),
            SignatureMalformed,
        );
    }
}

#[test]
fn an_unsigned_response_passes_only_where_the_call_allows_it() {
    let lenient = Call::new().to(SERVICE_URL).action("urn:medicine:Read").allow_unsigned_reply();
    let request = signed_call(&lenient, &token(), BODY);
    let genuine = answered(&request, &SERVICE_KEY);
    assert_eq!(read(&request, &unsigned(&genuine)).unwrap().signer(), None);
    refused(read(&request, &genuine.edit(">yes<", ">no<")), SignatureInvalid);
    refused(read(&signed_call(&lenient, &token(), BODY), &unsigned(&genuine)), ReplyMismatch);
}

#[test]
fn a_stored_response_is_checked_without_its_request() {
    let request = signed_call(&call(), &token(), BODY);
    let by = |name, message: &str| {
        federation().verify_response(message, &SignerRule::exact(SERVICE_CVR, name).unwrap(), now())
    };
    let genuine = answered(&request, &SERVICE_KEY);
    assert_eq!(by("Medicine", &genuine).unwrap().headers().in_response_to(), request.message_id());
    refused(by("Vaccine", &genuine), ReplyMismatch);
    refused(by("Medicine", &unsigned(&genuine)), SignatureMissing);
    refused(by("Medicine", &text(&request)), EnvelopeInvalid);
    let fault = signed_over(&genuine.edit(ANSWER, "<soap:Fault/>"), &SIGNED, &SERVICE_KEY, StrForm::Plain);
    refused(by("Medicine", &fault), EnvelopeInvalid);
}

#[test]
fn a_response_has_an_action_also_if_the_calls_is_no_uri() {
    let request = signed_call(&call().action("Get Card"), &token(), BODY);
    assert_eq!(
        read(&request, &answered(&request, &SERVICE_KEY)).unwrap().headers().action(),
        Some("urn:segl:Response")
    );
}

#[test]
fn a_key_held_elsewhere_names_its_certificate_before_it_signs_a_response() {
    let request = signed_call(&call(), &token(), BODY);
    let context = verdict(&text(&request)).unwrap().reply_context();
    let pending = Reply::from_context(&context).unwrap().wrap(ANSWER, now()).unwrap();
    let complete = |pending: &segl::PendingMessage| {
        let value = SERVICE_KEY.sign(Algorithm::RsaSha256, pending.bytes_to_sign().unwrap()).unwrap();
        pending.complete(&value, SERVICE_KEY.certificate())
    };
    refused(complete(&pending), SigningMismatch);
    read(&request, &text(&complete(&pending.signed_by(SERVICE_KEY.certificate()).unwrap()).unwrap()))
        .unwrap();
}

#[test]
fn a_refusal_is_an_idws_fault_and_an_expired_token_asks_for_a_new_one() {
    for (dialect, status) in DIALECTS.into_iter().zip([500, 400]) {
        let request = signed_call(&call().dialect(dialect), &token(), BODY);
        let refusal =
            service().build().unwrap().verify_card_or_token(&request, now() + minutes(10)).unwrap_err();
        let fault = refusal.fault();
        assert_eq!((fault.status(), text(fault).contains("<sbf:IDWSFault ")), (status, true));
        assert_eq!(Envelope::parse(fault).unwrap().headers().in_response_to(), request.message_id());
        refused(request.read_reply(status, fault, &federation(), now()), FreshCardRequired);

        let own = verdict(&text(&request)).unwrap().reply().fault("no_card", "She has none", now()).unwrap();
        let error = request.read_reply(status, &own, &federation(), now()).unwrap_err();
        assert_eq!((error.code(), error.fault().unwrap().dgws_code()), (ServiceFault, Some("no_card")));
    }
}

#[test]
fn a_response_is_handed_on_with_its_security_header_understood_and_its_signature_whole() {
    let handed_on = |response: &str| {
        Envelope::with_security_understood(response.into(), federation().limits()).unwrap().as_ref().map(text)
    };
    for dialect in DIALECTS {
        let request = signed_call(&call().dialect(dialect), &token(), BODY);
        let response = answered(&request, &SERVICE_KEY).edit("mustUnderstand=\"1\"", "mustUnderstand='true'");
        let understood = handed_on(&response).unwrap();
        assert_eq!(understood, response.edit("mustUnderstand='true'", "mustUnderstand='0'"));
        assert_eq!(read(&request, &understood).unwrap().signer(), Some(SERVICE_KEY.certificate()));
        assert_eq!(handed_on(&understood), None);
    }
}
