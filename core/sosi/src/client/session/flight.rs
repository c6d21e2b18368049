//! Single flight: at most one login is under way for a slot, and whoever needs a card or a token waits for that.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::slot::{Ending, Flight, Slot, State};
use super::source::Source;
use super::task::Driver;
use super::tokens::Errand;
use crate::error::Result;

/// A token service that refuses a renewal is not asked again at every call.
const BETWEEN_RENEWALS: Duration = Duration::from_secs(60);

impl Slot {
    /// Joins the login that is under way. If there is none, begins one from `source`, which the caller must start.
    pub(super) fn join(self: &Arc<Self>, driver: &Driver, source: Option<&Source>) -> Result<Option<Joined>> {
        let mut state = self.state();
        driver.check_wanted()?;
        let leader = source.filter(|_| state.flight.is_none());
        let leader = leader.map(|source| state.begin_flight(self, false, source.errand().cloned()));
        let Some(flight) = state.flight.clone() else { return Ok(None) };
        state.waiters += 1;
        Ok(Some((Waiter { slot: self.clone(), flight }, leader)))
    }

    /// Begins a renewal, unless a login is under way or a renewal was tried a moment ago.
    pub(super) fn begin_renewal(self: &Arc<Self>, driver: &Driver) -> Option<Leader> {
        let (now, mut state) = (driver.now(), self.state());
        let is_recent = state.last_renewal.is_some_and(|at| (at..at + BETWEEN_RENEWALS).contains(&now));
        if is_recent || state.flight.is_some() || driver.check_wanted().is_err() {
            return None;
        }
        state.last_renewal = Some(now);
        Some(state.begin_flight(self, true, None))
    }
}

impl State {
    fn begin_flight(&mut self, slot: &Arc<Slot>, is_renewal: bool, errand: Option<Errand>) -> Leader {
        let flight = Arc::new(Flight {
            is_renewal,
            errand,
            driver: Driver::new(Arc::default()),
            ending: OnceLock::new(),
        });
        (self.flight, self.waiters) = (Some(flight.clone()), 0);
        Leader { slot: slot.clone(), flight }
    }

    fn is_under_way(&self, flight: &Arc<Flight>) -> bool {
        self.flight.as_ref().is_some_and(|current| Arc::ptr_eq(current, flight))
    }
}

pub(super) type Joined = (Waiter, Option<Leader>);

/// The right to log in. Dropping it releases those who wait.
pub(super) struct Leader {
    slot: Arc<Slot>,
    pub(super) flight: Arc<Flight>,
}

impl Leader {
    /// Tells those who wait. Says whether the login was still wanted.
    pub(super) fn end(&self, ending: Ending) -> bool {
        let mut state = self.slot.state();
        let is_wanted = state.is_under_way(&self.flight);
        if is_wanted {
            state.end_flight(ending);
        }
        is_wanted
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        self.end(None);
    }
}

/// A task's interest in a login. When the last is dropped, a login other than a renewal is cancelled.
pub(super) struct Waiter {
    slot: Arc<Slot>,
    pub(super) flight: Arc<Flight>,
}

impl Waiter {
    pub(super) async fn wait(&self, driver: &Driver) -> Result<Ending> {
        driver.note_login(self.flight.driver.id);
        self.slot.wait(driver, |_| self.flight.ending.get().cloned()).await
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        let mut state = self.slot.state();
        if state.is_under_way(&self.flight) {
            state.waiters -= 1;
            if state.waiters == 0 && !self.flight.is_renewal {
                state.cancel_flight(None);
            }
        }
    }
}
