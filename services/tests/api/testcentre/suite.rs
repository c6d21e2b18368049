use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::Router;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::post;
use segl::{DgwsVersion, Error, ErrorCode, IdCard, Provider, SoapVersion};
use segl_host::config::ConfigFile;
use segl_host::provider::ProviderSettings;
use segl_services::platform::launch::Launch;
use segl_services::platform::server::{Server, ServerConfig, Service};
use segl_services::testcentre::suite::{Report, Suite, Verdict};

use super::Centre;

pub(super) const EMPTY_REPLY: &str =
    "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body/></Envelope>";
const SIGNERS: [&str; 5] =
    ["signer_self_signed", "signer_untrusted", "signer_not_federation", "signer_expired", "signer_revoked"];

struct Handwritten(Box<dyn Fn(String) -> Response + Send + Sync>);

impl Service for Handwritten {
    fn routes(self: Arc<Self>) -> Router {
        Router::new().route("/", post(async move |request| self.0(request)))
    }

    fn readiness_errors(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(super) fn serve(answer: impl Fn(String) -> Response + Send + Sync + 'static) -> Server {
    let launch = Launch::new(ConfigFile::from_text("none.toml", "")).listen("127.0.0.1:0".parse().unwrap());
    launch.serve(&ServerConfig::default(), Arc::new(Handwritten(Box::new(answer)))).unwrap()
}

/// A correct service with the policy file `policy`.
pub(super) fn provider(centre: &Centre, policy: &str) -> impl Fn(String) -> Response + use<> {
    let (file, now) =
        (ConfigFile::from_text("policy.toml", &format!("version = 1\n{policy}")), centre.dev.now());
    let builder =
        ProviderSettings::read(&file).unwrap().builder(&file, centre.dev.federation().unwrap().federation());
    let provider = builder.unwrap().build().unwrap();
    move |request| {
        let answer = match provider.verify(&request, now) {
            Ok(caller) => caller.reply().wrap("<Done/>", now).unwrap().finish(None).unwrap(),
            Err(refusal) => refusal.fault().clone(),
        };
        (StatusCode::from_u16(answer.status()).unwrap(), answer.bytes().to_vec()).into_response()
    }
}

pub(super) fn with_verdict(report: &Report, verdict: Verdict) -> Vec<&str> {
    report.outcomes.iter().filter(|it| it.verdict == verdict).map(|it| it.name).collect()
}

#[test]
fn a_correct_provider_passes_in_every_version() {
    let centre = Centre::start();
    let at = |name: &str| Suite::new(&centre.url(&format!("/services/{name}")));
    for (suite, requests) in [
        (at("level-3"), 21),
        (Suite { version: DgwsVersion::V1_0, is_user: false, soap: SoapVersion::V1_2, ..at("level-3") }, 21),
        (Suite { minimum_level: 1, ..at("level-1") }, 20),
        (Suite { minimum_level: 4, ..at("level-4") }, 22),
        (Suite { version: DgwsVersion::V1_1, ..at("dgws-1.1") }, 26),
    ] {
        let report = suite.run(&centre.dev, &centre.http).unwrap();
        let others = report.outcomes.iter().filter(|it| it.verdict != Verdict::Passed);
        assert_eq!(Vec::from_iter(others.map(|it| (it.name, &it.detail))), [], "{}", suite.url);
        assert_eq!(report.outcomes.len(), requests);
    }
}

#[test]
fn a_provider_that_skips_a_check_fails_on_just_the_requests_that_need_it() {
    let centre = Centre::prepare(|settings| settings);
    for (skipped, failures) in [
        ("nothing", &[][..]),
        ("signature", &["card_changed", "card_indented", "signature_wrong"]),
        ("trust", &SIGNERS),
        ("expiry", &["card_expired", "card_not_yet_valid"]),
    ] {
        let (federation, now) = (centre.dev.federation().unwrap(), centre.dev.now());
        let check = move |request: String| {
            let card = IdCard::parse(&request)?;
            let signer =
                card.unverified_signer().ok_or(Error::new(ErrorCode::SignatureMissing, "unsigned"))?;
            let is_current =
                (card.unverified().not_before()..card.unverified().not_on_or_after()).contains(&now);
            let checks = [
                ("signature", card.check_integrity()),
                ("trust", federation.federation().check_signer(signer, now)),
                ("expiry", is_current.then_some(()).ok_or(Error::new(ErrorCode::CardExpired, "expired"))),
            ];
            checks.into_iter().filter(|(name, _)| *name != skipped).try_for_each(|(_, outcome)| outcome)
        };
        let provider = serve(move |request| match check(request) {
            Ok(()) => EMPTY_REPLY.into_response(),
            // With HTTP 200, as some services send their faults.
            Err(error) => Provider::refuse(error, now).fault().bytes().to_vec().into_response(),
        });
        let report = Suite::new(provider.url()).run(&centre.dev, &centre.http).unwrap();
        assert_eq!(with_verdict(&report, Verdict::Failed), failures, "{skipped}");
        assert!(
            with_verdict(&report, Verdict::Warning).contains(&"good_request"),
            "the reply has no Linking"
        );
    }
}

#[test]
fn xmlsec1_agrees_on_which_signatures_hold() {
    let centre = Centre::prepare(|settings| settings);
    let path = centre.dev.path("request.xml");
    let provider = serve(move |request| {
        std::fs::write(&path, request).unwrap();
        let arguments = ["--verify", "--insecure", "--id-attr:id", "Assertion"];
        let holds = Command::new("xmlsec1").args(arguments).arg(&path).output().unwrap().status.success();
        if holds { EMPTY_REPLY.into_response() } else { StatusCode::BAD_REQUEST.into_response() }
    });
    let report = Suite::new(provider.url()).run(&centre.dev, &centre.http).unwrap();
    let well_signed = [&SIGNERS[..], &["card_expired", "card_not_yet_valid", "doctype"]].concat();
    assert_eq!(with_verdict(&report, Verdict::Failed), well_signed);
}

#[test]
fn a_provider_cannot_pass_by_refusing_everything_or_by_redirecting() {
    let centre = Centre::prepare(|settings| settings);
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = calls.clone();
    let elsewhere = serve(move |_| counted.fetch_add(1, Ordering::Relaxed).to_string().into_response());
    let target = elsewhere.url().to_owned();
    for (provider, says) in [
        (serve(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response()), "HTTP 500 without a SOAP reply"),
        (serve(|_| "<html/>".into_response()), "HTTP 200 without a SOAP reply"),
        (serve(move |_| Redirect::temporary(&target).into_response()), "a redirect is not followed"),
    ] {
        let report = Suite::new(provider.url()).run(&centre.dev, &centre.http).unwrap();
        assert!(report.outcomes[0].detail.contains(says), "{}", report.outcomes[0].detail);
        assert_eq!(report.summary(), "0 passed, 0 with a warning, 1 failed, 20 skipped");
    }
    assert_eq!(calls.load(Ordering::Relaxed), 0);
}

/// The policy is that of docs/java.md.
#[test]
fn a_provider_that_requires_an_authorisation_code_can_be_checked() {
    let centre = Centre::prepare(|settings| settings);
    let policy = "policy = { minimum_level = 4, max_card_age = '30m', require = ['authorisation_code'] }";
    let service = serve(provider(&centre, policy));
    let report =
        Suite { minimum_level: 4, ..Suite::new(service.url()) }.run(&centre.dev, &centre.http).unwrap();
    assert_eq!(report.summary(), "22 passed, 0 with a warning, 0 failed, 0 skipped");
}

#[test]
fn a_refusal_passes_only_as_a_fault_with_its_status() {
    let centre = Centre::prepare(|settings| settings);
    let bare: fn(Response) -> Response = |fault| fault.status().into_response();
    let under_200: fn(Response) -> Response = |fault| (StatusCode::OK, fault).into_response();
    for (spoil, summary, says) in [
        (bare, "5 passed, 0 with a warning, 16 failed, 0 skipped", "how a crash looks"),
        (under_200, "5 passed, 16 with a warning, 0 failed, 0 skipped", "under HTTP 200"),
    ] {
        let answer = provider(&centre, "");
        let service = serve(move |request| match answer(request) {
            reply if reply.status().is_success() => reply,
            fault => spoil(fault),
        });
        let report = Suite::new(service.url()).run(&centre.dev, &centre.http).unwrap();
        assert_eq!(report.summary(), summary);
        assert!(report.outcomes[4].detail.contains(says), "{}", report.outcomes[4].detail);
    }
}

#[test]
fn a_run_goes_on_past_one_request_that_hangs_and_ends_at_two() {
    let centre = Centre::prepare(|settings| settings);
    for (hangs_on, summary) in [
        (4..5, "20 passed, 0 with a warning, 1 failed, 0 skipped"),
        (4..21, "4 passed, 0 with a warning, 2 failed, 15 skipped"),
    ] {
        let (answer, calls) = (provider(&centre, ""), AtomicUsize::new(0));
        let (release, hang) = std::sync::mpsc::channel::<()>();
        let hang = std::sync::Mutex::new(hang);
        let service = serve(move |request| {
            if hangs_on.contains(&calls.fetch_add(1, Ordering::Relaxed)) {
                let _ = tokio::task::block_in_place(|| hang.lock().unwrap().recv());
            }
            answer(request)
        });
        let mut shown = Vec::new();
        let http = centre.http.with_timeout(Duration::from_secs(2));
        let report = Suite::new(service.url()).run_with(&centre.dev, &http, |report| {
            shown.push(report.to_junit()?.matches("<error ").count());
            Ok::<_, Error>(())
        });
        drop(release);
        assert_eq!(report.unwrap().summary(), summary);
        assert_eq!(shown, Vec::from_iter((0..=21).rev()), "a report from mid-run must not look complete");
    }
}

#[test]
fn a_flawed_answer_is_named_with_its_place_and_a_flawed_fault_is_still_a_refusal() {
    let centre = Centre::prepare(|settings| settings);
    let run = |service: Server| Suite::new(service.url()).run(&centre.dev, &centre.http).unwrap();
    let report = run(serve(|_| format!("\n<?xml version='1.0'?>{EMPTY_REPLY}").into_response()));
    assert!(
        report.outcomes[0].detail.contains("cannot be read: line 2, column 1"),
        "{}",
        report.outcomes[0].detail
    );

    let fault = "<Body><Fault><faultcode>Server</faultcode><faultstring>No card</faultstring></Fault></Body>";
    for (header, says) in [("<Header>&#x1E;</Header>", "which has a flaw: line 1"), ("", "No card")] {
        let (answer, fault) =
            (provider(&centre, ""), EMPTY_REPLY.replace("<Body/>", &[header, fault].concat()));
        let report = run(serve(move |request| match answer(request) {
            reply if reply.status().is_success() => reply,
            _ => (StatusCode::INTERNAL_SERVER_ERROR, fault.clone()).into_response(),
        }));
        assert_eq!(report.summary(), "5 passed, 16 with a warning, 0 failed, 0 skipped");
        assert!(report.outcomes[4].detail.contains(says), "{}", report.outcomes[4].detail);
    }
}
