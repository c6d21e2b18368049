//! What reaches the service, and what it is told.

use std::time::Duration;

use segl::DgwsVersion::{V1_0_1, V1_1};
use segl::{Dialect, Endpoint, ExchangeRequest, ItSystem, Relation, RelationKind, Token};
use segl_host::client::SosiClient;
use segl_services::tools::demo::DemoRegisters;
use segl_services::tools::dev::{CHILD_CPR, CITIZEN_CPR, IDWS_AUDIENCE};

use super::*;
use crate::wire::{answer, begin, gzip, metric};

#[test]
fn the_service_gets_the_envelope_as_it_came_and_is_told_who_calls() {
    let site = Site::start("", "");
    let request = site.request(&call().message_id("m 1"), &site.card(V1_0_1), READ);
    assert_eq!(site.send(&request), "Done");
    let seen = site.last_seen();
    assert_eq!(seen.body, request.bytes());
    assert!(
        seen.head.starts_with("post /mock/journal ")
            && seen.head.contains("soapaction: \"urn:journal:read\"")
    );
    assert_eq!(
        site.told(),
        [
            "segl-credential: card",
            "segl-operation: %7burn%3ajournal%7dread",
            "segl-message-id: m%201",
            "segl-cpr: 0101010000",
            "segl-role: 7170",
            "segl-authorisation-code: j0184",
            "segl-level: 4",
            "segl-system: journal",
            "segl-care-provider: 22222222",
            "segl-care-provider-format: medcom%3acvrnumber",
        ]
    );
    assert_eq!(site.send(&request), "Done");
    assert!(site.told().contains(&"segl-retransmission: true".into()));

    let records = site.records("call_accepted");
    let fields = ["cpr", "message_id", "address"].map(|name| records[0].field(name).unwrap());
    assert_eq!((records.len(), fields), (2, [dev::CPR, "m 1", "127.0.0.1"]));
    assert_eq!(metric(site.address(), "segl_guard_requests_total{outcome=\"ok\"}"), 2.0);
}

#[test]
fn a_clients_own_headers_are_dropped_in_any_spelling_and_the_call_is_served() {
    let site = Site::start("pass_headers = ['traceparent']", "");
    let draft = CardDraft::for_system(ItSystem::new("Læge & co", dev::CVR, "Lægehuset").unwrap());
    let [system, sts] = ["system", "sts"].map(|name| site.dev.key(name).unwrap());
    let card = draft.issue(system.certificate(), None, &sts, site.dev.now()).unwrap();
    let request = site.request(&call(), &card, READ);
    let own = [
        "Segl-Cpr",
        "SEGL-ROLE",
        "Segl_Cpr",
        "segl.cpr",
        "Segl~Level",
        "Segl-Glass-Broken",
        "X-Original-URL",
    ];
    let own = own.map(|name| format!("{name}: 9999999999\r\n")).concat();
    let sent = format!(
        "POST /journal HTTP/1.1\r\nHost: 9999999999\r\nConnection: close, Segl-Level, Segl-System\r\n{own}\
         traceparent: 00-1\r\nTrailer: Segl-Cpr\r\nTransfer-Encoding: chunked\r\n\r\n{:x}\r\n{}\r\n0\r\n{own}\r\n",
        request.bytes().len(),
        text(&request)
    );
    assert_eq!(answer(begin(site.address(), sent.as_bytes())).0, 200);
    let head = site.last_seen().head;
    assert!(
        !["9999999999", "segl-cpr", "connection", "trailer"].iter().any(|it| head.contains(it)),
        "{head}"
    );
    for line in ["traceparent: 00-1", "segl-level: 3", "segl-system: l%c3%a6ge%20%26%20co"] {
        assert!(head.lines().any(|it| it == line), "{line} is not in {head}");
    }
}

#[test]
fn a_refused_call_goes_no_further_and_strangers_cannot_fill_the_log() {
    let site = Site::start(
        "refusal_records_per_hour = 2",
        "policy.minimum_level = 1\npolicy.allowed_cvrs = ['1111 1111']",
    );
    let unsigned = site.request(&call(), &doctor().without_credentials(site.dev.now()).unwrap(), READ);
    assert_eq!(name(&site.send(&unsigned)), "level_too_low");
    for _ in 0..5 {
        assert_eq!(outcome(&site.post(&[], "nonsense")), "syntax_error");
    }
    assert_eq!(name(&site.send(&site.read(V1_0_1))), "not_authorised");
    assert!(site.service.seen().is_empty());
    let records = site.records("call_refused");
    let errors = Vec::from_iter(records.iter().map(|record| record.field("error").unwrap()));
    assert_eq!(errors, ["level_too_low", "syntax_error", "syntax_error", "not_authorised"]);
    assert_eq!(records[3].field("cpr"), Some(dev::CPR));
}

#[test]
fn an_action_must_be_listed_for_the_operation_in_the_body() {
    let site = Site::start("", "[operation.'{urn:journal}Read']\nactions = ['urn:journal:Read']");
    let (card, read, delete) = (site.card(V1_0_1), "\"urn:journal:Read\"", "\"urn:journal:Delete\"");
    let request = site.request(&call(), &card, READ);
    for actions in [&[delete][..], &[read, delete], &[delete, read]] {
        let lines = String::from_iter(actions.iter().map(|action| format!("SOAPAction: {action}\r\n")));
        let sent =
            [&crate::wire::head("POST", "/journal", &lines, request.bytes().len()), request.bytes()].concat();
        assert!(answer(begin(site.address(), &sent)).1.contains(">not_authorised: "), "{actions:?}");
    }
    let addressed = call().action("urn:journal:Delete").addressing(segl::Addressing::V2005);
    let in_envelope = site.request(&addressed, &card, READ);
    assert_eq!(outcome(&site.post(&[], in_envelope.bytes())), "not_authorised");
    assert!(site.service.seen().is_empty());
    assert_eq!(site.send(&request), "Done");
}

#[test]
fn the_service_reads_the_characters_that_were_verified() {
    let site = Site::start("", "");
    let request = site.read(V1_0_1);
    let xml = &text(&request)[text(&request).find("<soap:Envelope").unwrap()..];
    let declared = |encoding| format!("<?xml version='1.0' encoding='{encoding}'?>{xml}");
    let latin_1 = Vec::from_iter(declared("ISO-8859-1").chars().map(|c| c as u8));
    let utf_16 = Vec::from_iter(format!("\u{feff}{xml}").encode_utf16().flat_map(u16::to_le_bytes));
    for (header, bytes) in [
        (("Content-Encoding", "gzip"), gzip(xml.as_bytes())),
        (("Content-Type", "text/xml"), latin_1),
        (("Content-Type", "text/xml; charset=utf-16"), utf_16),
        // A service that went by the declaration would find other characters.
        (("Content-Type", "text/xml; charset=utf-8"), declared("ISO-8859-1").into()),
    ] {
        assert_eq!(outcome(&site.post(&[header], bytes)), "Done", "{header:?}");
        let seen = site.last_seen();
        assert_eq!(seen.text(), xml);
        assert!(
            seen.head.contains("type: text/xml; charset=utf-8\r\n")
                && !seen.head.contains("content-encoding")
        );
    }
    site.post(&[], declared("UTF-8"));
    assert_eq!(site.last_seen().text(), declared("UTF-8"));
}

#[test]
fn a_signed_value_that_was_moved_to_an_attachment_is_put_back() {
    let site = Site::signing("");
    let include = "<xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:dose'/>";
    // These bytes are `2500` in base64.
    let moved = call().attachment("dose", "application/octet-stream", b"\xdb\x9d\x34");
    assert_eq!(site.send(&site.request(&moved, &site.card(V1_1), &READ.replace("2500", include))), "Done");
    assert!(String::from_utf8_lossy(&site.last_seen().body).contains("<Dose>2500</Dose>"));
}

#[test]
fn only_the_services_own_headers_stay_marked_must_understand() {
    let site = Site::start("", "understands = ['{urn:journal}Ward']");
    let marked = |flag: &str| {
        let request = text(&site.request(&call().message_id("1"), &site.card(V1_0_1), READ)).to_owned();
        let mark =
            |xml: String, tag: &str| xml.replacen(tag, &format!("{tag}soap:mustUnderstand='{flag}' "), 1);
        let ward = "<Ward xmlns='urn:journal' soap:mustUnderstand='1'/></soap:Header>";
        ["<wsse:Security ", "<medcom:Header "].into_iter().fold(request, mark).replace("</soap:Header>", ward)
    };
    let sent = marked("true");
    assert_eq!(sent.matches("mustUnderstand").count(), 3);
    assert_eq!(outcome(&site.post(&[], &sent)), "Done");
    assert_eq!(site.last_seen().text(), sent.replace("mustUnderstand='true'", "mustUnderstand='0'"));
}

/// The token of a mother who acts for her child.
fn mothers_token(site: &Site) -> Token {
    let (system, now) = (site.dev.key("system").unwrap(), site.dev.now());
    let offered =
        site.dev.citizen_draft(CITIZEN_CPR).unwrap().sign(&site.dev.key("idp").unwrap(), now).unwrap();
    let custody = Relation::new(RelationKind::ParentalCustody, CHILD_CPR).unwrap();
    let request = ExchangeRequest::for_idws(&offered, IDWS_AUDIENCE, CITIZEN_CPR, Some(&custody)).unwrap();
    let message = request.message(now).unwrap().finish(Some(&system)).unwrap();
    let url = request.exchange().address(&site.services.url("sts"));
    let answer = http().post(&url, &[("Content-Type", message.content_type())], message.bytes()).unwrap();
    let trust = site.dev.federation().unwrap();
    request.read_token(answer.status(), answer.body(), system.certificate(), trust.federation(), now).unwrap()
}

#[test]
fn an_idws_call_says_whom_it_may_act_for_and_loses_its_unsigned_headers() {
    let site = Site::signing(&format!("audiences = ['{IDWS_AUDIENCE}']"));
    let signed = call().dialect(Dialect::Liberty).header("<Ward xmlns='urn:journal'>signed</Ward>");
    let request = signed.wrap_with_token(&mothers_token(&site), READ, site.dev.now()).unwrap();
    let request = request.finish(Some(&site.dev.key("system").unwrap())).unwrap();
    let added =
        text(&request).replacen("<wsse:Security", "<Ward xmlns='urn:journal'>added</Ward><wsse:Security", 1);
    let (answer, trust) = (site.post(&[], added), site.dev.federation().unwrap());
    let reply = request.read_reply(answer.status(), answer.input(), trust.federation(), site.dev.now());
    assert_eq!(reply.unwrap().signer().unwrap().common_name(), Some(dev::PROVIDER));

    let (seen, told) = (site.last_seen(), site.told());
    assert!(seen.text().contains(">signed</Ward>") && !seen.text().contains(">added</Ward>"));
    let may_act_for = format!("segl-may-act-for: {CITIZEN_CPR}%20{CHILD_CPR}");
    for line in
        ["segl-credential: token", "segl-cpr: 0303030000", "segl-assurance: substantial", &may_act_for]
    {
        assert!(told.contains(&line.into()), "{line} is not in {told:?}");
    }
    assert!(!seen.head.contains("segl-level") && !seen.head.contains("segl-role"));
    assert_eq!(name(&site.send(&request)), "replay");
}

#[test]
fn broken_glass_is_recorded_once_and_an_unconfirmed_role_is_only_a_claim() {
    let policy = "[operation.'{urn:journal}Read']\nactions = ['urn:journal:Read']\n\
                  require_verified_within = { role = '1h' }\nallow_break_glass = true";
    let mut site = Site::start("", policy);
    site.edit("sts.toml", "# partly_verified", "partly_verified");
    let registers = DemoRegisters::start(&site.dev, Duration::ZERO).unwrap();
    site.services.start("sts").unwrap();
    let client =
        SosiClient::builder(site.dev.federation().unwrap().federation()).http(http()).clock(site.dev.clock());
    let client = client.sts(&(site.services.url("sts") + Endpoint::New.path())).build().unwrap();
    registers.set_authorisations_down(true);
    let unconfirmed =
        client.session(doctor()).signer(Arc::new(site.dev.key("user").unwrap())).log_in().unwrap();
    let stale = site.card(V1_0_1);
    site.clock.advance(Duration::from_secs(2 * 3600));

    for (broken, card) in [unconfirmed, stale].iter().enumerate() {
        assert_eq!(name(&site.send(&site.request(&call(), card, READ))), "acknowledgement_required");
        assert_eq!(site.service.seen().len(), broken);
        assert_eq!(site.send(&site.request(&call().break_glass("cardiac arrest"), card, READ)), "Done");
        let told = site.told();
        assert!(
            told.contains(&"segl-glass-broken: true".into())
                && told.contains(&"segl-claimed-role: 7170".into())
        );
        assert!(!site.last_seen().head.contains("segl-role"));
        assert_eq!(site.records("glass_broken").len(), broken + 1);
    }
    assert_eq!(site.records("glass_broken")[0].field("reason"), Some("cardiac arrest"));
    assert!(site.records("call_accepted").is_empty());
}
