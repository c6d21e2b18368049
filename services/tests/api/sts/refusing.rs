//! Who gets no card, with which fault, and what the audit log says of it.

use segl::{AuditRecord, CardDraft, DgwsVersion, Endpoint, ItSystem, User};
use segl_services::platform::audit::{Filter, Trail};
use segl_services::tools::dev::{self, CPR, CVR, ORGANISATION};
use segl_testpki::{Subject, TestPki};

use super::world::*;

fn employee() -> Subject {
    Subject::employee("Bo", "Berg", ORGANISATION, CVR)
}

fn failed(actor: &str, error: &str) -> String {
    format!("wst:FailedAuthentication {actor} {error}")
}

#[test]
fn the_signature_and_certificate_of_the_user_must_hold() {
    let world = World::new();
    let request = String::from_utf8(world.prepare(&doctor(), "user", "system").request.into_bytes()).unwrap();
    let altered = world.post(&world.url(Endpoint::New), request.replace("Sørensen", "Sorensen").as_bytes());
    assert_eq!(fault(&altered), failed("seal", "signature_invalid"));

    let elsewhere = TestPki::quick(world.dev.now().unix_seconds()).unwrap();
    world.dev.save("stranger", &elsewhere.issue(employee()).unwrap()).unwrap();
    world.dev.save("late", &world.dev.ca().issue_expired(employee()).unwrap()).unwrap();
    world.dev.revoke("user").unwrap();
    world.services.refresh();
    for (holder, error) in [
        ("stranger", "certificate_untrusted"),
        ("late", "certificate_expired"),
        ("user", "certificate_revoked"),
    ] {
        assert_eq!(world.log_in(&doctor(), holder).unwrap_err(), failed("seal", error));
    }
}

#[test]
fn in_dgws_1_1_the_systems_signature_certificate_and_recipient_must_hold_too() {
    let world =
        World::with(&[("", "addresses = ['http://127.0.0.1:8701/sts/services/NewSecurityTokenService']\n")]);
    let signed_by = |system| world.prepare(&doctor().version(DgwsVersion::V1_1), "user", system);
    world.send(&signed_by("system")).unwrap();
    assert_eq!(world.send(&signed_by("provider")).unwrap_err(), failed("seal", "signer_not_client"));

    let login = segl::Login::new(
        doctor().version(DgwsVersion::V1_1).sign(&world.key("user"), world.dev.now()).unwrap(),
    );
    let for_another = login.request("https://other.example/sts", world.dev.now()).unwrap();
    let for_another = for_another.finish(Some(&world.key("system"))).unwrap();
    let url = world.url(Endpoint::New);
    assert_eq!(fault(&world.post(&url, for_another.bytes())), "wst:InvalidRequest seal wrong_recipient");
    let readdressed = String::from_utf8_lossy(for_another.bytes()).replace("https://other.example/sts", &url);
    assert_eq!(fault(&world.post(&url, readdressed.as_bytes())), failed("seal", "signature_invalid"));

    world.dev.revoke("system").unwrap();
    world.services.refresh();
    assert_eq!(world.send(&signed_by("system")).unwrap_err(), failed("seal", "certificate_revoked"));
}

#[test]
fn system_level_certificate_and_cvr_number_must_agree() {
    let world = World::new();
    let in_system =
        |name, cvr| CardDraft::for_user(dev::user().unwrap(), ItSystem::new(name, cvr, "X").unwrap());
    let refusal = |draft: &CardDraft, holder| world.log_in(draft, holder).unwrap_err();
    assert_eq!(refusal(&in_system("Unknown", CVR), "user"), failed("whitelist", "not_authorised"));
    let misfit = failed("seal", "signer_not_client");
    assert_eq!(refusal(&in_system(dev::PROVIDER, dev::PROVIDER_CVR), "user"), misfit);
    assert_eq!(refusal(&doctor(), "system"), misfit);
    assert_eq!(refusal(&CardDraft::for_system(dev::system().unwrap()), "user"), misfit);
}

#[test]
fn an_unsigned_card_and_one_that_the_federation_signed_are_not_exchanged() {
    let world = World::new();
    let issued = world.log_in(&doctor(), "user").unwrap();
    assert_eq!(
        world.send(&world.present(issued, "system")).unwrap_err(),
        failed("seal", "signer_not_client")
    );
    let unsigned = doctor().placeholder(world.dev.now()).unwrap();
    let signed = doctor().sign(&world.key("user"), world.dev.now()).unwrap();
    let request = world.present(signed.clone(), "system").request;
    let request = String::from_utf8_lossy(request.bytes()).replace(signed.xml(), unsigned.xml());
    assert_eq!(
        fault(&world.post(&world.url(Endpoint::New), request.as_bytes())),
        failed("seal", "signature_missing")
    );
}

#[test]
fn the_registers_must_agree_and_the_audit_log_says_who_was_refused() {
    let world = World::new();
    let as_user = |user| CardDraft::for_user(user, dev::system().unwrap());
    let unlinked = world.enrol("bo", employee());
    let another = as_user(User::new("0202020000", "Åse", "Sørensen").unwrap());
    assert_eq!(world.log_in(&another, "user").unwrap_err(), failed("cvrridcpr", "cpr_mismatch"));
    assert_eq!(world.log_in(&doctor(), "bo").unwrap_err(), failed("cvrridcpr", "cpr_mismatch"));
    for user in
        [dev::user().unwrap().with_role("5433"), dev::user().unwrap().with_authorisation_code("XXXXX")]
    {
        assert_eq!(
            world.log_in(&as_user(user), "user").unwrap_err(),
            failed("autorisation", "authorisation_refused")
        );
    }

    let trail = Trail::open([world.dev.path("sts-audit.db")]).unwrap();
    let about_her: Vec<_> = trail.search(&Filter::default().cpr(CPR)).map(Result::unwrap).collect();
    let errors: Vec<_> = about_her.iter().map(|record| record.field("error").unwrap()).collect();
    assert_eq!(errors, ["cpr_mismatch", "authorisation_refused", "authorisation_refused"]);
    assert_eq!(about_her[0].field("subject_serial"), Some(unlinked.as_str()));
    assert_eq!(world.metric("segl_sts_logins_total{outcome=\"cpr_mismatch\"}"), Some(2));
}

#[test]
fn a_request_is_fresh_for_fifteen_minutes_from_its_issue_instant() {
    let world = World::new();
    let [in_time, late] = [(); 2].map(|()| world.prepare(&doctor(), "user", "system"));
    // The client has set that instant five minutes back.
    world.clock.advance(minutes(10));
    world.send(&in_time).unwrap();
    world.clock.advance(std::time::Duration::from_secs(1));
    assert_eq!(world.send(&late).unwrap_err(), "wst:ExpiredData seal card_too_old");
}

#[test]
fn what_is_no_request_gets_a_fault_or_a_pointer() {
    let world = World::new();
    let url = world.url(Endpoint::Legacy);
    assert_eq!(fault(&world.http.get(&url).unwrap()), "wst:InvalidRequest seal method_not_allowed");
    assert_eq!(fault(&world.post(&url, b"<a>")), "wst:InvalidRequest seal syntax_error");
    for path in ["/", "/crls/sts.pem", "/crls/..%2Fsts.pem"] {
        assert_eq!(world.get(path).0, 404);
    }
    assert!(world.get("/").1.contains(Endpoint::New.path()));
}

#[test]
fn soaps_own_faults_answer_a_mandatory_header_and_an_unknown_envelope() {
    let world = World::new();
    let send = |old: &str, new: &str| {
        let request =
            String::from_utf8(world.prepare(&doctor(), "user", "system").request.into_bytes()).unwrap();
        assert!(request.contains(old));
        world.post(&world.url(Endpoint::New), request.replace(old, new).as_bytes())
    };
    let with = |flag| {
        send("</soap:Header>", &format!("<T xmlns='urn:t' soap:mustUnderstand='{flag}'/></soap:Header>"))
    };
    assert_eq!(fault(&with(1)), "soap:MustUnderstand seal header_not_understood");
    assert_eq!(with(0).status(), 200);
    assert_eq!(send("<wsse:Security", "<wsse:Security soap:mustUnderstand='1'").status(), 200);
    let unknown =
        send("http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2001/12/soap-envelope");
    assert_eq!(fault(&unknown), "soap:VersionMismatch seal envelope_invalid");
}

#[test]
fn junk_is_counted_past_its_budget_and_crowds_out_no_other_refusal() {
    let mut world = World::with(&[("", "refusal_records_per_hour = 2\n")]);
    let junk =
        |world: &World, count| (0..count).for_each(|_| drop(world.post(&world.url(Endpoint::New), b"<a>")));
    junk(&world, 5);
    let long = ItSystem::new(&"x".repeat(3000), CVR, ORGANISATION).unwrap();
    world.log_in(&CardDraft::for_system(long), "system").unwrap_err();
    let recorded = world.records("sts-audit.db", AuditRecord::LOGIN_REFUSED);
    let errors: Vec<_> = recorded.iter().map(|record| record.field("error").unwrap()).collect();
    assert_eq!(errors, ["syntax_error", "syntax_error", "not_authorised"]);
    assert_eq!(recorded[2].field("claimed_system").unwrap().len(), 128);

    world.clock.advance(minutes(60));
    world.services.refresh();
    junk(&world, 3);
    world.services.stop("sts");
    let counts = || world.records("sts-audit.db", "refusals_not_recorded");
    crate::wire::eventually(|| counts().len() == 2);
    assert_eq!(Vec::from_iter(counts().iter().map(|record| record.field("count").unwrap())), ["3", "1"]);
    assert_eq!(counts()[0].field("address"), Some("127.0.0.1"));
    assert_eq!(world.records("sts-audit.db", AuditRecord::LOGIN_REFUSED).len(), 5);
}
