//! The services that a token service issues IDWS tokens for.

use std::time::Duration;

use crate::error::{Error, Result};

/// Nothing calls a token back, so this bounds how long a withdrawn procuration can still be used.
const MAX_LIFETIME: Duration = Duration::from_secs(3600);

/// A service that citizens may get IDWS tokens for.
#[derive(Clone, Debug)]
#[must_use]
pub struct IdwsService {
    pub(super) audience: String,
    pub(super) lifetime: Duration,
    pub(super) allows_jwt: bool,
    pub(super) jwt_scope: Option<String>,
}

impl IdwsService {
    /// The service that clients name by `audience`, such as `https://fmk`.
    pub fn new(audience: &str) -> Self {
        let lifetime = Duration::from_secs(5 * 60);
        Self { audience: audience.trim().to_owned(), lifetime, allows_jwt: false, jwt_scope: None }
    }

    /// How long its tokens live: five minutes by default, and an hour at most.
    pub fn lifetime(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }

    /// Also gives its tokens for JWTs. Any allowed system that gets hold of a JWT can use it.
    pub fn allow_jwt(self, allows_jwt: bool) -> Self {
        Self { allows_jwt, ..self }
    }

    /// A scope that a JWT must have to give a token for this service.
    pub fn jwt_scope(self, scope: &str) -> Self {
        Self { jwt_scope: Some(scope.trim().to_owned()), ..self }
    }

    pub(super) fn check_settings(&self) -> Result<()> {
        let problem = if !is_one_word(&self.audience) {
            "an IDWS service needs an audience without spaces, such as https://fmk"
        } else if !(Duration::from_secs(1)..=MAX_LIFETIME).contains(&self.lifetime) {
            "the lifetime of IDWS tokens must be from one second to an hour"
        } else if self.jwt_scope.as_deref().is_some_and(|scope| !is_one_word(scope) || !self.allows_jwt) {
            "`jwt_scope` is one word, and needs `allow_jwt`"
        } else {
            return Ok(());
        };
        Err(Error::configuration(problem))
    }
}

pub(super) fn is_one_word(text: &str) -> bool {
    !text.is_empty() && !text.contains(char::is_whitespace)
}
