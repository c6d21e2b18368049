//! Where in the service a request can go, and what passes unverified.

use segl::DgwsVersion::V1_0_1;

use super::*;
use crate::wire::{answer, begin, get, head, post, request};

#[test]
fn a_path_and_its_query_go_below_the_base_url_and_nowhere_else() {
    let (site, other) = (Site::start("", ""), Mock::start(|_| (200, String::new(), DONE.into())));
    let call = site.read(V1_0_1);
    for (target, reached) in [
        ("/", "/mock"),
        ("/?a=1", "/mock?a=1"),
        ("/a.b/l%c3%a6ge/?next=../x", "/mock/a.b/l%c3%a6ge/?next=../x"),
        (&format!("{}/a", other.url()), "/mock/mock/a"),
    ] {
        assert_eq!(post(site.address(), target, call.bytes()).0, 200, "{target}");
        assert!(site.last_seen().head.starts_with(&format!("post {reached} http")), "{target}");
    }
    let escapes = "/.. /../admin /a/../../admin /./a /%2e%2e/admin /.%2E/admin /%252e%252e/admin /..;/admin /..%2fadmin \
                   /..%5cadmin /..\\admin //admin /a//b /%c0%ae%c0%ae/admin /..%20/admin /a%00 /%ef%bc%8e%ef%bc%8e/admin";
    for target in escapes.split_whitespace() {
        assert!(matches!(post(site.address(), target, b"").0, 400 | 404), "{target}");
    }
    assert_eq!((site.service.seen().len(), other.seen().len()), (4, 0));
}

#[test]
fn only_a_bare_get_of_exactly_an_open_path_passes_unverified() {
    let site = Site::start("open_paths = ['?wsdl', '/journal?wsdl']", "");
    site.answer_with(200, "Segl-Patient: 0202020000\r\n", "<definitions/>");
    let sent =
        head("GET", "/journal?wsdl", "Segl-Cpr: 0101010000\r\nSegl_Level: 4\r\nSOAPAction: urn:Read\r\n", 0);
    let answered = crate::wire::rest(begin(site.address(), &sent));
    assert!(answered.ends_with("\r\n\r\n<definitions/>") && !answered.contains("0202020000"), "{answered}");
    assert!(site.told().is_empty() && !site.last_seen().head.contains("soapaction"));
    assert_eq!(answer(begin(site.address(), &request("HEAD", "/?wsdl", b""))), (200, String::new()));

    let envelope = DONE.as_bytes();
    for (method, target, body, refusal) in [
        ("POST", "/journal?wsdl", envelope, "card_missing"),
        ("GET", "/journal?wsdl", envelope, "method_not_allowed"),
        ("PUT", "/journal?wsdl", b"", "method_not_allowed"),
        ("GET", "/journal", b"", "method_not_allowed"),
        ("GET", "/journal?wsdl&op=Read", b"", "method_not_allowed"),
        ("GET", "/journal?WSDL", b"", "method_not_allowed"),
        ("GET", "/journal/Read?wsdl", b"", "method_not_allowed"),
    ] {
        let (_, fault) = answer(begin(site.address(), &request(method, target, body)));
        assert!(fault.contains(&format!(">{refusal}: ")), "{method} {target}: {fault}");
    }
    assert_eq!(site.service.seen().len(), 2);
}

#[test]
fn a_wsdl_names_the_guard_in_place_of_the_service() {
    for (addresses, own) in
        [("", "http://x"), (&format!("addresses = ['{ADDRESS}']"), "https://journal.example")]
    {
        let site = Site::start(&format!("open_paths = ['/journal?wsdl']\n{addresses}"), "");
        site.answer_with(200, "", &format!("<address location='{}/journal'/>", site.service.url()));
        assert_eq!(get(site.address(), "/journal?wsdl").1, format!("<address location='{own}/journal'/>"));
    }
}
