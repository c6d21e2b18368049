//! One user, in one role, at one system.

use std::sync::Arc;
use std::thread::JoinHandle;

use segl::session::{self as machine, Content, Outcome};
use segl::{
    Call, CardDraft, CardState, Certificate, Error, ErrorCode, IdCard, Input, PendingCard, Signer, StartUp,
    Token,
};

use super::Answer;
use super::runner::Runner;
use super::steps::{CardSigner, Credential, HolderKey, Shared};
use crate::driver::{Running, card, spawn, unexpected};
use crate::signing_server::SigningServer;

/// A user's, or a system's, login. Sessions of equal drafts share their card through the client's store.
/// Clones are the same session, and any thread may use one.
#[derive(Clone)]
#[must_use]
pub struct Session {
    runner: Runner,
    draft: Arc<CardDraft>,
}

impl Session {
    pub(super) fn new(client: Arc<Shared>, draft: CardDraft) -> Self {
        let draft = Arc::new(match &client.system_key {
            Some(key) => draft.system_certificate(key.certificate()),
            None => draft,
        });
        let machine = machine::Session::new(&client.machine, draft.clone(), client.clock.now());
        Self { runner: Runner::new(client, machine), draft }
    }

    /// The key that signs the card. Without one, log in with [`Self::prepare`] and [`Self::log_in_with`].
    pub fn signer(self, signer: Arc<dyn Signer>) -> Self {
        self.signed_with(HolderKey::Here(signer))
    }

    /// In place of a signer: the key of `user` at a signing server. `ask_secret` is called at each login, and so
    /// counts as a prompt. The server signs cards only, and so cannot make level 5.
    pub fn signing_server(
        self,
        server: SigningServer,
        user: &str,
        ask_secret: impl Fn() -> Result<String, Error> + Send + Sync + 'static,
    ) -> Self {
        self.signed_with(HolderKey::AtServer {
            server,
            user: user.to_owned(),
            ask_secret: Arc::new(ask_secret),
        })
    }

    /// In place of a signer: `supply` gives a bootstrap token, or the login assertion that carries one. A token can
    /// live for seconds, so it is called at each login, and counts as a prompt. The client needs its system key.
    /// For a user with neither UUID nor CPR number, the result has a card of its own.
    pub fn tokens(mut self, supply: impl Fn() -> Result<Token, Error> + Send + Sync + 'static) -> Self {
        // If the draft names nobody, another supplier means another user, who must not get this session's card.
        let Runner { client, machine, credential, .. } = &mut self.runner;
        *machine = machine::Session::new(&client.machine, self.draft.clone(), client.clock.now());
        *credential = Some(Credential::Tokens(Arc::new(supply)));
        self
    }

    /// Lets [`Self::card`] and calls ask for a PIN or a token when they cannot go on without a login. Renewal never does.
    pub fn allow_prompts(mut self) -> Self {
        self.runner.allows_prompts = true;
        self
    }

    /// The cached card. Without a usable one it logs in, or says `LoginRequired` if that could prompt the user.
    ///
    /// A card near its end is returned at once, and renewed in the background if that needs nothing from the user.
    pub fn card(&self) -> Result<IdCard, Error> {
        card(self.runner.run(machine::Session::card)?)
    }

    /// The state of the cached card. At `RenewSoon`, ask a user with a PIN to log in when it suits.
    pub fn state(&self) -> Result<CardState, Error> {
        self.runner.state()
    }

    /// Gets a new card now, asking for a PIN if the signer does. If a login is under way, its card is taken.
    pub fn log_in(&self) -> Result<IdCard, Error> {
        card(self.runner.run(|machine, signers| machine.log_in(signers, None))?)
    }

    /// As [`Self::log_in`], without waiting for the token service. A PIN or a token is asked for first, on this thread.
    pub fn log_in_in_background(&self) -> Result<BackgroundLogin, Error> {
        let (runner, machine) = (self.runner.clone(), self.runner.machine.as_of_now());
        let login = match &runner.credential {
            Some(Credential::Signer(signer)) => {
                let signed =
                    signer.may_prompt().then(|| signer.sign_card(&*runner.client.clock)).transpose()?;
                machine.log_in(runner.signers(), signed)
            }
            Some(Credential::Tokens(supply)) => machine.log_in_with_token(supply()?),
            None => {
                let cure =
                    "the session has no signer and no supplier of tokens; give it one, or use `log_in_with`";
                return Err(Error::new(ErrorCode::SignerRequired, cure));
            }
        };
        let login = Running::from(login);
        spawn(move || card(runner.client.drive(login, runner.credential.as_ref(), None)?.0))
            .map(BackgroundLogin)
    }

    /// The first step of a login with a key elsewhere. Give the key's certificate if it is known.
    pub fn prepare(&self, certificate: Option<&Certificate>) -> Result<PendingCard, Error> {
        self.draft.prepare(certificate, self.runner.client.clock.now())
    }

    /// The last step: logs in with what [`PendingCard::complete`] or a signing server gave.
    pub fn log_in_with(&self, signed: &IdCard) -> Result<IdCard, Error> {
        card(self.runner.run(|machine, signers| machine.log_in(signers, Some(signed.clone())))?)
    }

    /// Logs in with a bootstrap token, plain or encrypted, or with the login assertion that carries one.
    /// If the user must choose an authorisation or a role, the error's fault has the [choices](segl::Fault::choices).
    pub fn log_in_with_token(&self, token: &Token) -> Result<IdCard, Error> {
        card(self.runner.run(|machine, _| machine.log_in_with_token(token.clone()))?)
    }

    /// Exchanges [`Self::card`] for an assertion that logs the user in at the web application `audience`.
    pub fn start_up(&self, audience: &str) -> Result<StartUp, Error> {
        match self.runner.run(|machine, signers| machine.start_up(signers, audience))? {
            Outcome::StartUp(start_up) => Ok(start_up),
            _ => unexpected(),
        }
    }

    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    pub fn import_card(&self, issued: &IdCard) -> Result<(), Error> {
        self.runner.run(|machine, _| machine.import(issued.clone())).map(drop)
    }

    /// Forgets the card, for everyone who shares the store, and drops the card of a login that is under way.
    /// Copies of it stay valid until they expire: the federation cannot revoke a card.
    pub fn log_out(&self) -> Result<(), Error> {
        self.runner.log_out()
    }

    /// Sends `body` to the service that [`Call::to`] names. If it wants a fresher card, logs in once and repeats.
    pub fn call(&self, call: &Call, body: &str) -> Result<Answer, Error> {
        self.runner.call(call, Content::Body(body))
    }

    /// As [`Self::call`], for a whole envelope that another SOAP stack made.
    pub fn send<'a>(&self, call: &Call, envelope: impl Into<Input<'a>>) -> Result<Answer, Error> {
        self.runner.call(call, Content::Envelope(envelope.into()))
    }

    fn signed_with(mut self, key: HolderKey) -> Self {
        self.runner.credential = Some(Credential::Signer(CardSigner { draft: self.draft.clone(), key }));
        self
    }
}

segl::redacted_debug!(Session(draft));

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
        self.0.join().unwrap_or_else(|_| {
            Err(Error::new(ErrorCode::Internal, "the thread that was logging in stopped; log in again"))
        })
    }
}
