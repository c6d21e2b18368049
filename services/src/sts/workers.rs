//! The threads that verify and sign. Addresses take turns at having requests checked, and signers at having cards
//! signed, so one that floods the service delays mostly itself.

use std::net::IpAddr;
use std::sync::Arc;
use std::thread;

use parking_lot::{Condvar, Mutex};
use segl::Error;

use crate::platform::error::internal;
use crate::platform::fair_queue::FairQueue;

/// A check costs a fraction of a signature. With several in a turn, a flood soon waits under its signer's name, and
/// not ahead of the others at its address.
const CHECKS_PER_TURN: usize = 8;

type Job = Box<dyn FnOnce() + Send>;

/// Whose turn a job waits for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// Of a request that has yet to be checked.
    Address(IpAddr),
    /// Of one that has passed. An unsigned request has its address here.
    Signer(Arc<str>),
}

/// The server's limit on requests bounds the queue. The threads end when this is dropped.
pub(super) struct WorkerPool(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    jobs: FairQueue<Owner, Job>,
    is_closed: bool,
}

impl WorkerPool {
    pub(super) fn start(count: usize) -> Result<Self, Error> {
        let pool = Self(Arc::default());
        for _ in 0..count {
            let shared = Arc::clone(&pool.0);
            let work = move || std::iter::from_fn(|| shared.next_job()).for_each(|job| job());
            let started = thread::Builder::new().name("signing".into()).spawn(work);
            started.map_err(|error| internal(format!("cannot start a signing thread: {error}")))?;
        }
        Ok(pool)
    }

    /// A job must not panic, or its thread is lost.
    pub(super) fn submit(&self, owner: Owner, job: impl FnOnce() + Send + 'static) {
        self.0.state.lock().jobs.push(owner, Box::new(job));
        self.0.changed.notify_one();
    }

    /// How many jobs have yet to start.
    pub(super) fn waiting(&self) -> usize {
        self.0.state.lock().jobs.len()
    }

    /// For how many other jobs a card of `owner` may be held back: all if it has more of its own, or else one round.
    pub(super) fn patience(&self, owner: &Owner) -> usize {
        let jobs = &self.0.state.lock().jobs;
        if jobs.has(owner) { jobs.len() } else { jobs.parties() }
    }
}

impl Shared {
    fn next_job(&self) -> Option<Job> {
        let per_turn = |owner: &Owner| if matches!(owner, Owner::Address(_)) { CHECKS_PER_TURN } else { 1 };
        let mut state = self.state.lock();
        self.changed.wait_while(&mut state, |state| state.jobs.len() == 0 && !state.is_closed);
        state.jobs.pop(per_turn)
    }
}

impl Drop for WorkerPool {
    fn drop(&mut self) {
        self.0.state.lock().is_closed = true;
        self.0.changed.notify_all();
    }
}
