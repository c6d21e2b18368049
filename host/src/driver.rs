//! Drives the core's tasks with this program's store, keys, HTTP client and threads. It decides nothing.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle, Thread};

use segl::session::{Content, Event, HttpAnswer, Outcome, Peer, Post, Signal, Step, Task};
use segl::{Algorithm, Call, Error, ErrorCode, IdCard, Signer, Spool};
use zeroize::Zeroizing;

use crate::clock::Clock;
use crate::http::{self, HttpClient};
use crate::spool::SpoolWriter;

/// The threads that have had to wait, by the task that each drives.
static WAITING: LazyLock<Mutex<HashMap<u64, Thread>>> = LazyLock::new(Mutex::default);
/// The logins that wait for a token service, by their tasks.
static POSTING: LazyLock<Mutex<HashMap<u64, Sender<Posted>>>> = LazyLock::new(Mutex::default);

type Posted = Result<Received, Error>;

/// An HTTP answer.
#[derive(Clone, Debug)]
pub(crate) struct Received {
    status: u16,
    pub(crate) body: Spool,
}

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
    ) -> Result<(Outcome, Option<Received>), Error> {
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
                    Event::Answer(HttpAnswer { status: new.status, body: (&new.body).into() })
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

/// With `max_attachments_size`, the answer's attachments are kept out of memory and may be that large.
pub(crate) fn send(
    http: &HttpClient,
    url: &str,
    post: &Post,
    authorization: Option<&str>,
    max_attachments_size: Option<u64>,
) -> Posted {
    let mut headers = vec![("Content-Type", post.content_type.as_str())];
    headers.extend(post.soap_action.as_deref().map(|action| ("SOAPAction", action)));
    headers.extend(authorization.map(|value| ("Authorization", value)));
    let max_attachments_size =
        max_attachments_size.filter(|_| matches!(post.peer, Peer::Service | Peer::GatewayProxy));
    if let (Some(bytes), None) = (post.body.in_memory(), max_attachments_size) {
        let answer = http.post(url, &headers, bytes)?;
        let (status, content_type) = (answer.status(), answer.header("content-type").map(str::to_owned));
        return Ok(Received {
            status,
            body: Spool::from_memory(answer.into_body(), content_type.as_deref()),
        });
    }
    let answer = http.post_stream(url, &headers, post.body.reader(), post.body.size())?;
    let (status, limit) = (answer.status(), http.max_response_size() as u64);
    let writer = SpoolWriter::message(answer.header("content-type"), limit, max_attachments_size);
    let body = writer.limited_by("max_response_size").read_from(answer);
    body.map(|body| Received { status, body }).map_err(|error| match error.code() {
        ErrorCode::LimitExceeded => http.failed(url, &format!("the answer has {error}")),
        _ => error,
    })
}

/// A gateway or a signing server, and how a calling system shows who it is there.
#[derive(Clone)]
pub(crate) struct Remote {
    url: String,
    http: HttpClient,
    /// A secret that cannot be used fails each request, since setting it cannot fail.
    authorization: Option<Result<Zeroizing<String>, Error>>,
    pub(crate) max_attachments_size: Option<u64>,
}

impl Remote {
    pub(crate) fn new(url: &str, http: HttpClient) -> Result<Self, Error> {
        http::check_url(url)?;
        Ok(Self {
            url: url.trim().trim_end_matches('/').to_owned(),
            http,
            authorization: None,
            max_attachments_size: None,
        })
    }

    pub(crate) fn caller_secret(self, secret: &str) -> Self {
        let value =
            segl::session::normalise_caller_secret(secret).map(|secret| format!("Bearer {secret}").into());
        Self { authorization: Some(value), ..self }
    }

    pub(crate) fn post(&self, post: &Post) -> Posted {
        let authorization = self.authorization.clone().transpose()?;
        send(
            &self.http,
            &format!("{}{}", self.url, post.address),
            post,
            authorization.as_deref().map(String::as_str),
            self.max_attachments_size,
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
