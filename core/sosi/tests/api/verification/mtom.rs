//! MIME packages in which a SOAP stack has moved base64 content into parts.

use segl::{ErrorCode, Input};

use super::kit::*;

const CONTENT_TYPE: &str =
    "multipart/related; type=\"application/xop+xml\";\r\n boundary=\"uuid:1\"; start=\"<root>\"";

pub(super) fn include(href: &str) -> String {
    format!("<xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='{href}'/>")
}

/// A package of `xml` and one attachment, `cid:part@example`.
pub(super) fn package(xml: &str, attachment: &[u8]) -> Vec<u8> {
    let root = "Content-Type: application/xop+xml; charset=UTF-8; type=\"text/xml\"\r\nContent-ID: <root>";
    let part = "content-id: <part@example>\r\nContent-Transfer-Encoding: binary";
    [
        format!("--uuid:1\r\n{root}\r\n\r\n{xml}\r\n--uuid:1\r\n{part}\r\n\r\n").as_bytes(),
        attachment,
        b"\r\n--uuid:1--\r\n",
    ]
    .concat()
}

fn without_certificate(href: &str) -> String {
    request().edit(request().text_of("ds:X509Certificate"), &include(href))
}

#[test]
fn the_certificate_is_put_back() {
    let message = package(&without_certificate("cid:part%40example"), STS.certificate_der());
    let saved =
        [format!("MIME-Version: 1.0\r\nContent-Type: {CONTENT_TYPE}\r\n\r\n").as_bytes(), &message].concat();
    for input in
        [Input::from(&message), Input::from(&message).content_type(CONTENT_TYPE), Input::from(&saved)]
    {
        assert_eq!(values(&verify(input).unwrap()), genuine_values());
    }
}

#[test]
fn a_signed_part_is_put_back_and_then_verified() {
    let message = request().edit(">7170<", &format!(">{}<", include("cid:part@example")));
    let role_as_base64 = [0xef, 0x5e, 0xf4];
    assert_eq!(values(&verify(&package(&message, &role_as_base64)).unwrap()), genuine_values());
    refused(verify(&package(&message, &[0xef, 0x5e, 0xf5])), ErrorCode::SignatureInvalid);
}

#[test]
fn an_include_in_an_unsigned_body_is_left_alone() {
    let message = package(&request().edit("hello", &include("cid:absent")), b"\0\xff<");
    assert_eq!(values(&verify(&message).unwrap()), genuine_values());
}

#[test]
fn a_package_that_is_incomplete_or_ambiguous_is_refused() {
    for href in ["cid:absent", "cid:root", "certificate.der"] {
        refused(verify(&package(&without_certificate(href), STS.certificate_der())), ErrorCode::SyntaxError);
    }
    let whole = package(&request(), b"");
    assert!(refused(verify(&whole[..whole.len() - 12]), ErrorCode::SyntaxError).contains("cut short"));
    let twice = package(&request(), b"one\r\n--uuid:1\r\nContent-ID: <part@example>\r\n\r\nother");
    assert!(refused(verify(&twice), ErrorCode::SyntaxError).contains("same Content-ID"));
}

/// What a SOAP stack behind the provider would act on, if it found another root part than Segl does.
fn other_envelope() -> String {
    request().edit("Ping", "Delete").edit("Ping", "Delete")
}

#[test]
fn what_is_called_multipart_is_never_read_as_plain_xml() {
    let both = format!("{}<?x \r\n--b\r\n\r\n{}\r\n--b--\r\n?>", request(), other_envelope());
    let operation = |input| segl::Envelope::parse(input).unwrap().operation().unwrap().to_owned();
    let bytes = Input::from(both.as_bytes());
    assert_eq!(operation(bytes), "{urn:example}Ping");
    assert_eq!(operation(bytes.content_type("multipart/related; boundary=b")), "{urn:example}Delete");
    for stated in ["multipart/related", "text/xml; x='Multipart/Related'"] {
        refused(verify(bytes.content_type(stated)), ErrorCode::SyntaxError);
    }
}

#[test]
fn a_package_that_is_also_an_xml_document_is_refused() {
    let hidden = format!(
        "<?x \r\nContent-Type: {CONTENT_TYPE}\r\n\r\n--uuid:1\r\nContent-ID: <root>\r\n\r\n{}\r\n--uuid:1--\r\n?>",
        request()
    );
    for start in ["", " \r", "\u{feff}"] {
        for both in
            [format!("{start}{}{hidden}", other_envelope()), format!("{start}{hidden}{}", other_envelope())]
        {
            let message = refused(
                verify(Input::from(both.as_bytes()).content_type(CONTENT_TYPE)),
                ErrorCode::SyntaxError,
            );
            assert!(message.contains("starts as XML"), "{message}");
        }
    }
    let unlabelled = format!("\u{feff}{hidden}{}", other_envelope());
    refused(verify(unlabelled.as_bytes()), ErrorCode::SyntaxError);
}

#[test]
fn a_package_cannot_show_another_reader_another_envelope() {
    let genuine = package(&request(), b"");
    let after = |before: String| [before.as_bytes(), &genuine].concat();
    let read = |bytes: &[u8], stated| verify(Input::from(bytes).content_type(stated));
    read(&after("A preamble.\r\n--uuid:1\r\nContent-ID: <scan>\r\n\r\n<Scan/>\r\n".into()), CONTENT_TYPE)
        .unwrap();

    let other = other_envelope();
    let encoded = segl_xmlsig::base64::encode(other.as_bytes());
    let wide: String = other.chars().flat_map(|c| [c, '\0']).collect();
    for before in [
        format!("--uuid:1\r\n\r\n{other}\r\n"),
        format!("--uuid:1\r\n\r\n{wide}\r\n"),
        format!("--uuid:1\r\nContent-Transfer-Encoding: base64\r\n\r\n{encoded}\r\n"),
        format!("x--uuid:1\r\n\r\n{other}\r\n"),
        format!("--uuid:1\r\n\r\n<Scan/>\r\n--uuid:1\r\n\r\n{other}\r\n"),
    ] {
        refused(read(&after(before), CONTENT_TYPE), ErrorCode::SyntaxError);
    }
    for twice in [
        "multipart/related; boundary=\"uuid:1\"; Boundary=b",
        "multipart/related; xboundary=b; boundary=uuid:1",
        "multipart/related; boundary=uuid:1; start=\"<root>\"; start=\"<part@example>\"",
        "multipart/related; boundary=uuid:1; start*0=\"<part@example>\"",
    ] {
        refused(read(&genuine, twice), ErrorCode::SyntaxError);
    }
}

/// A genuine package whose certificate is an attachment, with `part` before that.
fn with_part_before_certificate(part: &[u8]) -> Vec<u8> {
    let mut message = package(&without_certificate("CID:part@example"), STS.certificate_der());
    let at = message.windows(10).rposition(|found| found == b"--uuid:1\r\n").unwrap();
    message.splice(at..at, [b"--uuid:1\r\n", part, b"\r\n"].concat());
    message
}

#[test]
fn a_package_cannot_show_another_reader_another_attachment() {
    verify(&with_part_before_certificate(b"Content-ID: <scan>\r\n\r\nin the midst --uuid:1\r\n")).unwrap();
    for twin in [
        &b"Content-ID: <scan>\r\nContent-ID: <part@example>"[..],
        b"Content-ID : <part@example>",
        b"X: 1\rContent-ID: <part@example>",
        b"Content-Disposition: attachment; filename=l\xe6ge.pdf\r\nContent-ID: <part@example>",
        b"Content-ID: <part%40example>",
        b"Content-ID: <cid:part@example>",
        b"Content-ID: < Part@Example > (a comment)",
        b"Content-ID: <scan>\r\nContent-Transfer-Encoding: binary\r\nContent-Transfer-Encoding: base64",
        b"Content-ID: <scan>\r\rX: 1",
        b"Content-ID: <scan>\r\n\r\n\r\n--uuid:1 and more\r\nContent-ID: <part@example>",
        b"Content-ID: <scan>\r\n\r\n\r--uuid:1\r\nContent-ID: <part@example>",
    ] {
        let message = with_part_before_certificate(&[twin, b"\r\n\r\nforged"].concat());
        refused(verify(&message), ErrorCode::SyntaxError);
    }
}

#[test]
fn a_file_name_in_another_character_set_hides_no_header() {
    let part = b"Content-Disposition: attachment; filename=l\xe6ge.pdf\r\nContent-ID: <scan>\r\n\
                 Content-Transfer-Encoding: base64\r\n\r\nc2Nhbg==";
    let message = with_part_before_certificate(part);
    assert_eq!(segl::Envelope::parse(&message).unwrap().attachment("scan").unwrap(), &b"scan"[..]);
}
