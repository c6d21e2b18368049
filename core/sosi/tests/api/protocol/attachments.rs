//! The application gets what was sent and signed, however it is packaged.

use segl::ErrorCode::{ServiceFault, SignatureInvalid, SyntaxError};
use segl::{DgwsVersion, Envelope, Input, Limits, Message, SoapVersion};

use super::judge::{INCLUDE, verdict};
use super::world::*;

const XOP: &str = "application/xop+xml";
const DOSE: &str = "<Dose>2500</Dose>";
/// The bytes whose base64 is `2500`.
const BYTES_OF_2500: &[u8] = b"\xdb\x9d\x34";

/// A MIME package and its `Content-Type`.
struct Package(Vec<u8>, String);

impl Package {
    /// `types` are what the package and its root part say that the root is.
    fn new(types: [&str; 2], envelope: &str, parts: &[(&str, &[u8])]) -> Self {
        let root = format!("--b\r\nContent-Type: {}\r\nContent-ID: <root>\r\n\r\n{envelope}", types[1]);
        let mut bytes = root.into_bytes();
        for (id, content) in parts {
            bytes.extend([format!("\r\n--b\r\nContent-ID: <{id}>\r\n\r\n").as_bytes(), content].concat());
        }
        bytes.extend(b"\r\n--b--\r\n");
        Self(bytes, format!("multipart/related; type=\"{}\"; boundary=b", types[0]))
    }

    /// What someone on the path, who has no key, can make of a signed message.
    fn swapped(types: [&str; 2], signed: &Message) -> Self {
        Self::new(types, &text(signed).edit(">2500<", &format!(">{INCLUDE}<")), &[("scan", BYTES_OF_2500)])
    }

    fn input(&self) -> Input<'_> {
        Input::from(&self.0).content_type(&self.1)
    }
}

/// A request and its reply, both signed and with `body`: in DGWS 1.1, and at level 5 with a receipt.
fn signed_exchanges(body: &str) -> [(Message, Message); 2] {
    [(call(), DgwsVersion::V1_1), (call().level_5().require_receipt(), DgwsVersion::V1_0_1)].map(
        |(call, version)| {
            let request = request_at(&call, &issued(&doctor().version(version)), body, now());
            let reply = lenient().verify(&request, now()).unwrap().reply().card(&services_card(version));
            (request, reply.wrap(body, now()).unwrap().finish(Some(&*SERVICE_KEY)).unwrap())
        },
    )
}

fn envelope(soap: SoapVersion, body: &str) -> String {
    let namespace = match soap {
        SoapVersion::V1_1 => "http://schemas.xmlsoap.org/soap/envelope/",
        _ => "http://www.w3.org/2003/05/soap-envelope",
    };
    format!("<s:Envelope xmlns:s='{namespace}'><s:Body>{body}</s:Body></s:Envelope>")
}

fn with_card(package: &Package, version: DgwsVersion) -> segl::Result<Message> {
    call()
        .insert_into(&issued(&doctor().version(version)), package.input(), now())?
        .finish(Some(&*SYSTEM_KEY))
}

#[test]
fn parts_are_put_back_only_in_a_package_that_declares_xop() {
    let twice = format!("{XOP}\"; type=\"text/xml");
    let root_twice = format!("{XOP}\r\nContent-Type: text/xml");
    for (request, reply) in signed_exchanges(DOSE) {
        for types in
            [["text/xml"; 2], [XOP, "text/xml"], ["text/xml", XOP], [&twice, XOP], [XOP, &root_twice]]
        {
            let [forged_request, forged_reply] = [&request, &reply].map(|it| Package::swapped(types, it));
            assert!(refused(lenient().verify(forged_request.input(), now()), SignatureInvalid).contains(XOP));
            refused(request.read_reply(200, forged_reply.input(), &federation(), now()), SignatureInvalid);
            refused(Envelope::parse(forged_reply.input()), SignatureInvalid);
        }
    }
}

#[test]
fn a_signed_value_that_was_moved_to_an_attachment_is_read_as_it_was_signed() {
    for (request, reply) in signed_exchanges(DOSE) {
        let [moved_request, moved_reply] = [&request, &reply].map(|it| Package::swapped([XOP; 2], it));
        lenient().verify(moved_request.input(), now()).unwrap();
        request.read_reply(200, moved_reply.input(), &federation(), now()).unwrap();
        for (moved, genuine) in [(moved_request, &request), (moved_reply, &reply)] {
            let body = Envelope::parse(moved.input()).unwrap().body().unwrap();
            assert!(body.ends_with(">2500</Dose>"), "{body}");
            assert_eq!(body, Envelope::parse(genuine).unwrap().body().unwrap());
        }
    }
}

#[test]
fn an_include_may_have_an_end_tag() {
    let [(request, _), _] = signed_exchanges(DOSE);
    let include = "<x:Include xmlns:x='http://www.w3.org/2004/08/xop/include' href='cid:scan'> </x:Include >";
    let moved = text(&request).edit(">2500<", &format!(">{include}<"));
    lenient().verify(Package::new([XOP; 2], &moved, &[("scan", BYTES_OF_2500)]).input(), now()).unwrap();
}

#[test]
fn another_parser_is_handed_the_signed_text() {
    let inline = |message: Input<'_>| Envelope::inline(message, &Limits::default());
    for (request, reply) in signed_exchanges(DOSE) {
        let inlined = inline(Package::swapped([XOP; 2], &reply).input()).unwrap().unwrap();
        request.read_reply(200, &inlined, &federation(), now()).unwrap();
        let root = Input::from(&inlined).to_xml().unwrap();
        assert_eq!(root, text(&reply));
        verdict(&root, &SERVICE).unwrap();
        assert_eq!(Envelope::parse(&inlined).unwrap().attachment("scan").unwrap(), BYTES_OF_2500);

        refused(inline(Package::swapped(["text/xml"; 2], &reply).input()), SignatureInvalid);
        assert!(inline((&reply).into()).unwrap().is_none() && inline((&inlined).into()).unwrap().is_none());
    }
    let unsigned = Package::swapped([XOP; 2], &request_at(&call(), &issued(&doctor()), DOSE, now()));
    assert!(inline(unsigned.input()).unwrap().is_none() && inline(b"".into()).unwrap().is_none());
}

#[test]
fn a_caller_has_the_body_if_the_provider_keeps_it() {
    let keeping = || provider().signs_receipts().keep_body().build().unwrap();
    let dose = Some(r#"<Dose xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">2500</Dose>"#);
    for (request, _) in signed_exchanges(DOSE) {
        assert_eq!(lenient().verify(&request, now()).unwrap().body(), None);
        assert_eq!(keeping().verify(&request, now()).unwrap().body(), dose);
        assert_eq!(
            keeping().verify(Package::swapped([XOP; 2], &request).input(), now()).unwrap().body(),
            dose
        );
    }
    let unsigned = |body| request_at(&call(), &issued(&doctor()), body, now());
    assert_eq!(keeping().verify_any(&unsigned(DOSE), now()).unwrap().body(), dose);
    assert_eq!(keeping().verify(&unsigned(""), now()).unwrap().body(), Some(""));
    let personal = keeping().verify(&unsigned("<Name>Sørensen</Name>"), now()).unwrap();
    assert_names_nobody(&format!("{personal:?}"));
}

#[test]
fn the_attachment_of_a_fault_is_left_alone() {
    let fault = format!("<s:Fault><faultcode>s:Client</faultcode><detail>{INCLUDE}</detail></s:Fault>");
    let package = Package::new(["text/xml"; 2], &envelope(SoapVersion::V1_1, &fault), &[("scan", b"scan")]);
    assert!(Envelope::parse(package.input()).unwrap().body().unwrap().contains(INCLUDE));
    let request = request_at(&call(), &issued(&doctor()), DOSE, now());
    refused(request.read_reply(500, package.input(), &federation(), now()), ServiceFault);
}

#[test]
fn a_signed_header_that_was_moved_to_an_attachment_is_read_as_it_was_signed() {
    let call = call().level_5().flow_id("2500").header("<Ward xmlns='urn:t'>2500</Ward>");
    let moved = request(&call, &issued(&doctor())).replace(">2500<", &format!(">{INCLUDE}<"));
    let moved = Package::new([XOP; 2], &moved, &[("scan", BYTES_OF_2500)]);
    lenient().verify(moved.input(), now()).unwrap();
    let envelope = Envelope::parse(moved.input()).unwrap();
    assert_eq!(envelope.headers().flow_id(), Some("2500"));
    assert!(envelope.header("{urn:t}Ward").unwrap().unwrap().ends_with(">2500</Ward>"));
}

#[test]
fn an_include_that_was_signed_as_it_stands_cannot_be_given_a_part() {
    for (request, _) in signed_exchanges(&format!("<Put>{INCLUDE}</Put>")) {
        for types in [["text/xml"; 2], [XOP; 2]] {
            let forged = Package::new(types, &text(&request), &[("scan", b"forged")]);
            refused(lenient().verify(forged.input(), now()), SignatureInvalid);
        }
    }
}

#[test]
fn a_content_id_may_be_escaped_in_the_include_in_the_part_or_in_both() {
    let spellings =
        ["1@urn:ihe:iti:xds-b:2007", "1@urn%3Aihe%3Aiti%3Axds-b%3A2007", "1%40urn%3aihe:iti:xds-b:2007"];
    for (href, id) in spellings.into_iter().flat_map(|href| spellings.map(|id| (href, id))) {
        let body = format!("<Put>{}</Put>", INCLUDE.edit("scan", href));
        let package = Package::new([XOP; 2], &envelope(SoapVersion::V1_1, &body), &[(id, b"scan")]);
        let request = with_card(&package, DgwsVersion::V1_1).unwrap();
        lenient().verify(&request, now()).unwrap();
        let read = Envelope::parse(&request).unwrap();
        assert!(read.body().unwrap().ends_with(">c2Nhbg==</Put>"));
        assert_eq!(read.attachment(id).unwrap(), &b"scan"[..]);
    }
}

#[test]
fn no_spelling_of_an_escaped_content_id_names_two_parts() {
    let [(request, _), _] = signed_exchanges(DOSE);
    for (href, genuine, forged) in [
        ("1@urn%3Aa", "1@urn%3Aa", "1@urn:a"),
        ("1@urn%3Aa", "1@urn:a", "1@urn%3Aa"),
        ("1@urn%3Aa", "1@urn%3Aa", "1%40urn%3aa"),
        ("1@urn%3Aa", "1@urn%3Aa", "1@urn%253Aa"),
        // A stack that decodes the include twice would take the second.
        ("1@urn%253Aa", "1@urn%253Aa", "1@urn:a"),
    ] {
        let moved = text(&request).edit(">2500<", &format!(">{}<", INCLUDE.edit("scan", href)));
        let package = Package::new([XOP; 2], &moved, &[(forged, b"999"), (genuine, BYTES_OF_2500)]);
        refused(lenient().verify(package.input(), now()), SyntaxError);
    }
}

#[test]
fn soap_with_attachments_keeps_its_packaging() {
    for (soap, media_type) in [(SoapVersion::V1_1, "text/xml"), (SoapVersion::V1_2, "application/soap+xml")] {
        let root = format!("{media_type}\r\nContent-Location: http://ward.example/letter.xml");
        let package =
            Package::new([media_type, &root], &envelope(soap, "<Put href='cid:scan'/>"), &[("scan", b"\0")]);
        for version in [DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
            let request = with_card(&package, version).unwrap();
            assert!(
                request.content_type().starts_with(&format!("multipart/related; type=\"{media_type}\";"))
            );
            assert!(
                text(&request).starts_with(&format!("--b\r\nContent-Type: {media_type}; charset=utf-8\r\n"))
            );
            assert!(text(&request).contains("Content-Location: http://ward.example/letter.xml\r\n"));
            assert!(!request.content_type().contains("start-info") && !text(&request).contains("xop"));
            lenient().verify(&request, now()).unwrap();
            assert_eq!(Envelope::parse(&request).unwrap().attachment("scan").unwrap(), &b"\0"[..]);
        }
    }
}

/// SAAJ writes a stack's MTOM message like this, before the stack has labelled it.
#[test]
fn a_package_to_send_whose_includes_name_its_parts_is_labelled_xop() {
    let envelope = envelope(SoapVersion::V1_1, &format!("<Put>{INCLUDE}</Put>"));
    let package = Package::new(["text/xml"; 2], &envelope, &[("scan", b"scan")]);
    for version in [DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        let request = with_card(&package, version).unwrap();
        assert!(request.content_type().contains(XOP));
        lenient().verify(&request, now()).unwrap();
    }
}

#[test]
fn an_action_that_only_the_root_part_states_is_kept() {
    let plain = "application/soap+xml; action=\"urn:put\"";
    let optimised = format!("{XOP}; type=\"{}\"", plain.replace('"', "\\\""));
    for types in [["application/soap+xml", plain], [XOP, &optimised]] {
        let package = Package::new(types, &envelope(SoapVersion::V1_2, "<Put/>"), &[("scan", b"scan")]);
        let pending = segl::Call::new().insert_into(&issued(&doctor()), package.input(), now()).unwrap();
        assert!(pending.finish(None).unwrap().content_type().ends_with("; action=\"urn:put\""));
    }
}
