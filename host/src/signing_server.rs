//! The client of a signing server, which keeps users' keys and signs their cards.

use segl::session::{EnrolledUser, Event, Outcome, Step, Task};
use segl::{CardDraft, Certificate, Error, IdCard, PendingCard};
use serde::Deserialize;

use crate::clock::{Clock, SystemClock};
use crate::config::{ConfigFile, ConfigPath};
use crate::driver::{self, Driver, Remote, unexpected};
use crate::http::HttpClient;
use crate::keys;

pub(crate) type AskSecret = dyn Fn() -> Result<String, Error> + Send + Sync;

/// A signing server, as one calling system sees it. Clones share their connections.
///
/// [`Session::signing_server`](crate::client::Session::signing_server) makes it a session's signer.
#[derive(Clone)]
pub struct SigningServer {
    remote: Remote,
}

impl SigningServer {
    /// The server at `url`. The system shows who it is by the client key of `http`, or by [`Self::caller_secret`].
    pub fn new(url: &str, http: HttpClient) -> Result<Self, Error> {
        Ok(Self { remote: Remote::new(url, http)? })
    }

    /// The calling system's secret. One that is empty, or that HTTP cannot carry, fails every request.
    #[must_use]
    pub fn caller_secret(self, secret: &str) -> Self {
        Self { remote: self.remote.caller_secret(secret) }
    }

    /// Has the card signed with the key of `user`, whose secret is `secret`, and verifies the signature.
    /// A user's name is their CPR number unless they were enrolled under another.
    ///
    /// A wrong secret is `CredentialsRefused`; after that come `TooManyAttempts` and `UserLocked`.
    pub fn sign(&self, card: &PendingCard, user: &str, secret: &str) -> Result<IdCard, Error> {
        self.run(enrolled(user).sign(card.clone()), secret).and_then(driver::card)
    }

    /// As [`Self::sign`], for a `user` that anyone may have typed. Unless that is the card's person in the
    /// organisation `cvr`, the answer is `NotAuthorised`, and the secret is neither tried nor counted.
    pub fn sign_within(
        &self,
        cvr: &str,
        card: &PendingCard,
        user: &str,
        secret: &str,
    ) -> Result<IdCard, Error> {
        let user = EnrolledUser { cvr: Some(cvr.to_owned()), ..enrolled(user) };
        self.run(user.sign(card.clone()), secret).and_then(driver::card)
    }

    /// The certificate of `user`, to prepare a card that states its hash.
    pub fn certificate(&self, user: &str) -> Result<Certificate, Error> {
        match self.run(enrolled(user).certificate(), "")? {
            Outcome::Certificate(certificate) => Ok(certificate),
            _ => unexpected(),
        }
    }

    /// Replaces the secret of `user`.
    pub fn change_secret(&self, user: &str, secret: &str, new_secret: &str) -> Result<(), Error> {
        self.run(enrolled(user).change_secret(new_secret), secret).map(drop)
    }

    pub(crate) fn sign_draft(
        &self,
        draft: &CardDraft,
        user: &str,
        ask_secret: &AskSecret,
        clock: &dyn Clock,
    ) -> Result<IdCard, Error> {
        self.drive(enrolled(user).sign_draft(draft.clone()), ask_secret, clock).and_then(driver::card)
    }

    fn run(&self, task: Task, secret: &str) -> Result<Outcome, Error> {
        self.drive(task, || Ok(secret.to_owned()), &SystemClock)
    }

    fn drive(
        &self,
        task: Task,
        ask_secret: impl Fn() -> Result<String, Error>,
        clock: &dyn Clock,
    ) -> Result<Outcome, Error> {
        let (outcome, _) =
            Driver { clock, post: &|_, post| self.remote.post(&post), content: None }.run(task, |step| {
                match step {
                    Step::AskSecret => Ok(Event::Secret(ask_secret()?.into())),
                    _ => unexpected(),
                }
            })?;
        Ok(outcome)
    }
}

fn enrolled(name: &str) -> EnrolledUser {
    EnrolledUser { name: name.to_owned(), cvr: None }
}

segl::redacted_debug!(SigningServer {});

/// The table that names a signing server in a configuration file.
///
/// ```toml
/// url = "https://signer.example"
/// secret_file = "signer.secret"  # unless the HTTP setting `client_key` shows who is calling
/// ```
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with the signing server's `url`")]
#[doc(hidden)]
pub struct SigningServerSettings {
    url: String,
    secret_file: Option<ConfigPath>,
}

impl SigningServerSettings {
    /// Reads the secret, relative to `config`. It opens no connection.
    pub fn open(&self, config: &ConfigFile, http: HttpClient) -> Result<SigningServer, Error> {
        let server = SigningServer::new(&self.url, http).map_err(|error| config.locate(&self.url, &error))?;
        match &self.secret_file {
            Some(path) => Ok(server.caller_secret(&config.open(path, keys::read_password)?)),
            None => Ok(server),
        }
    }
}
