//! xmllint holds what the gateway and its client write against the national gateway's schemas.

use std::path::Path;
use std::process::Command;

use segl::{DgwsVersion, Error, GatewayReply, GatewayRequest, Limits, User};

use super::*;

/// What xmllint has against `messages`, one line for each violation.
fn violations(shared: &Path, messages: &[Vec<u8>]) -> Vec<String> {
    let (folder, mut includes) = (TempDir::new().unwrap(), String::new());
    for file in fs::read_dir(shared.join("corpus/schemas/sosigw")).unwrap().map(Result::unwrap) {
        let name = file.file_name().into_string().unwrap();
        fs::copy(file.path(), folder.path().join(&name)).unwrap();
        if name.starts_with("sosigw_") {
            includes += &format!("<include schemaLocation='{name}'/>");
        }
    }
    let operations = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='http://sosi.dk/gw/2007.09.01'>{includes}</schema>"
    );
    fs::write(folder.path().join("operations.xsd"), operations).unwrap();
    fs::write(folder.path().join("envelope.xsd"), include_str!("envelope.xsd")).unwrap();
    let mut xmllint = Command::new("xmllint");
    xmllint.current_dir(&folder).args(["--noout", "--nonet", "--schema", "envelope.xsd"]);
    for (number, message) in messages.iter().enumerate() {
        fs::write(folder.path().join(format!("{number}.xml")), message).unwrap();
        xmllint.arg(format!("{number}.xml"));
    }
    let said = String::from_utf8(xmllint.output().expect("xmllint is installed").stderr).unwrap();
    let (verdicts, others): (Vec<_>, Vec<_>) = said
        .lines()
        .map(str::to_owned)
        .partition(|line| line.ends_with(" validates") || line.ends_with(" to validate"));
    assert_eq!(verdicts.len(), messages.len(), "{said}");
    others
}

fn fault_code(answer: &Response) -> &str {
    let (before, _) = text(answer).split_once("</medcom:FaultCode>").unwrap();
    before.rsplit('>').next().unwrap()
}

impl World {
    fn send(&self, call: &GatewayCall) -> Response {
        self.post(call.path(), call.message().content_type(), call.message().bytes())
    }
}

#[test]
fn a_day_at_the_gateway_is_within_the_national_schemas() {
    let Some(shared) = segl_testpki::shared_folder() else { return };
    let world = World::with("");
    let (key, now) = (world.dev.key("user").unwrap(), world.dev.now());
    for user in [doctor(), doctor().version(DgwsVersion::V1_0)] {
        let mut messages = Vec::new();
        let mut exchange = |call: Result<GatewayCall, Error>| {
            let call = call.unwrap();
            let answer = world.send(&call);
            messages
                .extend((call.path() == GatewayCall::SERVICE_PATH).then(|| call.message().bytes().to_vec()));
            messages.extend((answer.status() != 202).then(|| answer.body().to_vec()));
            call.read_reply(answer.status(), answer.body(), None, now)
        };
        assert_eq!(code(exchange(GatewayCall::fetch_card(&user, now))), ErrorCode::LoginRequired);
        exchange(GatewayCall::wrap(&user, &world.call("level-4"), BODY, now)).unwrap();
        let Ok(GatewayReply::LoginRequired(login)) = exchange(GatewayCall::begin_login(&user, now)) else {
            panic!("no login")
        };
        let signature = key.sign(login.algorithm(), login.bytes_to_sign()).unwrap();
        exchange(GatewayCall::complete_login(&user, &signature, key.certificate(), now)).unwrap();
        exchange(GatewayCall::fetch_card(&user, now)).unwrap();
        exchange(GatewayCall::log_out(&user, now)).unwrap();

        // The schemas know no SHA-256, and allow only a signature's algorithm as DigestMethod, which no card has.
        let found = violations(&shared, &messages);
        assert_eq!(found.len(), 2, "{found:#?}");
        assert!(found[0].contains("SignatureMethod', attribute 'Algorithm'"), "{}", found[0]);
        assert!(found[1].contains("DigestMethod', attribute 'Algorithm'"), "{}", found[1]);
    }
}

#[test]
fn every_error_becomes_a_fault_within_the_national_schemas() {
    let Some(shared) = segl_testpki::shared_folder() else { return };
    let (dev, _clock, _folder) = crate::dev::federation();
    let (key, now, limits) = (dev.key("user").unwrap(), dev.now(), Limits::default());
    let mut requests = vec![GatewayRequest::unread("not XML".into())];
    for call in [
        GatewayCall::fetch_card(&doctor(), now),
        GatewayCall::complete_login(&doctor(), &[1], key.certificate(), now),
        GatewayCall::wrap(&doctor(), &call_to("http://127.0.0.1/"), BODY, now),
    ] {
        let call = call.unwrap();
        let is_own = call.path() == GatewayCall::SERVICE_PATH;
        let read = if is_own { GatewayRequest::read_operation } else { GatewayRequest::read_proxied };
        requests.push(read(call.message().bytes().into(), &limits, now).unwrap().0);
    }
    let faults = requests.iter().flat_map(|request| {
        ErrorCode::all().map(|code| request.refuse(Error::new(code, "no"), now).fault().bytes().to_vec())
    });
    assert_eq!(violations(&shared, &Vec::from_iter(faults)), [""; 0]);
}

#[test]
fn a_fault_has_the_national_code_that_fits_and_starts_with_the_errors_name() {
    let gone = accepting().url();
    let world = World::with(&upstream(&gone));
    let (key, now) = (world.dev.key("user").unwrap(), world.dev.now());
    let expect = |answer: Response, national: &str, name: &str| {
        assert_eq!(fault_code(&answer), national);
        assert!(text(&answer).contains(&format!("<faultstring>{name}: ")), "{}", text(&answer));
    };
    let sign = |user: &CardDraft, signature: &[u8]| {
        world.send(&GatewayCall::complete_login(user, signature, key.certificate(), now).unwrap())
    };
    let proxy = |url: &str| world.send(&GatewayCall::wrap(&doctor(), &call_to(url), BODY, now).unwrap());

    expect(world.proxy("not XML"), "sosigw_syntax_error_in_request", "syntax_error");
    let nameless = EMPTY_REPLY
        .replace("<Body/>", "<Body><logoutRequestBody xmlns='http://sosi.dk/gw/2007.09.01'/></Body>");
    let answer = world.post(GatewayCall::SERVICE_PATH, "text/xml", nameless.as_bytes());
    assert!(text(&answer).contains("put an unsigned user card in wsse:Security"));
    expect(answer, "sosigw_no_valid_idcard_in_request", "card_missing");
    expect(sign(&doctor(), &[1; 256]), "sosigw_missing_signinginfo_in_request", "card_expired");

    let another = User::new("0202020000", "Bo", "Berg").unwrap();
    let another = CardDraft::for_user(another, dev::system().unwrap());
    let login = world.client().begin_login(&another).unwrap();
    expect(sign(&another, &[1; 256]), "sosigw_missing_signinginfo_in_request", "signature_invalid");
    let signature = key.sign(login.algorithm(), login.bytes_to_sign()).unwrap();
    expect(sign(&another, &signature), "sosigw_access_denied", "login_refused");

    world.log_in(&doctor());
    expect(proxy("http://127.0.0.1:1/unlisted"), "sosigw_access_denied", "not_authorised");
    expect(proxy(&gone), "sosigw_proxy_error", "transport_failed");
}

#[test]
fn a_client_takes_a_card_that_awaits_signing_for_no_card() {
    let fault = "<Fault><faultcode xmlns=''>Server</faultcode><faultstring xmlns=''>Venter</faultstring><detail xmlns=''>\
                 <FaultCode xmlns='http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd'>sosigw_awaiting_signing</FaultCode>\
                 </detail></Fault>";
    let answer = EMPTY_REPLY.replace("<Body/>", &format!("<Body>{fault}</Body>"));
    let gateway = Mock::start(move |_| (500, "Content-Type: text/xml\r\n".to_owned(), answer.clone().into()));
    assert!(GatewayClient::new(&gateway.url(), http()).unwrap().card(&doctor()).unwrap().is_none());
}
