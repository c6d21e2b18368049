//! `segl check`. The services' tests hold the suite to providers that skip a check.

use std::sync::Arc;

use segl_host::clock::SystemClock;
use segl_services::tools::dev::{DevFederation, DevServices, Ports};

use crate::support::Folder;

fn centre() -> (Folder, DevServices) {
    let folder = Folder::new();
    let dev = DevFederation::init_quick(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start("testcentre").unwrap();
    (folder, services)
}

#[test]
fn the_exit_status_and_the_junit_report_say_what_was_handled_wrongly() {
    let (folder, services) = centre();
    let check = |rest: &str| {
        folder.run(&format!("segl check --dev dev {}/services/{rest}", services.url("testcentre")))
    };
    let junit = |xpath: &str| folder.run(&format!("xmllint --xpath {xpath} junit.xml")).expect(0).stdout;

    check("level-3 --strict --junit junit.xml").expect(0).says("21 passed, 0 with a warning, 0 failed");
    assert_eq!(junit("concat(count(//testcase),'/',//@tests,'/',count(//failure))").trim(), "21/21/0");

    let lax = check("level-1 --json --junit junit.xml").expect(1).json();
    assert_eq!(
        Vec::from_iter(lax.iter().filter(|it| it["verdict"] == "failed").map(|it| &it["name"])),
        ["level_1"]
    );
    assert_eq!(junit("concat(//testcase[failure]/@name,'/',//@failures)").trim(), "level_1/1");

    folder.run(&format!("segl check {}", services.url("testcentre"))).expect(2).says("--dev");
    check("level-4 --as-system").expect(1).says("refused with security_level_failed").says("20 skipped");
}

#[test]
fn the_request_comes_from_a_contract_or_a_file() {
    let (folder, services) = centre();
    let url = services.url("testcentre");
    let check = |rest: &str| folder.run(&format!("segl check {url}/services/prescriptions --dev dev {rest}"));
    let contract = "--contract dev/contract/prescriptions.toml";
    check(&format!("{contract} --operation Prescribe --minimum-level 4 --strict"))
        .expect(0)
        .says("22 passed");
    check(&format!("{contract} --operation Cure"))
        .expect(2)
        .says("choose one of ListPrescriptions, Prescribe");

    let body = b"<?xml version='1.0' encoding='ISO-8859-1'?>\r\n\
        <ListPrescriptionsRequest xmlns='urn:example:prescriptions:1'>\xc5se</ListPrescriptionsRequest>";
    folder.write("body.xml", body);
    check("--body body.xml --strict").expect(0);
    folder.write("body.xml", "<a>");
    check("--body body.xml").expect(2).says("the body");
    check("").expect(1).says("no such operation");
    folder.run(&format!("segl check {url}")).expect(2).says("segl dev init");
}

#[test]
fn a_waived_request_is_reported_as_waived_and_never_as_passed() {
    let (folder, services) = centre();
    let url = services.url("testcentre");
    let check = |rest: &str| folder.run(&format!("segl check {url}/services/level-1 --dev dev {rest}"));
    check("--waive level_1,cut_off").expect(0).says("waived   level_1").says("19 passed").says("2 waived");

    let lines = check("--waive level_1 --strict --json --junit junit.xml").expect(0).json();
    assert_eq!(lines.iter().find(|it| it["name"] == "level_1").unwrap()["verdict"], "waived");
    let xpath = "concat(//testcase[skipped]/@name,'/',//@skipped,'/',//@errors,'/',//skipped/@message)";
    folder.run(&format!("xmllint --xpath {xpath} junit.xml")).expect(0).says("level_1/1/0/waived");

    check("--waive level1").expect(2).says("`level1` is not").says("level_1, level_3, doctype, cut_off");
    check("--waive good_request").expect(2);
}

#[test]
fn an_audience_sends_idws_calls() {
    let (folder, services) = centre();
    let url = services.url("testcentre");
    let check = |rest: &str| folder.run(&format!("segl check {url}/services/idws --dev dev --strict {rest}"));
    let idws = |rest: &str| check(&format!("--audience https://segl.test/idws {rest}"));
    assert!(!check("").expect(0).says("21 passed").stdout.contains("idws_"));
    idws("").expect(0).says("26 passed");

    folder.write("body.xml", "<Read xmlns='urn:segl:testcentre:1'><Patient>111111-0000</Patient></Read>");
    let patient = "--patient-element {urn:segl:testcentre:1}Patient";
    idws(&format!("--dialect xua --body body.xml {patient}")).expect(0).says("27 passed");
    idws(patient).expect(2).says("no CPR number in the patient's element");
    idws("--provider-name Other --provider-cvr 33333333").expect(1).says("not signed by the provider");
    check("--audience https://fmk").expect(1).says("refused with wrong_audience").says("25 skipped");
    check(patient).expect(2).says("--audience");
}
