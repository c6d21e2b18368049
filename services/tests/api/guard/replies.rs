//! What the caller gets back.

use segl::DgwsVersion::{V1_0, V1_0_1, V1_1};
use segl_services::platform::audit::{Language, Patient, citizen_list};

use super::*;

const MAY_BE_DONE: &str = "may have been carried out";

#[test]
fn a_reply_names_its_request_and_is_signed_where_that_demands_it() {
    let site = Site::signing("");
    let receipt = site.request(&call().require_receipt(), &site.card(V1_0_1), READ);
    for (request, is_signed) in [(site.read(V1_0), false), (receipt, true), (site.read(V1_1), true)] {
        let (answer, trust) = (site.post(&[], request.bytes()), site.dev.federation().unwrap());
        let reply =
            request.read_reply(answer.status(), answer.input(), trust.federation(), site.dev.now()).unwrap();
        assert_eq!(reply.headers().in_response_to(), request.message_id());
        assert_eq!(reply.signer().is_some(), is_signed);
        assert_eq!(Envelope::parse(answer.input()).unwrap().operation(), Some("{}Done"));
    }
}

#[test]
fn a_fault_of_the_service_gets_the_headers_too() {
    let site = Site::signing("");
    let fault = "<s:Fault><faultcode>s:Client</faultcode><faultstring>no such ward</faultstring></s:Fault>";
    site.answer_with(500, "", &DONE.replace("<Done/>", fault));
    for version in [V1_0_1, V1_1] {
        let request = site.read(version);
        let answer = site.post(&[], request.bytes());
        let envelope = Envelope::parse(answer.input()).unwrap();
        assert_eq!((answer.status(), envelope.fault().unwrap().text()), (500, "no such ward"));
        assert_eq!(envelope.headers().in_response_to(), request.message_id());
        assert_eq!(site.send(&site.read(version)), "no such ward");
    }
}

#[test]
fn a_one_way_call_is_acknowledged_and_with_a_signature_if_that_is_demanded() {
    let site = Site::signing("");
    site.answer_with(202, "", "");
    assert_eq!(site.post(&[], site.read(V1_0_1).bytes()).status(), 202);
    assert_eq!(site.send(&site.read(V1_1)), "Done");
}

#[test]
fn an_answer_that_is_not_soap_becomes_a_fault_which_says_that_the_call_was_sent() {
    let site = Site::start("http.max_response_size = '4KiB'", "");
    let (page, too_long) =
        ("<html>Traceback: patient 0202020000</html>", DONE.to_owned() + &" ".repeat(5000));
    let answers =
        [(500, page), (200, page), (200, &DONE[..70]), (404, ""), (302, ""), (503, DONE), (200, &too_long)];
    for (status, body) in answers {
        site.answer_with(status, "", body);
        let fault = site.send(&site.read(V1_0_1));
        assert!(name(&fault) == "transport_failed" && fault.contains(MAY_BE_DONE), "{status}: {fault}");
        assert!(!fault.contains("0202020000"));
    }
    assert_eq!(site.records("request_failed").len(), answers.len());
    assert!(site.records("call_refused").is_empty());
}

#[test]
fn a_service_that_is_down_has_done_nothing() {
    let mut site = Site::stopped();
    site.configure("", "");
    site.edit("guard.toml", &site.service.url(), &site.services.url("testcentre"));
    site.services.start("guard").unwrap();
    let fault = site.send(&site.read(V1_0_1));
    assert!(name(&fault) == "transport_failed" && !fault.contains(MAY_BE_DONE), "{fault}");
}

#[test]
fn what_cannot_be_answered_is_refused_before_the_service_is_called() {
    let keyless = Site::start(&format!("addresses = ['{ADDRESS}']"), "");
    let receipt = keyless.request(&call().require_receipt(), &keyless.card(V1_0_1), READ);
    assert_eq!(name(&keyless.send(&receipt)), "receipt_not_supported");
    assert_eq!(name(&keyless.send(&keyless.read(V1_1))), "version_not_accepted");
    assert!(keyless.service.seen().is_empty());

    let mut site = Site::signing("");
    site.services.stop("sts");
    let request = site.read(V1_1);
    assert_eq!(name(&site.send(&request)), "sts_unavailable");
    assert!(site.service.seen().is_empty() && site.records("call_accepted").is_empty());
    site.services.start("sts").unwrap();
    site.clock.advance(std::time::Duration::from_secs(60));
    assert_eq!(site.send(&request), "Done", "the refused request was not used up");

    site.dev.revoke("provider").unwrap();
    site.services.refresh();
    assert_eq!(name(&site.send(&site.read(V1_1))), "configuration_invalid");
    assert_eq!(site.service.seen().len(), 1);
    site.dev.renew("provider").unwrap();
    site.services.refresh();
    assert_eq!(site.send(&site.read(V1_1)), "Done");
}

#[test]
fn the_patients_whom_the_service_names_are_recorded_and_not_passed_on() {
    let site = Site::start("", "");
    site.answer_with(200, "Segl-Patient: 020202-0000, 0303030000\r\nsegl-patient: 0404140000\r\n", DONE);
    let answer = site.post(&[], site.read(V1_0_1).bytes());
    assert_eq!((&*outcome(&answer), answer.header("segl-patient")), ("Done", None));
    let records = site.records("patient_named");
    let patients = Vec::from_iter(records.iter().map(|record| record.field("patient").unwrap()));
    assert_eq!(patients, ["0202020000", "0303030000", "0404140000"]);
    assert_eq!(
        ["cpr", "patient_source"].map(|name| records[0].field(name).unwrap()),
        [dev::CPR, "application"]
    );

    site.answer_with(200, "Segl-Patient: Jensen\r\n", DONE);
    assert!(site.send(&site.read(V1_0_1)).contains(MAY_BE_DONE));
}

#[test]
fn a_reply_whose_patient_cannot_be_recorded_is_withheld() {
    let mut site = Site::stopped();
    let (log, elsewhere) = (site.dev.path("guard-audit.db"), site.dev.path("elsewhere"));
    site.service = Mock::start(move |_| {
        fs::rename(&log, &elsewhere).unwrap();
        (200, "Segl-Patient: 0202020000\r\n".into(), DONE.into())
    });
    site.configure("", "");
    site.services.start("guard").unwrap();
    let fault = site.send(&site.read(V1_0_1));
    assert!(name(&fault) == "store_unavailable" && fault.contains(MAY_BE_DONE), "{fault}");
}

#[test]
fn a_call_that_did_not_reach_the_service_is_new_when_it_is_sent_again() {
    let mut site = Site::stopped();
    site.configure(&format!("addresses = ['{ADDRESS}']\n{KEY}{CARD}"), "");
    site.edit("guard.toml", &site.service.url(), &site.services.url("testcentre"));
    ["sts", "guard"].into_iter().for_each(|service| site.services.start(service).unwrap());
    let request = site.read(V1_1);
    assert_eq!([name(&site.send(&request)), name(&site.send(&request))], ["transport_failed"; 2]);
}

#[test]
fn the_citizens_list_says_when_the_service_gave_a_fault_or_no_answer() {
    let site = Site::start("", "");
    let about_her = call().hsuid(segl::Hsuid::new("Journal").with_patient("0303030000"));
    let fault = DONE.replace(
        "<Done/>",
        "<s:Fault><faultcode>s:Client</faultcode><faultstring>no</faultstring></s:Fault>",
    );
    for (status, body) in [(200, DONE), (500, &fault), (401, "")] {
        site.answer_with(status, "", body);
        site.send(&site.request(&about_her, &site.card(V1_0_1), READ));
    }
    let trail = Trail::open([site.dev.path("guard-audit.db")]).unwrap();
    let filter = Filter::default().patient(Patient::new("0303030000").unwrap());
    let list = citizen_list(&trail, &filter, Language::English).unwrap();
    assert_eq!(
        ["Who:", "gave an error or no answer"].map(|line| list.matches(line).count()),
        [3, 2],
        "{list}"
    );
}
