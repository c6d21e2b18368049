//! MIME packages on their way through the gateway.

use segl::{DgwsVersion, Envelope, Provider};

use super::*;

const XOP: &str = "application/xop+xml";
const INCLUDE: &str = r#"<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:part"/>"#;

/// The `Content-Type` and bytes of a package with one attachment, whose base64 is `2500`.
fn package(root_type: &str, envelope: &str) -> (String, Vec<u8>) {
    let parts =
        format!("--b\r\nContent-Type: {root_type}\r\n\r\n{envelope}\r\n--b\r\nContent-ID: <part>\r\n\r\n");
    let bytes = [parts.as_bytes(), b"\xdb\x9d\x34\r\n--b--\r\n"].concat();
    (format!("multipart/related; type=\"{root_type}\"; boundary=b"), bytes)
}

/// A DGWS 1.1 service, behind someone who moves the dose in its signed reply to an attachment.
fn service_with_moved_dose(dev: &DevFederation, root_type: &'static str) -> Mock {
    let (federation, key, now) =
        (dev.federation().unwrap().federation().clone(), dev.key("provider").unwrap(), dev.now());
    let draft = CardDraft::for_system(dev::provider_system().unwrap()).version(DgwsVersion::V1_1);
    let card =
        draft.issue(key.certificate(), Some(key.certificate()), &dev.key("sts").unwrap(), now).unwrap();
    Mock::start(move |seen| {
        let envelope = Envelope::parse(&seen.body).unwrap();
        let provider =
            Provider::builder(&federation).address(envelope.headers().to().unwrap()).build().unwrap();
        let reply = provider.verify(&seen.body, now).unwrap().reply().card(&card);
        let reply = reply.wrap("<Dose>2500</Dose>", now).unwrap().finish(Some(&key)).unwrap();
        let moved = str::from_utf8(reply.bytes()).unwrap().replace(">2500<", &format!(">{INCLUDE}<"));
        let (content_type, bytes) = package(root_type, &moved);
        (200, format!("Content-Type: {content_type}\r\n"), bytes)
    })
}

#[test]
fn a_reply_that_the_gateway_has_checked_is_passed_on_with_the_text_that_was_signed() {
    let mut services = Vec::new();
    let world = World::prepared(|dev| {
        services.extend([XOP, "text/xml"].map(|root_type| service_with_moved_dose(dev, root_type)));
        let provider = format!(
            "provider = {{ cvr = '{}', common_name_prefix = '{}' }}\n",
            dev::PROVIDER_CVR,
            dev::PROVIDER
        );
        let upstreams: String = services.iter().map(|service| upstream(&service.url()) + &provider).collect();
        edit(dev, "gateway.toml", |settings| {
            settings + &caller("old", dev::CVR, "dgws_version = '1.1'") + &upstreams
        });
    });
    let old = world.client_of("old");
    old.log_in(&doctor(), &world.dev.key("user").unwrap()).unwrap();

    let answer = answered(old.call(&doctor(), &call_to(&services[0].url()), BODY));
    assert!(String::from_utf8_lossy(answer.bytes()).contains("<Dose>2500</Dose>"));
    assert_eq!(answer.envelope().unwrap().attachment_ids(), ["part"]);
    assert_eq!(refusal(old.call(&doctor(), &call_to(&services[1].url()), BODY)), "reply_mismatch");
}

#[test]
fn soap_with_attachments_is_forwarded_and_passed_through_as_that() {
    let service = accepting();
    let world = World::with(&upstream(&service.url()));
    world.log_in(&doctor());
    let call = call_to(&service.url());
    for call in [call.clone(), call.header("<gw:PassThrough xmlns:gw='http://sosi.dk/gw/2007.09.01'/>")] {
        let request = GatewayCall::wrap(&doctor(), &call, "<Put href='cid:part'/>", world.dev.now()).unwrap();
        let (content_type, bytes) = package("text/xml", str::from_utf8(request.message().bytes()).unwrap());
        assert_eq!(world.post(GatewayCall::PROXY_PATH, &content_type, &bytes).status(), 200);

        let seen = service.seen().pop().unwrap();
        assert!(seen.head.contains("multipart/related; type=\"text/xml\""), "{}", seen.head);
        assert!(!seen.head.contains(XOP) && !String::from_utf8_lossy(&seen.body).contains(XOP));
        assert_eq!(Envelope::parse(&seen.body).unwrap().attachment("part").unwrap(), &b"\xdb\x9d\x34"[..]);
    }
}
