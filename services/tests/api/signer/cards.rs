use std::process::Command;
use std::time::Duration;

use segl::{Algorithm, CardDraft, DgwsVersion, ErrorCode, User};
use segl_services::tools::dev::{self, CPR};

use super::{Desk, code, draft, form};

#[test]
fn a_card_is_signed_and_audited_and_xmlsec1_agrees() {
    let desk = Desk::new();
    let card = desk.sign(&desk.secret).unwrap();
    desk.dev.write("card.xml", card.xml()).unwrap();
    let arguments =
        "--verify --id-attr:id Assertion --pubkey-cert-pem user.crt --enabled-key-data rsa card.xml";
    let judge =
        Command::new("xmlsec1").args(arguments.split(' ')).current_dir(desk.dev.folder()).output().unwrap();
    assert!(judge.status.success(), "{}", String::from_utf8_lossy(&judge.stderr));

    let [record] = &desk.records("card_signed")[..] else { panic!("one record") };
    let fields = ["cpr", "caller", "card_id", "system"].map(|name| record.field(name).unwrap());
    assert_eq!(fields, [CPR, "journal", card.unverified().id(), "Journal"]);
    assert!(record.fields().all(|(_, value)| !value.contains(&desk.secret)));
    desk.services.refresh();
    let metrics = desk.get("/metrics").1;
    assert!(metrics.contains("segl_signer_requests_total{operation=\"sign\",outcome=\"ok\"} 1"), "{metrics}");
    assert!(metrics.contains("segl_signer_users 1") && !metrics.contains(CPR), "{metrics}");
}

#[test]
fn every_version_is_signed_with_or_without_the_certificates_hash() {
    let desk = Desk::new();
    let certificate = desk.client().certificate("010101-0000").unwrap();
    for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        for known in [None, Some(&certificate)] {
            let pending = draft().version(version).prepare(known, desk.dev.now()).unwrap();
            desk.client().sign(&pending, CPR, &desk.secret).unwrap().check_integrity().unwrap();
        }
    }
}

#[test]
fn the_user_is_the_cards_by_default_and_any_spelling_of_the_xml_gives_the_same_signature() {
    let desk = Desk::new();
    let pending = desk.pending();
    let clean = desk.post(&desk.bearer(), &form(&[("card", pending.xml()), ("secret", &desk.secret)]));
    let respelt = pending.xml().replace('"', "'").replace('ø', "&#248;");
    let (status, text) =
        desk.send(&format!("\u{feff}<?xml version='1.0' encoding='utf-16'?>\r\n{respelt}\r\n"));
    assert_eq!((status, text.as_bytes()), (200, clean.body()));
    assert!(text.starts_with("signature=") && text.contains("\ncertificate="));
}

#[test]
fn nothing_but_the_users_own_current_card_is_signed() {
    let desk = Desk::new();
    let (now, hour) = (desk.dev.now(), Duration::from_secs(3600));
    let xml = |draft: CardDraft, at| draft.prepare(None, at).unwrap().xml().to_owned();
    let other = User::new("0202020000", "Åse", "Sørensen").unwrap();
    let stranger = desk.dev.key("system").unwrap();
    let good = desk.pending();
    let cases = [
        (String::from_utf8(good.bytes_to_sign().to_vec()).unwrap(), 400, "card_missing"),
        ("2jmj7l5rSw0yVb/vlWAYkK/YBwk=".to_owned(), 400, "syntax_error"),
        (format!("<wrapper>{}</wrapper>", good.xml()), 400, "card_missing"),
        (format!("<!DOCTYPE a []>{}", good.xml()), 400, "syntax_error"),
        (format!("{}<!--{}-->", good.xml(), "x".repeat(1 << 20)), 400, "limit_exceeded"),
        (draft().sign(&desk.dev.key("user").unwrap(), now).unwrap().xml().to_owned(), 400, "card_invalid"),
        (xml(CardDraft::for_system(dev::system().unwrap()), now), 400, "card_invalid"),
        (xml(draft().level(3), now), 400, "card_invalid"),
        (
            xml(CardDraft::for_user(other, dev::system().unwrap()).name_id("medcom:other", "x"), now),
            403,
            "cpr_mismatch",
        ),
        (xml(draft().name_id("medcom:cprnumber", "0202020000"), now), 403, "cpr_mismatch"),
        (
            draft().prepare(Some(stranger.certificate()), now).unwrap().xml().to_owned(),
            403,
            "signer_mismatch",
        ),
        (xml(draft(), now + hour), 400, "card_not_yet_valid"),
        (good.xml().replace("IssueInstant=\"2031", "IssueInstant=\"2032"), 400, "card_not_yet_valid"),
        (xml(draft(), now - 24 * hour), 400, "card_expired"),
    ];
    for (xml, status, error) in &cases {
        let answer = desk.send(xml);
        assert!(
            answer.0 == *status && answer.1.starts_with(&format!("error={error}\n")),
            "{error}: {answer:?}"
        );
        assert!(!answer.1.contains("020202") && !answer.1.contains(CPR) && answer.1.lines().count() == 2);
    }
    assert_eq!((desk.records("signing_refused").len(), desk.records("card_signed").len()), (cases.len(), 0));
}

#[test]
fn a_form_that_is_wrong_says_how() {
    let desk = Desk::new();
    let card = form(&[("card", desk.pending().xml())]);
    for (body, cause) in [
        (card.clone(), "secret is missing"),
        (format!("{card}&secret=a&secret=b"), "twice"),
        (format!("{card}&secret=bl%E5b%E6r"), "not UTF-8"),
        (format!("{card}&algorithm=md5"), "rsa-sha256 or rsa-sha1"),
        ("digest=AAAA".to_owned(), "no other fields"),
        ("{\"secret\": \"sesame\"}".to_owned(), "URL-encoded form"),
    ] {
        let response = desk.post(&desk.bearer(), &body);
        let text = String::from_utf8_lossy(response.body());
        assert!(response.status() == 400 && text.contains(cause) && !text.contains("sesame"), "{text}");
    }
    assert!(desk.sign(&desk.secret).is_ok(), "none of them counted as a guess");
}

#[test]
fn sha1_is_for_the_callers_that_are_allowed_it() {
    let desk = Desk::new();
    let pending = draft().algorithm(Algorithm::RsaSha1).prepare(None, desk.dev.now()).unwrap();
    assert_eq!(code(desk.client().sign(&pending, CPR, &desk.secret)).err(), Some(ErrorCode::Sha1NotAllowed));
    let gateway =
        desk.client().caller_secret(&std::fs::read_to_string(desk.dev.path("gateway.secret")).unwrap());
    assert!(gateway.sign(&pending, CPR, &desk.secret).unwrap().xml().contains("#rsa-sha1"));
}

#[test]
fn without_an_audit_record_there_is_no_signature_and_no_verdict() {
    let desk = Desk::new();
    let log = rusqlite::Connection::open(desk.dev.path("signer-audit.db")).unwrap();
    log.execute_batch("CREATE TRIGGER full BEFORE INSERT ON records BEGIN SELECT RAISE(FAIL, 'full'); END")
        .unwrap();
    assert_eq!(desk.sign(&desk.secret).err(), Some(ErrorCode::StoreUnavailable));
    assert_eq!(desk.sign("a wrong guess").err(), Some(ErrorCode::StoreUnavailable));
    assert_eq!(code(desk.admin().remove(CPR)), Err(ErrorCode::StoreUnavailable));
    log.execute_batch("DROP TRIGGER full").unwrap();
    desk.wait(1);
    assert!(desk.sign(&desk.secret).is_ok());
}

#[test]
fn a_search_for_a_person_finds_the_refused_card_that_named_them() {
    let desk = Desk::new();
    let other = User::new("0202020000", "Bo", "Berg").unwrap();
    let card = CardDraft::for_user(other, dev::system().unwrap()).prepare(None, desk.dev.now()).unwrap();
    assert_eq!(desk.send(card.xml()).0, 403);
    let trail = super::Trail::open([desk.dev.path("signer-audit.db")]).unwrap();
    assert_eq!(trail.search(&super::Filter::default().cpr("0202020000")).count(), 1);
}
