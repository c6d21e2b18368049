//! A task is an `async` function that is suspended at each step, so the compiler writes its states. No runtime is
//! involved: [`Task::next`] polls it once.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use super::lock;
use super::step::{Event, HttpAnswer, Key, Outcome, Post, Signal, Step};
use crate::certificate::Certificate;
use crate::envelope::{Message, PendingMessage};
use crate::error::{Error, ErrorCode, Result};
use crate::signer::{Algorithm, Signer};
use crate::time::Instant;

/// Signals that no driver has fetched yet. The tasks of one user share a queue.
pub(super) type Signals = Arc<Mutex<Vec<Signal>>>;

/// One thing that a session was asked to do. It may move between threads from one step to the next.
#[must_use]
pub struct Task {
    driver: Driver,
    signals: Signals,
    /// `None` once it has ended.
    work: Option<Pin<Box<dyn Future<Output = Result<Outcome>> + Send>>>,
}

impl Task {
    /// A task that has nothing to do with any other.
    pub(crate) fn new<F>(work: impl FnOnce(Driver) -> F) -> Self
    where
        F: Future<Output = Result<Outcome>> + Send + 'static,
    {
        let driver = Driver::new(Arc::default());
        Self::among(Signals::default(), driver.clone(), work(driver))
    }

    pub(super) fn among(
        signals: Signals,
        driver: Driver,
        work: impl Future<Output = Result<Outcome>> + Send + 'static,
    ) -> Self {
        Self { driver, signals, work: Some(Box::pin(work)) }
    }

    /// The number by which signals name it.
    pub fn id(&self) -> u64 {
        self.driver.id
    }

    /// The ID of the last login that it waited for. If it fails, the error may be one that the login's driver reported.
    pub fn login_id(&self) -> Option<u64> {
        lock(&self.driver.mailbox).login_id
    }

    /// Takes what came of the last step, and gives the next. Pass on the [`Self::signals`] before taking that.
    pub fn next(&mut self, event: Event<'_>, now: Instant) -> Step<Self> {
        let Some(work) = &mut self.work else {
            return Step::Failed(Error::argument("the task has ended; start a new one"));
        };
        let reader = {
            let mut mailbox = lock(&self.driver.mailbox);
            mailbox.now = now;
            mailbox.reader.take()
        };
        if let Some(read) = reader {
            read(event, now);
        }
        match work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Pending => lock(&self.driver.mailbox).step.take().expect("a task pauses only at a step"),
            Poll::Ready(outcome) => {
                self.abandon();
                outcome.map_or_else(Step::Failed, Step::Done)
            }
        }
    }

    /// Ends it where it stands, as dropping it does. Pass on the [`Self::signals`] afterwards.
    pub fn abandon(&mut self) {
        self.work = None;
    }

    /// What other tasks must be told. Each signal is given once.
    pub fn signals(&self) -> Vec<Signal> {
        std::mem::take(&mut lock(&self.signals))
    }
}

/// A task's line to whoever drives it.
#[derive(Clone)]
pub(crate) struct Driver {
    pub(super) id: u64,
    /// Set at a logout, and for a login also when nobody waits for it any more.
    is_cancelled: Arc<AtomicBool>,
    mailbox: Arc<Mutex<Mailbox>>,
}

/// An event borrows its bytes, so it is read before the task is resumed.
type Reader = Box<dyn FnOnce(Event<'_>, Instant) + Send>;

struct Mailbox {
    now: Instant,
    step: Option<Step<Task>>,
    reader: Option<Reader>,
    login_id: Option<u64>,
}

impl Driver {
    pub(super) fn new(is_cancelled: Arc<AtomicBool>) -> Self {
        static STARTED: AtomicU64 = AtomicU64::new(1);
        let mailbox =
            Mailbox { now: Instant::from_unix_seconds(0), step: None, reader: None, login_id: None };
        Self { id: STARTED.fetch_add(1, Ordering::Relaxed), is_cancelled, mailbox: Arc::new(mailbox.into()) }
    }

    /// The time of the latest event.
    pub(crate) fn now(&self) -> Instant {
        lock(&self.mailbox).now
    }

    pub(super) fn note_login(&self, id: u64) {
        lock(&self.mailbox).login_id = Some(id);
    }

    pub(super) fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::SeqCst);
    }

    /// Fails if the user has logged out since the task began.
    pub(super) fn check_wanted(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::SeqCst) { Err(logged_out()) } else { Ok(()) }
    }

    /// Asks for `step`. `read` gets any event but a failure, and gives `None` if it is not one that the step can have.
    pub(crate) async fn ask<T: Send + 'static>(
        &self,
        step: Step<Task>,
        read: impl FnOnce(Event<'_>, Instant) -> Option<Result<T>> + Send + 'static,
    ) -> Result<T> {
        let answer = Arc::new(Mutex::new(None));
        let sent = answer.clone();
        let reader: Reader = Box::new(move |event, now| {
            let unfit =
                || Err(Error::argument("the event does not answer the step; c.md says what each takes"));
            *lock(&sent) = Some(match event {
                Event::Failed(error) => Err(error),
                event => read(event, now).unwrap_or_else(unfit),
            });
        });
        {
            let mut mailbox = lock(&self.mailbox);
            (mailbox.step, mailbox.reader) = (Some(step), Some(reader));
        }
        poll_fn(|_| lock(&answer).take().map_or(Poll::Pending, Poll::Ready)).await
    }

    /// Asks for a step that gives nothing.
    pub(super) async fn take(&self, step: Step<Task>) -> Result<()> {
        self.ask(step, |_, _| Some(Ok(()))).await
    }

    pub(super) async fn warn(&self, error: Error) {
        // An observer that fails stops nothing.
        let _ = self.take(Step::Warn(error)).await;
    }

    /// Turns a failure into a warning, and says whether there was none.
    pub(super) async fn tolerate(&self, outcome: Result<()>) -> bool {
        let Err(error) = outcome else { return true };
        self.warn(error).await;
        false
    }

    pub(crate) async fn post<T: Send + 'static>(
        &self,
        post: Post,
        read: impl FnOnce(HttpAnswer<'_>, Instant) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let read = move |event: Event<'_>, now| match event {
            Event::Answer(answer) => Some(read(answer, now)),
            _ => None,
        };
        self.ask(Step::Post(post), read).await
    }

    /// A signature and its certificate, or `None` if the driver has no such key.
    pub(crate) async fn sign(&self, key: Key, algorithm: Algorithm, bytes: &[u8]) -> Result<Option<Signed>> {
        self.check_wanted()?;
        let read = |event: Event<'_>, _| match event {
            Event::Signature(value, certificate) => Some(Ok(Some(Signed { value, certificate }))),
            Event::Done => Some(Ok(None)),
            _ => None,
        };
        self.ask(Step::Sign(key, algorithm, bytes.to_vec()), read).await
    }

    /// The message, signed by `key` if it must be, unless the user has logged out.
    pub(crate) async fn finish(&self, pending: PendingMessage, key: Key) -> Result<Message> {
        Ok(self.finish_with_signer(pending, key).await?.0)
    }

    /// The same, and the certificate that signed it.
    pub(super) async fn finish_with_signer(
        &self,
        pending: PendingMessage,
        key: Key,
    ) -> Result<(Message, Option<Certificate>)> {
        let signed = match pending.bytes_to_sign() {
            Some(bytes) => self.sign(key, pending.algorithm(), bytes).await?,
            None => None,
        };
        self.check_wanted()?;
        let message = pending.finish(signed.as_ref().map(|signed| signed as &dyn Signer))?;
        Ok((message, signed.map(|signed| signed.certificate)))
    }
}

/// A signature that has been made already. As a `Signer` it finishes a message without a copy of it.
pub(crate) struct Signed {
    pub(crate) value: Vec<u8>,
    pub(crate) certificate: Certificate,
}

impl Signer for Signed {
    fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    fn sign(&self, _: Algorithm, _: &[u8]) -> Result<Vec<u8>> {
        Ok(self.value.clone())
    }
}

pub(super) fn logged_out() -> Error {
    Error::new(ErrorCode::LoginRequired, "the user logged out meanwhile; log in")
}
