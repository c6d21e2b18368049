//! Where a session's tokens come from. A new way to log in is a new kind of [`Source`].

use super::step::{Event, HttpAnswer, Key, Peer, Post, Step};
use super::task::Driver;
use crate::card::IdCard;
use crate::client::Login;
use crate::error::Result;
use crate::federation::Federation;
use crate::signer::Algorithm;

/// What a token service is given in exchange for a card.
#[derive(Clone)]
pub(super) enum Source {
    /// A card that its holder has signed.
    SignedCard(IdCard),
    /// The session's signer, which signs one when it is asked to.
    Signer { may_prompt: bool },
}

impl Source {
    /// Asks the token service at `address`. The outer error is this client's own, and the inner one the service's.
    pub(super) async fn exchange(
        &mut self,
        driver: &Driver,
        address: &str,
        federation: &Federation,
        algorithm: Algorithm,
    ) -> Result<Result<IdCard>> {
        let login = Login::new(self.signed_card(driver).await?).algorithm(algorithm);
        let mut request = driver.finish(login.request(address, driver.now())?, Key::System).await?;
        let federation = federation.clone();
        let read = move |answer: HttpAnswer<'_>, now| {
            login.read_response(answer.status, answer.input(), &federation, now)
        };
        let outcome = driver.post(Post::taking(Peer::Sts, address, &mut request), read).await;
        // A request that the driver gave up says nothing of the token service.
        driver.check_wanted().map(|()| outcome)
    }

    /// A token service that timed out may have used up the card's ID, so each gets its own if that costs no PIN.
    async fn signed_card(&mut self, driver: &Driver) -> Result<IdCard> {
        let may_prompt = match self {
            Self::SignedCard(card) => return Ok(card.clone()),
            Self::Signer { may_prompt } => *may_prompt,
        };
        driver.check_wanted()?;
        let read = |event: Event<'_>, _| match event {
            Event::Card(card) => Some(Ok(card)),
            _ => None,
        };
        let card = driver.ask(Step::SignCard, read).await?;
        if may_prompt {
            *self = Self::SignedCard(card.clone());
        }
        Ok(card)
    }
}
