//! Getting a citizen an IDWS token.

use std::sync::Arc;

use super::client::{Client, StsRequest};
use super::exchange::{no_system_key, post, supplied};
use super::slot::Slot;
use super::task::Driver;
use super::tokens::{Errand, Exchanged};
use crate::card::BACKDATING;
use crate::envelope::Input;
use crate::error::{Error, ErrorCode, Fault, Result};
use crate::time::Instant;
use crate::token::Token;

/// What a token service is given in exchange for an IDWS token: the bootstrap token or JWT that is kept, or a new one.
#[derive(Clone)]
pub(super) struct IdwsSource {
    pub(super) errand: Errand,
    pub(super) slot: Arc<Slot>,
    /// The token that the program has given, or the last that its supplier gave for this login.
    pub(super) given: Option<Token>,
}

impl StsRequest for IdwsSource {
    type Answer = Token;

    async fn send(&mut self, client: &Client, driver: &Driver, address: &str) -> Result<Result<Token>> {
        while let Some(kept) = self.kept(driver.now()) {
            match self.exchange(client, driver, address, &kept, false).await? {
                Err(refusal) if is_spent(&refusal) => self.slot.state().tokens.discard(&kept),
                // A JWT may be good for another audience only, so it is kept.
                Err(refusal)
                    if self.errand.may_ask
                        && refusal.fault().and_then(Fault::cause) == Some(ErrorCode::WrongAudience) =>
                {
                    break;
                }
                outcome => return Ok(outcome),
            }
        }
        if self.errand.may_ask {
            supplied(driver, &mut self.given).await?;
        }
        let Some(given) = &self.given else {
            let message = "there is no bootstrap token or JWT that the token service still takes, and getting one \
                           needs the user; log in";
            return Err(Error::new(ErrorCode::LoginRequired, message));
        };
        self.exchange(client, driver, address, given, true).await
    }
}

impl IdwsSource {
    fn kept(&self, now: Instant) -> Option<Token> {
        self.slot.state().tokens.bootstrap(&self.errand.draft, now).filter(|_| self.errand.takes_kept)
    }

    /// Gets a token for `offered`, and keeps both.
    async fn exchange(
        &self,
        client: &Client,
        driver: &Driver,
        address: &str,
        offered: &Token,
        is_new: bool,
    ) -> Result<Result<Token>> {
        let request = self.errand.draft.exchange_request(offered)?.algorithm(client.algorithm);
        let (address, message) = (request.exchange().address(address), request.message(driver.now())?);
        let offered = offered.bootstrap_token()?;
        let outcome =
            post(client, driver, &address, message, move |status, answer, sent, federation, now| {
                let holder = sent.signer.ok_or_else(no_system_key)?;
                let token = request.read_token(
                    status,
                    answer,
                    &holder,
                    federation,
                    judged_at(answer, sent.at, now),
                )?;
                Ok(Exchanged { offered, is_new, token, sent_at: sent.at })
            })
            .await?;
        let mut state = self.slot.state();
        // Under the lock, so that a logout comes wholly before or after.
        driver.check_wanted()?;
        Ok(outcome.map(|exchanged| {
            let token = exchanged.token.clone();
            state.tokens.keep(&self.errand.draft, exchanged);
            token
        }))
    }
}

/// To a clock that is ahead, a token that lives for a minute can seem to have expired on its way. It is then judged
/// by the token service's clock, which its time of issue shows, if that is within the usual skew.
fn judged_at(answer: Input<'_>, sent_at: Instant, now: Instant) -> Instant {
    let token = Token::parse(answer).ok();
    let late = token.as_ref().and_then(Token::unverified).filter(|token| now >= token.not_on_or_after());
    late.map_or(now, |token| (token.issued_at() + now.since(sent_at)).clamp(now - BACKDATING, now))
}

/// Whether a token service has refused a bootstrap token or a JWT for good: as expired, as used already, or for a key
/// that its issuer has replaced. The national one's code for expiry is unconfirmed, so its text counts too.
fn is_spent(refusal: &Error) -> bool {
    let fault = refusal.fault().filter(|_| refusal.code() == ErrorCode::LoginRefused);
    fault.is_some_and(|fault| match fault.cause() {
        Some(cause) => {
            matches!(cause, ErrorCode::TokenExpired | ErrorCode::Replay | ErrorCode::IssuerUntrusted)
        }
        None => fault.has_code("wst:ExpiredData") || fault.text().to_ascii_lowercase().contains("expired"),
    })
}
