//! What a program can ask of a session.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::client::{Client, StsRequest};
use super::idws::IdwsSource;
use super::kind::{CardOrToken, Draft, no_card};
use super::login::{Holder, Old};
use super::slot::Slot;
use super::source::{CardSource, RelayedRequest, Source, StartUpRequest};
use super::step::{Content, Event, HttpAnswer, Key, Outcome, Peer, Post, Step};
use super::task::{Driver, Task};
use super::tokens::Errand;
use crate::card::{CardDraft, IdCard};
use crate::client::{CardState, IdwsDraft, Response};
use crate::error::{ErrorCode, Result};
use crate::exchange::ExchangeRequest;
use crate::federation::Federation;
use crate::time::Instant;
use crate::token::Token;

/// One user, in one role, at one system; the system itself; or a citizen who calls one service with IDWS tokens.
/// Any thread may use it.
///
/// A task that began before a logout neither logs in nor gives or sends a card or a token after it.
#[derive(Clone)]
pub struct Session {
    client: Arc<Client>,
    draft: Draft,
    slot: Arc<Slot>,
    /// Set by [`Self::as_of_now`].
    is_logged_out: Option<Arc<AtomicBool>>,
}

/// What the machine must know of the driver's keys.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signers {
    /// Whether the session's signer may prompt the user. `None` if it has no signer.
    pub holder_prompts: Option<bool>,
    /// The session logs in with bootstrap tokens or JWTs, in place of a signer. Getting one counts as a prompt.
    pub supplies_tokens: bool,
    /// Whether the system's key may prompt.
    pub system_prompts: bool,
    /// The program lets a call prompt for a login that it cannot go on without.
    pub allows_prompts: bool,
}

impl Signers {
    fn when_asked(self, holder: &Holder) -> Option<Source> {
        let source = match &holder.draft {
            Draft::Idws(draft) => {
                return Some(holder.idws(draft, !self.supplies_tokens, self.supplies_tokens, None));
            }
            Draft::Card(draft) if self.supplies_tokens => CardSource::TokenSupplier(draft.clone(), None),
            Draft::Card(_) => CardSource::Signer { may_prompt: self.holder_prompts? },
        };
        Some(Source::Card(source))
    }

    fn when_needed(self, holder: &Holder) -> Option<Source> {
        match &holder.draft {
            Draft::Idws(draft) => {
                Some(holder.idws(draft, true, self.supplies_tokens && self.allows_prompts, None))
            }
            Draft::Card(_) => self.when_asked(holder).filter(|_| self.allows_prompts || self.is_silent()),
        }
    }

    fn for_renewal(self, holder: &Holder) -> Option<Source> {
        self.when_asked(holder).filter(|_| self.is_silent() && !self.system_prompts)
    }

    fn is_silent(self) -> bool {
        !self.supplies_tokens && self.holder_prompts == Some(false)
    }
}

impl Client {
    /// Exchanges a card that its holder has signed for the federation's, and caches nothing.
    pub fn exchange(self: &Arc<Self>, signed: IdCard) -> Task {
        self.fetch_card(CardSource::SignedCard(signed))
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
        let (client, draft) = (client.clone(), Draft::Card(draft));
        Self { client, draft, slot: slot.unwrap_or_default(), is_logged_out: None }
    }

    /// A session that has IDWS tokens in place of a card. All of a citizen's share her login and her logout, and those
    /// of equal drafts their token. No task of theirs asks for the store.
    pub fn for_idws(client: &Arc<Client>, draft: IdwsDraft, now: Instant) -> Self {
        // A card's key has 64 digits, so the two never meet.
        let slot = client.slots.get(draft.cpr().to_owned(), false, now);
        Self { client: client.clone(), draft: Draft::Idws(draft.into()), slot, is_logged_out: None }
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
        self.task(|holder| async move { holder.give(CardOrToken::Card(holder.card(signers).await?)) })
    }

    /// Gives the cached IDWS token, or else gets one for the kept bootstrap token or JWT. Without that it logs in, if
    /// that is allowed.
    pub fn token(&self, signers: Signers) -> Task {
        self.task(|holder| async move {
            holder.draft.for_tokens()?;
            holder.give(holder.current(signers).await?)
        })
    }

    /// Fails if there has been a logout since it began. An adapter that signs a call itself runs this before it sends.
    pub fn check_logout(&self) -> Task {
        self.task(|holder| async move { holder.driver.check_wanted().map(|()| Outcome::Nothing) })
    }

    /// Gives the state of the cached card, or of the citizen's login.
    pub fn state(&self) -> Task {
        self.task(|holder| async move {
            let now = holder.driver.now();
            Ok(Outcome::State(match &holder.draft {
                Draft::Card(_) => holder.cached().await?.map_or(CardState::Unusable, |(state, _)| state),
                Draft::Idws(draft) => holder.slot.state().tokens.state(draft, now),
            }))
        })
    }

    /// Gives a new card, for one that is `signed` already or else from the signer. If a login is under way, its
    /// card is taken. Otherwise this one is under way from now on, before its first step.
    ///
    /// An IDWS session gives a new token: for one from its supplier, or if it has none, for the one that is kept.
    pub fn log_in(&self, signers: Signers, signed: Option<IdCard>) -> Task {
        let session = if signers.supplies_tokens { &self.for_next_user() } else { self };
        session.task(|holder| {
            let fits = signed.as_ref().map(|_| holder.draft.for_cards()).transpose();
            let source = signed.map(CardSource::SignedCard).map(Source::Card).or(signers.when_asked(&holder));
            let joined = fits.and_then(|_| holder.slot.join(&holder.driver, source.as_ref()));
            async move { holder.give(holder.await_login(joined?, Old::Cached, source).await?) }
        })
    }

    /// Gives a new card or IDWS token for a bootstrap token, a login assertion that carries one, or for IDWS a JWT.
    /// A token may live for seconds, so this does not wait for a login that is under way.
    pub fn log_in_with_token(&self, token: Token) -> Task {
        self.for_next_user().task(|holder| {
            let (request, source) = match &holder.draft {
                Draft::Card(draft) => {
                    (draft.exchange_request(&token), Source::Card(CardSource::Token(draft.clone(), token)))
                }
                Draft::Idws(draft) => {
                    (draft.exchange_request(&token), holder.idws(draft, false, false, Some(token)))
                }
            };
            let joined = request.and_then(|_| holder.slot.join(&holder.driver, Some(&source)));
            async move {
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
        let names_nobody = matches!(&self.draft, Draft::Card(draft) if draft.cache_key(None).is_none());
        if has_ended || !names_nobody {
            return self.clone();
        }
        Self { is_logged_out: Some(self.slot.log_out(None)), ..self.clone() }
    }

    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    pub fn import(&self, issued: IdCard) -> Task {
        self.task(|holder| async move {
            holder.draft.for_cards()?;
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

    /// Gives the reply to a call. If the service wants a fresher card or token, it logs in and repeats the call, once.
    pub fn call(&self, signers: Signers) -> Task {
        self.task(|holder| async move {
            let sent = holder.current(signers).await?;
            let mut reply = holder.send(sent.clone()).await;
            if let Some(fresher) = holder.fresher(signers, sent, &reply).await? {
                reply = holder.send(fresher).await;
            }
            reply.map(|response| Outcome::Response(response.into()))
        })
    }

    /// Gives the `reply` to a call that a SOAP stack made itself, with `sent`. If the service wants a fresher one,
    /// it logs in before it fails, so that the call can be repeated at once.
    pub fn conclude(&self, signers: Signers, sent: CardOrToken, reply: Result<Response>) -> Task {
        self.task(|holder| async move {
            match sent {
                CardOrToken::Card(_) => holder.draft.for_cards().map(drop),
                CardOrToken::Token(_) => holder.draft.for_tokens().map(drop),
            }?;
            holder.fresher(signers, sent, &reply).await?;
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
    fn give(&self, held: CardOrToken) -> Result<Outcome> {
        self.driver.check_wanted().map(|()| match held {
            CardOrToken::Card(card) => Outcome::Card(card),
            CardOrToken::Token(token) => Outcome::Token(token),
        })
    }

    fn idws(&self, draft: &Arc<IdwsDraft>, takes_kept: bool, may_ask: bool, given: Option<Token>) -> Source {
        let errand = Errand { draft: draft.clone(), takes_kept, may_ask };
        Source::Idws(IdwsSource { errand, slot: self.slot.clone(), given })
    }

    async fn card(&self, signers: Signers) -> Result<IdCard> {
        self.draft.for_cards()?;
        self.current(signers).await?.card().cloned().ok_or_else(no_card)
    }

    async fn current(&self, signers: Signers) -> Result<CardOrToken> {
        let Some((state, held)) = self.cached().await? else {
            return self.replace(None, signers.when_needed(self)).await;
        };
        if let (CardState::RenewSoon, Some(source)) = (state, signers.for_renewal(self)) {
            self.renew(held.clone(), source).await;
        }
        Ok(held)
    }

    /// A card or token to repeat the call with, if `reply` calls for that. After any other failure the call may have been
    /// carried out.
    async fn fresher(
        &self,
        signers: Signers,
        sent: CardOrToken,
        reply: &Result<Response>,
    ) -> Result<Option<CardOrToken>> {
        if !reply.as_ref().is_err_and(|error| error.code() == ErrorCode::FreshCardRequired) {
            return Ok(None);
        }
        self.replace(Some(sent), signers.when_needed(self)).await.map(Some)
    }

    async fn send(&self, held: CardOrToken) -> Result<Response> {
        let compose = move |event: Event<'_>, now| {
            let Event::Content(call, content) = event else { return None };
            let key = if held.card().is_some_and(|card| call.is_signed_by_holder(card)) {
                Key::Holder
            } else {
                Key::System
            };
            let pending = match (&held, content) {
                (CardOrToken::Card(card), Content::Body(body)) => call.wrap(card, body, now),
                (CardOrToken::Card(card), Content::Envelope(envelope)) => {
                    call.insert_into(card, envelope, now)
                }
                (CardOrToken::Token(token), Content::Body(body)) => call.wrap_with_token(token, body, now),
                (CardOrToken::Token(token), Content::Envelope(envelope)) => {
                    call.insert_token_into(token, envelope, now)
                }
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
