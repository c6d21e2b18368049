//! Sharing out the hashing of secrets, each of which takes a core for about a tenth of a second. A user has one
//! attempt at work and a few waiting, and callers take turns at the cores.

use std::collections::HashMap;
use std::num::NonZero;
use std::sync::{Arc, mpsc};
use std::thread;

use parking_lot::Mutex;

use crate::platform::fair_queue::FairQueue;

/// Several of a user's programs may log in at once. More than this is a loop, which must not hold its caller's places.
const PLACES_PER_USER: usize = 8;

pub(super) struct Turns {
    /// Each attempt at work or waiting holds a clone of its user's lock.
    users: Mutex<HashMap<Vec<u8>, Arc<Mutex<()>>>>,
    cores: Mutex<Cores>,
}

struct Cores {
    free: usize,
    /// Dropping a sender hands a core to the thread that waits at its other end.
    waiting: FairQueue<String, mpsc::Sender<()>>,
}

impl Turns {
    pub(super) fn new() -> Self {
        let free = thread::available_parallelism().map_or(1, NonZero::get);
        Self { users: Mutex::default(), cores: Mutex::new(Cores { free, waiting: FairQueue::default() }) }
    }

    /// Runs `attempt` after the user's earlier ones. `None` if all the user's places are taken.
    pub(super) fn of_user<T>(&self, user: &[u8], attempt: impl FnOnce() -> T) -> Option<T> {
        let place = {
            let mut users = self.users.lock();
            users.retain(|_, lock| Arc::strong_count(lock) > 1);
            let lock = users.entry(user.to_owned()).or_default();
            (Arc::strong_count(lock) <= PLACES_PER_USER).then(|| Arc::clone(lock))?
        };
        let _turn = place.lock();
        Some(attempt())
    }

    /// Runs `hash` when a core is free and it is the caller's turn.
    pub(super) fn on_core<T>(&self, caller: &str, hash: impl FnOnce() -> T) -> T {
        let mut cores = self.cores.lock();
        if cores.free > 0 {
            cores.free -= 1;
            drop(cores);
        } else {
            let (turn, handed_over) = mpsc::channel();
            cores.waiting.push(caller.to_owned(), turn);
            drop(cores);
            let _ = handed_over.recv();
        }
        let _core = HeldCore(&self.cores);
        hash()
    }
}

struct HeldCore<'a>(&'a Mutex<Cores>);

impl Drop for HeldCore<'_> {
    fn drop(&mut self) {
        let mut cores = self.0.lock();
        if cores.waiting.pop(|_| 1).is_none() {
            cores.free += 1;
        }
    }
}
