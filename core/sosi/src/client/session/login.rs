//! Getting a session a card or an IDWS token: from the cache, from the login that is under way, or from a new one.

use std::sync::Arc;

use super::client::Client;
use super::flight::{Joined, Leader};
use super::kind::{CardOrToken, Draft};
use super::slot::Slot;
use super::source::{CardSource, Source};
use super::step::{Outcome, Step};
use super::task::{Driver, Task, logged_out};
use crate::card::IdCard;
use crate::client::CardState;
use crate::error::{Error, ErrorCode, Result};

/// Whose card or token it is and where it is kept, as one task sees it.
#[derive(Clone)]
pub(super) struct Holder {
    pub(super) client: Arc<Client>,
    pub(super) draft: Draft,
    pub(super) slot: Arc<Slot>,
    pub(super) driver: Driver,
}

/// The card or token that a login is to replace. Any other usable one that turns up makes the login needless.
#[derive(Clone)]
pub(super) enum Old {
    Known(Option<CardOrToken>),
    /// Whichever is cached when the login begins.
    Cached,
}

impl Holder {
    /// The cached card or token, unless it is unusable.
    pub(super) async fn cached(&self) -> Result<Option<(CardState, CardOrToken)>> {
        let assessed = self.load().await?.map(|held| (self.assess(&held), held));
        Ok(assessed.filter(|(state, _)| *state != CardState::Unusable))
    }

    pub(super) fn check_own(&self, card: &IdCard) -> Result<()> {
        if self.assess_card(card) == CardState::Unusable {
            let cause = "the card is for another user, role or system than this session's";
            return Err(Error::new(ErrorCode::ReplyMismatch, cause));
        }
        Ok(())
    }

    /// A card or token other than `old`. Without a `source` it only waits for a login that another has begun.
    pub(super) async fn replace(
        &self,
        old: Option<CardOrToken>,
        source: Option<Source>,
    ) -> Result<CardOrToken> {
        let joined = self.slot.join(&self.driver, source.as_ref())?;
        if source.is_some() {
            return self.await_login(joined, Old::Known(old), source).await;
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
        if let Some(card) = card.map(CardOrToken::Card).filter(|card| self.replaces(old.as_ref(), card)) {
            return Ok(card);
        }
        let cause =
            if old.is_some() { "the service wants a fresher card" } else { "there is no usable card" };
        Err(Error::new(ErrorCode::LoginRequired, format!("{cause}, and getting one needs the user; log in")))
    }

    /// What came of the login that was `joined`, or if that will not do, of the next.
    pub(super) async fn await_login(
        &self,
        mut joined: Option<Joined>,
        old: Old,
        source: Option<Source>,
    ) -> Result<CardOrToken> {
        while let Some((waiter, leader)) = joined {
            let is_own = leader.is_some();
            if let Some((leader, source)) = leader.zip(source.clone()) {
                self.driver.take(Step::StartLogin(self.login(leader, old.clone(), source))).await?;
            }
            // Sharing a failure keeps one wrong PIN from becoming many prompts. But a renewal passes over
            // paused token services, and another's failure says nothing of a card that is signed already.
            let is_final = |error: &Error| match waiter.flight.is_renewal {
                true => error.code() == ErrorCode::LoginRequired,
                false => is_own || !matches!(source, Some(Source::Card(CardSource::SignedCard(_)))),
            };
            match (waiter.wait(&self.driver).await?, &old) {
                // A citizen's exchanges take turns, so that one prompt serves all her audiences.
                _ if waiter.flight.errand.as_ref() != source.as_ref().and_then(Source::errand) => {}
                (Some(Ok(held)), Old::Known(old)) if !is_own && is_same(old.as_ref(), &held) => {}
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
            joined = self.slot.join(&self.driver, source.as_ref())?;
        }
        let cure = "the session has no signer and no supplier of tokens; give it one, or log in with a signed card or a token";
        Err(Error::new(ErrorCode::SignerRequired, cure))
    }

    /// Starts a renewal of `old`, if one is due and a token service can be expected to answer.
    pub(super) async fn renew(&self, old: CardOrToken, source: Source) {
        if self.client.failover.for_renewal(self.driver.now()).is_empty() {
            return;
        }
        if let Some(leader) = self.slot.begin_renewal(&self.driver) {
            let renewal = Step::StartRenewal(self.login(leader, Old::Known(Some(old)), source));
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
    ) -> Result<CardOrToken> {
        let driver = &self.driver;
        driver.check_wanted()?;
        let old = match old {
            Old::Known(old) => old,
            Old::Cached => self.load().await?,
        };
        // The lock saves prompts. A token that is at hand needs none, and could expire behind another terminal's.
        let is_locked =
            match self.slot.key.as_ref().filter(|_| !matches!(source, Source::Card(CardSource::Token(..)))) {
                Some(key) => driver.tolerate(driver.take(Step::Lock(key.clone())).await).await,
                None => false,
            };
        let outcome = self.log_in(old.as_ref(), source, is_renewal).await;
        if is_locked {
            driver.tolerate(driver.take(Step::Unlock).await).await;
        }
        outcome
    }

    async fn log_in(
        &self,
        old: Option<&CardOrToken>,
        source: Source,
        is_renewal: bool,
    ) -> Result<CardOrToken> {
        let (driver, failover) = (&self.driver, &self.client.failover);
        let renewed = old.and_then(CardOrToken::card).filter(|_| is_renewal);
        // A new bootstrap token must reach the token service, to be judged and kept.
        let may_be_needless = source.errand().is_none_or(|errand| errand.takes_kept);
        let found = self.load_unless_gone(renewed).await?;
        if let Some(held) = found.filter(|held| may_be_needless && self.replaces(old, held)) {
            return Ok(held);
        }
        let addresses =
            if is_renewal { failover.for_renewal(driver.now()) } else { failover.for_login(driver.now()) };
        let issued = self.client.try_in_turn(driver, addresses, source).await?;
        // An IDWS token's source has checked and kept it.
        if let Some(card) = issued.card() {
            self.check_own(card)?;
            if is_renewal {
                self.load_unless_gone(renewed).await?;
            }
            self.slot.save(driver, card).await?;
        }
        Ok(issued)
    }

    /// The slot's card, which may be unusable; or the draft's token, if it is usable.
    async fn load(&self) -> Result<Option<CardOrToken>> {
        Ok(match &self.draft {
            Draft::Card(_) => self.slot.load(&self.driver).await?.map(CardOrToken::Card),
            Draft::Idws(draft) => {
                let now = self.driver.now();
                self.slot.state().tokens.usable(draft, now).map(CardOrToken::Token)
            }
        })
    }

    /// If the card that is being `renewed` has left the store before its time, the user has logged out elsewhere.
    async fn load_unless_gone(&self, renewed: Option<&IdCard>) -> Result<Option<CardOrToken>> {
        self.driver.check_wanted()?;
        let stored = self.load().await?;
        let is_current = |card: &IdCard| self.driver.now() < card.unverified().not_on_or_after();
        if stored.is_none() && renewed.is_some_and(is_current) { Err(logged_out()) } else { Ok(stored) }
    }

    fn replaces(&self, old: Option<&CardOrToken>, held: &CardOrToken) -> bool {
        !is_same(old, held) && self.assess(held) != CardState::Unusable
    }

    /// A token is never renewed ahead of a call, so one that was loaded is fresh.
    fn assess(&self, held: &CardOrToken) -> CardState {
        held.card().map_or(CardState::Fresh, |card| self.assess_card(card))
    }

    fn assess_card(&self, card: &IdCard) -> CardState {
        let (federation, now) = (&self.client.federation, self.driver.now());
        self.draft.for_cards().map_or(CardState::Unusable, |draft| draft.assess(card, federation, now))
    }
}

fn is_same(old: Option<&CardOrToken>, held: &CardOrToken) -> bool {
    old.is_some_and(|old| old.xml() == held.xml())
}
