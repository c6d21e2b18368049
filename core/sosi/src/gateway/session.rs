//! A user's session at a gateway, as tasks for the same drivers that run a session with a card of its own.

use super::{GatewayCall, GatewayReply};
use crate::card::CardDraft;
use crate::certificate::Certificate;
use crate::client::GatewayLogin;
use crate::client::session::{Content, Driver, Event, HttpAnswer, Key, Outcome, Step, Task};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::token::Token;

/// One user at a gateway. The gateway keeps the card, so this has no state.
pub struct GatewaySession {
    /// Names the user.
    pub user: CardDraft,
    /// Checks signed replies.
    pub federation: Option<Federation>,
}

impl GatewaySession {
    /// Gives the reply to a call, or the login that the user must sign before she repeats it.
    pub fn call(self) -> Task {
        Task::new(|driver| async move {
            let user = self.user.clone();
            let compose = move |event: Event<'_>, now| match event {
                Event::Content(call, Content::Body(body)) => Some(GatewayCall::wrap(&user, call, body, now)),
                Event::Content(call, Content::Envelope(envelope)) => {
                    Some(GatewayCall::insert_into(&user, call, envelope, now))
                }
                _ => None,
            };
            let reply = self.post(&driver, driver.ask(Step::Compose, compose).await?).await;
            self.response_or_login(&driver, reply).await
        })
    }

    /// The same for the `reply` to a call that a SOAP stack made itself.
    pub fn conclude(self, reply: Result<GatewayReply>) -> Task {
        Task::new(|driver| async move { self.response_or_login(&driver, reply).await })
    }

    /// Gives a login to sign, whether or not the user has a card.
    pub fn begin_login(self) -> Task {
        Task::new(|driver| async move { self.begin(&driver).await.map(Outcome::GatewayLogin) })
    }

    /// Hands in the signature over that login.
    pub fn complete_login(self, signature: Vec<u8>, certificate: Certificate) -> Task {
        Task::new(|driver| async move { self.complete(&driver, &signature, &certificate).await })
    }

    /// Both in a row, with the holder's key.
    pub fn log_in(self) -> Task {
        Task::new(|driver| async move {
            let login = self.begin(&driver).await?;
            let signed = driver.sign(Key::Holder, login.algorithm(), login.bytes_to_sign()).await?;
            let signed = signed
                .ok_or_else(|| Error::new(ErrorCode::SignerRequired, "a login needs the user's key"))?;
            self.complete(&driver, &signed.value, &signed.certificate).await
        })
    }

    /// Logs the user in with a bootstrap token, in a request that the system's key signs. Gives an unsigned card that
    /// has the user's CPR number, names and role, by which later calls must name her.
    pub fn log_in_with_token(self, token: Token) -> Task {
        Task::new(|driver| async move {
            let request = self.user.exchange_request(&token)?.algorithm(self.user.algorithm);
            let message = driver.finish(request.message(driver.now())?, Key::System).await?;
            let GatewayReply::Card(named) = self.post(&driver, GatewayCall::token_login(message)).await?
            else {
                return Err(unexpected());
            };
            if !named.unverified().is_for(self.user.user.as_ref(), &self.user.system, self.user.version) {
                let message = "the token was another user's than this session's, and logged that user in";
                return Err(Error::new(ErrorCode::ReplyMismatch, message));
            }
            Ok(Outcome::Card(named))
        })
    }

    /// Gives the user's card, or nothing if the gateway has none.
    pub fn card(self) -> Task {
        Task::new(|driver| async move {
            match self.post(&driver, GatewayCall::fetch_card(&self.user, driver.now())?).await {
                Ok(GatewayReply::Card(card)) => Ok(Outcome::Card(card)),
                Err(error) if error.code() != ErrorCode::LoginRequired => Err(error),
                _ => Ok(Outcome::Nothing),
            }
        })
    }

    /// Makes the gateway forget the user's card.
    pub fn log_out(self) -> Task {
        Task::new(|driver| async move {
            done(self.post(&driver, GatewayCall::log_out(&self.user, driver.now())?).await?)
        })
    }

    async fn response_or_login(&self, driver: &Driver, reply: Result<GatewayReply>) -> Result<Outcome> {
        match reply {
            Ok(GatewayReply::Response(response)) => Ok(Outcome::Response(response)),
            Ok(GatewayReply::LoginRequired(login)) => Ok(Outcome::GatewayLogin(login)),
            Ok(_) => Err(unexpected()),
            Err(error) if matches!(error.code(), ErrorCode::FreshCardRequired | ErrorCode::LoginRequired) => {
                self.begin(driver).await.map(Outcome::GatewayLogin)
            }
            Err(error) => Err(error),
        }
    }

    async fn begin(&self, driver: &Driver) -> Result<GatewayLogin> {
        match self.post(driver, GatewayCall::begin_login(&self.user, driver.now())?).await? {
            GatewayReply::LoginRequired(login) => Ok(login),
            _ => Err(unexpected()),
        }
    }

    async fn complete(
        &self,
        driver: &Driver,
        signature: &[u8],
        certificate: &Certificate,
    ) -> Result<Outcome> {
        let call = GatewayCall::complete_login(&self.user, signature, certificate, driver.now())?;
        done(self.post(driver, call).await?)
    }

    async fn post(&self, driver: &Driver, mut call: GatewayCall) -> Result<GatewayReply> {
        let (post, federation) = (call.take_post(), self.federation.clone());
        let read = move |answer: HttpAnswer<'_>, now| {
            call.read_reply(answer.status, answer.body, federation.as_ref(), now)
        };
        driver.post(post, read).await
    }
}

fn done(reply: GatewayReply) -> Result<Outcome> {
    match reply {
        GatewayReply::Done => Ok(Outcome::Nothing),
        GatewayReply::LoginRequired(_) => {
            Err(Error::new(ErrorCode::LoginRequired, "the gateway has no card or login for the user; log in"))
        }
        _ => Err(unexpected()),
    }
}

fn unexpected() -> Error {
    Error::new(ErrorCode::EnvelopeInvalid, "the gateway answered another question than it was asked")
}
