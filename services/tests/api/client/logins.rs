//! Logging in and out, and calling.

use segl::{CardState, DgwsVersion, ItSystem, User};
use segl_testpki::Subject;

use super::*;
use crate::wire::eventually;

#[test]
fn one_login_serves_calls_to_several_services_in_every_version() {
    let world = World::new();
    let client =
        world.builder().sts(&sts_url(&world.services)).system_key(world.key("system")).build().unwrap();
    for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        let session = client.session(doctor().version(version)).signer(world.key("user"));
        let card = id(session.card());
        for endpoint in ["level-3", "level-4"] {
            let call = world.call(endpoint).provider(dev::provider_rule().unwrap());
            let answer = session.call(&call, BODY).unwrap();
            assert!(answer.body().unwrap().contains("Accepted"));
            assert_eq!(answer.response().signer().is_some(), version == DgwsVersion::V1_1);
        }
        assert_eq!(id(session.card()), card);
    }
}

#[test]
fn in_1_1_the_card_that_the_user_signs_names_the_clients_system_key() {
    let world = World::new();
    let other = Subject::system("Lab", "Lægehuset", dev::CVR);
    world.dev.save("lab", &world.dev.ca().issue(other).unwrap()).unwrap();
    let session_at = |system| {
        let client = world.builder().sts(&sts_url(&world.services)).system_key(world.key(system));
        client.build().unwrap().session(doctor().version(DgwsVersion::V1_1))
    };
    let (pending, user) = (session_at("system").prepare(None).unwrap(), world.key("user"));
    let signature = user.sign(pending.algorithm(), pending.bytes_to_sign()).unwrap();
    let signed = pending.complete(&signature, user.certificate()).unwrap();

    let refusal = session_at("lab").log_in_with(&signed).unwrap_err();
    assert!(refusal.fault().unwrap().text().starts_with("signer_mismatch"), "{refusal}");
    session_at("system").log_in_with(&signed).unwrap();
}

#[test]
fn a_whole_envelope_is_sent_and_at_level_5_the_user_signs_it() {
    let world = World::new();
    let session = world.doctor_at(&world.client());
    let envelope =
        format!("<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body>{BODY}</Body></Envelope>");
    session.send(&world.call("level-5").level_5(), &envelope).unwrap();
    let refusal = session.send(&world.call("level-5"), &envelope).unwrap_err();
    assert_eq!(refusal.fault().unwrap().dgws_code(), Some("security_level_failed"));
}

#[test]
fn a_key_elsewhere_logs_in_by_prepare_and_complete() {
    let world = World::new();
    let (session, key) = (world.client().session(doctor()), world.key("user"));
    assert_eq!(code(session.card()), ErrorCode::LoginRequired);
    assert_eq!(code(session.log_in()), ErrorCode::SignerRequired);

    let pending = session.prepare(None).unwrap();
    let signature = key.sign(pending.algorithm(), pending.bytes_to_sign()).unwrap();
    session.log_in_with(&pending.complete(&signature, key.certificate()).unwrap()).unwrap();
    session.call(&world.call("level-4"), BODY).unwrap();
}

#[test]
fn a_card_that_another_signed_does_not_log_the_session_in() {
    let world = World::new();
    let session = world.client().session(doctor());
    let systems =
        CardDraft::for_system(dev::system().unwrap()).sign(&*world.key("system"), world.dev.now()).unwrap();
    assert_eq!(code(session.log_in_with(&systems)), ErrorCode::ReplyMismatch);
    assert_eq!(session.state().unwrap(), CardState::Unusable);
}

#[test]
fn a_card_for_another_user_or_from_another_signer_is_refused() {
    let world = World::new();
    world
        .client()
        .session(CardDraft::for_system(dev::system().unwrap()))
        .signer(world.key("system"))
        .log_in()
        .unwrap();
    let (request, url) = (world.sts.seen().remove(0), sts_url(&world.services));
    let systems =
        CardDraft::for_system(dev::system().unwrap()).sign(&*world.key("system"), world.dev.now()).unwrap();
    let again = request.text().replace(IdCard::parse(request.text()).unwrap().xml(), systems.xml());
    let response = http().post(&url, &[], again.as_bytes()).unwrap().into_body();
    let issued = IdCard::parse(&response).unwrap();
    let self_signed = doctor().sign(&*world.key("user"), world.dev.now()).unwrap();
    let response = String::from_utf8(response).unwrap();

    for (answer, expected) in [
        (response.clone(), ErrorCode::ReplyMismatch),
        (response.replace(issued.xml(), self_signed.xml()), ErrorCode::SignerNotFederation),
    ] {
        let sts = Mock::start(move |_| (200, String::new(), answer.clone().into()));
        assert_eq!(
            code(world.doctor_at(&world.builder().sts(&sts.url()).build().unwrap()).log_in()),
            expected
        );
    }
}

#[test]
fn a_refused_login_gives_the_reason_and_tries_no_other_address() {
    let world = World::new();
    let client = world.builder().sts(&world.sts.url()).sts(&world.sts.url()).build().unwrap();
    let draft =
        CardDraft::for_user(dev::user().unwrap(), ItSystem::new("Unlisted", dev::CVR, "Lægehuset").unwrap());
    let refusal = client.session(draft).signer(world.key("user")).log_in().unwrap_err();
    assert_eq!(
        (refusal.code(), refusal.fault().unwrap().code()),
        (ErrorCode::LoginRefused, "wst:FailedAuthentication")
    );
    assert_eq!(world.logins(), 1);
}

#[test]
fn a_background_login_returns_at_once_and_a_call_waits_for_it() {
    let world = World::new();
    let smart_card = world.smart_card();
    let session = world.client().session(doctor()).signer(smart_card.clone());
    let closed = world.gate.write().unwrap();
    let login = session.log_in_in_background().unwrap();
    assert_eq!((smart_card.prompts(), login.is_finished()), (1, false));
    std::thread::scope(|scope| {
        let call = scope.spawn(|| session.call(&world.call("level-4"), BODY));
        eventually(|| world.logins() == 1);
        drop(closed);
        call.join().unwrap().unwrap();
    });
    assert_eq!(id(login.wait()), id(session.card()));
    assert_eq!((smart_card.prompts(), world.logins()), (1, 1));
}

#[test]
fn threads_that_need_a_card_at_once_share_one_login_and_one_prompt() {
    let world = World::new();
    let (client, smart_card) = (world.client(), world.smart_card());
    let closed = world.gate.write().unwrap();
    let cards = std::thread::scope(|scope| {
        let card = || id(client.session(doctor()).signer(smart_card.clone()).allow_prompts().card());
        let threads: Vec<_> = (0..8).map(|_| scope.spawn(card)).collect();
        eventually(|| world.logins() > 0);
        drop(closed);
        Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()))
    });
    assert!(cards.iter().all(|card| *card == cards[0]));
    assert_eq!((smart_card.prompts(), world.logins()), (1, 1));
}

#[test]
fn a_service_that_wants_a_fresher_card_gets_one() {
    let world = World::new();
    let session = world.doctor_at(&world.client());
    session.call(&world.call("fresh"), BODY).unwrap();
    world.clock.advance(minutes(6));
    session.call(&world.call("level-4"), BODY).unwrap();
    assert_eq!(world.logins(), 1);
    session.call(&world.call("fresh"), BODY).unwrap();
    assert_eq!(world.logins(), 2);
}

#[test]
fn a_service_that_no_card_satisfies_is_called_twice_and_no_more() {
    let world = World::new();
    let fault = "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><s:Fault><faultcode>Server\
                 </faultcode><detail><FaultCode>expired_idcard</FaultCode></detail></s:Fault></s:Body></s:Envelope>";
    let service = Mock::start(|_| (500, String::new(), fault.into()));
    let outcome = world.doctor_at(&world.client()).call(&Call::new().to(&service.url()), BODY);
    assert_eq!((code(outcome), service.seen().len(), world.logins()), (ErrorCode::FreshCardRequired, 2, 2));
}

#[test]
fn a_call_asks_for_a_pin_only_where_that_is_allowed() {
    let world = World::new();
    let smart_card = world.smart_card();
    let session = world.client().session(doctor()).signer(smart_card.clone());
    assert_eq!(code(session.call(&world.call("fresh"), BODY)), ErrorCode::LoginRequired);
    session.log_in().unwrap();
    world.clock.advance(minutes(6));
    assert_eq!(code(session.call(&world.call("fresh"), BODY)), ErrorCode::LoginRequired);
    assert_eq!(smart_card.prompts(), 1);
    session.allow_prompts().call(&world.call("fresh"), BODY).unwrap();
    assert_eq!(smart_card.prompts(), 2);
}

#[test]
fn logging_out_forgets_the_card_also_of_a_login_that_is_under_way() {
    let world = World::new();
    let session = world.client().session(doctor()).signer(world.smart_card());
    session.log_in().unwrap();
    session.log_out().unwrap();
    assert_eq!(code(session.card()), ErrorCode::LoginRequired);

    let closed = world.gate.write().unwrap();
    let login = session.log_in_in_background().unwrap();
    eventually(|| world.logins() == 2);
    session.log_out().unwrap();
    eventually(|| login.is_finished());
    drop(closed);
    assert_eq!(
        (code(login.wait()), code(session.card())),
        (ErrorCode::LoginRequired, ErrorCode::LoginRequired)
    );
}

#[test]
fn a_logout_during_the_prompt_of_a_background_login_ends_that_login() {
    struct LogsOut(Arc<SigningKey>, Session);
    impl Signer for LogsOut {
        fn certificate(&self) -> &Certificate {
            self.0.certificate()
        }
        fn sign(&self, algorithm: Algorithm, bytes: &[u8]) -> Result<Vec<u8>, Error> {
            self.1.log_out()?;
            self.0.sign(algorithm, bytes)
        }
    }
    let world = World::new();
    let session = world.client().session(doctor());
    let signer = Arc::new(LogsOut(world.key("user"), session.clone()));
    let login = session.signer(signer).log_in_in_background().unwrap();
    assert_eq!((code(login.wait()), world.logins()), (ErrorCode::LoginRequired, 0));
}

#[test]
fn a_user_without_a_cpr_number_keeps_her_card_to_her_own_session() {
    let world = World::new();
    let draft = CardDraft::for_user(
        User::without_cpr("Åse", "Sørensen").with_role(dev::ROLE),
        dev::system().unwrap(),
    );
    let client = world.client();
    let session = client.session(draft.clone()).signer(world.smart_card());
    session.log_in().unwrap();
    assert_eq!(session.card().unwrap().unverified().user().unwrap().cpr(), dev::CPR);
    assert_eq!(code(client.session(draft).card()), ErrorCode::LoginRequired);
}
