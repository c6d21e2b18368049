//! The web application's part.

use std::sync::Arc;

use crate::admission::{
    Addresses, AuditRecord, Pending, Refusal, RefusalBuilder, ReplayEntry, ReplayStore, Role,
};
use crate::envelope::{Input, ReplyContext};
use crate::error::{Error, ErrorCode, Result};
use crate::extract::find_token;
use crate::federation::Federation;
use crate::signer::SigningKey;
use crate::time::Instant;
use crate::token::{Trust, VerifiedToken, verify};
use crate::wire::ns;

/// A web application that takes start-up assertions from the federation. Clones are cheap; use one from any number of
/// threads.
#[derive(Clone)]
#[must_use]
pub struct StartUpReceiver(Arc<Settings>);

#[derive(Clone)]
struct Settings {
    federation: Federation,
    audience: String,
    recipient: Addresses,
    keys: Vec<SigningKey>,
}

impl StartUpReceiver {
    /// The application that the token service knows as `audience`, whose login address is `recipient`, and for whose
    /// `key` assertions are encrypted.
    pub fn new(federation: &Federation, audience: &str, recipient: &str, key: &SigningKey) -> Result<Self> {
        if audience.trim().is_empty() {
            return Err(Error::configuration(
                "a web application needs the audience that it is registered with",
            ));
        }
        let mut addresses = Addresses::default();
        addresses.add(recipient);
        addresses.check_settings()?;
        Ok(Self(Arc::new(Settings {
            federation: federation.clone(),
            audience: audience.trim().to_owned(),
            recipient: addresses,
            keys: vec![key.clone()],
        })))
    }

    /// Adds a key to try, for the time when its certificate is being renewed.
    pub fn with_key(mut self, key: &SigningKey) -> Self {
        Arc::make_mut(&mut self.0).keys.push(key.clone());
        self
    }

    /// Decrypts and verifies what the browser posted: the field `SAMLResponse`, or the encrypted assertion alone.
    /// It checks the signer, audience, recipient and time, and in `used` that the assertion is new.
    pub fn receive<'a>(
        &self,
        posted: impl Into<Input<'a>>,
        used: &dyn ReplayStore,
        now: Instant,
    ) -> Result<VerifiedToken> {
        Ok(self.check(posted, now)?.confirm(used, None)?)
    }

    /// As [`Self::receive`], for a host that waits for its replay store in its own way.
    pub fn check<'a>(
        &self,
        posted: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<Pending<VerifiedToken>, Refusal> {
        let token = self.0.verify(posted.into(), now).map_err(|error| refusal(error, now))?;
        let entry =
            ReplayEntry::new("segl-start-up-1", token.issuer(), &[token.digest()], token.not_on_or_after())
                .with_margin()
                .accepted_from(token.accepted_from())
                // One issuer signs them all, so each user gets a share of the store.
                .counted_against(token.cpr().unwrap_or(token.name_id()));
        Ok(Pending {
            value: token,
            at: now,
            replays: vec![entry],
            audit: None,
            mark_repeated: None,
            refuse: |token, error| refusal(error, token.issued_at()),
        })
    }
}

impl Settings {
    fn verify(&self, posted: Input<'_>, now: Instant) -> Result<VerifiedToken> {
        let token = find_token(posted, self.federation.limits(), |token| {
            if !token.is(ns::SAML, "EncryptedAssertion") {
                let message =
                    "a start-up assertion is encrypted, and this is not; post the one that Sosi2OIOSaml gave";
                return Err(Error::at(token, ErrorCode::TokenInvalid, message));
            }
            verify(token, Trust::Federation, &self.keys, &self.federation, now)
        })?;
        if !token.is_for(&self.audience) {
            let message =
                "the assertion is for another web application; ask the token service for this one's audience";
            return Err(Error::new(ErrorCode::WrongAudience, message));
        }
        // Only a bearer token has a recipient.
        if !token.recipient().is_some_and(|recipient| self.recipient.has(recipient)) {
            let message = "the assertion's Recipient is not this application's login address; give the receiver the \
                           address that is registered at the token service";
            return Err(Error::new(ErrorCode::WrongRecipient, message));
        }
        Ok(token)
    }
}

fn refusal(error: Error, now: Instant) -> Refusal {
    let record = AuditRecord::new(AuditRecord::CALL_REFUSED, now);
    RefusalBuilder { role: Role::Provider, context: &ReplyContext::default(), record }.refuse(error)
}

crate::redacted_debug!(StartUpReceiver {});
