use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::Router;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::post;
use segl::{DgwsVersion, Error, ErrorCode, IdCard, Provider, SoapVersion};
use segl_host::config::ConfigFile;
use segl_services::platform::launch::Launch;
use segl_services::platform::server::{Server, ServerConfig, Service};
use segl_services::testcentre::suite::{Report, Suite, Verdict};

use super::Centre;

const EMPTY_REPLY: &str = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body/></Envelope>";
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

fn serve(answer: impl Fn(String) -> Response + Send + Sync + 'static) -> Server {
    let launch = Launch::new(ConfigFile::from_text("none.toml", "")).listen("127.0.0.1:0".parse().unwrap());
    launch.serve(&ServerConfig::default(), Arc::new(Handwritten(Box::new(answer)))).unwrap()
}

fn with_verdict(report: &Report, verdict: Verdict) -> Vec<&str> {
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
