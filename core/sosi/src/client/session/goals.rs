//! What a program can ask of a session.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::client::{Client, StsRequest};
use super::login::{Holder, Old};
use super::slot::Slot;
use super::source::{RelayedRequest, Source, StartUpRequest};
use super::step::{Content, Event, HttpAnswer, Key, Outcome, Peer, Post, Step};
use super::task::{Driver, Task};
use crate::card::{CardDraft, IdCard};
use crate::client::{CardState, Response};
use crate::error::{ErrorCode, Result};
use crate::exchange::ExchangeRequest;
use crate::federation::Federation;
use crate::time::Instant;
use crate::token::Token;

/// One user, in one role, at one system; or the system itself. Any thread may use it.
///
/// A task that began before a logout neither logs in nor gives or sends a card after it.
#[derive(Clone)]
pub struct Session {
    client: Arc<Client>,
    draft: Arc<CardDraft>,
    slot: Arc<Slot>,
    /// Set by [`Self::as_of_now`].
    is_logged_out: Option<Arc<AtomicBool>>,
}

/// What the machine must know of the driver's keys.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signers {
    /// Whether the session's signer may prompt the user. `None` if it has no signer.
    pub holder_prompts: Option<bool>,
    /// The session logs in with bootstrap tokens, in place of a signer. Getting one counts as a prompt.
    pub supplies_tokens: bool,
    /// Whether the system's key may prompt.
    pub system_prompts: bool,
    /// The program lets a call prompt for a login that it cannot go on without.
    pub allows_prompts: bool,
}

impl Signers {
    fn when_asked(self, draft: &Arc<CardDraft>) -> Option<Source> {
        match self.supplies_tokens {
            true => Some(Source::TokenSupplier(draft.clone(), None)),
            false => self.holder_prompts.map(|may_prompt| Source::Signer { may_prompt }),
        }
    }

    fn when_needed(self, draft: &Arc<CardDraft>) -> Option<Source> {
        self.when_asked(draft).filter(|_| self.allows_prompts || self.is_silent())
    }

    fn for_renewal(self, draft: &Arc<CardDraft>) -> Option<Source> {
        self.when_asked(draft).filter(|_| self.is_silent() && !self.system_prompts)
    }

    fn is_silent(self) -> bool {
        !self.supplies_tokens && self.holder_prompts == Some(false)
    }
}

impl Client {
    /// Exchanges a card that its holder has signed for the federation's, and caches nothing.
    pub fn exchange(self: &Arc<Self>, signed: IdCard) -> Task {
        self.fetch_card(Source::SignedCard(signed))
    }

    /// For a gateway: gives the card for a `request` that its caller has signed, and that came as `body`.
    pub fn relay(
        self: &Arc<Self>,
        request: ExchangeRequest,
        content_type: &str,
        soap_action: Option<&str>,
        body: Vec<u8>,
    ) -> Task {
        let (content_type, soap_action) = (content_type.to_owned(), soap_action.map(str::to_owned));
        self.fetch_card(RelayedRequest { request, content_type, soap_action, body })
    }

    fn fetch_card(self: &Arc<Self>, request: impl StsRequest<Answer = IdCard> + Send + 'static) -> Task {
        let client = self.clone();
        Task::new(|driver| async move {
            let addresses = client.failover.for_login(driver.now());
            client.try_in_turn(&driver, addresses, request).await.map(Outcome::Card)
        })
    }
}

impl Session {
    /// Sessions of equal drafts share their card. A user with neither a CPR number nor a UUID cannot be told from
    /// another, so her card stays in this session and its clones.
    pub fn new(client: &Arc<Client>, draft: Arc<CardDraft>, now: Instant) -> Self {
        let slot = draft.cache_key(None).map(|key| client.slots.get(key, client.has_store, now));
        Self { client: client.clone(), draft, slot: slot.unwrap_or_default(), is_logged_out: None }
    }

    /// The same session, whose tasks count as begun now. So a logout also ends what the driver does before it starts one.
    pub fn as_of_now(&self) -> Self {
        Self { is_logged_out: Some(self.slot.state().is_logged_out.clone()), ..self.clone() }
    }

    /// The federation that checks its cards and replies.
    pub fn federation(&self) -> &Federation {
        &self.client.federation
    }

    /// Gives the cached card, and renews it if it is near its end. Without one it logs in, if that is allowed.
    pub fn card(&self, signers: Signers) -> Task {
        self.task(|holder| async move { holder.give(holder.card(signers).await?) })
    }

    /// Gives the state of the cached card.
    pub fn state(&self) -> Task {
        self.task(|holder| async move {
            Ok(Outcome::State(holder.cached().await?.map_or(CardState::Unusable, |(state, _)| state)))
        })
    }

    /// Gives a new card, for one that is `signed` already or else from the signer. If a login is under way, its
    /// card is taken. Otherwise this one is under way from now on, before its first step.
    pub fn log_in(&self, signers: Signers, signed: Option<IdCard>) -> Task {
        let session = if signers.supplies_tokens { &self.for_next_user() } else { self };
        let source = signed.map(Source::SignedCard).or(signers.when_asked(&self.draft));
        session.task(|holder| {
            let joined = holder.slot.join(&holder.driver, source.is_some());
            async move { holder.give(holder.await_login(joined?, Old::Cached, source).await?) }
        })
    }

    /// Gives a new card for a bootstrap token, or a login assertion that carries one. A token may live for seconds, so
    /// this does not wait for a login that is under way.
    pub fn log_in_with_token(&self, token: Token) -> Task {
        self.for_next_user().task(|holder| {
            let joined =
                holder.draft.exchange_request(&token).and_then(|_| holder.slot.join(&holder.driver, true));
            async move {
                let source = Source::Token(holder.draft.clone(), token);
                holder.give(match joined?.filter(|(_, leader)| leader.is_some()) {
                    None => holder.log_in_under_lock(Old::Cached, source, false).await?,
                    leading => holder.await_login(leading, Old::Cached, Some(source)).await?,
                })
            }
        })
    }

    /// If the draft names nobody, a token may be anyone's. Whoever was logged in is then logged out first.
    fn for_next_user(&self) -> Self {
        let has_ended = self.is_logged_out.as_ref().is_some_and(|flag| flag.load(Ordering::SeqCst));
        if has_ended || self.draft.cache_key(None).is_some() {
            return self.clone();
        }
        Self { is_logged_out: Some(self.slot.log_out(None)), ..self.clone() }
    }

    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    pub fn import(&self, issued: IdCard) -> Task {
        self.task(|holder| async move {
            holder.client.federation.verify(issued.xml(), holder.driver.now())?;
            holder.check_own(&issued)?;
            // This fails if a newer release has stored a card, which must not be overwritten.
            holder.slot.load(&holder.driver).await?;
            holder.slot.save(&holder.driver, &issued).await.map(|()| Outcome::Nothing)
        })
    }

    /// Logs out at once. The task takes the card out of the store; if it fails, a later load tries again.
    pub fn log_out(&self, now: Instant) -> Task {
        self.slot.log_out(Some(now));
        self.task(|holder| async move { holder.slot.remove(&holder.driver).await.map(|()| Outcome::Nothing) })
    }

    /// Gives the reply to a call. If the service wants a fresher card, it logs in and repeats the call, once.
    pub fn call(&self, signers: Signers) -> Task {
        self.task(|holder| async move {
            let card = holder.card(signers).await?;
            let mut reply = holder.send(card.clone()).await;
            if let Some(fresher) = holder.fresher_card(signers, card, &reply).await? {
                reply = holder.send(fresher).await;
            }
            reply.map(|response| Outcome::Response(response.into()))
        })
    }

    /// Gives the `reply` to a call that a SOAP stack made itself, with `card`. If the service wants a fresher card,
    /// it logs in before it fails, so that the call can be repeated at once.
    pub fn conclude(&self, signers: Signers, card: IdCard, reply: Result<Response>) -> Task {
        self.task(|holder| async move {
            holder.fresher_card(signers, card, &reply).await?;
            reply.map(|response| Outcome::Response(response.into()))
        })
    }

    /// Gives an assertion that logs the user in at the web application `audience`, for the card that [`Self::card`]
    /// would give.
    pub fn start_up(&self, signers: Signers, audience: &str) -> Task {
        let audience = audience.to_owned();
        self.task(|holder| async move {
            let request = StartUpRequest { card: holder.card(signers).await?, audience };
            let Holder { client, driver, .. } = &holder;
            let start_up =
                client.try_in_turn(driver, client.failover.for_login(driver.now()), request).await?;
            driver.check_wanted().map(|()| Outcome::StartUp(start_up))
        })
    }

    fn task<F>(&self, work: impl FnOnce(Holder) -> F) -> Task
    where
        F: Future<Output = Result<Outcome>> + Send + 'static,
    {
        let Self { client, draft, slot, is_logged_out } = self.clone();
        let driver = Driver::new(is_logged_out.unwrap_or_else(|| slot.state().is_logged_out.clone()));
        let signals = slot.state().signals.clone();
        Task::among(signals, driver.clone(), work(Holder { client, draft, slot, driver }))
    }
}

impl Holder {
    fn give(&self, card: IdCard) -> Result<Outcome> {
        self.driver.check_wanted().map(|()| Outcome::Card(card))
    }

    async fn card(&self, signers: Signers) -> Result<IdCard> {
        let Some((state, card)) = self.cached().await? else {
            return self.replace(None, signers.when_needed(&self.draft)).await;
        };
        if let (CardState::RenewSoon, Some(source)) = (state, signers.for_renewal(&self.draft)) {
            self.renew(card.clone(), source).await;
        }
        Ok(card)
    }

    /// A card to repeat the call with, if `reply` calls for that. After any other failure the call may have been
    /// carried out.
    async fn fresher_card(
        &self,
        signers: Signers,
        sent: IdCard,
        reply: &Result<Response>,
    ) -> Result<Option<IdCard>> {
        if !reply.as_ref().is_err_and(|error| error.code() == ErrorCode::FreshCardRequired) {
            return Ok(None);
        }
        self.replace(Some(sent), signers.when_needed(&self.draft)).await.map(Some)
    }

    async fn send(&self, card: IdCard) -> Result<Response> {
        let compose = move |event: Event<'_>, now| {
            let Event::Content(call, content) = event else { return None };
            let key = if call.is_signed_by_holder(&card) { Key::Holder } else { Key::System };
            let pending = match content {
                Content::Body(body) => call.wrap(&card, body, now),
                Content::Envelope(envelope) => call.insert_into(&card, envelope, now),
            };
            Some(pending.map(|pending| (pending, key, call.address().unwrap_or_default().to_owned())))
        };
        let (pending, key, address) = self.driver.ask(Step::Compose, compose).await?;
        let mut request = self.driver.finish(pending, key).await?;
        let (post, federation) =
            (Post::taking(Peer::Service, &address, &mut request), self.client.federation.clone());
        let read = move |answer: HttpAnswer<'_>, now| {
            request.read_reply(answer.status, answer.body, &federation, now)
        };
        self.driver.post(post, read).await
    }
}
