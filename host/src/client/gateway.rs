//! The client of a gateway, which keeps the users' cards and puts them into their calls.

use std::sync::Arc;

use segl::session::{Content, GatewaySession, Outcome, Step, Task};
use segl::{
    Call, CardDraft, Certificate, Error, Federation, GatewayLogin, IdCard, Input, Limits, Signer, Token, User,
};

use super::Answer;
use crate::clock::{Clock, SystemClock};
use crate::driver::{Driver, Received, Remote, card, sign, unexpected};
use crate::http::HttpClient;

/// A gateway, as one calling system sees it. Each method names its user by a draft. Clones share their connections.
#[derive(Clone)]
#[must_use]
pub struct GatewayClient {
    remote: Remote,
    federation: Option<Federation>,
    clock: Arc<dyn Clock>,
}

/// How a call through a gateway went.
#[derive(Clone, Debug)]
#[allow(clippy::exhaustive_enums, reason = "the call was made or it was not, and callers must handle both")]
#[must_use]
pub enum GatewayOutcome {
    /// The service answered.
    Answered(Box<Answer>),
    /// The user has no card, or the service wants a fresher one. Log in, and repeat the call.
    LoginRequired(GatewayLogin),
}

impl GatewayClient {
    /// The gateway at `url`, without a path of its own. The system shows who it is by the client key of `http`,
    /// or by [`Self::caller_secret`].
    pub fn new(url: &str, http: HttpClient) -> Result<Self, Error> {
        Ok(Self { remote: Remote::new(url, http)?, federation: None, clock: Arc::new(SystemClock) })
    }

    /// The calling system's secret. One that is empty, or that HTTP cannot carry, fails every request.
    pub fn caller_secret(self, secret: &str) -> Self {
        Self { remote: self.remote.caller_secret(secret), ..self }
    }

    /// Checks signed replies, which DGWS 1.1 and receipts have.
    pub fn federation(self, federation: &Federation) -> Self {
        Self { federation: Some(federation.clone()), ..self }
    }

    /// Keeps the large attachments of a reply in a [temporary file](crate::spool), and lets them have this many bytes
    /// together. Only the envelope then counts towards the HTTP client's `max_response_size`.
    pub fn max_attachments_size(mut self, bytes: u64) -> Self {
        self.remote.max_attachments_size = Some(bytes);
        self
    }

    /// The clock. By default the machine's.
    pub fn clock(self, clock: Arc<dyn Clock>) -> Self {
        Self { clock, ..self }
    }

    /// Sends `body` to the service that [`Call::to`] and [`Call::action`] name.
    pub fn call(&self, user: &CardDraft, call: &Call, body: &str) -> Result<GatewayOutcome, Error> {
        self.proxy(user, call, Content::Body(body))
    }

    /// As [`Self::call`], for a whole envelope that another SOAP stack made.
    pub fn send<'a>(
        &self,
        user: &CardDraft,
        call: &Call,
        envelope: impl Into<Input<'a>>,
    ) -> Result<GatewayOutcome, Error> {
        self.proxy(user, call, Content::Envelope(envelope.into()))
    }

    /// Gets a new card with the user's key: [`Self::begin_login`] and [`Self::complete_login`] in a row.
    pub fn log_in(&self, user: &CardDraft, signer: &dyn Signer) -> Result<(), Error> {
        self.run(self.session(user).log_in(), Some(signer)).map(drop)
    }

    /// Gets a new card with a bootstrap token that is held by `system_key`. The draft's user needs no CPR number.
    /// Gives the user as the gateway knows her: draft her calls and her logout with that.
    pub fn log_in_with_token(
        &self,
        user: &CardDraft,
        token: &Token,
        system_key: &dyn Signer,
    ) -> Result<User, Error> {
        let named = card(self.run(self.session(user).log_in_with_token(token.clone()), Some(system_key))?)?;
        named.unverified().user().cloned().map_or_else(unexpected, Ok)
    }

    /// Asks for a login to sign, whether or not the user has a card.
    pub fn begin_login(&self, user: &CardDraft) -> Result<GatewayLogin, Error> {
        match self.run(self.session(user).begin_login(), None)? {
            Outcome::GatewayLogin(login) => Ok(login),
            _ => unexpected(),
        }
    }

    /// Hands in the signature over [`GatewayLogin::bytes_to_sign`].
    pub fn complete_login(
        &self,
        user: &CardDraft,
        signature: &[u8],
        certificate: &Certificate,
    ) -> Result<(), Error> {
        self.run(self.session(user).complete_login(signature.to_vec(), certificate.clone()), None).map(drop)
    }

    /// The user's card, if the gateway has one.
    pub fn card(&self, user: &CardDraft) -> Result<Option<IdCard>, Error> {
        match self.run(self.session(user).card(), None)? {
            Outcome::Card(card) => Ok(Some(card)),
            _ => Ok(None),
        }
    }

    /// Makes the gateway forget the user's card, for all the organisation's systems.
    pub fn log_out(&self, user: &CardDraft) -> Result<(), Error> {
        self.run(self.session(user).log_out(), None).map(drop)
    }

    fn proxy(&self, user: &CardDraft, call: &Call, content: Content<'_>) -> Result<GatewayOutcome, Error> {
        let limits = self.federation.as_ref().map_or_else(Limits::default, |federation| *federation.limits());
        match self.drive(self.session(user).call(), Some((call, content)), None)? {
            (Outcome::Response(checked), Some(http)) => {
                Ok(GatewayOutcome::Answered(Answer::new(*checked, http.body, limits).into()))
            }
            (Outcome::GatewayLogin(login), _) => Ok(GatewayOutcome::LoginRequired(login)),
            _ => unexpected(),
        }
    }

    fn session(&self, user: &CardDraft) -> GatewaySession {
        GatewaySession { user: user.clone(), federation: self.federation.clone() }
    }

    fn run(&self, task: Task, signer: Option<&dyn Signer>) -> Result<Outcome, Error> {
        Ok(self.drive(task, None, signer)?.0)
    }

    fn drive(
        &self,
        task: Task,
        content: Option<(&Call, Content<'_>)>,
        signer: Option<&dyn Signer>,
    ) -> Result<(Outcome, Option<Received>), Error> {
        Driver { clock: &*self.clock, post: &|_, post| self.remote.post(&post), content }.run(task, |step| {
            match step {
                Step::Sign(_, algorithm, bytes) => sign(signer, algorithm, &bytes),
                _ => unexpected(),
            }
        })
    }
}

segl::redacted_debug!(GatewayClient {});
