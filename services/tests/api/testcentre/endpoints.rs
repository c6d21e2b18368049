use std::time::Duration;

use segl::{Algorithm, Call, DgwsVersion};
use segl_host::text;
use segl_services::tools::dev;

use super::{Centre, PING, user};

#[test]
fn each_level_takes_its_own_cards_and_better_ones() {
    let centre = Centre::start();
    let now = centre.dev.now();
    let cards = [
        user().without_credentials(now).unwrap(),
        user().with_password("aase", "secret", now).unwrap(),
        centre.card("system", DgwsVersion::V1_0_1),
        centre.card("user", DgwsVersion::V1_0_1),
    ];
    for required in 1..=5 {
        for (card, level) in cards.iter().zip(1..) {
            match centre.call(&format!("level-{required}"), card, PING) {
                Ok(body) => {
                    assert!(level >= required && body.contains(&format!("<Level>{level}<")), "{body}")
                }
                Err(code) => assert!(level < required && code == "level_too_low", "{code}"),
            }
        }
    }
    let signed = Call::new().level_5().wrap(&cards[3], PING, now).unwrap();
    let signed = signed.finish(Some(&centre.dev.key("user").unwrap())).unwrap();
    assert!(centre.send(&centre.url("/services/level-5"), &signed).unwrap().contains("<Level>5<"));
    let wrong = user().with_password("aase", "wrong", now).unwrap();
    assert_eq!(centre.call("level-2", &wrong, PING).unwrap_err(), "credentials_refused");
    assert!(centre.get("/services/level-3").1.contains("illegal_http_method"));
}

#[test]
fn a_call_to_a_mistyped_endpoint_is_listed_and_told_the_real_ones() {
    let centre = Centre::start();
    let long = format!("/{}", "x".repeat(5000));
    for path in ["/services/level3", "/services/level-3/x", "/service/level-3", "/services", "/", &long] {
        let (status, answer) = centre.post(path, centre.get("/examples/good_request").1.as_bytes());
        assert!(status == 404 && answer.contains("/services/level-3, /services/level-4"), "{path}: {answer}");
    }
    assert_eq!(centre.get("/favicon.ico").0, 404);
    let rows = centre.get("/traffic").1;
    assert_eq!(rows.matches("no such endpoint").count(), 6);
    assert!(rows.contains(">/services/level3<") && !rows.contains(&long[..100]));
    let page = centre.get(rows.split("href=\"").nth(1).unwrap().split_once('"').unwrap().0).1;
    assert!(page.contains("No endpoint has this address") && page.contains("HTTP 404"), "{page}");
}

#[test]
fn a_signed_message_gets_a_signed_reply_once_also_across_a_restart() {
    let mut centre = Centre::start();
    let (url, card) = (centre.url("/services/dgws-1.1"), centre.card("user", DgwsVersion::V1_1));
    let request = centre.request(&url, &card, PING);
    assert!(centre.post("/inspect?endpoint=dgws-1.1", request.bytes()).1.contains("Accepted by dgws-1.1"));
    centre.send(&url, &request).unwrap();
    assert_eq!(centre.send(&centre.url("/services/level-3"), &request).unwrap_err(), "wrong_recipient");
    centre.services.start("testcentre").unwrap();
    assert_eq!(centre.send(&url, &request).unwrap_err(), "replay");
}

#[test]
fn a_reply_is_signed_throughout_as_its_request_was() {
    let mut centre = Centre::prepare(|settings| settings);
    let trust = text::read(&centre.dev.path("federation.toml")).unwrap();
    centre.dev.write("federation.toml", format!("allow_sha1 = true\n{trust}")).unwrap();
    centre.services.start("testcentre").unwrap();
    let [holder, system, sts] = ["user", "system", "sts"].map(|name| centre.dev.key(name).unwrap());
    let (url, now) = (centre.url("/services/level-4"), centre.dev.now());
    for (algorithm, name) in [(Algorithm::RsaSha1, "#rsa-sha1"), (Algorithm::RsaSha256, "#rsa-sha256")] {
        for (version, signatures) in [(DgwsVersion::V1_0_1, 1), (DgwsVersion::V1_1, 2)] {
            let draft = user().version(version).algorithm(algorithm);
            let card = draft.issue(holder.certificate(), Some(system.certificate()), &sts, now).unwrap();
            let call = Call::new().to(&url).action("urn:example#Ping").algorithm(algorithm).require_receipt();
            let request = call.provider(dev::provider_rule().unwrap()).wrap(&card, PING, now).unwrap();
            let request = request.finish(Some(&system)).unwrap();
            let (status, reply) = centre.post("/services/level-4", request.bytes());
            request.read_reply(status, &reply, centre.dev.federation().unwrap().federation(), now).unwrap();
            assert_eq!([name, "#rsa-"].map(|it| reply.matches(it).count()), [signatures; 2], "{reply}");
        }
    }
}

#[test]
fn a_mock_answers_each_operation_under_its_policy_and_serves_its_wsdl() {
    let centre = Centre::start();
    let [list, prescribe] = ["ListPrescriptions", "Prescribe"]
        .map(|name| format!("<{name}Request xmlns='urn:example:prescriptions:1'/>"));
    let (user, system) =
        (centre.card("user", DgwsVersion::V1_0_1), centre.card("system", DgwsVersion::V1_0_1));
    let call = |card, body| centre.call("prescriptions", card, body);
    assert!(call(&system, &list).unwrap().contains("<Drug>example</Drug>"));
    assert!(call(&user, &prescribe).unwrap().contains("<Number>1</Number>"));
    assert_eq!(call(&system, &prescribe).unwrap_err(), "level_too_low");
    assert_eq!(call(&user, PING).unwrap_err(), "not_authorised");
    centre.clock.advance(Duration::from_secs(31 * 60));
    assert_eq!(call(&user, &prescribe).unwrap_err(), "card_too_old");
    call(&user, &list).unwrap();

    let wsdl = centre.http.download(&centre.url("/services/prescriptions?wsdl")).unwrap();
    assert!(text::decode(&wsdl).contains(&format!("location=\"{}\"", centre.url("/services/prescriptions"))));
    assert_eq!(centre.get("/services/prescriptions/schemas/prescriptions.xsd").0, 200);
    assert_eq!(centre.get("/services/prescriptions/schemas/../../sts.pem").0, 404);
}

#[test]
fn a_policy_file_is_followed_when_it_changes_and_kept_when_it_breaks() {
    let mut centre =
        Centre::prepare(|settings| settings + "[[endpoint]]\nname = 'mine'\npolicy_file = 'mine.toml'\n");
    centre.dev.write("mine.toml", "[policy]\nallowed_cvrs = ['99999999']").unwrap();
    centre.services.start("testcentre").unwrap();
    let card = centre.card("user", DgwsVersion::V1_0_1);
    assert_eq!(centre.call("mine", &card, PING).unwrap_err(), "not_authorised");
    for policy in ["[policy]\nallowed_cvrs = ['22222222']", "[policy"] {
        centre.dev.write("mine.toml", policy).unwrap();
        centre.services.refresh();
        centre.call("mine", &card, PING).unwrap();
    }
}

#[test]
fn an_emptied_policy_file_loosens_nothing() {
    let mut centre =
        Centre::prepare(|settings| settings + "[[endpoint]]\nname = 'mine'\npolicy_file = 'mine.toml'\n");
    centre.dev.write("mine.toml", "[policy]\nallowed_cvrs = ['99999999']").unwrap();
    centre.services.start("testcentre").unwrap();
    centre.dev.write("mine.toml", "\n").unwrap();
    centre.services.refresh();
    let card = centre.card("user", DgwsVersion::V1_0_1);
    assert_eq!(centre.call("mine", &card, PING).unwrap_err(), "not_authorised");
    assert!(centre.get("/metrics").1.contains("segl_testcentre_file_current{file=\"endpoints\"} 0"));
    assert!(centre.services.start("testcentre").unwrap_err().message().contains("the file is empty"));
}

#[test]
fn a_mistake_in_the_settings_stops_the_start_and_names_its_line() {
    for (settings, says) in [
        ("allowed_targets = ['*']", "line 1: write the address as"),
        ("addresses = ['https://centre.example/test']", "line 1: an address must have no path"),
        ("", "there is no [[endpoint]]"),
        ("dev_folder = 'contract'\n[[endpoint]]\nname = 'a'", "is not a development federation"),
        ("[[endpoint]]\nname = 'a/b'", "line 2: an endpoint's name"),
        ("[[endpoint]]\nname = 'a'\n[[endpoint]]\nname = 'a'", "two endpoints"),
        ("[[endpoint]]\nname = 'a'\npolicy = { minimum_level = 9 }", "1 to 5"),
        ("[[endpoint]]\nname = 'a'\npolicy = {}\ncontract = 'c.toml'", "only one of"),
        ("[[endpoint]]\nname = 'a'\ncontract = 'c.toml'", "line 3: cannot read"),
    ] {
        let error = Centre::prepare(|_| settings.to_owned()).services.start("testcentre").unwrap_err();
        assert!(error.to_string().contains(says), "{error}");
    }
}

#[test]
fn the_manuals_endpoints_work() {
    let page = include_str!("../../../../docs/testcentre.md");
    let added = page.split_once("```toml\n").unwrap().1.split_once("```").unwrap().0;
    let centre = Centre::start_with(|settings| settings + added);
    centre.call("doctors", &centre.card("user", DgwsVersion::V1_0_1), PING).unwrap();
    assert_eq!(centre.get("/services/pharmacy?WSDL").0, 200);
}

#[test]
fn a_signed_attachment_over_the_size_of_a_message_is_verified_and_listed() {
    let limits = "[server]\nmax_message_size = '1MiB'\nmax_attachments_size = '4MiB'\n";
    let centre = Centre::start_with(|settings| settings.replace("[server]\n", limits));
    let (url, card) = (centre.url("/services/dgws-1.1"), centre.card("user", DgwsVersion::V1_1));
    let call = Call::new().to(&url).action("urn:example#Put").provider(dev::provider_rule().unwrap());
    let body = "<Put><Include xmlns='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Put>";
    let request = call.attachment("scan", "image/png", &vec![7; 3 << 20]).wrap(&card, body, centre.dev.now());
    centre.send(&url, &request.unwrap().finish(Some(&centre.dev.key("system").unwrap())).unwrap()).unwrap();

    let rows = centre.get("/traffic").1;
    let page = centre.get(rows.split("href=\"").nth(1).unwrap().split_once('"').unwrap().0).1;
    assert!(page.contains("Accepted by dgws-1.1") && !page.contains("failed"), "{page}");
}
