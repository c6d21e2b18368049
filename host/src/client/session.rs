//! One user, in one role, at one system.

use std::fmt;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use segl::{
    Call, CardDraft, CardState, Certificate, Error, ErrorCode, IdCard, Input, Instant, PendingCard,
    PendingMessage, Signer,
};

use super::flights::{Lead, interrupted};
use super::slot::Slot;
use super::{Answer, SosiClient, answer};

/// A user's, or a system's, login. Sessions of equal drafts share their card through the client's store.
/// Clones are the same session, and any thread may use one.
#[derive(Clone)]
#[must_use]
pub struct Session {
    client: SosiClient,
    draft: Arc<CardDraft>,
    signer: Option<Arc<dyn Signer>>,
    may_prompt: bool,
    slot: Arc<Slot>,
}

impl Session {
    pub(super) fn new(client: SosiClient, draft: CardDraft) -> Self {
        let draft = match &client.0.system_key {
            Some(key) => draft.system_certificate(key.certificate()),
            None => draft,
        };
        let slot = Arc::new(Slot::new(client.clone(), draft.cache_key(None)));
        Self { client, draft: Arc::new(draft), signer: None, may_prompt: false, slot }
    }

    /// The key that signs the card. Without one, log in with [`Self::prepare`] and [`Self::log_in_with`].
    pub fn signer(self, signer: Arc<dyn Signer>) -> Self {
        Self { signer: Some(signer), ..self }
    }

    /// Lets [`Self::card`] and calls ask for a PIN when they cannot go on without a login. Renewal never does.
    pub fn allow_prompts(self) -> Self {
        Self { may_prompt: true, ..self }
    }

    /// The cached card. Without a usable one it logs in, or says `LoginRequired` if that could prompt the user.
    ///
    /// A card near its end is returned at once, and renewed in the background if that needs nothing from the user.
    pub fn card(&self) -> Result<IdCard, Error> {
        match self.cached()? {
            Some((card, CardState::RenewSoon)) => {
                self.renew(&card);
                Ok(card)
            }
            Some((card, _)) => Ok(card),
            None => self.replace_unasked(None),
        }
    }

    /// The state of the cached card. At `RenewSoon`, ask a user with a PIN to log in when it suits.
    pub fn state(&self) -> Result<CardState, Error> {
        Ok(self.cached()?.map_or(CardState::Unusable, |cached| cached.1))
    }

    /// Gets a new card now, asking for a PIN if the signer does. If a login is under way, its card is taken.
    pub fn log_in(&self) -> Result<IdCard, Error> {
        self.replace(self.cached()?.map(|cached| cached.0).as_ref(), None)
    }

    /// As [`Self::log_in`], without waiting for the token service. A PIN is asked for first, on this thread.
    pub fn log_in_in_background(&self) -> Result<BackgroundLogin, Error> {
        let signer = self.own_signer()?;
        let signed = signer.may_prompt().then(|| self.draft.sign(signer, self.now())).transpose()?;
        let (session, old) = (self.clone(), self.cached()?.map(|cached| cached.0));
        // Taken here, so that a call or a logout right after this finds the login under way.
        let lead = self.client.0.flights.start(self.slot.key(), false).ok();
        spawn(move || match lead {
            Some(lead) => session.lead(lead, old.as_ref(), signed.as_ref(), false),
            None => session.replace(old.as_ref(), signed.as_ref()),
        })
        .map(BackgroundLogin)
    }

    /// The first step of a login with a key elsewhere. Give the key's certificate if it is known.
    pub fn prepare(&self, certificate: Option<&Certificate>) -> Result<PendingCard, Error> {
        self.draft.prepare(certificate, self.now())
    }

    /// The last step: logs in with what [`PendingCard::complete`] or a signing server gave.
    pub fn log_in_with(&self, signed: &IdCard) -> Result<IdCard, Error> {
        self.replace(self.cached()?.map(|cached| cached.0).as_ref(), Some(signed))
    }

    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    pub fn import_card(&self, issued: &IdCard) -> Result<(), Error> {
        let federation = &self.client.0.federation;
        federation.verify(issued.xml(), self.now())?;
        if self.draft.assess(issued, federation, self.now()) == CardState::Unusable {
            let cause = "the card is for another user, role or system than this session's";
            return Err(Error::new(ErrorCode::ReplyMismatch, cause));
        }
        // This fails if a newer release has stored a card, which must not be overwritten.
        self.slot.load()?;
        self.slot.save(issued);
        Ok(())
    }

    /// Forgets the card, for everyone who shares the store, and drops the card of a login that is under way.
    /// Copies of it stay valid until they expire: the federation cannot revoke a card.
    pub fn log_out(&self) -> Result<(), Error> {
        self.client.0.flights.cancel(self.slot.key());
        self.slot.clear()
    }

    /// Sends `body` to the service that [`Call::to`] names. If it wants a fresher card, logs in once and repeats.
    pub fn call(&self, call: &Call, body: &str) -> Result<Answer, Error> {
        self.send_with(call, |card| call.wrap(card, body, self.now()))
    }

    /// As [`Self::call`], for a whole envelope that another SOAP stack made.
    pub fn send<'a>(&self, call: &Call, envelope: impl Into<Input<'a>>) -> Result<Answer, Error> {
        let envelope = envelope.into();
        self.send_with(call, |card| call.insert_into(card, envelope, self.now()))
    }

    fn send_with(
        &self,
        call: &Call,
        compose: impl Fn(&IdCard) -> Result<PendingMessage, Error>,
    ) -> Result<Answer, Error> {
        let shared = &self.client.0;
        let address = call.address().ok_or_else(|| {
            Error::new(ErrorCode::InvalidArgument, "the call has no address; give the service's with `to`")
        })?;
        let attempt = |card: &IdCard| {
            let signer = if call.is_signed_by_holder(card) { &self.signer } else { &shared.system_key };
            let request = compose(card)?.finish(signer.as_deref())?;
            let http = answer::post(&shared.http, address, &request, None)?;
            let checked = request.read_reply(http.status(), http.input(), &shared.federation, self.now())?;
            Ok::<_, Error>(Answer { checked, http, limits: *shared.federation.limits() })
        };
        let card = self.card()?;
        match attempt(&card) {
            Err(error) if error.code() == ErrorCode::FreshCardRequired => {
                attempt(&self.replace_unasked(Some(&card))?)
            }
            outcome => outcome,
        }
    }

    /// A card other than `old`, by a login that the user has not asked for.
    fn replace_unasked(&self, old: Option<&IdCard>) -> Result<IdCard, Error> {
        if self.signer.as_ref().is_some_and(|signer| self.may_prompt || !signer.may_prompt()) {
            return self.replace(old, None);
        }
        if let Some(flight) = self.client.0.flights.under_way(self.slot.key()) {
            // Its card, if it gets one, is looked for below.
            let _ = flight.wait();
        }
        self.other_than(old)?.ok_or_else(|| {
            let cause =
                if old.is_some() { "the service wants a fresher card" } else { "there is no usable card" };
            Error::new(ErrorCode::LoginRequired, format!("{cause}, and getting one needs the user; log in"))
        })
    }

    /// A card other than `old`: from the login that is under way, or from a new one.
    fn replace(&self, old: Option<&IdCard>, signed: Option<&IdCard>) -> Result<IdCard, Error> {
        loop {
            match self.client.0.flights.start(self.slot.key(), false) {
                Ok(lead) => return self.lead(lead, old, signed, false),
                Err(flight) => match flight.wait() {
                    Ok(card) if old.is_some_and(|old| old.xml() == card.xml()) => {}
                    // A renewal passes paused token services over, and another's PIN says nothing of this signature.
                    Err(_) if flight.is_renewal || signed.is_some() => {}
                    outcome => return outcome,
                },
            }
        }
    }

    fn renew(&self, old: &IdCard) {
        let shared = &self.client.0;
        let is_silent = self.signer.is_some()
            && self.signer.iter().chain(&shared.system_key).all(|signer| !signer.may_prompt());
        if !is_silent || shared.failover.for_renewal(self.now()).is_empty() {
            return;
        }
        let Some(lead) = shared.flights.start_renewal(self.slot.key(), self.now()) else { return };
        let (session, old) = (self.clone(), old.clone());
        let renewal = spawn(move || {
            session.lead(lead, Some(&old), None, true).inspect_err(|error| session.client.report(error))
        });
        if let Err(error) = renewal {
            self.client.report(&error);
        }
    }

    fn lead(
        &self,
        lead: Lead,
        old: Option<&IdCard>,
        signed: Option<&IdCard>,
        is_renewal: bool,
    ) -> Result<IdCard, Error> {
        let log_in = || {
            let _others_wait = self.slot.lock();
            if let Some(card) = self.other_than(old)? {
                return Ok(card);
            }
            let card = self.ask(signed, is_renewal)?;
            if is_renewal && self.slot.load()?.is_none() {
                return Err(Error::new(ErrorCode::LoginRequired, "the user logged out during the renewal"));
            }
            lead.unless_cancelled(|| self.slot.save(&card))?;
            Ok(card)
        };
        let outcome = log_in();
        lead.finish(outcome)
    }

    fn ask(&self, signed: Option<&IdCard>, is_renewal: bool) -> Result<IdCard, Error> {
        let shared = &self.client.0;
        let now = self.now();
        let addresses =
            if is_renewal { shared.failover.for_renewal(now) } else { shared.failover.for_login(now) };
        let mut signed = signed.cloned();
        // A token service that timed out may have used up the card's ID, so each gets its own if that costs no PIN.
        let card = self.client.ask(addresses, &mut || {
            if let Some(card) = &signed {
                return Ok(card.clone());
            }
            let signer = self.own_signer()?;
            let card = self.draft.sign(signer, self.now())?;
            signed = signer.may_prompt().then(|| card.clone());
            Ok(card)
        })?;
        if self.draft.assess(&card, &shared.federation, self.now()) == CardState::Unusable {
            let message = "the card that was issued is for another user, role or system than this session's";
            return Err(Error::new(ErrorCode::ReplyMismatch, message));
        }
        Ok(card)
    }

    fn other_than(&self, old: Option<&IdCard>) -> Result<Option<IdCard>, Error> {
        let card = self.cached()?.map(|cached| cached.0);
        Ok(card.filter(|card| old.is_none_or(|old| old.xml() != card.xml())))
    }

    fn cached(&self) -> Result<Option<(IdCard, CardState)>, Error> {
        Ok(self.slot.load()?.and_then(|card| {
            let state = self.draft.assess(&card, &self.client.0.federation, self.now());
            (state != CardState::Unusable).then_some((card, state))
        }))
    }

    fn own_signer(&self) -> Result<&dyn Signer, Error> {
        self.signer.as_deref().ok_or_else(|| {
            let message = "the session has no signer; give it one, or use `prepare` and `log_in_with`";
            Error::new(ErrorCode::SignerRequired, message)
        })
    }

    fn now(&self) -> Instant {
        self.client.0.clock.now()
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Session").field(&self.draft).finish()
    }
}

/// A login that goes on in the background, also if this is dropped.
#[derive(Debug)]
pub struct BackgroundLogin(JoinHandle<Result<IdCard, Error>>);

impl BackgroundLogin {
    /// Whether [`Self::wait`] would return at once.
    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    /// Waits for the card.
    pub fn wait(self) -> Result<IdCard, Error> {
        self.0.join().unwrap_or_else(|_| Err(interrupted()))
    }
}

fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>, Error> {
    thread::Builder::new()
        .name("segl-login".to_owned())
        .spawn(work)
        .map_err(|cause| Error::new(ErrorCode::Internal, format!("cannot start a thread to log in: {cause}")))
}
