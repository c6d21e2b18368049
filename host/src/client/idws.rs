//! A citizen who calls one service with IDWS tokens.

use std::sync::Arc;

use segl::session::{self as machine, Content, Outcome};
use segl::{Call, CardState, Error, IdwsDraft, Input, Token};

use super::Answer;
use super::runner::Runner;
use super::steps::{Credential, Shared};
use crate::driver::unexpected;

/// A citizen's login, for one audience and perhaps on behalf of another. All her sessions at a client share one login,
/// and those of equal drafts their token. Nothing of it reaches the client's store. Clones are the same session, and
/// any thread may use one.
#[derive(Clone)]
#[must_use]
pub struct IdwsSession {
    runner: Runner,
    draft: IdwsDraft,
}

impl IdwsSession {
    pub(super) fn new(client: Arc<Shared>, draft: IdwsDraft) -> Self {
        let machine = machine::Session::for_idws(&client.machine, draft.clone(), client.clock.now());
        Self { runner: Runner::new(client, machine), draft }
    }

    /// `supply` gives the citizen's bootstrap token, the login assertion that carries one, or her JWT. That is kept for
    /// as long as the token service takes it, and asking for another counts as a prompt.
    pub fn tokens(mut self, supply: impl Fn() -> Result<Token, Error> + Send + Sync + 'static) -> Self {
        self.runner.credential = Some(Credential::Tokens(Arc::new(supply)));
        self
    }

    /// Lets [`Self::token`] and calls ask the supplier when they cannot go on without it.
    pub fn allow_prompts(mut self) -> Self {
        self.runner.allows_prompts = true;
        self
    }

    /// An IDWS token to send at once: the cached one, or else a new one. It says `LoginRequired` if that needs the user.
    pub fn token(&self) -> Result<Token, Error> {
        token(self.runner.run(machine::Session::token)?)
    }

    /// `Fresh` while new tokens can be had without the user, as far as is known, and `RenewSoon` while only the last
    /// token is left.
    pub fn state(&self) -> Result<CardState, Error> {
        self.runner.state()
    }

    /// Gets a new IDWS token now. It asks the supplier, if there is one.
    pub fn log_in(&self) -> Result<Token, Error> {
        token(self.runner.run(|machine, signers| machine.log_in(signers, None))?)
    }

    /// Gets a new IDWS token for a bootstrap token, plain or encrypted, a login assertion that carries one, or a JWT.
    /// If the token service takes that, it is kept for all the citizen's sessions.
    pub fn log_in_with_token(&self, given: &Token) -> Result<Token, Error> {
        token(self.runner.run(|machine, _| machine.log_in_with_token(given.clone()))?)
    }

    /// Forgets the citizen's bootstrap token or JWT and all her IDWS tokens, for every audience and represented person,
    /// and ends what is under way.
    pub fn log_out(&self) -> Result<(), Error> {
        self.runner.log_out()
    }

    /// Sends `body`, signed by the system's key, and checks the signed response. The call needs [`Call::to`],
    /// [`Call::action`] and [`Call::provider`]. If the service finds the token expired, gets a new one and repeats, once.
    pub fn call(&self, call: &Call, body: &str) -> Result<Answer, Error> {
        self.runner.call(call, Content::Body(body))
    }

    /// As [`Self::call`], for a whole envelope that another SOAP stack made.
    pub fn send<'a>(&self, call: &Call, envelope: impl Into<Input<'a>>) -> Result<Answer, Error> {
        self.runner.call(call, Content::Envelope(envelope.into()))
    }
}

segl::redacted_debug!(IdwsSession(draft));

fn token(outcome: Outcome) -> Result<Token, Error> {
    if let Outcome::Token(token) = outcome { Ok(token) } else { unexpected() }
}
