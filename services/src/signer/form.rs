//! Forms in, lines of `name=value` out.

use std::collections::BTreeMap;
use std::time::Duration;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use segl::{Error, ErrorCode};
use zeroize::Zeroizing;

use crate::platform::callers::CHALLENGE;
use crate::platform::error::invalid_argument;

pub(super) type Lines = Vec<(&'static str, String)>;

/// A request's fields.
pub(super) struct Form(BTreeMap<&'static str, Zeroizing<String>>);

impl Form {
    /// The messages quote nothing from the request, where a misplaced secret could be anywhere.
    pub(super) fn parse(body: &[u8], known: &[&'static str]) -> Result<Self, Error> {
        let mut fields = BTreeMap::new();
        for (name, value) in form_urlencoded::parse(body) {
            let value = Zeroizing::new(value.into_owned());
            let Some(&name) = known.iter().find(|known| **known == name) else {
                let known = known.join(", ");
                return Err(invalid_argument(format!(
                    "send a URL-encoded form with no other fields than {known}"
                )));
            };
            if value.contains(char::REPLACEMENT_CHARACTER) {
                return Err(invalid_argument(format!(
                    "the field {name} is not UTF-8; encode the form in that"
                )));
            }
            if fields.insert(name, value).is_some() {
                return Err(invalid_argument(format!("the form has the field {name} twice")));
            }
        }
        Ok(Self(fields))
    }

    /// An empty field counts as missing, as when a user has left a box blank.
    pub(super) fn optional(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|value| value.as_str()).filter(|value| !value.is_empty())
    }

    pub(super) fn required(&self, name: &str) -> Result<&str, Error> {
        self.optional(name).ok_or_else(|| invalid_argument(format!("the field {name} is missing or empty")))
    }
}

pub(super) struct Refusal {
    pub(super) error: Error,
    status: StatusCode,
    wait: Option<u64>,
}

impl Refusal {
    pub(super) fn unknown_caller(error: Error) -> Self {
        Self { error, status: StatusCode::UNAUTHORIZED, wait: None }
    }

    pub(super) fn wait(pause: Duration, cause: &str) -> Self {
        let seconds = pause.as_secs() + u64::from(pause.subsec_nanos() > 0);
        let message = format!("{cause} for this user; try again in {seconds} s");
        let error = Error::new(ErrorCode::TooManyAttempts, message);
        Self { error, status: StatusCode::TOO_MANY_REQUESTS, wait: Some(seconds) }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        use ErrorCode::*;
        let status = match error.code() {
            InvalidArgument | SyntaxError | LimitExceeded | CardMissing | CardInvalid | CardExpired
            | CardNotYetValid | SignatureMalformed | AlgorithmUnsupported => StatusCode::BAD_REQUEST,
            NotAuthorised | CredentialsRefused | UserLocked | CprMismatch | SignerMismatch
            | CertificateExpired | Sha1NotAllowed => StatusCode::FORBIDDEN,
            code if code.is_retryable() => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        if !status.is_server_error() {
            return Self { error, status, wait: None };
        }
        // The caller gets a generic error: the real one names the server's files and hosts, and a wrong token PIN must
        // not look like the caller's mistake.
        tracing::error!(code = error.code().name(), %error, "cannot answer a request");
        let code = if error.code().is_retryable() { error.code() } else { Internal };
        Self {
            error: Error::new(code, "the signing server has a fault; its log has the cause"),
            status,
            wait: None,
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let plain = |c: char| {
            if c.is_ascii_graphic() && c != '\\' {
                c
            } else if c.is_whitespace() {
                ' '
            } else {
                '?'
            }
        };
        let message = self.error.to_string().chars().map(plain).collect();
        let mut response =
            response(self.status, &[("error", self.error.code().name().to_owned()), ("message", message)]);
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static(CHALLENGE));
        }
        if let Some(seconds) = self.wait {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
        }
        response
    }
}

pub(super) fn response(status: StatusCode, lines: &[(&str, String)]) -> Response {
    let text: String = lines.iter().flat_map(|(name, value)| [name, "=", value, "\n"]).collect();
    (status, [(header::CACHE_CONTROL, "no-store"), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")], text)
        .into_response()
}
