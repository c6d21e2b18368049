//! Drives the core's tasks with this program's store, keys, HTTP client and threads. It decides nothing.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle, Thread};

use segl::session::{Content, Event, HttpAnswer, Outcome, Post, Signal, Step, Task};
use segl::{Algorithm, Call, Error, ErrorCode, IdCard, Signer};
use zeroize::Zeroizing;

use crate::clock::Clock;
use crate::http::{self, HttpClient};

/// The threads that have had to wait, by the task that each drives.
static WAITING: LazyLock<Mutex<HashMap<u64, Thread>>> = LazyLock::new(Mutex::default);
/// The logins that wait for a token service, by their tasks.
static POSTING: LazyLock<Mutex<HashMap<u64, Sender<Posted>>>> = LazyLock::new(Mutex::default);

type Posted = Result<http::Response, Error>;

/// Takes the steps that every task may ask for.
pub(crate) struct Driver<'a> {
    pub(crate) clock: &'a dyn Clock,
    pub(crate) post: &'a dyn Fn(&Running, Post) -> Posted,
    /// What the task is to send, if it is a call.
    pub(crate) content: Option<(&'a Call, Content<'a>)>,
}

impl Driver<'_> {
    /// Gives the task's outcome, and the last answer that it got. `take` takes the other steps.
    pub(crate) fn run(
        &self,
        task: impl Into<Running>,
        mut take: impl FnMut(Step<Task>) -> Result<Event<'static>, Error>,
    ) -> Result<(Outcome, Option<http::Response>), Error> {
        let (mut running, mut response) = (task.into(), None);
        let mut event = Ok(Event::Done);
        loop {
            let step = running.0.next(event.unwrap_or_else(Event::Failed), self.clock.now());
            running.pass_signals();
            event = match (step, self.content) {
                (Step::Done(outcome), _) => return Ok((outcome, response)),
                (Step::Failed(error), _) => return Err(error),
                (Step::Wait, _) => Ok(running.wait()),
                (Step::Compose, Some((call, content))) => Ok(Event::Content(call, content)),
                (Step::Post(post), _) => (self.post)(&running, post).map(|new| {
                    let new = &*response.insert(new);
                    Event::Answer(HttpAnswer { status: new.status(), body: new.input() })
                }),
                (step, _) => take(step),
            };
        }
    }
}

/// A task that releases those who wait for it, also after a panic.
pub(crate) struct Running(Task);

impl Running {
    fn pass_signals(&self) {
        for signal in self.0.signals() {
            match signal {
                Signal::Wake(id) => _ = lock(&WAITING).get(&id).map(Thread::unpark),
                Signal::Cancel(id) => {
                    let cancelled = || Err(Error::new(ErrorCode::LoginRequired, "the login was cancelled"));
                    lock(&POSTING).get(&id).map(|poster| poster.send(cancelled()));
                }
            }
        }
    }

    /// A blocking request cannot be interrupted. So it runs on another thread, which a logout leaves behind.
    pub(crate) fn unless_cancelled(&self, post: impl FnOnce() -> Posted + Send + 'static) -> Posted {
        let (sender, outcome) = mpsc::channel();
        lock(&POSTING).insert(self.0.id(), sender.clone());
        let post = || catch_unwind(AssertUnwindSafe(post)).unwrap_or_else(|_| unexpected());
        let posted = spawn(move || sender.send(post()).is_ok())
            .and_then(|_| outcome.recv().unwrap_or_else(|_| unexpected()));
        lock(&POSTING).remove(&self.0.id());
        posted
    }

    /// The first time, this only says which thread to wake: the signal may have come already.
    fn wait(&self) -> Event<'static> {
        let is_known = lock(&WAITING).insert(self.0.id(), thread::current()).is_some();
        if is_known {
            thread::park();
        }
        Event::Done
    }
}

impl From<Task> for Running {
    fn from(task: Task) -> Self {
        Self(task)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.abandon();
        self.pass_signals();
        lock(&WAITING).remove(&self.0.id());
    }
}

/// Answers a step that asks `signer` for a signature.
pub(crate) fn sign(
    signer: Option<&dyn Signer>,
    algorithm: Algorithm,
    bytes: &[u8],
) -> Result<Event<'static>, Error> {
    signer.map_or(Ok(Event::Done), |key| {
        Ok(Event::Signature(key.sign(algorithm, bytes)?, key.certificate().clone()))
    })
}

pub(crate) fn send(
    http: &HttpClient,
    url: &str,
    post: &Post,
    authorization: Option<&str>,
) -> Result<http::Response, Error> {
    let mut headers = vec![("Content-Type", post.content_type.as_str())];
    headers.extend(post.soap_action.as_deref().map(|action| ("SOAPAction", action)));
    headers.extend(authorization.map(|value| ("Authorization", value)));
    http.post(url, &headers, &post.body.clone().into_bytes()?)
}

/// A gateway or a signing server, and how a calling system shows who it is there.
#[derive(Clone)]
pub(crate) struct Remote {
    url: String,
    http: HttpClient,
    /// A secret that cannot be used fails each request, since setting it cannot fail.
    authorization: Option<Result<Zeroizing<String>, Error>>,
}

impl Remote {
    pub(crate) fn new(url: &str, http: HttpClient) -> Result<Self, Error> {
        http::check_url(url)?;
        Ok(Self { url: url.trim().trim_end_matches('/').to_owned(), http, authorization: None })
    }

    pub(crate) fn caller_secret(self, secret: &str) -> Self {
        let value =
            segl::session::normalise_caller_secret(secret).map(|secret| format!("Bearer {secret}").into());
        Self { authorization: Some(value), ..self }
    }

    pub(crate) fn post(&self, post: &Post) -> Result<http::Response, Error> {
        let authorization = self.authorization.clone().transpose()?;
        send(
            &self.http,
            &format!("{}{}", self.url, post.address),
            post,
            authorization.as_deref().map(String::as_str),
        )
    }
}

pub(crate) fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Error> {
    thread::Builder::new()
        .name("segl-login".to_owned())
        .spawn(work)
        .map_err(|cause| Error::new(ErrorCode::Internal, format!("cannot start a thread to log in: {cause}")))
}

/// For a step or an outcome that this kind of task never has.
pub(crate) fn unexpected<T>() -> Result<T, Error> {
    Err(Error::new(ErrorCode::Internal, "the client's task and its driver disagree; please report this"))
}

pub(crate) fn card(outcome: Outcome) -> Result<IdCard, Error> {
    if let Outcome::Card(card) = outcome { Ok(card) } else { unexpected() }
}

/// Nothing that is locked here is left half changed by a panic.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
