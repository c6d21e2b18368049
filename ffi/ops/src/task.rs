//! A task's events and steps as records.

use std::sync::{Mutex, MutexGuard, PoisonError};

use segl::session::{Content, Event, HttpAnswer, Key, Outcome, Peer, Post, Signal, Step, Task};
use segl::{Call, ErrorCode, IdCard, Result};

use crate::admission::reported_error;
use crate::handles::Held;
use crate::params::Params;
use crate::table::Field;
use crate::writer::Writer;

struct HeldTask(Mutex<Task>);

impl Held for HeldTask {
    const KIND: &'static str = "task";
}

impl HeldTask {
    fn lock(&self) -> MutexGuard<'_, Task> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An event that cannot be read is an error of the operation, and leaves the task at its step.
pub(crate) fn next(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (held, call) = (params.object::<HeldTask>()?, crate::client::call(params)?);
    let (event, mut task) = (event(params, &call)?, held.lock());
    let step = task.next(event, params.now);
    out.step(step)?;
    out.signals(&task).number(Field::LoginId, task.login_id().map(|id| id as i64));
    Ok(())
}

pub(crate) fn abandon(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let held = params.object::<HeldTask>()?;
    let mut task = held.lock();
    task.abandon();
    out.signals(&task);
    Ok(())
}

fn event<'a>(params: Params<'a>, call: &'a Call) -> Result<Event<'a>> {
    let fields = params.fields;
    Ok(if let Some(error) = reported_error(fields)? {
        Event::Failed(error)
    } else if fields.text(Field::Card).is_some() {
        Event::Card(params.card()?)
    } else if let Some(stored) = fields.text(Field::StoredCard) {
        match IdCard::from_stored(stored) {
            Err(error) if error.code() == ErrorCode::FormatTooNew => Event::Failed(error),
            // A damaged card counts as none: a new login mends it.
            card => card.map_or(Event::Done, Event::Card),
        }
    } else if fields.text(Field::Token).is_some() {
        // What an identity provider gave is no mistake of the driver's, so it ends the login and not this operation.
        params.token().map_or_else(Event::Failed, Event::Token)
    } else if let Some(signature) = fields.bytes(Field::Signature) {
        Event::Signature(signature.to_vec(), params.need_certificate()?)
    } else if let Some(secret) = fields.text(Field::Secret) {
        Event::Secret(secret.to_owned().into())
    } else if let Some(is_body) = fields.choice(Field::Content, &[("body", true), ("envelope", false)])? {
        Event::Content(
            call,
            if is_body { Content::Body(params.body()?) } else { Content::Envelope(params.message()?) },
        )
    } else if let Some(status) = fields.narrow(Field::Status)? {
        Event::Answer(HttpAnswer { status, body: params.answer()? })
    } else {
        Event::Done
    })
}

impl Writer {
    pub(crate) fn task(&mut self, task: Task) -> &mut Self {
        self.number(Field::TaskId, task.id() as i64).open(HeldTask(task.into()))
    }

    pub(crate) fn signals(&mut self, task: &Task) -> &mut Self {
        for signal in task.signals() {
            match signal {
                Signal::Wake(id) => self.number(Field::Wake, id as i64),
                Signal::Cancel(id) => self.number(Field::Cancel, id as i64),
            };
        }
        self
    }

    fn step(&mut self, step: Step<Task>) -> Result<()> {
        match step {
            Step::Load(key) => self.named("load").text(Field::CacheKey, &*key),
            Step::Save(key, card) => return self.named("save").text(Field::CacheKey, &*key).card(Ok(card)),
            Step::AskToken => self.named("ask_token"),
            Step::Remove(key) => self.named("remove").text(Field::CacheKey, &*key),
            Step::Lock(key) => self.named("lock").text(Field::CacheKey, &*key),
            Step::Unlock => self.named("unlock"),
            Step::SignCard => self.named("sign_card"),
            Step::Sign(key, algorithm, bytes) => self
                .named("sign")
                .flag(Field::SignedByHolder, key == Key::Holder)
                .text(Field::Algorithm, algorithm.name())
                .bytes(Field::BytesToSign, &*bytes),
            Step::AskSecret => self.named("ask_secret"),
            Step::Compose => self.named("compose"),
            Step::Post(post) => self.named("post").post(&post),
            Step::StartLogin(login) => self.named("start_login").task(login),
            Step::StartRenewal(renewal) => self.named("start_renewal").task(renewal),
            Step::Wait => self.named("wait"),
            Step::Warn(error) => self.named("warn").record(Field::Cause, |out| out.error(&error)),
            Step::Failed(error) => self.named("failed").record(Field::Cause, |out| out.error(&error)),
            Step::Done(outcome) => return self.named("done").outcome(outcome),
        };
        Ok(())
    }

    fn named(&mut self, step: &str) -> &mut Self {
        self.text(Field::Step, step)
    }

    fn post(&mut self, post: &Post) -> &mut Self {
        let peer = match post.peer {
            Peer::Sts => "sts",
            Peer::Service => "service",
            Peer::Gateway => "gateway",
            Peer::GatewayProxy => "gateway_proxy",
            Peer::SigningServer => "signing_server",
        };
        self.text(Field::Peer, peer)
            .text(Field::Address, &*post.address)
            .text(Field::ContentType, &*post.content_type)
            .text(Field::SoapAction, post.soap_action.as_deref())
            .content(&post.body)
    }

    fn outcome(&mut self, outcome: Outcome) -> Result<()> {
        match outcome {
            Outcome::Nothing => {}
            Outcome::StartUp(start_up) => self.start_up(&start_up),
            Outcome::Card(card) => self.card(Ok(card))?,
            Outcome::Token(token) => _ = self.token(&token),
            Outcome::State(state) => self.card_state(state),
            Outcome::Response(response) => self.response(&response),
            Outcome::GatewayLogin(login) => self.gateway_login(&login),
            Outcome::Certificate(certificate) => _ = self.bytes(Field::Certificate, certificate.der()),
        }
        Ok(())
    }
}
