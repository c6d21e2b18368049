//! Getting a session a card: from the cache, from the login that is under way, or from a new one.

use std::sync::Arc;

use super::client::Client;
use super::flight::{Joined, Leader};
use super::slot::Slot;
use super::source::Source;
use super::step::{Outcome, Step};
use super::task::{Driver, Task, logged_out};
use crate::card::{CardDraft, IdCard};
use crate::client::CardState;
use crate::error::{Error, ErrorCode, Result};

/// Whose card it is and where it is kept, as one task sees it.
#[derive(Clone)]
pub(super) struct Holder {
    pub(super) client: Arc<Client>,
    pub(super) draft: Arc<CardDraft>,
    pub(super) slot: Arc<Slot>,
    pub(super) driver: Driver,
}

/// The card that a login is to replace. Any other usable card that turns up makes the login needless.
#[derive(Clone)]
pub(super) enum Old {
    Card(Option<IdCard>),
    /// Whichever is cached when the login begins.
    Cached,
}

impl Holder {
    /// The cached card, unless it is unusable.
    pub(super) async fn cached(&self) -> Result<Option<(CardState, IdCard)>> {
        let card = self.slot.load(&self.driver).await?;
        let assessed = card.map(|card| (self.assess(&card), card));
        Ok(assessed.filter(|(state, _)| *state != CardState::Unusable))
    }

    pub(super) fn check_own(&self, card: &IdCard) -> Result<()> {
        if self.assess(card) == CardState::Unusable {
            let cause = "the card is for another user, role or system than this session's";
            return Err(Error::new(ErrorCode::ReplyMismatch, cause));
        }
        Ok(())
    }

    /// A card other than `old`. Without a `source` it only waits for a login that another has begun.
    pub(super) async fn replace(&self, old: Option<IdCard>, source: Option<Source>) -> Result<IdCard> {
        let joined = self.slot.join(&self.driver, source.is_some())?;
        if source.is_some() {
            return self.await_login(joined, Old::Card(old), source).await;
        }
        let must_load = joined.is_some() || old.is_some();
        if let Some((waiter, _)) = joined {
            // However that login ends, the cache has the answer.
            waiter.wait(&self.driver).await?;
            self.driver.check_wanted()?;
        }
        // With no `old` the store has just been read, but a login here may have ended since.
        let card =
            if must_load { self.slot.load(&self.driver).await? } else { self.slot.state().cache.card() };
        if let Some(card) = card.filter(|card| self.replaces(old.as_ref(), card)) {
            return Ok(card);
        }
        let cause =
            if old.is_some() { "the service wants a fresher card" } else { "there is no usable card" };
        Err(Error::new(ErrorCode::LoginRequired, format!("{cause}, and getting one needs the user; log in")))
    }

    /// The card of the login that was `joined`, or if that will not do, of the next.
    pub(super) async fn await_login(
        &self,
        mut joined: Option<Joined>,
        old: Old,
        source: Option<Source>,
    ) -> Result<IdCard> {
        while let Some((waiter, leader)) = joined {
            let is_own = leader.is_some();
            if let Some((leader, source)) = leader.zip(source.clone()) {
                self.driver.take(Step::StartLogin(self.login(leader, old.clone(), source))).await?;
            }
            // Sharing a failure keeps one wrong PIN from becoming many prompts. But a renewal passes over
            // paused token services, and another's failure says nothing of a card that is signed already.
            let is_final = |error: &Error| match waiter.flight.is_renewal {
                true => error.code() == ErrorCode::LoginRequired,
                false => is_own || !matches!(source, Some(Source::SignedCard(_))),
            };
            match (waiter.wait(&self.driver).await?, &old) {
                (Some(Ok(card)), Old::Card(old)) if !is_own && is_same(old.as_ref(), &card) => {}
                (Some(Err(error)), _) if !is_final(&error) => {}
                (Some(outcome), _) => return outcome,
                (None, _) if is_own => {
                    return Err(Error::new(
                        ErrorCode::LoginRequired,
                        "the login was abandoned; log in again",
                    ));
                }
                (None, _) => {}
            }
            joined = self.slot.join(&self.driver, source.is_some())?;
        }
        let cure = "the session has no signer and no supplier of tokens; give it one, or log in with a signed card or a token";
        Err(Error::new(ErrorCode::SignerRequired, cure))
    }

    /// Starts a renewal of `old`, if one is due and a token service can be expected to answer.
    pub(super) async fn renew(&self, old: IdCard, source: Source) {
        if self.client.failover.for_renewal(self.driver.now()).is_empty() {
            return;
        }
        if let Some(leader) = self.slot.begin_renewal(&self.driver) {
            let renewal = Step::StartRenewal(self.login(leader, Old::Card(Some(old)), source));
            self.driver.tolerate(self.driver.take(renewal).await).await;
        }
    }

    /// The task that logs in. Its card or its error goes to those who wait for it, so it always ends well.
    fn login(&self, leader: Leader, old: Old, source: Source) -> Task {
        let (driver, is_renewal) = (leader.flight.driver.clone(), leader.flight.is_renewal);
        let (holder, signals) =
            (Self { driver: driver.clone(), ..self.clone() }, self.slot.state().signals.clone());
        Task::among(signals, driver, async move {
            let outcome = holder.log_in_under_lock(old, source, is_renewal).await;
            // The flight ends first, as the observer of a failed renewal may well log in.
            if leader.end(Some(outcome.clone())) && is_renewal {
                holder.driver.tolerate(outcome.map(drop)).await;
            }
            Ok(Outcome::Nothing)
        })
    }

    pub(super) async fn log_in_under_lock(
        &self,
        old: Old,
        source: Source,
        is_renewal: bool,
    ) -> Result<IdCard> {
        let driver = &self.driver;
        driver.check_wanted()?;
        let old = match old {
            Old::Card(old) => old,
            Old::Cached => self.slot.load(driver).await?,
        };
        // The lock saves prompts. A token that is at hand needs none, and could expire behind another terminal's.
        let is_locked = match self.slot.key.as_ref().filter(|_| !matches!(source, Source::Token(..))) {
            Some(key) => driver.tolerate(driver.take(Step::Lock(key.clone())).await).await,
            None => false,
        };
        let outcome = self.log_in(old.as_ref(), source, is_renewal).await;
        if is_locked {
            driver.tolerate(driver.take(Step::Unlock).await).await;
        }
        outcome
    }

    async fn log_in(&self, old: Option<&IdCard>, source: Source, is_renewal: bool) -> Result<IdCard> {
        let (driver, failover) = (&self.driver, &self.client.failover);
        let renewed = old.filter(|_| is_renewal);
        if let Some(card) = self.load_unless_gone(renewed).await?.filter(|card| self.replaces(old, card)) {
            return Ok(card);
        }
        let addresses =
            if is_renewal { failover.for_renewal(driver.now()) } else { failover.for_login(driver.now()) };
        let card = self.client.try_in_turn(driver, addresses, source).await?;
        self.check_own(&card)?;
        if is_renewal {
            self.load_unless_gone(renewed).await?;
        }
        self.slot.save(driver, &card).await?;
        Ok(card)
    }

    /// If the card that is being `renewed` has left the store before its time, the user has logged out elsewhere.
    async fn load_unless_gone(&self, renewed: Option<&IdCard>) -> Result<Option<IdCard>> {
        self.driver.check_wanted()?;
        let stored = self.slot.load(&self.driver).await?;
        let is_current = |card: &IdCard| self.driver.now() < card.unverified().not_on_or_after();
        if stored.is_none() && renewed.is_some_and(is_current) { Err(logged_out()) } else { Ok(stored) }
    }

    fn replaces(&self, old: Option<&IdCard>, card: &IdCard) -> bool {
        !is_same(old, card) && self.assess(card) != CardState::Unusable
    }

    fn assess(&self, card: &IdCard) -> CardState {
        self.draft.assess(card, &self.client.federation, self.driver.now())
    }
}

fn is_same(old: Option<&IdCard>, card: &IdCard) -> bool {
    old.is_some_and(|old| old.xml() == card.xml())
}
