//! A service may dispatch on an action, so that must belong to the operation whose policy was applied.

use segl::ErrorCode::*;
use segl::{Call, Input, Policy, Provider, Refusal, SoapVersion};

use super::world::*;

const SOAP_1_2: &str = "application/soap+xml; charset=utf-8";

/// Anyone may read, and only a dentist may write.
fn service() -> Provider {
    provider()
        .operation(READ, Policy::new().actions(["urn:read", "http://old.example/?action=read"]))
        .operation("{urn:medicine}Write", Policy::new().allowed_roles(["5433"]).actions(["urn:write"]))
        .build()
        .unwrap()
}

fn asking(call: &Call, body: &str) -> String {
    text(&request_at(call, &issued(&doctor()), body, now()))
}

fn passed_on(provider: &Provider, request: &str, soap_action: &str) -> Result<(), Refusal> {
    provider.verify(Input::from(request).soap_action(soap_action), now()).map(drop)
}

#[test]
fn the_http_header_must_be_empty_or_listed_for_the_bodys_operation() {
    let request = asking(&Call::new(), BODY);
    for header in ["", "\"\"", "urn:read", " \"urn:read\" ", "http://old.example/?action=read"] {
        passed_on(&service(), &request, header).unwrap();
    }
    for header in ["urn:write", "\"urn:write\"", "URN:READ", "\"urn:read\", \"urn:write\"", "urn:read#Write"]
    {
        assert!(refused(passed_on(&service(), &request, header), NotAuthorised).contains("SOAPAction"));
    }
}

#[test]
fn so_must_each_action_that_any_parser_finds_in_the_content_type() {
    let request = asking(&Call::new().soap(SoapVersion::V1_2), BODY);
    let verdict = |parameters: &str| {
        service().verify(
            Input::from(&request).content_type(&format!("{SOAP_1_2}{parameters}")).soap_action(""),
            now(),
        )
    };
    for parameters in [
        "",
        "; action=\"urn:read\"",
        ";ACTION = urn:read ;x=y",
        "; action=\"\"",
        "; action=\"http://old.example/?action=read\"",
        r#"; start-info="application/soap+xml; action=\"urn:read\"""#,
        r#"; start-info="application/soap+xml; action=urn:read"; transactional"#,
    ] {
        verdict(parameters).unwrap();
    }
    for parameters in [
        "; action=\"urn:write\"",
        "; action=\"urn:read\"; Action=urn:write",
        "; action=\"urn:read",
        "; action*=utf-8''urn%3Awrite",
        "; action(x)=urn:write",
        "; xaction=\"urn:write\"",
        r#"; action="urn:read"; start-info="application/soap+xml; action=\"urn:write\"""#,
    ] {
        assert!(refused(verdict(parameters), NotAuthorised).contains("Content-Type"), "{parameters}");
    }
}

#[test]
fn so_must_the_one_in_the_root_of_a_package() {
    let call = Call::new().soap(SoapVersion::V1_2).attachment("scan", "image/tiff", b"II*");
    let message = request_at(&call, &issued(&doctor()), BODY, now());
    let verdict = |action: &str| {
        let root = format!("Content-Type: application/xop+xml; action=\"{action}\";");
        let package = text(&message).edit("Content-Type: application/xop+xml;", &root);
        service().verify(
            Input::from(package.as_bytes()).content_type(message.content_type()).soap_action(""),
            now(),
        )
    };
    verdict("urn:read").unwrap();
    refused(verdict("urn:write"), NotAuthorised);
}

#[test]
fn so_must_the_one_in_the_envelope_in_any_version_of_addressing() {
    let with = |version: &str, action: &str| {
        let header = format!("<Action xmlns='{version}'>{action}</Action><medcom:Header");
        passed_on(&service(), &asking(&Call::new(), BODY).edit("<medcom:Header", &header), "urn:read")
    };
    let current = "http://www.w3.org/2005/08/addressing";
    with(current, " urn:read ").unwrap();
    with("urn:audit", "lookup").unwrap();
    for (version, action) in [
        (current, "urn:write"),
        (current, "urn:re<!---->ad"),
        ("http://schemas.xmlsoap.org/ws/2004/08/addressing", "urn:write"),
        ("http://schemas.xmlsoap.org/ws/2004/03/addressing", "urn:write"),
    ] {
        assert!(refused(with(version, action), NotAuthorised).contains("wsa:Action"));
    }
}

#[test]
fn a_body_without_a_policy_cannot_borrow_an_operations_action_or_name() {
    for body in ["<Ping xmlns='urn:medicine'/>", ""] {
        let request = asking(&Call::new(), body);
        passed_on(&service(), &request, "").unwrap();
        refused(passed_on(&service(), &request, "urn:write"), NotAuthorised);
    }
    for namesake in ["<Write xmlns='urn:other'/>", "<write xmlns='urn:medicine'/>"] {
        assert!(
            refused(passed_on(&service(), &asking(&Call::new(), namesake), ""), NotAuthorised)
                .contains("namespace")
        );
    }
}

#[test]
fn actions_are_free_without_policies_for_operations_and_where_the_request_is_not_passed_on() {
    let request = asking(&call().addressing(segl::Addressing::V2005), BODY);
    passed_on(&lenient(), &request, "urn:anything").unwrap();
    let unlisted = provider().operation(READ, Policy::new().minimum_level(4)).build().unwrap();
    unlisted.verify(&request, now()).unwrap();
    assert!(refused(passed_on(&unlisted, &request, ""), NotAuthorised).contains("`actions`"));
    service().verify(&request, now()).unwrap();
}

#[test]
fn only_an_operation_lists_actions() {
    let listing = || Policy::new().actions(["urn:read"]);
    refused(provider().policy(listing()).build(), ConfigurationInvalid);
    refused(provider().operation_for_system(READ, CVR, "Journal", listing()).build(), ConfigurationInvalid);
}

#[test]
fn an_encoded_root_cannot_bring_a_second_envelope_to_the_service() {
    let hidden = "<Read xmlns='urn:medicine'><![CDATA[\r\n--B\r\nContent-ID: <root>\r\n\r\n<Envelope/>\r\n--B--\r\n]]></Read>";
    let package = |body: &str| {
        let root = segl_xmlsig::base64::encode(asking(&Call::new(), BODY).edit(BODY, body).as_bytes());
        format!(
            "--B\r\nContent-Type: text/xml\r\nContent-Transfer-Encoding: base64\r\nContent-ID: <root>\r\n\r\n{root}\r\n--B--\r\n"
        )
    };
    let handed_on = |package: &str| {
        let request =
            Input::from(package.as_bytes()).content_type("multipart/related; boundary=B; start=\"<root>\"");
        lenient().verify(request, now()).unwrap();
        segl::Envelope::for_service(request, &[], &segl::Limits::default())
    };
    handed_on(&package("<Read>a--B</Read>")).unwrap();
    for body in [hidden.to_owned(), hidden.replace("\r\n--B", "\r--B")] {
        assert!(refused(handed_on(&package(&body)), EnvelopeInvalid).contains("boundary"));
    }
    let reply = lenient().verify(&asking(&Call::new(), BODY), now()).unwrap().reply();
    refused(reply.insert_into(package(hidden).as_bytes(), now()), InvalidArgument);
}
