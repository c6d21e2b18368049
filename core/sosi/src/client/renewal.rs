//! The decisions behind a cache of cards: under which key, and for how long.

use std::time::Duration;

use data_encoding::HEXLOWER;

use crate::card::{BACKDATING, CardDraft, DgwsVersion, IdCard, User};
use crate::certificate::Certificate;
use crate::error::ErrorFamily;
use crate::federation::Federation;
use crate::time::Instant;
use crate::wire::fingerprint;

/// A card is renewed in its last hour, or the last quarter of a short life.
const RENEW_BEFORE: Duration = Duration::from_secs(3600);
/// How long to wait for a register to come back before asking for a fully verified card.
const RETRY_PARTLY_VERIFIED: Duration = Duration::from_secs(5 * 60);

/// What to do with a cached card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CardState {
    /// Use it.
    Fresh,
    /// Use it, and log in again in the background if that needs nothing from the user.
    RenewSoon,
    /// Log in again.
    Unusable,
}

impl IdCard {
    /// Whether the login that gave this card was signed with `certificate`. `None` if the card does not say.
    ///
    /// A cache key names the user and the system, and not their key, so a cached card may be from another.
    pub fn is_issued_for(&self, certificate: &Certificate) -> Option<bool> {
        self.unverified().attribute("certificate_hash").map(|hash| certificate.has_hash(hash))
    }
}

impl CardDraft {
    /// The name under which to cache this draft's cards: the same at every terminal for one user, role and system.
    /// It is `None` for a user with neither a CPR number nor a UUID, whose cards cannot be told from another's.
    ///
    /// A DGWS 1.1 card works only with the system's certificate that it was issued for, so give that too, unless
    /// the draft has it.
    pub fn cache_key(&self, system_certificate: Option<&Certificate>) -> Option<String> {
        let user = self.user.as_ref();
        if user.is_some_and(|user| user.cpr().is_empty() && user.uuid().is_none()) {
            return None;
        }
        let texts = [
            "segl-card-key-1",
            self.version.as_str(),
            &self.level.to_string(),
            user.map_or("", |user| user.uuid().unwrap_or(user.cpr())),
            user.and_then(User::role).unwrap_or_default(),
            user.and_then(User::authorisation_code).unwrap_or_default(),
            self.system.name(),
            self.system.care_provider_format(),
            self.system.care_provider_id(),
        ];
        let system_certificate = system_certificate.or(self.system_certificate.as_ref());
        let bound_to = system_certificate.filter(|_| self.version == DgwsVersion::V1_1).map(Certificate::der);
        let parts: Vec<_> = texts.iter().map(|text| text.as_bytes()).chain(bound_to).collect();
        Some(HEXLOWER.encode(&fingerprint(&parts)))
    }

    /// Judges a cached or imported card: it must be this draft's, and still be accepted by `federation`.
    pub fn assess(&self, card: &IdCard, federation: &Federation, now: Instant) -> CardState {
        let claims = card.unverified();
        let agrees = |name: &str, asked: Option<&str>| {
            let stated = claims.attribute(name).or(claims.unverified_attribute(name));
            asked.is_none_or(|asked| {
                User::is_no_role(asked) || stated.is_none_or(|stated| User::is_answer(name, asked, stated))
            })
        };
        let user = self.user.as_ref();
        let is_own = claims.is_for(user, &self.system, self.version)
            && user.and_then(User::uuid).is_none_or(|uuid| uuid == claims.name_id())
            && claims.level() >= self.level
            && agrees("role", user.and_then(User::role))
            && agrees("authorisation_code", user.and_then(User::authorisation_code));
        if !is_own || claims.check_time(now).is_err() {
            return CardState::Unusable;
        }
        // A client that lacks a current revocation list cannot log in either, and the provider may well have one.
        if federation
            .verify(card.xml(), now)
            .is_err_and(|error| error.code().family() != ErrorFamily::Environment)
        {
            return CardState::Unusable;
        }
        let life = claims.not_on_or_after().since(claims.not_before() + BACKDATING);
        let is_ending = claims.not_on_or_after().since(now) <= RENEW_BEFORE.min(life / 4);
        let may_improve = claims.is_partly_verified()
            && now.since(claims.issued_at()) >= BACKDATING + RETRY_PARTLY_VERIFIED;
        if is_ending || may_improve { CardState::RenewSoon } else { CardState::Fresh }
    }
}
