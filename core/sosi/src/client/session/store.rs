//! The steps that reach the store. A store that is down stops no user who has a card, and undoes no logout.

use super::cache::Write;
use super::slot::Slot;
use super::step::{Event, Step};
use super::task::Driver;
use crate::card::IdCard;
use crate::error::{ErrorCode, Result};

impl Slot {
    /// The store's card, or while the store is down the last one seen. It is not verified.
    pub(super) async fn load(&self, driver: &Driver) -> Result<Option<IdCard>> {
        match self.read(driver).await {
            Ok(Some((number, stored))) => {
                let is_logged_out = self.state().cache.end_load(number, stored);
                if is_logged_out {
                    driver.tolerate(self.write(driver).await).await;
                }
            }
            Ok(None) => {}
            // A login would overwrite what a newer release has stored.
            Err(error) if error.code() == ErrorCode::FormatTooNew => return Err(error),
            Err(error) => driver.warn(error).await,
        }
        Ok(self.state().cache.card())
    }

    /// Makes `card` the slot's, unless the user has logged out since the task began.
    pub(super) async fn save(&self, driver: &Driver, card: &IdCard) -> Result<()> {
        {
            let mut state = self.state();
            driver.check_wanted()?;
            state.cache.keep(card.clone());
        }
        driver.tolerate(self.write(driver).await).await;
        if driver.check_wanted().is_err() {
            // The task of a logout that came meanwhile may have been abandoned while it waited for its turn.
            driver.tolerate(self.write(driver).await).await;
        }
        driver.check_wanted()
    }

    /// Takes a logout to the store. If that fails, notes which card is left there.
    pub(super) async fn remove(&self, driver: &Driver) -> Result<()> {
        let outcome = self.write(driver).await;
        if outcome.is_err()
            && let Ok(Some((number, stored))) = self.read(driver).await
        {
            self.state().cache.complete_mark(number, stored);
        }
        outcome
    }

    /// The load's number and what it found, unless there is no need to ask the store.
    async fn read(&self, driver: &Driver) -> Result<Option<(u64, Option<IdCard>)>> {
        let number = self.state().cache.begin_load(driver.now());
        let Some((key, number)) = self.key.clone().zip(number) else { return Ok(None) };
        let read = move |event: Event<'_>, _| match event {
            Event::Card(card) => Some(Ok(Some((number, Some(card))))),
            Event::Done => Some(Ok(Some((number, None)))),
            _ => None,
        };
        driver.ask(Step::Load(key), read).await
    }

    /// Gives the store the card or the logout that it has not taken, if there is one.
    async fn write(&self, driver: &Driver) -> Result<()> {
        let Some(key) = self.key.clone() else { return Ok(()) };
        let begun = self.wait(driver, |state| (!state.cache.is_writing()).then(|| state.cache.begin_write()));
        let Some((number, write)) = begun.await? else { return Ok(()) };
        let mut turn = WriteTurn { slot: self, number, is_written: false };
        let step = match write {
            Write::Save(card) => Step::Save(key, card),
            Write::Remove => Step::Remove(key),
        };
        driver.take(step).await.map(|()| turn.is_written = true)
    }
}

/// Lets the next write begin, also if this one is abandoned.
struct WriteTurn<'a> {
    slot: &'a Slot,
    number: u64,
    is_written: bool,
}

impl Drop for WriteTurn<'_> {
    fn drop(&mut self) {
        let mut state = self.slot.state();
        state.cache.end_write(self.number, self.is_written);
        state.wake();
    }
}
