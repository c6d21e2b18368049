//! The session of a citizen: whose token it gives, and for how long. The order of its steps is in
//! `ffi/cases/scenarios.txt`.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use segl::session::{CardOrToken, Client, Event, HttpAnswer, Outcome, Post, Session, Signers, Step, Task};
use segl::{
    Algorithm, AllowedSystem, Assurance, AuditRecord, Endpoint, ErrorCode, Exchange, Failover, IdwsDraft,
    IdwsService, Instant, JwtIssuer, MemoryReplayStore, RegisterAnswers, Relation, RelationKind,
    Representation, Signer, Sts, Token, TokenDraft,
};

use super::kit::*;

const MEDICINE: &str = "https://medicine.example";
const VACCINES: &str = "https://vaccines.example";
const NEIGHBOUR: &str = "0202020000";
const CHILD: &str = "0404140000";

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

fn child() -> Relation {
    Relation::new(RelationKind::ParentalCustody, CHILD).unwrap()
}

/// It lives for ten minutes.
fn bootstrap(cpr: &str, at: Instant) -> Token {
    let draft = TokenDraft::for_citizen(ISSUER, cpr, SYSTEM_KEY.certificate()).unwrap();
    draft.audience(AUDIENCE).lifetime(minutes(10)).sign(&*IDP_KEY, at).unwrap()
}

/// The test's issuer takes a JWT at its word. It lives for a week.
fn jwt(cpr: &str, scope: &str) -> Token {
    Token::from_jwt(&format!("{cpr}.{scope}.x")).unwrap()
}

fn claims_of(jwt: &str) -> Option<Vec<(String, String)>> {
    let (parts, end) =
        (Vec::from_iter(jwt.split('.')), (now() + minutes(24 * 60 + 1)).unix_seconds().to_string());
    let claims = [("iss", ISSUER), ("aud", AUDIENCE), ("cpr", parts[0]), ("scope", parts[1]), ("exp", &end)];
    Some(claims.map(|(name, value)| (name.to_owned(), value.to_owned())).into())
}

fn fault(code: &str, reason: &str) -> String {
    format!(
        "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'><e:Body><e:Fault><faultcode>{code}\
         </faultcode><faultstring>{reason}</faultstring></e:Fault></e:Body></e:Envelope>"
    )
}

/// A client, and a token service whose tokens live for a minute.
struct Portal {
    client: Arc<Client>,
    sts: Sts,
    /// By the token service's clock.
    now: Cell<Instant>,
    /// In seconds.
    clock_error: i64,
    /// How long an answer is on its way.
    delay: Cell<Duration>,
    /// A fault to answer with, once.
    fault: RefCell<Option<String>>,
    exchanges: Cell<usize>,
}

impl Portal {
    fn new(clock_error: i64) -> Self {
        let system = AllowedSystem::new(CVR).unwrap().exchanging(Exchange::Bst2Idws);
        let service = |audience, scope| {
            IdwsService::new(audience).lifetime(minutes(1)).allow_jwt(true).jwt_scope(scope)
        };
        let sts = sts()
            .allow(system.exchanging(Exchange::Jwt2Idws))
            .token_issuer(issuer().audience(Exchange::Bst2Idws, AUDIENCE).trust_cpr(true))
            .jwt_issuer(JwtIssuer::new(ISSUER, claims_of).audience(AUDIENCE).assurance(Assurance::High))
            .idws_service(service(MEDICINE, "medicine"))
            .idws_service(service(VACCINES, "vaccines"));
        Self {
            client: Client::new(federation(), Failover::new([STS_URL]).unwrap(), Algorithm::default(), true),
            sts: sts.build().unwrap(),
            now: now().into(),
            clock_error,
            delay: Cell::default(),
            fault: RefCell::default(),
            exchanges: Cell::default(),
        }
    }

    fn clock(&self) -> Instant {
        Instant::from_unix_seconds(self.now.get().unix_seconds() + self.clock_error)
    }

    fn pass(&self, time: Duration) {
        self.now.set(self.now.get() + time);
    }

    fn session(&self, cpr: &str, audience: &str) -> Session {
        Session::for_idws(&self.client, IdwsDraft::new(cpr, audience).unwrap(), self.clock())
    }

    fn log_in(&self, cpr: &str, audience: &str, token: Token) -> segl::Result<String> {
        self.token_id(self.session(cpr, audience).log_in_with_token(token))
    }

    fn token(&self, cpr: &str, audience: &str) -> segl::Result<String> {
        self.token_id(self.session(cpr, audience).token(Signers::default()))
    }

    fn token_id(&self, task: Task) -> segl::Result<String> {
        let Outcome::Token(token) = self.run(task)? else { panic!("no token") };
        Ok(token.unverified().unwrap().id().to_owned())
    }

    fn run(&self, mut task: Task) -> segl::Result<Outcome> {
        let mut step = task.next(Event::Done, self.clock());
        loop {
            step = match step {
                Step::Done(outcome) => return Ok(outcome),
                Step::Failed(error) => return Err(error),
                Step::StartLogin(login) => self.run(login).map(|_| task.next(Event::Done, self.clock()))?,
                Step::Wait => panic!("nobody will wake the task"),
                step => self.take(&mut task, step),
            };
        }
    }

    fn take(&self, task: &mut Task, step: Step<Task>) -> Step<Task> {
        match step {
            Step::Sign(_, algorithm, bytes) => {
                let signature = SYSTEM_KEY.sign(algorithm, &bytes).unwrap();
                task.next(Event::Signature(signature, SYSTEM_KEY.certificate().clone()), self.clock())
            }
            Step::Post(post) => {
                let answer = self.fault.take().unwrap_or_else(|| self.answer(&post));
                self.pass(self.delay.get());
                task.next(Event::Answer(HttpAnswer { status: 200, body: (&answer).into() }), self.clock())
            }
            Step::Wait => task.next(Event::Done, self.clock()),
            Step::AskToken => task.next(Event::Token(jwt(CPR, "vaccines")), self.clock()),
            _ => panic!("the task uses the store"),
        }
    }

    fn answer(&self, post: &Post) -> String {
        self.exchanges.set(self.exchanges.get() + 1);
        let endpoint =
            if post.address.ends_with("JWT2Idws") { Endpoint::Jwt2Idws } else { Endpoint::Bst2Idws };
        let (now, audit) = (self.now.get(), |_: &AuditRecord| Ok(()));
        let issued = self.sts.check(post.body.in_memory().unwrap(), endpoint, now).and_then(|application| {
            let parent = application.representation_question().unwrap_or_default();
            let answers = RegisterAnswers::new().representations(parent, vec![Representation::new(child())]);
            application
                .decide_any(&answers, &*STS_KEY, now)?
                .confirm(&MemoryReplayStore::default(), Some(&audit))
        });
        text(issued.as_ref().map_or_else(|refusal| refusal.fault(), |issued| issued.response()))
    }
}

#[test]
fn a_token_serves_for_fifty_of_its_sixty_seconds_also_if_the_clients_clock_is_minutes_off() {
    for clock_error in [0, 55, 240, -55, -240] {
        let portal = Portal::new(clock_error);
        let first = portal.log_in(CPR, MEDICINE, bootstrap(CPR, now())).unwrap();

        portal.pass(seconds(49));
        assert_eq!(portal.token(CPR, MEDICINE).unwrap(), first);
        portal.pass(seconds(1));
        assert_ne!(portal.token(CPR, MEDICINE).unwrap(), first);

        // The bootstrap token too ends by the token service's clock, and is then not sent.
        portal.pass(seconds(549));
        portal.token(CPR, MEDICINE).unwrap();
        portal.pass(seconds(1));
        refused(portal.token(CPR, VACCINES), ErrorCode::LoginRequired);
        assert_eq!(portal.exchanges.get(), 3, "{clock_error}");
    }
}

#[test]
fn a_token_that_did_expire_on_its_way_is_refused() {
    let portal = Portal::new(0);
    portal.delay.set(seconds(60));

    refused(portal.log_in(CPR, MEDICINE, bootstrap(CPR, now())), ErrorCode::TokenExpired);
}

#[test]
fn a_clock_that_is_set_back_gives_no_token_a_longer_life() {
    let mut portal = Portal::new(0);
    let first = portal.log_in(CPR, MEDICINE, bootstrap(CPR, now())).unwrap();

    portal.pass(seconds(70));
    portal.clock_error = -120;

    assert_ne!(portal.token(CPR, MEDICINE).unwrap(), first);
}

#[test]
fn anothers_token_logs_nobody_in_and_leaves_her_own_login_as_it_was() {
    let portal = Portal::new(0);
    let own = portal.log_in(CPR, MEDICINE, bootstrap(CPR, now())).unwrap();

    let seen = refused(portal.log_in(CPR, MEDICINE, bootstrap(NEIGHBOUR, now())), ErrorCode::InvalidArgument);
    refused(portal.log_in(CPR, MEDICINE, jwt(NEIGHBOUR, "medicine")), ErrorCode::LoginRefused);

    assert_names_nobody(&seen);
    assert_eq!(portal.token(CPR, MEDICINE).unwrap(), own);
    portal.token(CPR, VACCINES).unwrap();
    refused(portal.token(NEIGHBOUR, MEDICINE), ErrorCode::LoginRequired);
}

#[test]
fn a_jwt_for_one_audience_does_not_push_out_that_for_another() {
    let portal = Portal::new(0);
    portal.log_in(CPR, MEDICINE, jwt(CPR, "medicine")).unwrap();
    refused(portal.token(CPR, VACCINES), ErrorCode::LoginRefused);
    portal.log_in(CPR, VACCINES, jwt(CPR, "vaccines")).unwrap();

    portal.pass(minutes(2));

    portal.token(CPR, MEDICINE).unwrap();
    portal.token(CPR, VACCINES).unwrap();
}

#[test]
fn a_login_or_its_end_at_one_audience_leaves_the_others_as_they_were() {
    let portal = Portal::new(0);
    portal.log_in(CPR, VACCINES, bootstrap(CPR, now())).unwrap();
    let for_medicine = portal.log_in(CPR, MEDICINE, jwt(CPR, "medicine")).unwrap();
    portal.pass(seconds(1));
    portal.log_in(CPR, VACCINES, jwt(CPR, "vaccines")).unwrap();
    assert_eq!(portal.token(CPR, MEDICINE).unwrap(), for_medicine);

    portal.pass(minutes(1));
    portal.fault.replace(Some(fault("wst:ExpiredData", "")));

    // The bootstrap token was replaced, so only the other audience's JWT is left to try.
    refused(portal.token(CPR, VACCINES), ErrorCode::LoginRefused);
    portal.token(CPR, MEDICINE).unwrap();
}

#[test]
fn the_supplier_is_asked_if_the_kept_jwt_is_not_for_this_audience() {
    let portal = Portal::new(0);
    portal.log_in(CPR, MEDICINE, jwt(CPR, "medicine")).unwrap();
    let signers = Signers { supplies_tokens: true, allows_prompts: true, ..Signers::default() };

    portal.token_id(portal.session(CPR, VACCINES).token(signers)).unwrap();

    portal.pass(minutes(2));
    portal.token(CPR, MEDICINE).unwrap();
}

#[test]
fn another_token_services_word_for_expiry_ends_the_login_and_no_other_refusal_does() {
    for (code, reason, expected) in [
        ("wst:FailedAuthentication", "JWT Expired at 10:00", ErrorCode::LoginRequired),
        ("wst:ExpiredData", "The request data is out-of-date", ErrorCode::LoginRequired),
        ("wst:FailedAuthentication", "replay: it is for one use", ErrorCode::LoginRequired),
        ("wst:FailedAuthentication", "issuer_untrusted: its key is replaced", ErrorCode::LoginRequired),
        ("wst:FailedAuthentication", "not_represented: the procuration has expired", ErrorCode::LoginRefused),
        ("wst:InvalidRequest", "OnBehalfOf is empty", ErrorCode::LoginRefused),
    ] {
        let portal = Portal::new(0);
        portal.log_in(CPR, MEDICINE, jwt(CPR, "medicine")).unwrap();
        portal.pass(minutes(1));
        portal.fault.replace(Some(fault(code, reason)));

        refused(portal.token(CPR, MEDICINE), expected);

        assert_eq!(portal.token(CPR, MEDICINE).is_ok(), expected == ErrorCode::LoginRefused, "{reason}");
    }
}

#[test]
fn a_client_forgets_a_citizen_who_has_no_session_and_was_idle_for_a_day() {
    let portal = Portal::new(0);
    let [idle, active, in_session] = [CPR, NEIGHBOUR, "0303030000"];
    for cpr in [idle, active, in_session] {
        portal.log_in(cpr, MEDICINE, jwt(cpr, "medicine")).unwrap();
    }
    let _session = portal.session(in_session, VACCINES);
    portal.pass(minutes(60));
    portal.token(active, MEDICINE).unwrap();
    portal.pass(minutes(23 * 60));

    (0..20).for_each(|number| drop(portal.session(&format!("09090900{number:02}"), MEDICINE)));

    refused(portal.token(idle, MEDICINE), ErrorCode::LoginRequired);
    portal.token(active, MEDICINE).unwrap();
    portal.token(in_session, MEDICINE).unwrap();
}

#[test]
fn a_session_for_tokens_has_no_card_and_one_for_cards_no_token() {
    let (portal, signers, card) = (Portal::new(0), Signers::default(), issued(&doctor()));
    let (citizen, doctor) =
        (portal.session(CPR, MEDICINE), Session::new(&portal.client, doctor().into(), now()));
    let Ok(Outcome::Token(token)) = portal.run(citizen.log_in_with_token(bootstrap(CPR, now()))) else {
        panic!("no token")
    };
    let expired = || Err(segl::Error::new(ErrorCode::FreshCardRequired, "expired"));

    for task in [
        citizen.card(signers),
        citizen.start_up(signers, WEB),
        citizen.import(card.clone()),
        citizen.log_in(signers, Some(card.clone())),
        citizen.conclude(signers, CardOrToken::Card(card), expired()),
    ] {
        assert!(refused(portal.run(task), ErrorCode::InvalidArgument).contains("no ID card"));
    }
    for task in [doctor.token(signers), doctor.conclude(signers, CardOrToken::Token(token), expired())] {
        assert!(refused(portal.run(task), ErrorCode::InvalidArgument).contains("no IDWS token"));
    }
}

#[test]
fn a_soap_stack_whose_token_was_found_expired_has_a_new_one_ready_for_its_repeat() {
    let (portal, signers) = (Portal::new(0), Signers::default());
    let session = portal.session(CPR, MEDICINE);
    let Ok(Outcome::Token(sent)) = portal.run(session.log_in_with_token(bootstrap(CPR, now()))) else {
        panic!("no token")
    };

    for _ in 0..2 {
        let reply = Err(segl::Error::new(ErrorCode::FreshCardRequired, "expired"));
        let task = session.conclude(signers, CardOrToken::Token(sent.clone()), reply);
        refused(portal.run(task), ErrorCode::FreshCardRequired);
    }

    assert_ne!(portal.token(CPR, MEDICINE).unwrap(), sent.unverified().unwrap().id());
    assert_eq!(portal.exchanges.get(), 2);
}

/// A task, and what the test knows of it without asking the machine.
struct Actor {
    task: Task,
    step: Step<Task>,
    draft: IdwsDraft,
    /// She has logged out since it began.
    is_ended: bool,
}

#[test]
fn no_interleaving_gives_anothers_token_or_one_after_a_logout() {
    let (portal, mut random) = (Portal::new(0), Rng::with_seed(1));
    let (mut actors, mut given) = (Vec::<Actor>::new(), 0);
    // The citizens who have begun no login since their last logout.
    let mut logged_out = vec![CPR, NEIGHBOUR];
    for round in 0.. {
        if round < 4000 && (actors.is_empty() || (actors.len() < 8 && random.u32(..4) == 0)) {
            let cpr = random.choice([CPR, NEIGHBOUR]).unwrap();
            let draft = IdwsDraft::new(cpr, random.choice([MEDICINE, VACCINES]).unwrap()).unwrap();
            let draft = if random.bool() { draft.on_behalf_of(child()) } else { draft };
            portal.pass(seconds(random.u64(..4)));
            let session = Session::for_idws(&portal.client, draft.clone(), portal.clock());
            let task = match random.u32(..12) {
                0 => {
                    logged_out.push(cpr);
                    actors.iter_mut().for_each(|actor| actor.is_ended |= actor.draft.cpr() == cpr);
                    session.log_out(portal.clock())
                }
                1 | 2 => {
                    logged_out.retain(|&other| other != cpr);
                    session.log_in_with_token(bootstrap(cpr, portal.now.get()))
                }
                _ => session.token(Signers::default()),
            };
            actors.push(Actor { task, step: Step::Wait, draft, is_ended: false });
        }
        let Some(index) = random.choice(0..actors.len()) else { break };
        assert!(round < 8000, "a task waits for ever");
        let Actor { mut task, step, draft, is_ended } = actors.swap_remove(index);
        let step = match step {
            Step::StartLogin(login) => {
                actors.push(Actor { task: login, step: Step::Wait, draft: draft.clone(), is_ended });
                task.next(Event::Done, portal.clock())
            }
            step => portal.take(&mut task, step),
        };
        match step {
            Step::Done(Outcome::Token(token)) => {
                let token = token.unverified().unwrap();
                assert!(!is_ended && !logged_out.contains(&draft.cpr()));
                assert_eq!((token.cpr(), &*token.audiences()[0]), (Some(draft.cpr()), draft.audience()));
                assert_eq!(token.relations().unwrap().first(), draft.relation());
                given += 1;
            }
            Step::Done(_) => {}
            Step::Failed(error) => assert_eq!(error.code(), ErrorCode::LoginRequired, "{error}"),
            step => actors.push(Actor { task, step, draft, is_ended }),
        }
    }
    assert!(given > 100, "{given}");
}
