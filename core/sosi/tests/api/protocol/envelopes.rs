//! Making envelopes, and putting a card into those of other SOAP stacks.

use segl::ErrorCode::*;
use segl::{Addressing, Call, DgwsVersion, Envelope, Input, Message, Signer, SoapVersion};

use super::judge::{INCLUDE, package};
use super::world::*;

const SOAP: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const WSSE: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
const WSU: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";

/// The envelope with a card in it: plain, at level 5 and in DGWS 1.1. The provider accepts each.
#[track_caller]
fn completed<'a>(envelope: impl Into<Input<'a>>) -> [Message; 3] {
    let envelope = envelope.into();
    let ways = [
        (call(), DgwsVersion::V1_0_1, &*USER_KEY),
        (call().level_5(), DgwsVersion::V1_0_1, &*USER_KEY),
        (call(), DgwsVersion::V1_1, &*SYSTEM_KEY),
    ];
    ways.map(|(call, version, key)| {
        let pending = call.insert_into(&issued(&doctor().version(version)), envelope, now()).unwrap();
        let request = pending.finish(Some(key)).unwrap();
        assert_eq!(lenient().verify(&request, now()).unwrap().user().unwrap().surname(), "Sørensen");
        request
    })
}

fn envelope(headers: &str, body: &str) -> String {
    format!("<S:Envelope xmlns:S='{SOAP}'><S:Header>{headers}</S:Header><S:Body>{body}</S:Body></S:Envelope>")
}

#[test]
fn the_operation_is_the_top_of_the_body_and_nothing_below_it() {
    let operation = |body| Envelope::parse(&envelope("", body)).unwrap().operation().unwrap().to_owned();
    assert_eq!(operation("<Read><Delete/></Read>"), "{}Read");
    assert_eq!(operation("<S:Fault><faultcode>Server</faultcode></S:Fault>"), format!("{{{SOAP}}}Fault"));
}

#[test]
fn every_other_byte_is_left_alone() {
    let header = "\r\n  <t:Trace   xmlns:t = 'urn:t'>&#248;<!-- c --></t:Trace>\r\n";
    let body = "\r\n\t<Read a='\"'><![CDATA[</S:Body>]]><?keep this?><e></e><e /></Read> ";
    for request in completed(&envelope(header, body)) {
        assert!(text(&request).contains(header) && text(&request).contains(&format!(">{body}</S:Body>")));
    }
}

#[test]
fn empty_elements_and_clashing_prefixes_do_no_harm() {
    for envelope in [
        format!("<s:Envelope xmlns:s='{SOAP}'><s:Header /><s:Body/></s:Envelope>"),
        format!("<Envelope xmlns='{SOAP}'><Body /></Envelope>"),
        format!(
            "<saml:Envelope xmlns:saml='{SOAP}' xmlns:ds='urn:a' xmlns:wsu='urn:b'><saml:Body/></saml:Envelope>"
        ),
        format!(
            "<wsse:Envelope xmlns:wsse='{SOAP}' xml:lang='da'><b:Body xmlns:b='{SOAP}'/></wsse:Envelope>"
        ),
        format!(
            "<!-- before -->\n{}\n<!-- after -->",
            envelope(&format!("<Security xmlns='{WSSE}'/>"), BODY)
        ),
        envelope(&format!("<o:Security xmlns:o='{WSSE}' S:actor='urn:proxy'><o:Other/></o:Security>"), BODY),
    ] {
        completed(&envelope);
    }
}

#[test]
fn wcfs_own_security_and_addressing_headers_are_used_and_not_repeated() {
    let id = "urn:uuid:7b1e0d2c-0000-4000-8000-000000000001";
    let envelope = format!(
        "<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope' xmlns:a='http://www.w3.org/2005/08/addressing' \
         xmlns:u='{WSU}'><s:Header><a:Action s:mustUnderstand='1'>urn:medicine:Read</a:Action>\
         <a:MessageID>{id}</a:MessageID><a:ReplyTo><a:Address>http://www.w3.org/2005/08/addressing/anonymous</a:Address>\
         </a:ReplyTo><a:To s:mustUnderstand='1' u:Id='_1'>{SERVICE_URL}</a:To>\
         <o:Security s:mustUnderstand='1' xmlns:o='{WSSE}'><u:Timestamp u:Id='_0'>\
         <u:Created>2020-01-01T00:00:00.123Z</u:Created><u:Expires>2020-01-01T00:05:00.123Z</u:Expires></u:Timestamp>\
         </o:Security></s:Header><s:Body u:Id='_2'>{BODY}</s:Body></s:Envelope>"
    );
    let requests = completed(&envelope);
    assert_eq!(requests[2].message_id(), Some(id));
    for request in requests {
        assert_eq!(
            request.content_type(),
            "application/soap+xml; charset=utf-8; action=\"urn:medicine:Read\""
        );
        assert_eq!((request.soap_action(), text(&request).contains("2020-")), (None, false));
    }
}

#[test]
fn the_envelopes_own_ids_and_addressing_version_stay() {
    let medcom = "<Header xmlns='http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd'><SecurityLevel>1</SecurityLevel>\
                  <Linking><FlowID>flow-1</FlowID><MessageID>message-1</MessageID></Linking></Header>";
    let old = "http://schemas.xmlsoap.org/ws/2004/08/addressing";
    let [plain, _, new] =
        completed(&envelope(&format!("{medcom}<To xmlns='{old}'>{SERVICE_URL}/</To>"), BODY));
    let plain = Envelope::parse(&plain).unwrap();
    let headers = plain.headers();
    assert_eq!((headers.flow_id(), headers.message_id()), (Some("flow-1"), Some("message-1")));
    assert_eq!((headers.security_level(), headers.to()), (Some(4), Some(&*format!("{SERVICE_URL}/"))));
    assert!(
        Envelope::parse(&new)
            .unwrap()
            .header(&format!("{{{old}}}To"))
            .unwrap()
            .unwrap()
            .contains("/service<")
    );
}

#[test]
fn another_character_set_is_read_and_sent_as_utf_8() {
    let xml = envelope("", "<Name>Ærø</Name>");
    let latin_1 = |xml: &str| Vec::from_iter(xml.chars().map(|c| u8::try_from(c).unwrap()));
    let declared = latin_1(&format!("<?xml version='1.0' encoding='ISO-8859-1'?>{xml}"));
    let utf_16 = Vec::from_iter(format!("\u{feff}{xml}").encode_utf16().flat_map(u16::to_le_bytes));
    let (bare, marked) = (latin_1(&xml), format!("\u{feff}<?xml version='1.0' encoding='utf-16'?>{xml}"));
    let by_header = Input::from(&bare).content_type("text/xml; charset=ISO-8859-1");
    for input in [(&declared).into(), (&utf_16).into(), by_header, (&marked).into()] {
        for request in completed(input) {
            assert!(text(&request).starts_with("<S:Envelope") && text(&request).contains("Ærø"));
            assert_eq!(request.content_type(), "text/xml; charset=utf-8");
        }
    }
}

#[test]
fn an_mtom_package_keeps_its_attachments() {
    let package = package(&envelope("", &format!("<Put>{INCLUDE}</Put>")), "\r\n\0scan\r\n");
    let stated = "multipart/related; type=\"application/xop+xml\"; boundary=\"uuid:1\"; start=\"<root.message@cxf.apache.org>\"";
    for input in [Input::from(package.as_bytes()), Input::from(package.as_bytes()).content_type(stated)] {
        // A signature covers the attachment as base64.
        for (request, content) in completed(input).into_iter().zip([INCLUDE, "DQoAc2Nhbg0K", "DQoAc2Nhbg0K"])
        {
            assert!(text(&request).contains(INCLUDE));
            let envelope = Envelope::parse(&request).unwrap();
            assert_eq!(envelope.attachment("scan").unwrap(), &b"\r\n\0scan\r\n"[..]);
            assert!(envelope.body().unwrap().contains(content));
        }
    }
}

#[test]
fn a_body_or_a_header_cannot_break_out_of_its_place() {
    let card = issued(&doctor());
    for body in [
        "<a/></soap:Body><soap:Body><b/>",
        "<a/></soap:Body><soap:Header/><soap:Body>",
        "<a/></soap:Body></soap:Envelope><!--",
        "<a/></soap:Body></soap:Envelope><?x ",
        "<a/></soap:Body></soap:Envelope><soap:Envelope><soap:Body>",
        "<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>",
        "<a>\u{0}</a>",
        "<undeclared:a/>",
        "text",
        "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><a/></s:Body></s:Envelope>",
    ] {
        refused(call().wrap(&card, body, now()), InvalidArgument);
    }
    assert!(call().wrap(&card, "<Envelope xmlns='urn:example:letters'/>", now()).is_ok());
    for call in [
        call().header("<a/><b/>"),
        call().header("<a/></soap:Header>"),
        call().header(&format!("<Security xmlns='{WSSE}'/>")),
        call().action("urn:a\r\nX-Injected: 1"),
        call().action("urn:a\"; charset=\"x"),
        call().attachment("a>\r\nX: 1", "image/png", b""),
        call().attachment("a", "image/png\r\nX: 1", b""),
        call().flow_id("a\u{b}b"),
    ] {
        refused(call.wrap(&card, BODY, now()), InvalidArgument);
    }
    refused(call().insert_into(&card, BODY, now()), InvalidArgument);
}

#[test]
fn headers_are_added_replaced_and_removed() {
    let envelope = envelope("<A xmlns='urn:t'>old</A><B xmlns='urn:t'/>", BODY);
    let call = call().header("<t:A xmlns:t='urn:t'>new</t:A>").without_header("{urn:t}B");
    let request = call.insert_into(&issued(&doctor()), &envelope, now()).unwrap().finish(None).unwrap();
    let envelope = Envelope::parse(&request).unwrap();
    assert!(envelope.header("{urn:t}A").unwrap().unwrap().contains(">new<"));
    assert_eq!(envelope.header("{urn:t}B").unwrap(), None);
}

#[test]
fn ws_addressing_is_written_in_either_version_and_answered_in_the_same() {
    for (addressing, namespace) in
        [(Addressing::V2005, "2005/08/addressing"), (Addressing::V2004, "2004/08/addressing")]
    {
        let request = request_at(
            &call().soap(SoapVersion::V1_2).addressing(addressing),
            &issued(&doctor()),
            BODY,
            now(),
        );
        let reply = reply_to(&request);
        assert!(text(&reply).part("<wsa:RelatesTo", ">").contains(namespace));
        assert_eq!(Envelope::parse(&reply).unwrap().headers().action(), Some("urn:medicine:ReadResponse"));
    }
    refused(Call::new().addressing(Addressing::V2005).wrap(&issued(&doctor()), BODY, now()), InvalidArgument);
}

#[test]
fn a_key_elsewhere_signs_in_two_steps() {
    let pending = call().wrap(&doctors_card(DgwsVersion::V1_1), BODY, now()).unwrap();
    refused(pending.clone().finish(None), SignerRequired);
    let signature = SYSTEM_KEY.sign(pending.algorithm(), pending.bytes_to_sign().unwrap()).unwrap();
    refused(pending.complete(&signature, USER_KEY.certificate()), SigningMismatch);
    lenient().verify(&pending.complete(&signature, SYSTEM_KEY.certificate()).unwrap(), now()).unwrap();
}
