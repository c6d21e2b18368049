//! The client's state machine under random interleavings: two terminals share a store, and each step may be slow,
//! fail or be abandoned. What a client does in a given order of events is in `ffi/cases/scenarios.txt`.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use fastrand::Rng;
use segl::session::{
    Client, Content, Event, HttpAnswer, Outcome, Peer, Session, Signal, Signers, Step, Task,
};
use segl::{
    Algorithm, AuditRecord, Call, Endpoint, Error, ErrorCode, Failover, IdCard, Instant, MemoryReplayStore,
    Message, Provider, Sts,
};

use super::world::*;

/// Stands in for a step that has been taken already.
const NO_EFFECT: Step<Task> = Step::Unlock;

/// A task, and what the test knows of it without asking the machine.
struct Actor {
    task: Task,
    terminal: usize,
    signers: Signers,
    goal: &'static str,
    /// The user, or the program, has asked for the login that this task may lead to.
    may_prompt: bool,
    began_before_logout: bool,
    is_cancelled: bool,
    /// The step that it has been given. `None` before the first.
    step: Option<Step<Task>>,
    /// What came of that step. Time passes between a step's effect and the machine's hearing of it.
    effect: Option<Effect>,
}

enum Effect {
    Nothing,
    Failure(ErrorCode),
    Card(IdCard),
    Answer(Box<Message>),
}

struct Simulation {
    random: Rng,
    now: Instant,
    sts: Sts,
    terminals: [Arc<Client>; 2],
    actors: BTreeMap<u64, Actor>,
    stored: Option<IdCard>,
    /// By terminal: the IDs of the cards that were issued to it, and of those that its logouts have ended.
    issued: [HashSet<String>; 2],
    ended: [HashSet<String>; 2],
    seen: BTreeMap<&'static str, usize>,
}

fn id(card: &IdCard) -> String {
    card.unverified().id().to_owned()
}

fn is_login_step(step: &Step<Task>) -> bool {
    matches!(step, Step::SignCard) || matches!(step, Step::Post(post) if post.peer == Peer::Sts)
}

impl Actor {
    fn can_move(&self) -> bool {
        !matches!(self.step, Some(Step::Wait)) || self.effect.is_some()
    }
}

impl Simulation {
    fn new(seed: u64) -> Self {
        let terminal = |()| {
            let failover = Failover::new(["https://first.example", "https://second.example"]).unwrap();
            Client::new(federation(), failover, Algorithm::default(), true)
        };
        Self {
            random: Rng::with_seed(seed),
            now: now(),
            sts: sts().build().unwrap(),
            terminals: [(), ()].map(terminal),
            actors: BTreeMap::new(),
            stored: None,
            issued: Default::default(),
            ended: Default::default(),
            seen: BTreeMap::new(),
        }
    }

    fn run(&mut self) {
        for _ in 0..1500 {
            let anyone = self.random.choice(self.actors.keys().copied());
            match (self.random.u32(..200), anyone) {
                (0, _) => {
                    self.now = self.now + minutes(*self.random.choice(&[1, 23 * 60 + 20, 25 * 60]).unwrap())
                }
                (1, Some(id)) => self.abandon(id),
                // A driver that polls goes on without a signal.
                (2..4, Some(id)) => self.advance(id),
                (4..16, _) if self.actors.len() < 8 => self.start(),
                (_, None) => self.start(),
                _ => assert!(self.advance_any(), "every task waits, and none will be woken"),
            }
        }
        while self.advance_any() {}
        assert!(self.actors.is_empty(), "a task waits, and will not be woken");
    }

    /// Each task has a new session, as in a program that makes one for each request.
    fn start(&mut self) {
        let terminal = usize::from(self.random.u32(..4) == 0);
        let session = Session::new(&self.terminals[terminal], doctor().into(), self.now);
        let holder_prompts = self.random.choice([None, Some(true), Some(false), Some(false)]).unwrap();
        let signers =
            Signers { holder_prompts, allows_prompts: self.random.u32(..4) == 0, ..Signers::default() };
        let goals = ["card", "card", "card", "call", "call", "state", "log_in", "log_in_with", "log_out"];
        let goal = self.random.choice(goals).unwrap();
        let task = match goal {
            "card" => session.card(signers),
            "call" => session.call(signers),
            "state" => session.state(),
            "log_in" => session.log_in(signers, None),
            "log_in_with" => session.log_in(signers, Some(doctor().sign(&*USER_KEY, self.now).unwrap())),
            _ => session.log_out(self.now),
        };
        if goal == "log_out" {
            self.ended[terminal].extend(self.issued[terminal].drain().chain(self.stored.as_ref().map(id)));
            for actor in self.actors.values_mut().filter(|actor| actor.terminal == terminal) {
                actor.began_before_logout = true;
            }
        }
        self.pass_signals(&task);
        self.add(task, terminal, signers, goal, goal == "log_in" || signers.allows_prompts);
    }

    fn add(&mut self, task: Task, terminal: usize, signers: Signers, goal: &'static str, may_prompt: bool) {
        let (began_before_logout, is_cancelled, step, effect) = (false, false, None, None);
        let actor = Actor {
            task,
            terminal,
            signers,
            goal,
            may_prompt,
            began_before_logout,
            is_cancelled,
            step,
            effect,
        };
        self.actors.insert(actor.task.id(), actor);
    }

    fn abandon(&mut self, id: u64) {
        let mut actor = self.actors.remove(&id).unwrap();
        actor.task.abandon();
        self.pass_signals(&actor.task);
        self.count("abandoned");
    }

    fn pass_signals(&mut self, task: &Task) {
        for signal in task.signals() {
            let (Signal::Wake(id) | Signal::Cancel(id)) = signal;
            match (signal, self.actors.get_mut(&id)) {
                (Signal::Cancel(_), Some(actor)) => actor.is_cancelled = true,
                (_, Some(actor @ Actor { step: Some(Step::Wait), .. })) => {
                    actor.effect = Some(Effect::Nothing)
                }
                _ => {}
            }
        }
    }

    fn advance_any(&mut self) -> bool {
        let movable: Vec<_> =
            self.actors.iter().filter(|(_, actor)| actor.can_move()).map(|(&id, _)| id).collect();
        self.random.choice(movable).map(|id| self.advance(id)).is_some()
    }

    /// Takes a task's step, or if that is taken, reports it.
    fn advance(&mut self, id: u64) {
        let mut actor = self.actors.remove(&id).unwrap();
        let effect = match (&actor.step, actor.effect.take()) {
            (None | Some(Step::Wait), _) => Effect::Nothing,
            (_, Some(effect)) => effect,
            (Some(step), None) => {
                actor.effect = Some(self.take(step, actor.terminal));
                self.actors.insert(id, actor);
                return;
            }
        };
        let call = Call::new().to(SERVICE_URL);
        let event = match &effect {
            Effect::Nothing if matches!(actor.step, Some(Step::Compose)) => {
                Event::Content(&call, Content::Body(BODY))
            }
            Effect::Nothing => Event::Done,
            Effect::Failure(code) => Event::Failed(Error::new(*code, "at random")),
            Effect::Card(card) => Event::Card(card.clone()),
            Effect::Answer(answer) => {
                Event::Answer(HttpAnswer { status: answer.status(), body: answer.bytes().into() })
            }
        };
        let step = actor.task.next(event, self.now);
        self.pass_signals(&actor.task);
        self.judge(&actor, &step);
        actor.step = Some(match step {
            Step::Done(_) | Step::Failed(_) => return,
            Step::StartLogin(login) => {
                let login_id = login.id();
                self.add(login, actor.terminal, actor.signers, "login", actor.may_prompt);
                // A logout may have come between the start of the task and its first step.
                self.actors.get_mut(&login_id).unwrap().began_before_logout = actor.began_before_logout;
                NO_EFFECT
            }
            Step::StartRenewal(renewal) => {
                self.add(renewal, actor.terminal, actor.signers, "renewal", false);
                self.count("renewed");
                NO_EFFECT
            }
            step => step,
        });
        self.actors.insert(id, actor);
    }

    /// The store's lock keeps nobody out here, as with a store that has none.
    fn take(&mut self, step: &Step<Task>, terminal: usize) -> Effect {
        let fails = self.random.u32(..6) == 0;
        match step {
            Step::Load(_) | Step::Save(..) | Step::Remove(_) | Step::Lock(_) if fails => {
                return Effect::Failure(ErrorCode::StoreUnavailable);
            }
            Step::Load(_) => return self.stored.clone().map_or(Effect::Nothing, Effect::Card),
            Step::Save(_, card) => self.stored = Some(card.clone()),
            Step::Remove(_) => self.stored = None,
            Step::SignCard if fails => return Effect::Failure(ErrorCode::SigningFailed),
            Step::SignCard => return Effect::Card(doctor().sign(&*USER_KEY, self.now).unwrap()),
            Step::Post(post) if post.peer == Peer::Service => {
                let code = if fails { ErrorCode::CardExpired } else { ErrorCode::NotAuthorised };
                return Effect::Answer(
                    Provider::refuse(Error::new(code, "at random"), self.now).fault().clone().into(),
                );
            }
            Step::Post(_) if fails => return Effect::Failure(ErrorCode::TransportFailed),
            Step::Post(post) => {
                return Effect::Answer(self.issue(post.body.in_memory().unwrap(), terminal).into());
            }
            _ => {}
        }
        Effect::Nothing
    }

    fn issue(&mut self, request: &[u8], terminal: usize) -> Message {
        let issued = self.sts.check(request, Endpoint::New, self.now).and_then(|application| {
            let pending = application.decide(&registers(), &*STS_KEY, self.now)?;
            pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))
        });
        match issued {
            Ok(issued) => {
                self.issued[terminal].insert(id(issued.card()));
                issued.response().clone()
            }
            Err(refusal) => refusal.fault().clone(),
        }
    }

    fn judge(&mut self, actor: &Actor, step: &Step<Task>) {
        let used = match step {
            Step::Done(Outcome::Card(card)) => Some(id(card)),
            Step::Post(post) if post.peer == Peer::Service => Some(id(&IdCard::parse(&post.body).unwrap())),
            _ => None,
        };
        if is_login_step(step) {
            let is_rival = |other: &Actor| {
                other.terminal == actor.terminal
                    && !other.is_cancelled
                    && other.step.as_ref().is_some_and(is_login_step)
            };
            assert!(!self.actors.values().any(is_rival), "two logins at once");
            assert!(!actor.began_before_logout, "a login goes on after a logout");
        }
        if matches!(step, Step::SignCard) && actor.signers.holder_prompts != Some(false) {
            assert!(actor.may_prompt, "a prompt unasked, in a {}", actor.goal);
            self.count("prompted");
        }
        if let Some(card) = used {
            assert!(!actor.began_before_logout, "a task has a card after a logout");
            assert!(!self.ended[actor.terminal].contains(&card), "a card is back after a logout");
            self.count("used a card");
        }
        match (actor.goal, step) {
            ("log_out", Step::Done(_)) if !actor.began_before_logout => {
                let is_ended = |card: &IdCard| self.ended[actor.terminal].contains(&id(card));
                assert!(
                    !self.stored.as_ref().is_some_and(is_ended),
                    "a logout has left the card in the store"
                );
            }
            ("log_out", Step::Failed(_)) => self.count("failed to log out"),
            (_, Step::Failed(_)) if actor.began_before_logout => self.count("ended by a logout"),
            (_, Step::Wait) => self.count("waited"),
            _ => {}
        }
    }

    fn count(&mut self, what: &'static str) {
        *self.seen.entry(what).or_default() += 1;
    }
}

/// `SEGL_SEEDS` sets how many runs there are.
#[test]
fn no_interleaving_gives_two_logins_at_once_a_prompt_unasked_or_a_card_after_a_logout() {
    let mut seen = BTreeMap::new();
    for seed in 0..std::env::var("SEGL_SEEDS").map_or(20, |count| count.parse().unwrap()) {
        println!("seed {seed}");
        let mut simulation = Simulation::new(seed);
        simulation.seen = seen;
        simulation.run();
        seen = simulation.seen;
    }
    println!("{seen:?}");
    assert_eq!(seen.len(), 7, "the runs never came to one of the cases that they are for");
}

/// A session without a store, whose card is in its last hour at the time that is given too.
fn near_its_end() -> (Session, Instant) {
    let client = Client::new(federation(), Failover::new([STS_URL]).unwrap(), Algorithm::default(), false);
    let session = Session::new(&client, doctor().into(), now());
    assert!(matches!(session.import(issued(&doctor())).next(Event::Done, now()), Step::Done(_)));
    (session, now() + minutes(23 * 60 + 30))
}

#[test]
fn no_card_is_renewed_if_the_systems_key_could_prompt() {
    let (session, later) = near_its_end();
    let silent = Signers { holder_prompts: Some(false), ..Signers::default() };

    let step = session.card(Signers { system_prompts: true, ..silent }).next(Event::Done, later);
    assert!(matches!(step, Step::Done(Outcome::Card(_))));
    assert!(matches!(session.card(silent).next(Event::Done, later), Step::StartRenewal(_)));
}

#[test]
fn a_login_is_cancelled_when_the_last_task_that_waits_for_it_is_abandoned() {
    let (session, later) = near_its_end();
    let pin = Signers { holder_prompts: Some(true), ..Signers::default() };
    let (mut first, mut second) = (session.log_in(pin, None), session.log_in(pin, None));
    let Step::StartLogin(mut login) = first.next(Event::Done, later) else { panic!("the first leads") };

    first.abandon();
    assert_eq!(first.signals(), []);
    second.abandon();
    assert_eq!(second.signals(), [Signal::Cancel(login.id())]);
    assert!(matches!(login.next(Event::Done, later), Step::Done(Outcome::Nothing)), "nobody is prompted");
}

#[test]
fn a_logout_that_is_abandoned_behind_a_slow_save_still_reaches_the_store() {
    let client = Client::new(federation(), Failover::new([STS_URL]).unwrap(), Algorithm::default(), true);
    let session = Session::new(&client, doctor().into(), now());
    let mut import = session.import(issued(&doctor()));
    assert!(matches!(import.next(Event::Done, now()), Step::Load(_)));
    assert!(matches!(import.next(Event::Done, now()), Step::Save(..)));

    assert!(matches!(session.log_out(now()).next(Event::Done, now()), Step::Wait));

    assert!(matches!(import.next(Event::Done, now()), Step::Remove(_)));
}
