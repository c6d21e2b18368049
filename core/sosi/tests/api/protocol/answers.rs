//! Every reply that SOAP, XML and MIME allow is read, and a flawed one is explained.

use segl::ErrorCode::*;
use segl::{
    DgwsVersion, Envelope, Error, GatewayCall, GatewayRequest, Input, Limit, Limits, Login, Message, Response,
};
use segl_xmlsig::base64;

use super::world::*;

const SOAP_1_1: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP_1_2: &str = "http://www.w3.org/2003/05/soap-envelope";
const WSA: &str = "xmlns='http://www.w3.org/2005/08/addressing'";
const WSA_2004: &str = "xmlns='http://schemas.xmlsoap.org/ws/2004/08/addressing'";
const MEDCOM: &str = "xmlns='http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd'";
const WSSE: &str =
    "xmlns='http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd'";
const WSU: &str =
    "xmlns='http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd'";
const NAME: &str = "<Name>Sørensen</Name>";
const FAULT: &str = "<e:Fault><faultcode>e:Client</faultcode><faultstring>No access</faultstring></e:Fault>";

fn envelope(headers: &str, body: &str) -> String {
    format!(
        "<e:Envelope xmlns:e='{SOAP_1_1}'><e:Header>{headers}</e:Header><e:Body>{body}</e:Body></e:Envelope>"
    )
}

fn sent(version: DgwsVersion) -> Message {
    request_at(&call(), &issued(&doctor().version(version)), BODY, now())
}

fn read<'a>(status: u16, reply: impl Into<Input<'a>>) -> segl::Result<Response> {
    sent(DgwsVersion::V1_0_1).read_reply(status, reply, &federation(), now())
}

fn log_in<'a>(status: u16, answer: impl Into<Input<'a>>) -> Error {
    let login = Login::new(doctor().sign(&*USER_KEY, now()).unwrap());
    login.read_response(status, answer, &federation(), now()).unwrap_err()
}

#[track_caller]
fn assert_gives_the_name(reply: Input<'_>) {
    read(200, reply).unwrap();
    assert!(Envelope::parse(reply).unwrap().body().unwrap().contains(">Sørensen<"));
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

/// A package of these parts, each of them its headers, an empty line and its content.
fn package(parts: &[&str]) -> Vec<u8> {
    format!("--b\r\n{}\r\n--b--\r\n", parts.join("\r\n--b\r\n")).into()
}

#[test]
fn a_reply_may_have_all_that_soap_allows() {
    let headers = [
        format!(
            "<RelatesTo {WSA}>a</RelatesTo><RelatesTo {WSA} RelationshipType='urn:follows'>b</RelatesTo>"
        ),
        format!("<Action {WSA}>urn:a</Action><Action {WSA_2004}>urn:a</Action>"),
        format!("<To {WSA} e:actor='urn:router'>urn:a</To><To {WSA}>urn:b</To><To {WSA} e:actor='urn:log'/>"),
        format!("<Header {MEDCOM}><FlowStatus>flow_paused</FlowStatus></Header>"),
        format!("<Security {WSSE}><Timestamp {WSU}><Created>yesterday</Created></Timestamp></Security>"),
        "<!-- c --><?p i?><Own xmlns='urn:t' e:mustUnderstand='1'/><Own xmlns='urn:t'/>".to_owned(),
    ];
    let reply = envelope(&headers.concat(), &format!("<First/><!-- c -->{NAME}"));
    let reply =
        format!("<!-- c --><?p i?>{}<!-- c -->", reply.before("</e:Envelope>", "<After xmlns='urn:t'/>"));
    assert_gives_the_name((&reply).into());
    let response = read(200, &reply).unwrap();
    let headers = response.headers();
    assert_eq!((headers.in_response_to(), headers.to()), (Some("a"), Some("urn:b")));
    assert_eq!((headers.is_flow_finished(), headers.created()), (None, None));
    assert_eq!(Envelope::parse(&envelope("", "")).unwrap().body().unwrap(), "");
    read(200, &envelope("", "")).unwrap();
    read(204, "").unwrap();
}

#[test]
fn what_follows_the_body_cannot_pose_as_a_part_or_stand_in_a_request() {
    for after in ["<e:Body/>", "<e:Header/>", "<Body xmlns='urn:t'/>", "<Unqualified/>"] {
        refused(read(200, &envelope("", NAME).before("</e:Envelope>", after)), EnvelopeInvalid);
    }
    let after = "<After xmlns='urn:t'/>";
    refused(
        read(200, &envelope("", NAME).before("</e:Envelope>", after).edit(SOAP_1_1, SOAP_1_2)),
        EnvelopeInvalid,
    );
    let request = text(&sent(DgwsVersion::V1_0_1)).before("</soap:Envelope>", after);
    refused(lenient().verify(&request, now()), EnvelopeInvalid);
}

#[test]
fn a_request_may_not_repeat_a_header_as_a_reply_may() {
    let request = text(&sent(DgwsVersion::V1_0_1));
    let verify = |headers: &str| lenient().verify(&request.before("</soap:Header>", headers), now());
    let first = format!("<To {WSA}>urn:a</To>");
    verify(&first).unwrap();
    for second in
        [format!("<To {WSA} soap:actor='urn:router'>urn:b</To>"), format!("<To {WSA_2004}>urn:b</To>")]
    {
        refused(verify(&format!("{first}{second}")), HeaderInvalid);
        refused(verify(&format!("{second}{first}")), HeaderInvalid);
    }
}

#[test]
fn a_header_that_is_repeated_in_a_signed_reply_must_be_signed_too() {
    let request = sent(DgwsVersion::V1_1);
    let reply = text(&reply_to(&request));
    for added in [
        format!("<RelatesTo {WSA_2004}>urn:another</RelatesTo>"),
        format!("<RelatesTo {WSA} soap:actor='urn:router'>urn:another</RelatesTo>"),
        format!("<RelatesTo {WSA} RelationshipType='urn:follows'>urn:another</RelatesTo>"),
    ] {
        for place in ["<wsse:Security", "</soap:Header>"] {
            refused(
                request.read_reply(200, &reply.before(place, &added), &federation(), now()),
                SignatureMalformed,
            );
        }
    }
}

#[test]
fn a_reply_may_be_in_any_encoding() {
    let reply = envelope("", NAME);
    let declared = |encoding: &str| format!("<?xml version='1.0' encoding='{encoding}'?>{reply}");
    let little = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let big = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes));
    for (bytes, charset) in [
        (little(&format!("\u{feff}{}", declared("UTF-16"))), "utf-16"),
        (big(&format!("\u{feff}{reply}")), "utf-8"),
        (little(&format!("\r\n{reply}")), "UTF-16LE"),
        (big(&format!(" {reply}")), "\"utf-16be\""),
        (latin_1(&declared("UTF-8")), "iso-8859-1"),
        (declared("ISO-8859-1").into(), "utf-8"),
        (latin_1(&declared("ISO-8859-1")), "\"\""),
    ] {
        assert_gives_the_name(Input::from(&bytes).content_type(&format!("text/xml; Charset={charset}")));
    }
}

#[test]
fn parts_may_have_any_transfer_encoding_and_need_no_content_id() {
    let reply = envelope("", NAME);
    let quoted = reply.replace('=', "=3D").replace('ø', "=C3=  \r\n=b8");
    for (encoding, root) in [("BASE64", base64::encode(reply.as_bytes())), ("quoted-printable", quoted)] {
        let bytes = package(&[
            &format!("Content-Transfer-Encoding: {encoding}\r\n\r\n{root}"),
            "Content-ID: <part 3>\r\nContent-Transfer-Encoding: Quoted-Printable\r\n\r\n=00a=3D \r\nb=\r\nc",
            "Content-Location: scan.png\r\nContent-Transfer-Encoding: base64\r\n\r\nc2\r\nNhbg==",
            "\r\nnameless",
            "Content-Transfer-Encoding: x-uuencode\r\n\r\nbegin",
        ]);
        assert_gives_the_name(Input::from(&bytes).content_type("Multipart/Related; boundary=b"));
        let envelope = Envelope::parse(&bytes).unwrap();
        let (names, contents): (Vec<_>, Vec<_>) = envelope.attachments().unzip();
        assert_eq!(names, ["part 3", "scan.png", "part 3'", "part 4"]);
        let decoded = Vec::from_iter(contents.iter().flatten().map(AsRef::as_ref));
        assert_eq!(decoded, [&b"\0a=\r\nbc"[..], b"scan", b"nameless"]);
        assert!(refused(contents[3].clone(), SyntaxError).contains("transfer encoding"));
        assert_eq!(envelope.attachment("part 3").unwrap(), decoded[0]);
    }
}

#[test]
fn a_root_part_cannot_be_an_envelope_both_with_and_without_its_transfer_encoding() {
    for root in [envelope("", NAME), envelope("", NAME).edit("e='", "e=\r\n'")] {
        let bytes = package(&[&format!("Content-Transfer-Encoding: quoted-printable\r\n\r\n{root}")]);
        assert!(refused(read(200, &bytes), SyntaxError).contains("MIME package"));
    }
}

#[test]
fn a_flawed_reply_says_what_and_where() {
    let reply = envelope("", &format!("\n<Cpr>{CPR}</Cpr>\n{NAME}"));
    let twice = envelope(&format!("<To {WSA}/>\n<To {WSA}/>"), NAME);
    let wide = Vec::from_iter(reply.chars().flat_map(|c| u32::from(c).to_le_bytes()));
    for (bytes, code, place, words) in [
        (reply.edit("ø", "&#x1E;").into(), SyntaxError, (3, 8), "character reference"),
        (format!("\n<?xml version='1.0'?>{reply}").into(), SyntaxError, (2, 1), "declaration is not first"),
        (latin_1(&reply), SyntaxError, (3, 8), "charset of the Content-Type"),
        (wide, SyntaxError, (1, 1), "UTF-32"),
        (reply.edit("</e:Body></e:Envelope>", "").into(), SyntaxError, (3, 22), "cut short"),
        (reply.edit(SOAP_1_1, "urn:draft").into(), EnvelopeInvalid, (1, 1), "namespace"),
        (twice.into(), HeaderInvalid, (2, 1), "wsa:To twice"),
    ] {
        let answer = Input::from(&bytes).content_type("text/xml; charset=utf-8");
        // A client goes on to the next token service after a transport error.
        for (error, code) in [(read(200, answer).unwrap_err(), code), (log_in(200, answer), TransportFailed)]
        {
            assert_eq!(error.line().zip(error.column()), Some(place), "{error}");
            let said = refused(Err::<(), _>(error), code);
            assert!(
                said.contains(words) && said.contains("Its sender") && !said.contains("address"),
                "{said}"
            );
        }
    }
}

#[test]
fn only_what_is_not_soap_casts_doubt_on_the_address() {
    let doubts =
        |status, answer: &[u8]| refused(read(status, answer), TransportFailed).contains("check the address");
    assert!(doubts(200, b"<html>&lt;soap:Envelope&gt;</html>") && doubts(404, b"") && doubts(200, b"{}"));
    assert!(!doubts(500, envelope("", NAME).as_bytes()) && !doubts(200, b"\x1f\x8b\x08"));
}

#[test]
fn a_fault_is_not_lost_to_a_flaw_around_it() {
    const CARD_BYTES: usize = 4096;
    let federation = trust().limits(Limits::default().with(Limit::CardBytes, CARD_BYTES)).build().unwrap();
    let login = Login::new(doctor().sign(&*USER_KEY, now()).unwrap());
    let flawed_headers = [
        format!("<!-- c --><To {WSA}/><To {WSA}/>"),
        format!("<Header {MEDCOM}/><Header {MEDCOM}/>"),
        format!("<Security {WSSE}><Timestamp {WSU}/><Timestamp {WSU}/></Security>"),
        format!("<Header {MEDCOM}>{}</Header>", " ".repeat(CARD_BYTES)),
        "<Who>&#x1E;\u{1}</Who>".to_owned(),
        "<undeclared:Who/>".to_owned(),
        "<Open>".to_owned(),
    ];
    let frames = "<Frame>at</Frame>".repeat(CARD_BYTES / 3);
    let others = [
        latin_1(&envelope(NAME, FAULT)),
        format!("\n<?xml version='1.0'?>{}", envelope("", FAULT)).into(),
        envelope("", FAULT).before("</e:Envelope>", "<e:Header/>").into(),
        envelope("", &FAULT.before("</e:Fault>", &format!("<detail><Trace>{frames}</Trace></detail>")))
            .into(),
    ];
    let signed = sent(DgwsVersion::V1_1);
    for answer in flawed_headers.iter().map(|header| envelope(header, FAULT).into_bytes()).chain(others) {
        let errors = [
            (signed.read_reply(200, &answer, &federation, now()).unwrap_err(), ServiceFault),
            (login.read_response(500, &answer, &federation, now()).unwrap_err(), LoginRefused),
        ];
        for (error, code) in errors {
            assert_eq!(
                error.fault().map(|fault| (fault.code(), fault.text())),
                Some(("e:Client", "No access"))
            );
            assert!(refused(Err::<(), _>(error), code).contains("also has a flaw"));
        }
    }
}

#[test]
fn a_gateways_fault_asks_for_a_login_also_with_flawed_headers() {
    let call = GatewayCall::fetch_card(&doctor(), now()).unwrap();
    let (request, _) =
        GatewayRequest::read_operation(call.message().into(), &Limits::default(), now()).unwrap();
    let fault = text(&request.no_card(None, now()).unwrap()).before("</soap:Header>", "<undeclared:Who/>");
    let error = call.read_reply(500, &fault, None, now()).unwrap_err();
    assert_eq!((error.code(), error.fault().is_some()), (LoginRequired, true));
}

/// A gateway hands on a fault unchecked, also where the reply must be signed.
#[test]
fn a_flawed_header_cannot_pass_a_result_off_as_a_fault() {
    let (signed, twice) = (sent(DgwsVersion::V1_1), format!("<To {WSA}/><To {WSA}/><Who>&#x1E;</Who>"));
    let tail = format!("</e:Header><e:Body>{FAULT}</e:Body></e:Envelope>");
    for answer in [
        format!("{}<?y ?>", envelope(&format!("{twice}<!--{tail}<?x -->"), NAME)),
        format!("{}<?y ?>", envelope(&format!("{twice}<![CDATA[{tail}<?x ]]>"), NAME)),
        format!("{}<?x {tail}<?y ?>", envelope(&twice, NAME)),
        envelope(&twice, &format!("{FAULT}{NAME}")),
        envelope("", &format!("{NAME}{FAULT}")),
        envelope("", FAULT).before("</e:Envelope>", &format!("<e:Body>{NAME}</e:Body>")),
    ] {
        assert_eq!(
            signed.read_reply(200, &answer, &federation(), now()).unwrap_err().fault(),
            None,
            "{answer}"
        );
    }
}

#[test]
fn a_fault_may_have_company_qualified_parts_subcodes_and_several_texts() {
    let qualified = FAULT.replace("fault", "e:fault");
    for body in [format!("{NAME}{FAULT}"), format!("{FAULT}{NAME}"), qualified] {
        assert_eq!(read(200, &envelope("", &body)).unwrap_err().fault().unwrap().text(), "No access");
    }
    let fault = "<e:Fault><e:Code><e:Value>e:Receiver</e:Value><e:Subcode><e:Value>Database</e:Value>\
                 <e:Subcode><e:Value>Locked</e:Value></e:Subcode></e:Subcode></e:Code><e:Reason><e:Text xml:lang='de'/>\
                 <e:Text xml:lang='da'>Nede</e:Text><e:Text xml:lang='en'>Down</e:Text></e:Reason></e:Fault>";
    let error = log_in(500, &envelope("", fault).edit(SOAP_1_1, SOAP_1_2));
    let fault = error.fault().unwrap();
    assert_eq!((error.code(), fault.code(), fault.text()), (StsUnavailable, "Locked", "Nede"));
}

#[test]
fn an_envelope_is_never_sent_as_a_body() {
    let card = issued(&doctor());
    let reply = lenient().verify(&sent(DgwsVersion::V1_0_1), now()).unwrap().reply();
    for body in [
        envelope(&format!("<To {WSA}/><To {WSA}/>"), NAME),
        format!("<!-- <Saved/> -->{}", envelope("", NAME).edit(SOAP_1_1, SOAP_1_2)),
        format!("<Envelope xmlns = \"{SOAP_1_1}\"/>"),
        envelope("", NAME).edit("envelope/", "envelope"),
        "<soap:Envelope><soap:Body/></soap:Envelope>".to_owned(),
        format!("<e:Body xmlns:e='{SOAP_1_1}'>{NAME}</e:Body>"),
    ] {
        assert!(refused(call().wrap(&card, &body, now()), InvalidArgument).contains("whole SOAP envelope"));
        refused(reply.wrap(&body, now()), InvalidArgument);
    }
    let medcoms_own = format!("<Envelope xmlns:e='{SOAP_1_1}' xmlns='urn:medcom'/>");
    assert!(text(&request_at(&call(), &card, &medcoms_own, now())).contains(&medcoms_own));
}

#[test]
fn a_faults_text_is_whole_also_with_markup_in_it() {
    let fault = FAULT.edit("No access", " No <b>access</b> to <a><i>this</i></a> ");
    assert_eq!(read(500, &envelope("", &fault)).unwrap_err().fault().unwrap().text(), "No access to this");
}

#[test]
fn a_reply_that_lacks_its_card_or_signature_does_not_blame_the_caller() {
    let receipt =
        call().require_receipt().wrap(&issued(&doctor()), BODY, now()).unwrap().finish(None).unwrap();
    for (request, code) in [(sent(DgwsVersion::V1_1), CardMissing), (receipt, SignatureMissing)] {
        let said = refused(request.read_reply(200, &envelope("", NAME), &federation(), now()), code);
        assert!(said.contains("the reply") && said.contains("may have carried out"), "{said}");
    }
}

#[test]
fn a_flaw_in_a_body_has_its_place_in_that_body() {
    let reply = lenient().verify(&sent(DgwsVersion::V1_0_1), now()).unwrap().reply();
    for (body, place) in
        [("<a><b></a>", (1, 7)), ("<?xml version='1.0'?><a><b></a>", (1, 28)), ("<a>\n<b></a>", (2, 4))]
    {
        for outcome in [call().wrap(&issued(&doctor()), body, now()), reply.wrap(body, now())] {
            let error = outcome.map(drop).unwrap_err();
            assert_eq!(error.line().zip(error.column()), Some(place), "{body}");
        }
    }
}
