//! What a session takes to a token service. A new way to log in is a new kind of [`Source`].

use std::sync::Arc;

use super::client::{Client, StsRequest};
use super::kind::CardOrToken;
use super::slot::Slot;
use super::step::{Event, HttpAnswer, Key, Peer, Post, Step};
use super::task::Driver;
use super::tokens::{Errand, Exchanged};
use crate::card::{BACKDATING, CardDraft, IdCard};
use crate::certificate::Certificate;
use crate::client::Login;
use crate::envelope::Spool;
use crate::envelope::{Input, PendingMessage};
use crate::error::{Error, ErrorCode, Result};
use crate::exchange::ExchangeRequest;
use crate::federation::Federation;
use crate::start_up::StartUp;
use crate::time::Instant;
use crate::token::{Exchange, Token};

/// What a token service is given at a login.
#[derive(Clone)]
pub(super) enum Source {
    Card(CardSource),
    Idws(IdwsSource),
}

impl Source {
    pub(super) fn errand(&self) -> Option<&Errand> {
        if let Self::Idws(source) = self { Some(&source.errand) } else { None }
    }
}

impl StsRequest for Source {
    type Answer = CardOrToken;

    async fn send(&mut self, client: &Client, driver: &Driver, address: &str) -> Result<Result<CardOrToken>> {
        Ok(match self {
            Self::Card(source) => source.send(client, driver, address).await?.map(CardOrToken::Card),
            Self::Idws(source) => source.send(client, driver, address).await?.map(CardOrToken::Token),
        })
    }
}

/// What it is given in exchange for a card.
#[derive(Clone)]
pub(super) enum CardSource {
    /// A card that its holder has signed.
    SignedCard(IdCard),
    /// The session's signer, which signs one when it is asked to.
    Signer { may_prompt: bool },
    /// A bootstrap token that the program has given.
    Token(Arc<CardDraft>, Token),
    /// The session's supplier of bootstrap tokens, and the last that it gave for this login.
    TokenSupplier(Arc<CardDraft>, Option<Token>),
}

impl StsRequest for CardSource {
    type Answer = IdCard;

    async fn send(&mut self, client: &Client, driver: &Driver, address: &str) -> Result<Result<IdCard>> {
        let request = match self {
            Self::SignedCard(card) => return log_in(client, driver, address, card.clone()).await,
            Self::Signer { may_prompt } => {
                let card = sign_card(driver).await?;
                // A token service that timed out may have used up the card's ID, so each gets its own if that costs
                // no PIN.
                if *may_prompt {
                    *self = Self::SignedCard(card.clone());
                }
                return log_in(client, driver, address, card).await;
            }
            Self::Token(draft, token) => draft.exchange_request(token)?,
            Self::TokenSupplier(draft, last) => draft.exchange_request(supplied(driver, last).await?)?,
        };
        let request = request.algorithm(client.algorithm);
        let message = request.message(driver.now())?;
        post(
            client,
            driver,
            &Exchange::Bst2Sosi.address(address),
            message,
            move |status, answer, _, federation, now| request.read_card(status, answer, federation, now),
        )
        .await
    }
}

/// What it is given in exchange for an IDWS token: the bootstrap token or JWT that is kept, or a new one.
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

/// Whether a token service has refused a bootstrap token or a JWT as expired, or as used already. The national one's
/// code for that is unconfirmed, so its text counts too.
fn is_spent(refusal: &Error) -> bool {
    let fault = refusal.fault().filter(|_| refusal.code() == ErrorCode::LoginRefused);
    fault.is_some_and(|fault| match fault.cause() {
        Some(cause) => matches!(cause, ErrorCode::TokenExpired | ErrorCode::Replay),
        None => fault.has_code("wst:ExpiredData") || fault.text().to_ascii_lowercase().contains("expired"),
    })
}

/// A card to exchange for an assertion that starts the web application `audience`.
pub(super) struct StartUpRequest {
    pub(super) card: IdCard,
    pub(super) audience: String,
}

impl StsRequest for StartUpRequest {
    type Answer = StartUp;

    async fn send(&mut self, client: &Client, driver: &Driver, address: &str) -> Result<Result<StartUp>> {
        let request = ExchangeRequest::for_start_up(&self.card, &self.audience)?.algorithm(client.algorithm);
        let (address, message) = (Exchange::Sosi2OioSaml.address(address), request.message(driver.now())?);
        post(client, driver, &address, message, move |status, answer, _, federation, now| {
            request.read_start_up(status, answer, federation, now)
        })
        .await
    }
}

/// A request to `BST2SOSI` that another system has signed, with the bytes that it came as.
pub(super) struct RelayedRequest {
    pub(super) request: ExchangeRequest,
    pub(super) content_type: String,
    pub(super) soap_action: Option<String>,
    pub(super) body: Vec<u8>,
}

impl StsRequest for RelayedRequest {
    type Answer = IdCard;

    async fn send(&mut self, client: &Client, driver: &Driver, address: &str) -> Result<Result<IdCard>> {
        let post = Post {
            peer: Peer::Sts,
            address: Exchange::Bst2Sosi.address(address),
            content_type: self.content_type.clone(),
            soap_action: self.soap_action.clone(),
            body: Spool::from_memory(self.body.clone(), None),
        };
        let (request, federation) = (self.request.clone(), client.federation.clone());
        let read = move |answer: HttpAnswer<'_>, now| {
            request.read_card(answer.status, answer.body, &federation, now)
        };
        Ok(driver.post(post, read).await)
    }
}

async fn log_in(client: &Client, driver: &Driver, address: &str, card: IdCard) -> Result<Result<IdCard>> {
    let login = Login::new(card).algorithm(client.algorithm);
    let message = login.request(address, driver.now())?;
    post(client, driver, address, message, move |status, answer, _, federation, now| {
        login.read_response(status, answer, federation, now)
    })
    .await
}

/// Who signed a request, and when it left.
struct Sent {
    signer: Option<Certificate>,
    at: Instant,
}

async fn post<T: Send + 'static>(
    client: &Client,
    driver: &Driver,
    address: &str,
    message: PendingMessage,
    read: impl FnOnce(u16, Input<'_>, Sent, &Federation, Instant) -> Result<T> + Send + 'static,
) -> Result<Result<T>> {
    let (mut request, signer) = (driver.finish_with_signer(message, Key::System).await)
        .map_err(|error| if error.code() == ErrorCode::SignerRequired { no_system_key() } else { error })?;
    let (sent, federation) = (Sent { signer, at: driver.now() }, client.federation.clone());
    let read = move |answer: HttpAnswer<'_>, now| read(answer.status, answer.body, sent, &federation, now);
    let outcome = driver.post(Post::taking(Peer::Sts, address, &mut request), read).await;
    // A request that the driver gave up says nothing of the token service.
    driver.check_wanted().map(|()| outcome)
}

fn no_system_key() -> Error {
    let message = "with a bootstrap token or a JWT, and in DGWS 1.1, the system signs the request to the token \
                   service; give the client its system key";
    Error::new(ErrorCode::SignerRequired, message)
}

async fn sign_card(driver: &Driver) -> Result<IdCard> {
    driver.check_wanted()?;
    driver
        .ask(Step::SignCard, |event, _| if let Event::Card(card) = event { Some(Ok(card)) } else { None })
        .await
}

/// The supplier's token. The `last` may not outlive the wait for a token service that is down.
async fn supplied<'t>(driver: &Driver, last: &'t mut Option<Token>) -> Result<&'t Token> {
    let token = match last.take().filter(|token| !has_expired(token, driver.now())) {
        Some(token) => token,
        None => ask_token(driver).await?,
    };
    Ok(last.insert(token))
}

async fn ask_token(driver: &Driver) -> Result<Token> {
    driver.check_wanted()?;
    driver
        .ask(Step::AskToken, |event, _| if let Event::Token(token) = event { Some(Ok(token)) } else { None })
        .await
}

fn has_expired(token: &Token, now: Instant) -> bool {
    let token = token.bootstrap_token();
    token.is_ok_and(|token| token.unverified().is_some_and(|token| now >= token.not_on_or_after()))
}
