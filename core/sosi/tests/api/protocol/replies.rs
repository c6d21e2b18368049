//! What a client makes of a service's answer.

use segl::ErrorCode::*;
use segl::{Call, DgwsVersion, Envelope, Message, Response, SignerRule};
use segl_testpki::Subject;

use super::judge::{signed, unsigned};
use super::world::*;

fn sent(call: &Call, version: DgwsVersion) -> Message {
    request_at(call, &doctors_card(version), BODY, now())
}

/// The two kinds of call whose replies are signed.
fn signed_calls() -> [(Call, DgwsVersion); 2] {
    [(call(), DgwsVersion::V1_1), (call().require_receipt(), DgwsVersion::V1_0_1)]
}

fn read(request: &Message, status: u16, reply: &str) -> segl::Result<Response> {
    request.read_reply(status, reply, &federation(), now())
}

#[test]
fn a_signed_reply_cannot_be_changed_or_stripped() {
    for (call, version) in signed_calls() {
        let request = sent(&call, version);
        let reply = text(&reply_to(&request));
        assert_eq!(read(&request, 200, &reply).unwrap().signer(), Some(SERVICE_KEY.certificate()));
        refused(read(&request, 200, &reply.edit(">yes<", ">no<")), SignatureInvalid);
        refused(read(&request, 200, &unsigned(&reply)), SignatureMissing);
        refused(read(&request, 202, ""), TransportFailed);
    }
}

#[test]
fn a_reply_to_another_request_is_refused() {
    for (call, version) in signed_calls().into_iter().chain([(call(), DgwsVersion::V1_0_1)]) {
        let other = text(&reply_to(&sent(&call, version)));
        assert!(refused(read(&sent(&call, version), 200, &other), ReplyMismatch).contains("another"));
    }
}

#[test]
fn a_signed_reply_must_name_its_request() {
    let request = sent(&call(), DgwsVersion::V1_1);
    let bare = unsigned(&text(&reply_to(&request)));
    let parts = ["wsamessageid", "wsato", "wsaaction", "body", "IDCard"];
    refused(read(&request, 200, &signed(&bare, &SERVICE, &parts)), SignatureMalformed);
    let nameless = bare.edit(bare.part("<wsa:RelatesTo", "</wsa:RelatesTo>"), "");
    refused(read(&request, 200, &signed(&nameless, &SERVICE, &parts)), ReplyMismatch);
}

#[test]
fn a_reply_from_another_provider_is_refused() {
    for (call, version) in signed_calls() {
        for rule in [SignerRule::new(CVR, "Medicine"), SignerRule::new(SERVICE_CVR, "Vaccines")] {
            let request = sent(&call.clone().provider(rule.unwrap()), version);
            assert!(
                refused(read(&request, 200, &text(&reply_to(&request))), ReplyMismatch).contains("provider")
            );
        }
    }
}

#[test]
fn a_1_1_reply_carries_a_1_1_card_that_names_its_signer() {
    let request = sent(&call(), DgwsVersion::V1_1);
    let (reply, card) =
        (lenient().verify(&request, now()).unwrap().reply(), services_card(DgwsVersion::V1_1));
    refused(reply.wrap("", now()), InvalidArgument);
    let pending = reply.card(&card).wrap("", now()).unwrap();
    let namesake = key(Subject::system("Medicine", "Styrelsen", SERVICE_CVR));
    refused(read(&request, 200, &text(&pending.clone().finish(Some(&namesake)).unwrap())), SignerMismatch);

    let reply = text(&pending.finish(Some(&*SERVICE_KEY)).unwrap());
    assert_eq!(read(&request, 200, &reply).unwrap().card().unwrap().system().name(), "Medicine");
    refused(read(&request, 200, &reply.edit(card.xml(), "")), CardMissing);
    refused(
        read(&request, 200, &reply.edit(card.xml(), services_card(DgwsVersion::V1_0_1).xml())),
        ReplyMismatch,
    );
}

#[test]
fn a_receipts_signer_must_be_trusted() {
    let request = sent(&call().require_receipt(), DgwsVersion::V1_0_1);
    refused(
        request.read_reply(200, &reply_to(&request), &federation_revoking(&SERVICE), now()),
        CertificateRevoked,
    );
    let own =
        PKI.self_signed(Subject::system("Medicine", "Styrelsen", SERVICE_CVR)).key_of(&USER).issue().unwrap();
    let reply = lenient().verify(&request, now()).unwrap().reply().wrap("", now()).unwrap();
    refused(read(&request, 200, &text(&reply.finish(Some(&key_of(&own))).unwrap())), CertificateUntrusted);
}

#[test]
fn a_call_whose_reply_is_signed_must_say_by_whom() {
    let (call, card) = (Call::new().to(SERVICE_URL).action("urn:a"), doctors_card(DgwsVersion::V1_1));
    refused(call.wrap(&card, BODY, now()), InvalidArgument);
    let request = request_at(&call.ignoring_reply(), &card, BODY, now());
    refused(read(&request, 200, &text(&reply_to(&request))), ReplyMismatch);
}

#[test]
fn a_plain_reply_needs_no_headers_and_continues_the_flow() {
    let request = sent(&call().flow_id("flow-1"), DgwsVersion::V1_0_1);
    let bare = "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'><e:Body><Done/></e:Body></e:Envelope>";
    read(&request, 200, bare).unwrap();
    read(&request, 202, "").unwrap();
    refused(read(&request, 500, bare), TransportFailed);

    let reply =
        lenient().verify(&request, now()).unwrap().reply().flow_running().insert_into(bare, now()).unwrap();
    let reply = reply.finish(None).unwrap();
    let response = read(&request, 200, &text(&reply)).unwrap();
    let headers = response.headers();
    assert_eq!((headers.flow_id(), headers.is_flow_finished()), (Some("flow-1"), Some(false)));
    assert_eq!((headers.security_level(), headers.in_response_to()), (Some(1), request.message_id()));
    assert_ne!(headers.message_id(), request.message_id());
    assert!(Envelope::parse(&reply).unwrap().body().unwrap().starts_with("<Done"));
}

#[test]
fn a_fault_cannot_carry_a_result_past_the_checks() {
    let request = sent(&call(), DgwsVersion::V1_1);
    // A fault of the other version of SOAP is a result like any other, and is checked as one.
    let other = "<Fault xmlns='http://www.w3.org/2003/05/soap-envelope'/>";
    for (body, code) in [("<e:Fault/><Done/>", EnvelopeInvalid), (other, CardMissing)] {
        let answer = format!(
            "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'><e:Body>{body}</e:Body></e:Envelope>"
        );
        let error = read(&request, 200, &answer).unwrap_err();
        assert_eq!((error.code(), error.fault()), (code, None));
    }
}

#[test]
fn a_fault_is_one_whatever_the_status_and_the_order_of_its_parts() {
    let request = sent(&call(), DgwsVersion::V1_0_1);
    let code =
        "<m:FaultCode xmlns:m='http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd'>not_authorized</m:FaultCode>";
    let old = format!(
        "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'><e:Body><e:Fault><faultcode>Server</faultcode>\
         <detail>{code}</detail><faultstring>No access for {CPR}</faultstring></e:Fault></e:Body></e:Envelope>"
    );
    let new = format!(
        "<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Body>\n <Fault>\n <Code><Value>Sender</Value></Code>\
         <Reason>\n <Text>No access for {CPR}</Text></Reason><Detail>{code}</Detail></Fault></Body></Envelope>"
    );
    for (status, answer) in [(200, &old), (500, &old), (400, &new)] {
        let error = read(&request, status, answer).unwrap_err();
        let fault = error.fault().unwrap();
        assert_eq!(
            (fault.dgws_code(), fault.text()),
            (Some("not_authorized"), &*format!("No access for {CPR}"))
        );
        refused(read(&request, status, answer), ServiceFault);
        refused(read(&request, status, &answer.edit("not_authorized", CPR)), ServiceFault);
    }
}

#[test]
fn an_answer_that_is_not_soap_is_a_transport_error() {
    let request = sent(&call(), DgwsVersion::V1_0_1);
    let pages =
        ["", "<!DOCTYPE html><html><body>Oops<br></body></html>", "<html><body/></html>", "Bad Gateway"];
    for (status, page) in [200, 500, 502].into_iter().flat_map(|status| pages.map(|page| (status, page))) {
        assert!(refused(read(&request, status, page), TransportFailed).contains(&status.to_string()));
    }
    assert!(refused(read(&request, 413, "no"), TransportFailed).contains("max_attachments_size"));
    assert!(refused(read(&request, 504, ""), TransportFailed).contains("may have been carried out"));
}

#[test]
fn a_header_that_is_added_to_a_signed_reply_is_not_reported() {
    let request = sent(&call(), DgwsVersion::V1_1);
    let flow =
        "<Header xmlns='http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd'><FlowID>added</FlowID></Header>";
    let reply = text(&reply_to(&request)).before("</soap:Header>", flow);
    assert_eq!(Envelope::parse(&reply).unwrap().headers().flow_id(), Some("added"));
    assert_eq!(read(&request, 200, &reply).unwrap().headers().flow_id(), None);
}
