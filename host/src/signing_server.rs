//! The client of a signing server, which keeps users' keys and signs their cards.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use segl::{Certificate, Error, ErrorCode, IdCard, PendingCard};
use serde::Deserialize;
use zeroize::Zeroizing;

use crate::config::{ConfigFile, ConfigPath};
use crate::http::{self, HttpClient};
use crate::keys;

/// A signing server, as one calling system sees it. Clones share their connections.
#[derive(Clone)]
pub struct SigningServer {
    url: String,
    http: HttpClient,
    authorization: Option<Zeroizing<String>>,
}

impl SigningServer {
    /// The server at `url`. The system shows who it is by the client key of `http`, or by [`Self::caller_secret`].
    pub fn new(url: &str, http: HttpClient) -> Result<Self, Error> {
        http::check_url(url)?;
        Ok(Self { url: url.trim().trim_end_matches('/').to_owned(), http, authorization: None })
    }

    /// The calling system's secret.
    #[must_use]
    pub fn caller_secret(self, secret: &str) -> Self {
        Self { authorization: Some(format!("Bearer {}", secret.trim()).into()), ..self }
    }

    /// Has the card signed with the key of `user`, whose secret is `secret`, and verifies the signature.
    /// A user's name is their CPR number unless they were enrolled under another.
    ///
    /// A wrong secret is `CredentialsRefused`; after that come `TooManyAttempts` and `UserLocked`.
    pub fn sign(&self, card: &PendingCard, user: &str, secret: &str) -> Result<IdCard, Error> {
        self.sign_with(card, &[("user", user), ("secret", secret)])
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
        self.sign_with(card, &[("user", user), ("secret", secret), ("cvr", cvr)])
    }

    fn sign_with(&self, card: &PendingCard, fields: &[(&str, &str)]) -> Result<IdCard, Error> {
        let form = [fields, &[("algorithm", card.algorithm().name()), ("card", card.xml())]].concat();
        let answer = self.post("sign", &form)?;
        card.complete(&answer.bytes("signature")?, &Certificate::from_der(&answer.bytes("certificate")?)?)
    }

    /// The certificate of `user`, to prepare a card that states its hash.
    pub fn certificate(&self, user: &str) -> Result<Certificate, Error> {
        Certificate::from_der(&self.post("certificate", &[("user", user)])?.bytes("certificate")?)
    }

    /// Replaces the secret of `user`.
    pub fn change_secret(&self, user: &str, secret: &str, new_secret: &str) -> Result<(), Error> {
        let answer =
            self.post("secret", &[("user", user), ("secret", secret), ("new_secret", new_secret)])?;
        answer.value("changed").map(drop).ok_or_else(|| answer.unexpected())
    }

    fn post(&self, operation: &str, form: &[(&str, &str)]) -> Result<Answer, Error> {
        let body =
            Zeroizing::new(form_urlencoded::Serializer::new(String::new()).extend_pairs(form).finish());
        let mut headers = vec![("Content-Type", "application/x-www-form-urlencoded")];
        headers.extend(self.authorization.as_ref().map(|value| ("Authorization", value.as_str())));
        let response = self.http.post(&format!("{}/v1/{operation}", self.url), &headers, body.as_bytes())?;
        let answer =
            Answer { status: response.status(), text: String::from_utf8_lossy(response.body()).into() };
        if answer.status == 200 { Ok(answer) } else { Err(answer.refusal()) }
    }
}

impl fmt::Debug for SigningServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SigningServer").finish_non_exhaustive()
    }
}

/// Lines of `name=value`.
struct Answer {
    status: u16,
    text: String,
}

impl Answer {
    fn value(&self, name: &str) -> Option<&str> {
        self.text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('='))
    }

    fn bytes(&self, name: &str) -> Result<Vec<u8>, Error> {
        self.value(name).and_then(|value| STANDARD.decode(value).ok()).ok_or_else(|| self.unexpected())
    }

    fn refusal(&self) -> Error {
        let Some((name, message)) = self.value("error").zip(self.value("message")) else {
            return self.unexpected();
        };
        let code = ErrorCode::all().find(|code| code.name() == name).unwrap_or(ErrorCode::SigningFailed);
        Error::new(code, format!("the signing server refused: {message}"))
    }

    fn unexpected(&self) -> Error {
        let cause = if self.status == 503 {
            "is busy; try again"
        } else {
            "gave no usable answer; check its address"
        };
        Error::new(ErrorCode::TransportFailed, format!("HTTP {}: the signing server {cause}", self.status))
    }
}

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
