//! What a session takes to a token service. A new way to log in is a new kind of [`Source`].

use std::sync::Arc;

use super::client::{Client, StsRequest};
use super::exchange::{post, supplied};
use super::idws::IdwsSource;
use super::kind::CardOrToken;
use super::step::{Event, HttpAnswer, Peer, Post, Step};
use super::task::Driver;
use super::tokens::Errand;
use crate::card::{CardDraft, IdCard};
use crate::client::Login;
use crate::envelope::Spool;
use crate::error::Result;
use crate::exchange::ExchangeRequest;
use crate::start_up::StartUp;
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

async fn sign_card(driver: &Driver) -> Result<IdCard> {
    driver.check_wanted()?;
    driver
        .ask(Step::SignCard, |event, _| if let Event::Card(card) = event { Some(Ok(card)) } else { None })
        .await
}
