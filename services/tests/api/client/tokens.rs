//! Logins with bootstrap tokens, and browser start-up.

use std::thread;

use segl::{CardState, Encryption, MemoryReplayStore, StartUpReceiver, Token, User};
use segl_host::client::FolderCardStore;
use segl_services::tools::dev::{ASSISTANT, DOCTOR, DOCTOR_AND_DENTIST, TestUser};

use super::*;

pub(crate) fn token_of(dev: &DevFederation, user: TestUser) -> Token {
    dev.token_draft(user.uuid).unwrap().sign(&dev.key("idp").unwrap(), dev.now()).unwrap()
}

pub(crate) fn encrypted(dev: &DevFederation, token: &Token) -> Token {
    token.encrypt(dev.key("sts-decryption").unwrap().certificate(), Encryption::default()).unwrap()
}

pub(crate) fn draft_of(user: User) -> CardDraft {
    CardDraft::for_user(user, dev::system().unwrap())
}

pub(crate) fn by_uuid(user: TestUser) -> User {
    User::from_uuid(user.uuid).unwrap()
}

fn cpr(card: Result<IdCard, Error>) -> String {
    card.unwrap().unverified().user().unwrap().cpr().to_owned()
}

impl World {
    /// It has the key that holds the tokens, and no token service yet.
    fn holder(&self) -> SosiClientBuilder {
        self.builder().system_key(self.key("system"))
    }

    /// A client that shares the folder `cards` with the other terminals.
    fn token_terminal(&self) -> SosiClient {
        let store = Arc::new(FolderCardStore::open(self.dev.path("cards")).unwrap());
        self.holder().sts(&sts_url(&self.services)).store(store).build().unwrap()
    }

    /// A session whose supplier makes tokens that live for 30 seconds, and the count of those.
    fn supplied(&self, client: &SosiClient, user: TestUser) -> (Session, Arc<AtomicUsize>) {
        let draft = self.dev.token_draft(user.uuid).unwrap().lifetime(Duration::from_secs(30));
        let (key, clock, count) = (self.key("idp"), self.dev.clock(), Arc::new(AtomicUsize::new(0)));
        let asked = count.clone();
        let session = client.session(draft_of(by_uuid(user))).tokens(move || {
            asked.fetch_add(1, Ordering::SeqCst);
            draft.sign(&*key, clock.now())
        });
        (session, count)
    }

    /// Stands before the token service's `BST2SOSI`, and counts its requests.
    fn counted_exchange(&self) -> Mock {
        let url = format!("{}/sts/services/BST2SOSI", self.services.url("sts"));
        Mock::start(move |request| request.pass_to(&url))
    }
}

#[test]
fn a_token_is_asked_for_only_where_a_pin_would_be() {
    let world = World::new();
    let (session, asked) = world.supplied(&world.token_terminal(), DOCTOR);
    assert_eq!(code(session.call(&world.call("level-4"), BODY)), ErrorCode::LoginRequired);
    let session = session.allow_prompts();
    session.call(&world.call("level-4"), BODY).unwrap();

    world.clock.advance(minutes(23 * 60 + 30));
    session.call(&world.call("level-4"), BODY).unwrap();
    assert_eq!((session.state().unwrap(), asked.load(Ordering::SeqCst)), (CardState::RenewSoon, 1));
    session.call(&world.call("fresh"), BODY).unwrap();
    assert_eq!((session.state().unwrap(), asked.load(Ordering::SeqCst)), (CardState::Fresh, 2));
}

#[test]
fn a_background_login_asks_for_its_token_on_the_calling_thread() {
    let world = World::new();
    let (token, caller) = (token_of(&world.dev, DOCTOR), thread::current().id());
    let session = world.token_terminal().session(draft_of(by_uuid(DOCTOR))).tokens(move || {
        assert_eq!(thread::current().id(), caller);
        Ok(token.clone())
    });
    assert_eq!(cpr(session.log_in_in_background().unwrap().wait()), DOCTOR.cpr);

    let cancelled =
        session.tokens(|| Err(Error::new(ErrorCode::LoginRequired, "the user closed the window")));
    assert!(cancelled.log_in_in_background().unwrap_err().message().contains("closed"));
    assert!(cancelled.log_in().unwrap_err().message().contains("closed"));
}

#[test]
fn terminals_share_each_users_card_until_her_logout() {
    let world = World::new();
    let terminals = [world.token_terminal(), world.token_terminal()];
    let at = |terminal: usize, user| terminals[terminal].session(draft_of(by_uuid(user)));
    let card = at(0, DOCTOR).log_in_with_token(&token_of(&world.dev, DOCTOR));
    assert_eq!(id(at(1, DOCTOR).card()), id(card));
    assert_eq!(code(at(1, ASSISTANT).card()), ErrorCode::LoginRequired);

    at(1, ASSISTANT).log_in_with_token(&token_of(&world.dev, ASSISTANT)).unwrap();
    assert_eq!([cpr(at(0, DOCTOR).card()), cpr(at(0, ASSISTANT).card())], [DOCTOR.cpr, ASSISTANT.cpr]);
    at(1, DOCTOR).log_out().unwrap();
    assert_eq!(code(at(0, DOCTOR).card()), ErrorCode::LoginRequired);
    assert_eq!(cpr(at(0, ASSISTANT).card()), ASSISTANT.cpr);
}

#[test]
fn users_whose_tokens_are_encrypted_never_get_each_others_cards() {
    let world = World::new();
    let client = world.token_terminal();
    let token = |user| encrypted(&world.dev, &token_of(&world.dev, user));
    let nameless = || client.session(draft_of(User::default()));
    let (first, second) = (nameless(), nameless());
    first.log_in_with_token(&token(DOCTOR)).unwrap();
    assert_eq!(code(second.card()), ErrorCode::LoginRequired);
    second.log_in_with_token(&token(ASSISTANT)).unwrap();
    assert_eq!([cpr(first.card()), cpr(second.card())], [DOCTOR.cpr, ASSISTANT.cpr]);
    let assistants = token(ASSISTANT);
    assert_eq!(code(first.tokens(move || Ok(assistants.clone())).card()), ErrorCode::LoginRequired);

    let by_cpr = client.session(draft_of(User::new(DOCTOR.cpr, "", "").unwrap()));
    assert_eq!(code(by_cpr.log_in_with_token(&token(ASSISTANT))), ErrorCode::ReplyMismatch);
    let named = client.session(draft_of(by_uuid(DOCTOR)));
    for anothers in [token(ASSISTANT), token_of(&world.dev, ASSISTANT)] {
        assert_eq!(code(named.log_in_with_token(&anothers)), ErrorCode::InvalidArgument);
    }
    assert_eq!([code(by_cpr.card()), code(named.card())], [ErrorCode::LoginRequired; 2]);
}

#[test]
fn the_next_token_service_gets_a_new_token_only_if_the_first_has_expired() {
    for (wait, tokens) in [(0, 1), (30, 2)] {
        let world = World::new();
        let (clock, url) =
            (world.clock.clone(), format!("{}/sts/services/BST2SOSI", world.services.url("sts")));
        let loses_answers = Mock::start(move |request| {
            request.pass_to(&url);
            clock.advance(Duration::from_secs(wait));
            (504, String::new(), Vec::new())
        });
        let client = world.holder().sts(&loses_answers.url()).sts(&sts_url(&world.services));
        let (session, asked) = world.supplied(&client.build().unwrap(), DOCTOR);
        session.log_in().unwrap();
        assert_eq!(
            (asked.load(Ordering::SeqCst), world.warnings()),
            (tokens, vec![ErrorCode::TransportFailed])
        );
    }
}

#[test]
fn a_user_with_two_authorisations_chooses_and_no_other_token_service_is_asked() {
    let world = World::new();
    let second = world.counted_exchange();
    let client = world.holder().sts(&sts_url(&world.services)).sts(&second.url()).build().unwrap();
    let (user, token) = (by_uuid(DOCTOR_AND_DENTIST), token_of(&world.dev, DOCTOR_AND_DENTIST));
    let error = client.session(draft_of(user.clone())).log_in_with_token(&token).unwrap_err();
    let choices = error.fault().unwrap().choices();
    let offered = choices.iter().map(|choice| (choice.authorisation_code().unwrap(), choice.role().unwrap()));
    assert_eq!(Vec::from_iter(offered), DOCTOR_AND_DENTIST.authorisations);

    let dentist = client.session(draft_of(user.with_authorisation_code("T0002")));
    assert_eq!(dentist.log_in_with_token(&token).unwrap().unverified().attribute("role"), Some("5433"));
    world.clock.advance(minutes(5));
    assert_eq!(code(dentist.log_in_with_token(&token)), ErrorCode::LoginRefused);
    assert!(second.seen().is_empty());
}

#[test]
fn a_logout_ends_a_login_whose_token_is_being_fetched() {
    let world = World::new();
    let sts = world.counted_exchange();
    let session = world.holder().sts(&sts.url()).build().unwrap().session(draft_of(by_uuid(DOCTOR)));
    let (other, token) = (session.clone(), token_of(&world.dev, DOCTOR));
    let session = session.tokens(move || other.log_out().map(|()| token.clone()));
    assert_eq!(code(session.log_in()), ErrorCode::LoginRequired);
    assert_eq!(code(session.log_in_in_background().unwrap().wait()), ErrorCode::LoginRequired);
    assert!(sts.seen().is_empty());
}

#[test]
fn a_client_without_the_system_key_says_so() {
    let world = World::new();
    let error = world.supplied(&world.client(), DOCTOR).0.log_in().unwrap_err();
    assert!(error.code() == ErrorCode::SignerRequired && error.message().contains("system key"), "{error}");
}

#[test]
fn a_card_from_a_token_or_a_key_opens_the_web_application_once() {
    let world = World::new();
    let broken = Mock::start(|_| (502, String::new(), Vec::new()));
    let client = world.holder().sts(&broken.url()).sts(&sts_url(&world.services));
    let (client, trust, used) =
        (client.build().unwrap(), world.dev.federation().unwrap(), MemoryReplayStore::default());
    let application = StartUpReceiver::new(
        trust.federation(),
        dev::WEB_AUDIENCE,
        dev::WEB_RECIPIENT,
        &world.key("provider"),
    )
    .unwrap();
    let assistant = world.supplied(&client, ASSISTANT).0;
    assert_eq!(code(assistant.start_up(dev::WEB_AUDIENCE)), ErrorCode::LoginRequired);
    for (session, user) in [(assistant.allow_prompts(), ASSISTANT), (world.doctor_at(&client), DOCTOR)] {
        let start_up = session.start_up(dev::WEB_AUDIENCE).unwrap();
        let receive = || application.receive(start_up.saml_response(), &used, world.dev.now());
        assert_eq!(receive().unwrap().cpr(), Some(user.cpr));
        assert_eq!(code(receive()), ErrorCode::Replay);
        assert_eq!(code(session.start_up("https://unknown.test")), ErrorCode::LoginRefused);
    }
}
