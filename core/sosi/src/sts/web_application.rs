//! The web applications that a token service issues start-up assertions for.

use std::time::Duration;

use crate::card::MAX_LIFETIME;
use crate::certificate::Certificate;
use crate::error::{Error, Result};
use crate::token::Encryption;

/// A web application that is registered for secure browser start-up.
#[derive(Clone, Debug)]
#[must_use]
pub struct WebApplication {
    pub(super) audience: String,
    pub(super) recipient: String,
    pub(super) certificate: Certificate,
    pub(super) encryption: Encryption,
    pub(super) lifetime: Duration,
    pub(super) min_level: u8,
    pub(super) includes_card: bool,
}

impl WebApplication {
    /// The application that clients name by `audience`, and whose login address is `recipient`. Its assertions are
    /// encrypted for `certificate`.
    pub fn new(audience: &str, recipient: &str, certificate: &Certificate) -> Self {
        Self {
            audience: audience.trim().to_owned(),
            recipient: recipient.trim().to_owned(),
            certificate: certificate.clone(),
            encryption: Encryption::default(),
            lifetime: Duration::from_secs(12 * 3600),
            min_level: 3,
            includes_card: false,
        }
    }

    /// How they are encrypted. With the deployed pair of algorithms by default.
    pub fn encryption(self, encryption: Encryption) -> Self {
        Self { encryption, ..self }
    }

    /// How long their conditions hold: 12 hours by default, and never past the card's end. The browser has five minutes
    /// at most to deliver one.
    pub fn lifetime(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }

    /// The lowest level of card. 3 by default; at 4, a user whom only a system vouches for is refused.
    pub fn min_level(self, min_level: u8) -> Self {
        Self { min_level, ..self }
    }

    /// Puts the user's card into each assertion. The application can then call any service as the user.
    pub fn include_card(self, includes_card: bool) -> Self {
        Self { includes_card, ..self }
    }

    pub(super) fn check_settings(&self) -> Result<()> {
        let problem = if self.audience.is_empty() || !self.recipient.contains(':') {
            "a web application needs an audience, and the whole URL of its login address as recipient"
        } else if self.certificate.is_ca() || self.certificate.key_bits() < 2048 {
            "a web application's certificate must be its own, with a key of at least 2,048 bits"
        } else if self.lifetime < Duration::from_secs(1) || self.lifetime > MAX_LIFETIME {
            "the lifetime of a web application's assertions must be from one second to 24 hours"
        } else if !(3..=4).contains(&self.min_level) {
            "a web application's lowest level must be 3 or 4"
        } else {
            return Ok(());
        };
        Err(Error::configuration(problem))
    }
}
