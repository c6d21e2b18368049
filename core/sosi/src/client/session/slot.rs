//! What a client's sessions for one user, role and system share; or all its IDWS sessions for one citizen.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use super::cache::Cache;
use super::kind::CardOrToken;
use super::lock;
use super::step::{Signal, Step};
use super::task::{Driver, Signals, logged_out};
use super::tokens::{Errand, Tokens};
use crate::error::Result;
use crate::time::Instant;

#[derive(Default)]
pub(super) struct Slot {
    /// The card's key in the store, unless the card stays out of it.
    pub(super) key: Option<String>,
    state: Mutex<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) cache: Cache,
    pub(super) tokens: Tokens,
    /// The login that is under way, and how many tasks wait for it.
    pub(super) flight: Option<Arc<Flight>>,
    pub(super) waiters: usize,
    pub(super) last_renewal: Option<Instant>,
    /// Shared by the tasks that have begun since the last logout, and set by the next.
    pub(super) is_logged_out: Arc<AtomicBool>,
    pub(super) signals: Signals,
    /// The tasks whose last step was `Wait`.
    waiting: Vec<u64>,
}

/// One login.
pub(super) struct Flight {
    pub(super) is_renewal: bool,
    /// `None` if it is for a card, of which a slot has only one.
    pub(super) errand: Option<Errand>,
    /// That of the task which logs in.
    pub(super) driver: Driver,
    pub(super) ending: OnceLock<Ending>,
}

/// How a login ended. `None` if it was abandoned, which is no reason for another task to give up.
pub(super) type Ending = Option<Result<CardOrToken>>;

impl Slot {
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Waits until `ready` gives something. It is asked again after each [`State::wake`].
    pub(super) async fn wait<T>(
        &self,
        driver: &Driver,
        mut ready: impl FnMut(&mut State) -> Option<T>,
    ) -> Result<T> {
        loop {
            {
                let mut state = self.state();
                if let Some(found) = ready(&mut state) {
                    return Ok(found);
                }
                if !state.waiting.contains(&driver.id) {
                    state.waiting.push(driver.id);
                }
            }
            driver.take(Step::Wait).await?;
        }
    }

    /// Ends every task that has begun, forgets the card or the tokens, and releases those who wait for a login. Only a
    /// store needs the time. Gives the flag of the tasks that begin next.
    pub(super) fn log_out(&self, now: Option<Instant>) -> Arc<AtomicBool> {
        let mut state = self.state();
        std::mem::take(&mut state.is_logged_out).store(true, Ordering::SeqCst);
        state.cancel_flight(Some(Err(logged_out())));
        state.cache.forget(now.filter(|_| self.key.is_some()));
        state.tokens = Tokens::default();
        state.is_logged_out.clone()
    }
}

impl State {
    fn is_needed(&self, now: Instant) -> bool {
        self.cache.is_needed(now) || self.tokens.is_needed(now)
    }

    pub(super) fn wake(&mut self) {
        lock(&self.signals).extend(self.waiting.drain(..).map(Signal::Wake));
    }

    pub(super) fn end_flight(&mut self, ending: Ending) {
        if let Some(flight) = self.flight.take() {
            flight.ending.get_or_init(|| ending);
            self.wake();
        }
    }

    /// After this, the login that was under way takes no further step towards a card, and keeps none.
    pub(super) fn cancel_flight(&mut self, ending: Ending) {
        if let Some(flight) = &self.flight {
            flight.driver.cancel();
            lock(&self.signals).push(Signal::Cancel(flight.driver.id));
        }
        self.end_flight(ending);
    }
}

/// A client's slots. One outlives its sessions, so that a program may make a session for each request.
#[derive(Default)]
pub(super) struct Slots(Mutex<HashMap<String, Arc<Slot>>>);

impl Slots {
    pub(super) fn get(&self, key: String, has_store: bool, now: Instant) -> Arc<Slot> {
        let mut slots = lock(&self.0);
        if let Some(slot) = slots.get(&key) {
            return slot.clone();
        }
        // Sweeping only when the map is about to grow costs each new slot a constant time.
        if slots.len() == slots.capacity() {
            slots.retain(|_, slot| Arc::strong_count(slot) > 1 || slot.state().is_needed(now));
            let kept = slots.len();
            slots.reserve(kept);
        }
        let slot = Arc::new(Slot { key: has_store.then(|| key.clone()), state: Mutex::default() });
        slots.insert(key, slot.clone());
        slot
    }
}
