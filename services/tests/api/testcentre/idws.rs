//! The IDWS endpoint, and the suite's IDWS calls.

use std::sync::{Arc, Mutex};

use axum::response::IntoResponse;
use segl::{Call, Dialect, ExchangeRequest, Message, Relation, RelationKind, SoapVersion, Token};
use segl_services::testcentre::suite::{Suite, Verdict};
use segl_services::tools::dev;
use segl_services::tools::dev_folder::{CHILD_CPR, CITIZEN_CPR, IDWS_AUDIENCE, PROCURATION_HOLDER_CPR};

use super::suite::{EMPTY_REPLY, serve, with_verdict};
use super::{Centre, PING};

fn read(patient: &str) -> String {
    format!("<Read xmlns='urn:segl:testcentre:1'><Patient>{patient}</Patient></Read>")
}

fn suite(url: &str, soap: SoapVersion) -> Suite {
    Suite {
        audience: Some(IDWS_AUDIENCE.to_owned()),
        patient_element: Some("{urn:segl:testcentre:1}Patient".to_owned()),
        body: read(CHILD_CPR),
        soap,
        ..Suite::new(url)
    }
}

impl Centre {
    /// A token from the token service. All that passes on the way must be clean.
    fn token(&self, cpr: &str, offered: &Token, relation: Option<&Relation>) -> Token {
        let (system, now) = (self.dev.key("system").unwrap(), self.dev.now());
        let request = ExchangeRequest::for_idws(offered, IDWS_AUDIENCE, cpr, relation).unwrap();
        let message = request.message(now).unwrap().finish(Some(&system)).unwrap();
        let url = request.exchange().address(&self.services.url("sts"));
        let answer =
            self.http.post(&url, &[("Content-Type", message.content_type())], message.bytes()).unwrap();
        for sent in [message.bytes(), answer.body()] {
            assert_eq!([segl::lint(sent), segl::lint_warnings(sent)].concat(), []);
        }
        let federation = self.dev.federation().unwrap();
        request
            .read_token(answer.status(), answer.body(), system.certificate(), federation.federation(), now)
            .unwrap()
    }

    fn idws_call(&self, dialect: Dialect, token: &Token, body: &str) -> Message {
        let call = Call::new().to(&self.url("/services/idws")).action("urn:Read").dialect(dialect);
        let call = call.provider(dev::provider_rule().unwrap()).wrap_with_token(token, body, self.dev.now());
        call.unwrap().finish(Some(&self.dev.key("system").unwrap())).unwrap()
    }
}

#[test]
fn the_endpoint_says_who_called_for_whom_and_refuses_one_who_is_not_represented() {
    let mut centre = Centre::start();
    centre.services.start("sts").unwrap();
    let bootstrap = centre.dev.citizen_draft(CITIZEN_CPR).unwrap();
    let bootstrap = bootstrap.sign(&centre.dev.key("idp").unwrap(), centre.dev.now()).unwrap();
    let custody = Relation::new(RelationKind::ParentalCustody, CHILD_CPR).unwrap();
    let mothers = centre.token(CITIZEN_CPR, &bootstrap, Some(&custody));
    let jwt = Token::from_jwt(&centre.dev.jwt(PROCURATION_HOLDER_CPR).unwrap()).unwrap();
    let procuration = Relation::new(RelationKind::Procuration, CITIZEN_CPR).unwrap();
    let friends = centre.token(PROCURATION_HOLDER_CPR, &jwt, Some(&procuration));

    let url = centre.url("/services/idws");
    for dialect in [Dialect::Liberty, Dialect::Xua] {
        let send = |token, body: &str| centre.send(&url, &centre.idws_call(dialect, token, body));
        let reply = send(&mothers, &read(CHILD_CPR)).unwrap();
        assert!(
            reply.contains("<Cpr>0303030000<") && reply.contains("\"parental_custody\">0404140000<"),
            "{reply}"
        );
        assert!(send(&friends, PING).unwrap().contains("\"procuration\">0303030000<"));
        assert_eq!(send(&friends, &read(CHILD_CPR)).unwrap_err(), "not_represented");
    }
    let rows = centre.get("/traffic").1;
    assert!(rows.contains("0303030000 for 0404140000 (parental_custody) using Journal"), "{rows}");
    let page = centre.get(rows.split("href=\"").nth(1).unwrap().split_once('"').unwrap().0).1;
    assert!(
        page.contains("Refused by idws with not_represented") && page.contains("What its signature covers")
    );

    let call = centre.idws_call(Dialect::Xua, &mothers, PING);
    assert!(centre.post("/inspect", call.bytes()).1.contains("These endpoints accept it: idws."));
    assert!(
        centre.post("/inspect?endpoint=level-3", call.bytes()).1.contains("the endpoint wants an ID card")
    );
    centre.send(&url, &call).unwrap();
    assert_eq!(centre.send(&url, &call).unwrap_err(), "replay");
}

#[test]
fn the_inspect_page_has_examples_and_takes_a_jwt() {
    let centre = Centre::start();
    let inspect = |text: &str| centre.post("/inspect", text.as_bytes()).1;
    assert!(centre.get("/").1.contains("/examples/idws_good_call"));
    assert!(inspect(&centre.get("/examples/idws_good_call").1).contains("<h2>Accepted</h2>"));
    assert!(inspect(&centre.get("/examples/idws_token_stolen").1).contains("Refused with signer_mismatch"));
    assert!(inspect(&centre.dev.jwt(CITIZEN_CPR).unwrap()).contains("<h2>This is a JSON Web Token</h2>"));
}

#[test]
fn the_endpoint_passes_the_suite_and_refuses_each_call_for_its_own_defect() {
    let centre = Centre::start();
    for (soap, calls) in [(SoapVersion::V1_1, 28), (SoapVersion::V1_2, 27)] {
        let report = suite(&centre.url("/services/idws"), soap).run(&centre.dev, &centre.http).unwrap();
        assert_eq!(with_verdict(&report, Verdict::Passed).len(), calls);
        for outcome in report.outcomes {
            let expected = match outcome.name.trim_start_matches("idws_") {
                _ if outcome.is_good => "a signed response",
                "token_changed" | "body_changed" => "signature_invalid",
                "not_federation" => "signer_not_federation",
                "signer_revoked" => "certificate_revoked",
                "token_expired" | "token_early" => "token_expired",
                "bearer_token" => "token_invalid",
                "token_stolen" => "signer_mismatch",
                "unsigned" => "signature_missing",
                "body_added" => "syntax_error",
                "old_timestamp" | "call_expired" => "message_not_fresh",
                "low_assurance" => "level_too_low",
                own @ ("wrong_audience" | "wrong_recipient" | "replay" | "not_represented") => own,
                _ => "signature_malformed",
            };
            assert!(outcome.detail.ends_with(expected), "{}: {}", outcome.name, outcome.detail);
        }
    }
    let query = format!("/check?url={}&audience={IDWS_AUDIENCE}", centre.url("/services/idws"));
    let mut centre = centre;
    let settings = segl_host::text::read(&centre.dev.path("testcentre.toml")).unwrap();
    let allowed = format!("allowed_targets = ['{}']\n#", centre.url("/services"));
    centre.dev.write("testcentre.toml", settings.replacen("allowed_targets", &allowed, 1)).unwrap();
    centre.services.start("testcentre").unwrap();
    assert!(centre.post(&query, b"").1.contains("26 passed"));
}

#[test]
fn a_service_that_accepts_everything_fails_every_bad_call() {
    let centre = Centre::prepare(|settings| settings);
    let calls = Arc::new(Mutex::new(Vec::new()));
    let kept = calls.clone();
    let service = serve(move |call| {
        kept.lock().unwrap().push(call);
        EMPTY_REPLY.into_response()
    });
    let report = suite(service.url(), SoapVersion::V1_1).run(&centre.dev, &centre.http).unwrap();
    assert_eq!(report.summary(), "0 passed, 4 with a warning, 24 failed, 0 skipped");
    assert!(report.outcomes.iter().all(|it| it.is_good == (it.verdict == Verdict::Warning)));

    // Lint needs no trust and no clock, and still finds each defect that the call itself shows.
    let mut calls = calls.lock().unwrap().clone();
    calls.dedup();
    let clean =
        report.outcomes.iter().zip(calls).filter(|(it, call)| !it.is_good && segl::lint(call).is_empty());
    assert_eq!(
        Vec::from_iter(clean.map(|(it, _)| it.name.trim_start_matches("idws_"))).join(" "),
        "not_federation signer_revoked wrong_audience bearer_token call_expired wrong_recipient replay low_assurance \
         not_represented"
    );

    let report = suite(service.url(), SoapVersion::V1_2).run(&centre.dev, &centre.http).unwrap();
    assert!(report.outcomes[0].detail.contains("not signed, as XUA demands"));
    assert_eq!(report.count(Verdict::Skipped), 26);
}

#[test]
fn a_code_that_the_faults_text_repeats_is_reported_once() {
    let centre = Centre::prepare(|settings| settings);
    let fault = "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><s:Fault>\
                 <faultcode>replay</faultcode><faultstring>replay: seen before</faultstring></s:Fault></s:Body></s:Envelope>";
    let service = serve(move |_| fault.into_response());
    let report = suite(service.url(), SoapVersion::V1_1).run(&centre.dev, &centre.http).unwrap();
    assert_eq!(report.outcomes[0].detail, "refused with replay: seen before");
}
