//! `segl wsdl check`

use std::collections::BTreeSet;

use super::{built, edit};
use crate::support::{Folder, Ran, run};

fn rules(ran: &Ran) -> BTreeSet<String> {
    ran.json().iter().map(|finding| finding["rule"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn each_departure_has_a_rule_and_only_errors_fail_the_check() {
    let (wsdl, binding) = ("out/Lab.wsdl", "http://schemas.xmlsoap.org/wsdl/soap12/");
    for (old, new, rule, status) in [
        ("style=\"document\"", "style=\"rpc\"", "not_document_literal", 1),
        ("body use=\"literal\"", "body use=\"encoded\"", "not_document_literal", 1),
        ("element=\"s1:Order\"", "type=\"s1:Values\"", "not_document_literal", 1),
        ("element=\"wsse:Security\"", "element=\"s1:Ward\"", "security_header", 1),
        ("element=\"s1:Order\"", "element=\"s1:Ordr\"", "undefined", 1),
        ("type=\"tns:LabPortType\"", "type=\"LabPortType\"", "undefined", 1),
        (binding, "urn:other", "no_soap_binding", 1),
        ("wsdl:definitions", "wsdl:description", "not_wsdl", 1),
        ("element=\"medcom:FaultCode\"", "element=\"s1:Ward\"", "fault_code", 0),
        ("urn:example:lab#Order", "", "soap_action", 0),
        ("wsdl:output", "wsdl:documentation", "one_way", 0),
        ("http://localhost", "http://lab.example", "plain_http", 0),
        ("schemas/lab/lab.xsd", "https://schemas.example/lab.xsd", "file_unread", 0),
    ] {
        let folder = built();
        edit(&folder, wsdl, old, new);
        let ran = folder.run(&format!("segl wsdl check --json {wsdl}")).expect(status);
        assert_eq!(rules(&ran), BTreeSet::from([rule.to_owned()]), "{new}");
        folder.run(&format!("segl wsdl check --strict {wsdl}")).expect(1).says("out/Lab.wsdl:");
    }
}

#[test]
fn real_wsdls_get_the_remarks_that_they_deserve() {
    let Some(shared) = segl_testpki::shared_folder() else { return };
    let check = |name: &str| {
        run(Folder::new().command("segl wsdl check --json").arg(shared.join("corpus/schemas").join(name)))
    };
    let register = rules(&check("lpr3/ihe-xdr.wsdl").expect(0));
    assert_eq!(Vec::from_iter(register), ["address", "fault_code", "file_unread", "sha1_only"]);
    // The gateway's own operations are not DGWS calls, and have no medcom:Header.
    let gateway = rules(&check("sosigw/sosigw.wsdl").expect(1));
    assert_eq!(Vec::from_iter(gateway), ["file_unread", "medcom_header", "one_way", "reply_header"]);
}

#[test]
fn an_address_is_not_taken_for_a_missing_file() {
    Folder::new().run("segl wsdl check https://service.invalid/lab?wsdl").expect(2).says("save the WSDL");
}
