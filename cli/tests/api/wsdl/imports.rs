//! Schemas that import MedCom's and W3C's.

use std::fs;

use super::edit;
use crate::support::Folder;

const BUILD: &str = "segl wsdl build referral.toml --out out";
const OWN_COPY: &str = r#"schemaLocation="medcom/medcom.xsd""#;
const LOCAL: &str = r#"<element ref="medcom:Local"/>"#;

const DS: &str = "http://www.w3.org/2000/09/xmldsig#";

fn schema(namespace: &str, inside: &str) -> String {
    format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='{namespace}'>{inside}</schema>"
    )
}

fn import(folder: &Folder, namespace: &str, location: &str) {
    let first = "<element name=\"Refer\">";
    edit(
        folder,
        "referral.xsd",
        first,
        &format!("<import namespace='{namespace}' schemaLocation='{location}'/>{first}"),
    );
}

fn referral() -> Folder {
    let folder = Folder::new();
    folder.write("referral.toml", include_str!("referral/referral.toml"));
    folder.write("referral.xsd", include_str!("referral/referral.xsd"));
    folder.write("medcom/medcom.xsd", include_str!("referral/medcom/medcom.xsd"));
    folder
}

/// Builds, and has xmllint compile the copies offline and hold the samples to them.
#[track_caller]
fn builds(folder: &Folder) {
    assert_eq!(folder.run(BUILD).expect(0).stderr, "");
    folder.run("segl wsdl check --strict out/Referral.wsdl").expect(0);
    let samples = "out/mock/Refer.request.xml out/mock/Refer.reply.xml";
    let judged = folder.run(&format!("xmllint --noout --nonet --schema out/schemas/referral.xsd {samples}"));
    assert!(!judged.expect(0).stderr.contains("warning"));
    assert!(!folder.text("out/schemas/referral.xsd").contains("<!DOCTYPE"));
}

#[test]
fn a_copy_of_medcoms_schema_adds_to_ours() {
    let folder = referral();
    builds(&folder);
    assert!(folder.text("out/mock/Refer.reply.xml").contains("<Local xmlns=\"http://www.medcom.dk/"));
    folder.run("segl wsdl build out/mock.toml --out again").expect(0);
    folder
        .run("xmllint --noout --nonet --schema again/schemas/schemas/referral.xsd out/mock/Refer.reply.xml")
        .expect(0);
}

#[test]
fn medcoms_schema_needs_no_copy_wherever_it_is_said_to_be() {
    for location in [
        "",
        "schemaLocation='https://medcom.invalid/a.xsd'",
        "schemaLocation='../../gone.xsd'",
        r"schemaLocation='C:\medcom.xsd'",
    ] {
        let folder = referral();
        edit(&folder, "referral.xsd", OWN_COPY, location);
        edit(&folder, "referral.xsd", LOCAL, "");
        builds(&folder);
    }
}

#[test]
fn what_ours_lacks_is_named_with_a_cure_that_works() {
    let folder = referral();
    edit(&folder, "referral.xsd", OWN_COPY, "schemaLocation='https://medcom.invalid/a.xsd'");
    folder
        .run(BUILD)
        .expect(2)
        .says("line 40: no schema declares")
        .says("add a copy of its owner's schema to `schemas`");
    edit(&folder, "referral.toml", "\"referral.xsd\"", "'referral.xsd', 'medcom/medcom.xsd'");
    builds(&folder);
}

#[test]
fn a_broken_copy_is_not_passed_over() {
    let folder = referral();
    edit(&folder, "medcom/medcom.xsd", "</xs:schema>", "");
    folder.run(BUILD).expect(2).says("medcom.xsd, line");
}

#[test]
fn a_listed_copy_stands_in_for_any_url() {
    for end in ["1/codes.xsd", "1.0/", "Service.svc?xsd=xsd0"] {
        let folder = referral();
        import(&folder, "urn:codes", &format!("https://codes.invalid/{end}"));
        edit(&folder, "referral.xsd", LOCAL, "<element xmlns:c='urn:codes' ref='c:Code'/>");
        folder.run(BUILD).expect(2).says("is not fetched").says("or in `schemas`");

        let codes = schema("urn:codes", "<element name='Code'/>");
        folder.write("saved copies/codes.xsd", &codes);
        edit(&folder, "referral.toml", "\"referral.xsd\"", "'referral.xsd', 'saved copies/codes.xsd'");
        builds(&folder);
        assert_eq!(folder.text("out/schemas/saved copies/codes.xsd"), codes);
    }
}

#[test]
fn of_two_files_with_its_namespace_a_url_takes_the_one_that_it_names() {
    let folder = referral();
    import(&folder, "urn:codes", "https://codes.invalid/all%20codes.xsd");
    edit(&folder, "referral.xsd", LOCAL, "<element xmlns:c='urn:codes' ref='c:Code'/>");
    folder.write("other.xsd", schema("urn:codes", "<element name='Other'/>"));
    folder.write("all codes.xsd", schema("urn:codes", "<element name='Code'/>"));
    edit(&folder, "referral.toml", "\"referral.xsd\"", "'referral.xsd', 'other.xsd', 'all codes.xsd'");
    builds(&folder);
}

/// MedCom's `wsse.xsd` brings a `ds.xsd` with only what a card of 2006 has.
#[test]
fn a_cut_down_signature_schema_is_warned_of_and_never_stands_in_for_w3cs() {
    let folder = referral();
    let method = "<element name='SignatureMethod'><complexType><attribute name='Algorithm' \
                  fixed='http://www.w3.org/2000/09/xmldsig#rsa-sha1'/></complexType></element>";
    folder.write("ds.xsd", schema(DS, method));
    let on_disk = format!("<import namespace='{DS}' schemaLocation='ds.xsd'/>");
    folder.write("header.xsd", schema("urn:header", &on_disk));
    folder.write(
        "only.xsd",
        schema("urn:only", &format!("{on_disk}<element name='Op'/><element name='OpResponse'/>")),
    );
    folder.write(
        "only.toml",
        "name = 'Only'\nnamespace = 'urn:only'\nschemas = ['only.xsd']\n[[operation]]\nname = 'Op'",
    );
    folder
        .run("segl wsdl build only.toml --out only")
        .expect(0)
        .says("ds.xsd, line 1: the schema allows only SHA-1");

    import(&folder, "urn:header", "header.xsd");
    edit(&folder, "referral.xsd", LOCAL, &format!("<element xmlns:d='{DS}' ref='d:RSAKeyValue'/>"));
    builds(&folder);
}

#[test]
fn a_check_remarks_on_a_missing_file_but_not_on_w3cs_urls() {
    let folder = referral();
    builds(&folder);
    fs::copy(folder.path("referral.xsd"), folder.path("out/schemas/referral.xsd")).unwrap();
    folder.run("segl wsdl check --strict out/Referral.wsdl").expect(0);
    fs::remove_dir_all(folder.path("out/schemas/medcom")).unwrap();
    folder
        .run("segl wsdl check --strict out/Referral.wsdl")
        .expect(1)
        .says("referral.xsd:15: warning: cannot read");
}
