//! A caller logs a user in with a bootstrap token.

use std::sync::Once;

use segl::{DgwsVersion, Endpoint, Error, ExchangeClaims, ExchangeRequest, ItSystem, Token, User};
use segl_services::gateway;
use segl_services::tools::dev::{ASSISTANT, DOCTOR, DOCTOR_AND_DENTIST};

use super::*;
use crate::client::tokens::{by_uuid, draft_of, encrypted, token_of};
use crate::valkey::Valkey;

impl World {
    fn log_in_by(&self, client: &GatewayClient, user: User, token: &Token) -> Result<User, Error> {
        client.log_in_with_token(&draft_of(user), token, &self.dev.key("system").unwrap())
    }

    fn log_doctor_in(&self) -> Result<User, Error> {
        self.log_in_by(&self.client(), by_uuid(DOCTOR), &token_of(&self.dev, DOCTOR))
    }

    /// Puts a mock before the token service. It runs `meanwhile` once, when the first card has been issued.
    fn intercept(&self, meanwhile: impl Fn() + Send + Sync + 'static) -> Mock {
        let (sts, once) = (self.services.url("sts"), Once::new());
        let url = format!("{sts}/sts/services/BST2SOSI");
        let mock = Mock::start(move |request| {
            let answer = request.pass_to(&url);
            once.call_once(&meanwhile);
            answer
        });
        self.reconfigure(|settings| settings.replace(&(sts + Endpoint::New.path()), &mock.url()));
        mock
    }

    fn post_exchange(&self, request: &ExchangeRequest) -> (Vec<u8>, Response) {
        let message = request.message(self.dev.now()).unwrap();
        let bytes = message.finish(Some(&self.dev.key("system").unwrap())).unwrap().into_bytes();
        let response = self.post(GatewayCall::SERVICE_PATH, "text/xml", &bytes);
        (bytes, response)
    }
}

#[test]
fn the_card_serves_the_organisations_other_systems_until_one_logs_the_user_out() {
    let world = World::with(&(caller("lab", dev::CVR, "") + &caller("rival", "44444444", "")));
    let user =
        world.log_in_by(&world.client(), by_uuid(ASSISTANT), &token_of(&world.dev, ASSISTANT)).unwrap();
    assert_eq!((user.cpr(), user.surname(), user.role()), (ASSISTANT.cpr, "Holm", Some(dev::ASSISTANT_ROLE)));

    let at =
        |cvr, user: &User| CardDraft::for_user(user.clone(), ItSystem::new("Lab", cvr, "Huset").unwrap());
    let (lab, call) = (world.client_of("lab"), world.call("level-4"));
    answered(lab.call(&at(dev::CVR, &user), &call, BODY));
    answered(lab.call(&at(dev::CVR, &User::new(ASSISTANT.cpr, "Ida", "Holm").unwrap()), &call, BODY));
    login_required(world.client_of("rival").call(&at("44444444", &user), &call, BODY));
    assert!(!world.is_logged_in(), "the doctor is not");
    lab.log_out(&at(dev::CVR, &user)).unwrap();
    login_required(world.client().call(&draft_of(user), &call, BODY));

    let record = &world.audit()[0];
    let fields = ["operation", "caller", "cpr", "claimed_uuid", "claimed_token_issuer"];
    assert_eq!(record.event(), "user_logged_in");
    assert_eq!(
        fields.map(|name| record.field(name).unwrap()),
        ["token_login", "journal", ASSISTANT.cpr, ASSISTANT.uuid, dev::TOKEN_ISSUER]
    );
    let metrics = http().get(&(world.services.url("gateway") + "/metrics")).unwrap();
    assert!(
        text(&metrics).contains("segl_gateway_requests_total{operation=\"token_login\",outcome=\"ok\"} 1")
    );
}

#[test]
fn the_request_is_relayed_as_it_came_and_the_answer_holds_no_card_that_could_be_used() {
    let world = World::with("");
    let sts = world.intercept(|| {});
    let request = ExchangeRequest::for_card(&token_of(&world.dev, DOCTOR), ExchangeClaims::new(dev::SYSTEM));
    let (sent, response) = world.post_exchange(&request.unwrap());
    assert!(sts.seen()[0].body == sent && !sts.seen()[0].head.contains("authorization"));
    assert!(text(&response).contains(DOCTOR.cpr) && !text(&response).contains("SignatureValue"));

    let card = world.client().card(&doctor()).unwrap().unwrap();
    let (_, response) =
        world.post_exchange(&ExchangeRequest::for_start_up(&card, dev::WEB_AUDIENCE).unwrap());
    assert!(text(&response).contains("token_invalid") && sts.seen().len() == 1);
}

#[test]
fn a_caller_of_another_organisation_gets_nothing_and_leaves_nothing() {
    let world = World::with(&caller("rival", "44444444", ""));
    let sts = world.intercept(|| {});
    let (rival, plain) = (world.client_of("rival"), token_of(&world.dev, DOCTOR));
    for (token, relayed) in [(plain.clone(), 0), (encrypted(&world.dev, &plain), 1)] {
        assert_eq!(code(world.log_in_by(&rival, User::default(), &token)), ErrorCode::NotAuthorised);
        assert_eq!(sts.seen().len(), relayed);
    }
    let theirs =
        CardDraft::for_user(dev::user().unwrap(), ItSystem::new("Lab", "44444444", "Huset").unwrap());
    assert!(!world.is_logged_in() && rival.card(&theirs).unwrap().is_none());
    assert!(world.audit().iter().map(Record::event).eq(["login_refused"; 2]));
    assert_eq!(
        code(world.log_in_by(&world.client_of("stranger"), User::default(), &plain)),
        ErrorCode::NotAuthorised
    );
}

#[test]
fn a_callers_other_permissions_hold() {
    let tables = caller("blind", dev::CVR, "may_fetch_cards = false")
        + &caller("lifted", dev::CVR, "dgws_version = '1.1'");
    let world = World::with(&tables);
    let token = encrypted(&world.dev, &token_of(&world.dev, DOCTOR));
    let log_in_as = |name| world.log_in_by(&world.client_of(name), User::default(), &token);
    assert_eq!(code(log_in_as("lifted")), ErrorCode::VersionNotAccepted);
    let user = draft_of(log_in_as("blind").unwrap());
    assert_eq!(code(world.client_of("blind").card(&user)), ErrorCode::NotAuthorised);
    answered(world.client_of("blind").call(&user, &world.call("level-4"), BODY));
    assert!(world.client().card(&user.version(DgwsVersion::V1_1)).unwrap().is_none());
}

#[test]
fn a_client_notices_that_an_encrypted_token_was_another_users() {
    let world = World::with("");
    let token = encrypted(&world.dev, &token_of(&world.dev, ASSISTANT));
    assert_eq!(
        code(world.log_in_by(&world.client(), dev::user().unwrap().with_role(User::NO_ROLE), &token)),
        ErrorCode::ReplyMismatch
    );
    assert!(!world.is_logged_in());
}

#[test]
fn the_token_services_choices_reach_the_caller() {
    let world = World::with("");
    let (user, token) = (by_uuid(DOCTOR_AND_DENTIST), token_of(&world.dev, DOCTOR_AND_DENTIST));
    let error = world.log_in_by(&world.client(), user.clone(), &token).unwrap_err();
    assert_eq!(error.code(), ErrorCode::LoginRefused);
    let choices = error.fault().unwrap().choices();
    let offered = choices.iter().map(|choice| (choice.authorisation_code().unwrap(), choice.role().unwrap()));
    assert_eq!(Vec::from_iter(offered), DOCTOR_AND_DENTIST.authorisations);

    for chosen in [user.clone().with_authorisation_code("T0002"), user.with_role("7170")] {
        let user = world.log_in_by(&world.client(), chosen, &token).unwrap();
        let card = world.client().card(&draft_of(user.clone())).unwrap().unwrap();
        assert!(card.unverified().user() == Some(&user));
    }
}

#[test]
fn a_token_service_that_is_down_is_passed_over_and_an_answer_to_another_request_is_not_kept() {
    let mut world = World::with("");
    let (real, broken) = (world.services.url("sts"), Mock::start(|_| (502, String::new(), Vec::new())));
    world.reconfigure(|settings| settings.replace("sts = [", &format!("sts = ['{}', ", broken.url())));
    world.log_doctor_in().unwrap();
    assert_eq!(broken.seen().len(), 1);
    world.client().log_out(&doctor()).unwrap();

    let url = format!("{real}/sts/services/BST2SOSI");
    let request = ExchangeRequest::for_card(&token_of(&world.dev, DOCTOR), ExchangeClaims::new(dev::SYSTEM));
    let message = request.unwrap().message(world.dev.now()).unwrap();
    let message = message.finish(Some(&world.dev.key("system").unwrap())).unwrap();
    let stale = http().post(&url, &[("Content-Type", "text/xml")], message.bytes()).unwrap().into_body();
    let replaying = Mock::start(move |_| (200, String::new(), stale.clone()));
    world.reconfigure(|settings| settings.replace(&broken.url(), &replaying.url()));
    assert_eq!(code(world.log_doctor_in()), ErrorCode::ReplyMismatch);
    assert!(!world.is_logged_in());

    world.reconfigure(|settings| settings.replace(&replaying.url(), &broken.url()));
    world.services.stop("sts");
    assert_eq!(code(world.log_doctor_in()), ErrorCode::StsUnavailable);
}

#[test]
fn only_her_own_logout_ends_a_login_that_is_on_its_way() {
    type LogOut = fn(&GatewayClient, &Launch);
    let logouts: [(LogOut, bool); 3] = [
        (|client, _| client.log_out(&doctor()).unwrap(), true),
        (|_, launch| gateway::log_out(&launch.file, DOCTOR.cpr, "root", launch.clock.now()).unwrap(), true),
        (
            |_, launch| gateway::log_out(&launch.file, ASSISTANT.cpr, "root", launch.clock.now()).unwrap(),
            false,
        ),
    ];
    let world = World::with("");
    let settings = fs::read_to_string(world.dev.path("gateway.toml")).unwrap();
    for (log_out, is_ended) in logouts {
        let (client, launch) = (world.client(), world.services.launch("gateway").unwrap());
        client.log_out(&doctor()).unwrap();
        world.dev.write("gateway.toml", &settings).unwrap();
        let _sts = world.intercept(move || log_out(&client, &launch));
        let refusal = world.log_doctor_in().err().map(|error| error.code());
        assert_eq!((refusal, world.is_logged_in()), (is_ended.then_some(ErrorCode::CardExpired), !is_ended));
        world.log_doctor_in().unwrap();
        assert!(world.is_logged_in(), "a login that was begun after the logout is good");
    }
}

#[test]
fn a_store_that_loses_a_logout_during_the_login_ends_it_too() {
    let valkey = Valkey::stock();
    let world = World::with(&valkey.settings());
    let (client, valkey) = (world.client(), std::sync::Arc::new(std::sync::Mutex::new(valkey)));
    let crashing = valkey.clone();
    let _sts = world.intercept(move || {
        let mut valkey = crashing.lock().unwrap();
        valkey.ask::<()>("SAVE");
        client.log_out(&doctor()).unwrap();
        valkey.crash();
    });
    assert_eq!(code(world.log_doctor_in()), ErrorCode::CardExpired);
    assert!(!world.is_logged_in());
}

#[test]
fn a_card_ends_with_the_certificate_of_the_system_or_of_the_identity_provider() {
    for name in ["system", "idp"] {
        let world = World::with("");
        world.log_doctor_in().unwrap();
        world.dev.revoke(name).unwrap();
        world.services.server("gateway").unwrap().refresh();
        assert!(!world.is_logged_in(), "{name}");
        let error = world.log_doctor_in().unwrap_err();
        assert!(error.fault().unwrap().text().contains("certificate_revoked"), "{name}: {error}");
    }
}
