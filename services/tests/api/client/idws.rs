//! A citizen's calls with IDWS tokens.

use std::sync::{Barrier, OnceLock};
use std::thread;

use segl::{Dialect, IdwsDraft, Provider, Relation, RelationKind, SignerRule, Token};
use segl_host::client::{FolderCardStore, IdwsSession};
use segl_services::tools::dev::{CHILD_CPR, CITIZEN_CPR, IDWS_AUDIENCE, PROCURATION_HOLDER_CPR};

use super::tokens::encrypted;
use super::*;

/// A service that answers with the dialect, and with those of the test's persons whom the caller may act for.
fn idws_service(dev: &DevFederation) -> Mock {
    let provider = Arc::new(OnceLock::<Provider>::new());
    let (serving, key, clock) = (provider.clone(), dev.key("provider").unwrap(), dev.clock());
    let service = Mock::start(move |request| {
        let reply = match serving.wait().verify_card_or_token(&request.body, clock.now()) {
            Err(refusal) => refusal.fault().clone(),
            Ok(caller) => {
                let persons = [CITIZEN_CPR, CHILD_CPR, PROCURATION_HOLDER_CPR];
                let persons = Vec::from_iter(persons.into_iter().filter(|cpr| caller.may_act_for(cpr)));
                let body = format!(
                    "<Done>{} {}</Done>",
                    caller.headers().dialect().unwrap().name(),
                    persons.join(" ")
                );
                caller.reply().wrap(&body, clock.now()).unwrap().finish(Some(&key)).unwrap()
            }
        };
        (reply.status(), format!("Content-Type: {}\r\n", reply.content_type()), reply.bytes().to_vec())
    });
    let builder = Provider::builder(dev.federation().unwrap().federation());
    provider.get_or_init(|| builder.address(&service.url()).audience(IDWS_AUDIENCE).build().unwrap());
    service
}

fn call(service: &Mock) -> Call {
    let provider = SignerRule::new(dev::PROVIDER_CVR, dev::PROVIDER).unwrap();
    Call::new().to(&service.url()).action("urn:medicine:Read").provider(provider)
}

fn citizen(cpr: &str) -> IdwsDraft {
    IdwsDraft::new(cpr, IDWS_AUDIENCE).unwrap()
}

fn answer(session: &IdwsSession, call: &Call) -> String {
    let body = session.call(call, BODY).unwrap().body().unwrap();
    body.split(['>', '<']).nth(2).unwrap().to_owned()
}

impl World {
    fn portal(&self) -> SosiClientBuilder {
        self.builder().system_key(self.key("system")).sts(&sts_url(&self.services))
    }

    fn bootstrap(&self, cpr: &str) -> Token {
        self.dev.citizen_draft(cpr).unwrap().sign(&*self.key("idp"), self.dev.now()).unwrap()
    }

    fn jwt(&self, cpr: &str) -> Token {
        Token::from_jwt(&self.dev.jwt(cpr).unwrap()).unwrap()
    }
}

#[test]
fn a_citizen_calls_in_both_dialects_after_each_kind_of_login_and_nothing_is_stored() {
    let world = World::new();
    let (service, cards) = (idws_service(&world.dev), world.dev.path("cards"));
    let client = world.portal().store(Arc::new(FolderCardStore::open(&cards).unwrap())).build().unwrap();
    let (session, plain) = (client.idws_session(citizen(CITIZEN_CPR)), world.bootstrap(CITIZEN_CPR));

    for token in [encrypted(&world.dev, &plain), plain, world.jwt(CITIZEN_CPR)] {
        session.log_in_with_token(&token).unwrap();
        assert_eq!(answer(&session, &call(&service)), format!("liberty {CITIZEN_CPR}"));
        assert_eq!(answer(&session, &call(&service).dialect(Dialect::Xua)), format!("xua {CITIZEN_CPR}"));
        assert_eq!(std::fs::read_dir(&cards).unwrap().count(), 0);
        session.log_out().unwrap();
        assert_eq!(code(session.call(&call(&service), BODY)), ErrorCode::LoginRequired);
    }
}

#[test]
fn she_acts_only_for_whom_the_session_names_and_the_register_allows() {
    let world = World::new();
    let (service, client) = (idws_service(&world.dev), world.portal().build().unwrap());
    for cpr in [CITIZEN_CPR, PROCURATION_HOLDER_CPR] {
        client.idws_session(citizen(cpr)).log_in_with_token(&world.bootstrap(cpr)).unwrap();
    }
    let acting = |cpr, kind, other| {
        client.idws_session(citizen(cpr).on_behalf_of(Relation::new(kind, other).unwrap()))
    };

    let mother = acting(CITIZEN_CPR, RelationKind::ParentalCustody, CHILD_CPR);
    let helper = acting(PROCURATION_HOLDER_CPR, RelationKind::Procuration, CITIZEN_CPR);
    let stranger = acting(PROCURATION_HOLDER_CPR, RelationKind::ParentalCustody, CHILD_CPR);

    assert!(answer(&mother, &call(&service)).contains(CHILD_CPR));
    assert_eq!(code(stranger.call(&call(&service), BODY)), ErrorCode::LoginRefused);
    assert!(answer(&helper, &call(&service)).contains(CITIZEN_CPR));
    assert!(!answer(&client.idws_session(citizen(CITIZEN_CPR)), &call(&service)).contains(CHILD_CPR));
}

#[test]
fn a_response_from_another_signer_is_refused() {
    let world = World::new();
    let service = idws_service(&world.dev);
    let session = world.portal().build().unwrap().idws_session(citizen(CITIZEN_CPR));
    session.log_in_with_token(&world.jwt(CITIZEN_CPR)).unwrap();

    let call = call(&service).provider(SignerRule::new(dev::CVR, dev::SYSTEM).unwrap());

    assert_eq!(code(session.call(&call, BODY)), ErrorCode::ReplyMismatch);
}

#[test]
fn threads_share_each_exchange_and_a_jwt_is_asked_for_again_when_it_has_expired() {
    let world = World::new();
    let (service, url) =
        (idws_service(&world.dev), format!("{}/sts/services/JWT2Idws", world.services.url("sts")));
    let sts = Mock::start(move |request| request.pass_to(&url));
    let client = world.builder().system_key(world.key("system")).sts(&sts.url()).build().unwrap();
    let supply = Arc::new(Mutex::new(None));
    let call_at_once = || {
        let start = Barrier::new(8);
        thread::scope(|threads| {
            for supply in std::iter::repeat_n(supply.clone(), 8) {
                let session = client.idws_session(citizen(CITIZEN_CPR)).allow_prompts();
                let session = session.tokens(move || Ok(supply.lock().unwrap().take().expect("asked once")));
                let (start, call) = (&start, call(&service));
                threads.spawn(move || (start.wait(), answer(&session, &call)));
            }
        });
        sts.seen().len()
    };

    *supply.lock().unwrap() = Some(world.jwt(CITIZEN_CPR));
    assert_eq!(call_at_once(), 1);
    world.clock.advance(minutes(30));
    assert_eq!(call_at_once(), 2);
    world.clock.advance(minutes(30));
    *supply.lock().unwrap() = Some(world.jwt(CITIZEN_CPR));
    assert_eq!(call_at_once(), 4);
}

#[test]
fn a_key_held_elsewhere_signs_the_exchange_and_the_call_and_no_key_is_an_error() {
    let world = World::new();
    let (service, token) = (idws_service(&world.dev), world.bootstrap(CITIZEN_CPR));
    let key = Arc::new(SmartCard { key: world.dev.key("system").unwrap(), prompts: AtomicUsize::new(0) });
    let session = world.portal().system_key(key.clone()).build().unwrap().idws_session(citizen(CITIZEN_CPR));

    session.log_in_with_token(&token).unwrap();
    answer(&session, &call(&service));

    assert_eq!(key.prompts(), 2);
    let keyless = world.client().idws_session(citizen(CITIZEN_CPR));
    assert_eq!(code(keyless.log_in_with_token(&token)), ErrorCode::SignerRequired);
}
