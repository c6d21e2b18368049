//! What a provider demands of a caller.

use std::time::Duration;

use super::token_demands::TokenDemands;
use crate::card::vocabulary::Field;
use crate::card::{Claims, DgwsVersion, User};
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cvr;
use crate::time::{Instant, describe};

/// What a provider demands: in general, for an operation, or of a client system. What is not set is inherited.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Policy {
    minimum_level: Option<u8>,
    max_card_age: Option<Duration>,
    allowed_cvrs: Option<Vec<String>>,
    pub(super) versions: Option<Vec<DgwsVersion>>,
    requires_signed_message: Option<bool>,
    /// Each attribute's name, and how lately it must have been verified.
    required: Vec<(String, Option<Duration>)>,
    pub(super) allows_break_glass: bool,
    accepts_cards: Option<bool>,
    pub(super) tokens: TokenDemands,
}

impl Policy {
    /// A policy that sets nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The least level, 1 to 5; 3 by default. Level 4 is an employee's own signature on the card, and level 5
    /// also that employee's signature on the envelope.
    pub fn minimum_level(self, level: u8) -> Self {
        Self { minimum_level: Some(level), ..self }
    }

    /// The greatest time since login. An older card is answered with `expired_idcard`, so the client logs in again.
    pub fn max_card_age(self, age: Duration) -> Self {
        Self { max_card_age: Some(age), ..self }
    }

    /// The only care providers that may call, by CVR number. An empty list lets nobody in.
    pub fn allowed_cvrs<S: AsRef<str>>(self, cvrs: impl IntoIterator<Item = S>) -> Self {
        Self { allowed_cvrs: Some(cvrs.into_iter().map(|cvr| cvr.as_ref().to_owned()).collect()), ..self }
    }

    /// The only DGWS versions that are accepted; by default, all.
    pub fn versions(self, versions: impl IntoIterator<Item = DgwsVersion>) -> Self {
        Self { versions: Some(versions.into_iter().collect()), ..self }
    }

    /// Whether the message itself must be signed, as in DGWS 1.1 or at level 5, so that a stolen card is useless.
    pub fn signed_message(self, is_required: bool) -> Self {
        Self { requires_signed_message: Some(is_required), ..self }
    }

    /// Requires an attribute, by any name that [`Claims::attribute`] takes. Requiring `cpr` keeps system cards out.
    pub fn require(mut self, attribute: &str) -> Self {
        self.required.push((attribute.to_owned(), None));
        self
    }

    /// Requires an attribute that a register confirmed within `age`. Where the card does not say when that was,
    /// it is taken to have been at login.
    pub fn require_verified_within(mut self, attribute: &str, age: Duration) -> Self {
        self.required.push((attribute.to_owned(), Some(age)));
        self
    }

    /// Lets a user whose role or authorisation is unverified, or was verified too long ago, break the glass.
    /// Only an operation's policy can say this.
    pub fn allow_break_glass(self) -> Self {
        Self { allows_break_glass: true, ..self }
    }

    /// Whether ID cards may make the call, as they may by default. Turn it off where only IDWS tokens may.
    pub fn accept_cards(self, is_accepted: bool) -> Self {
        Self { accepts_cards: Some(is_accepted), ..self }
    }

    /// Whether it narrows who may call, by what only a card can show.
    pub(super) fn demands_card(&self) -> bool {
        self.minimum_level > Some(3)
            || self.max_card_age.is_some()
            || self.allowed_cvrs.is_some()
            || !self.required.is_empty()
    }

    /// Validates the policy, and normalises its CVR numbers.
    pub(super) fn checked(mut self) -> Result<Self> {
        self.tokens.check_settings()?;
        if self.minimum_level.is_some_and(|level| !(1..=5).contains(&level)) {
            return Err(Error::argument("the minimum level must be 1 to 5"));
        }
        for cvr in self.allowed_cvrs.iter_mut().flatten() {
            *cvr = normalise_cvr(cvr)?;
        }
        self.allowed_cvrs.iter_mut().for_each(|cvrs| cvrs.sort_unstable());
        // Attributes outside the profile have a prefix, so a bare unknown name is a typing mistake that would refuse
        // everyone.
        if let Some((name, _)) =
            self.required.iter().find(|(name, _)| Field::named(name).is_none() && !name.contains(':'))
        {
            return Err(Error::argument(format!(
                "no attribute is called `{name}`; use a short name such as `cpr`, `role` or `authorisation_code`, \
                 or the whole name on the wire"
            )));
        }
        Ok(self)
    }
}

/// What a policy is checked against.
pub(super) struct PolicyInput<'c> {
    pub(super) card: &'c Claims,
    pub(super) is_card_signed: bool,
    pub(super) is_message_signed: bool,
    pub(super) level: u8,
    /// When the card was really issued.
    pub(super) logged_in: Instant,
    pub(super) now: Instant,
}

/// The policies that apply to a call, the most specific first.
pub(super) struct PolicyLayers<'p>(pub(super) [Option<&'p Policy>; 4]);

impl<'p> PolicyLayers<'p> {
    pub(super) fn minimum_level(&self) -> u8 {
        self.pick(|policy| policy.minimum_level).unwrap_or(3)
    }

    pub(super) fn pick<T>(&self, setting: impl Fn(&'p Policy) -> Option<T>) -> Option<T> {
        self.0.iter().flatten().find_map(|policy| setting(policy))
    }

    /// Checks all but the attributes.
    pub(super) fn check(&self, call: &PolicyInput<'_>) -> Result<()> {
        let (card, minimum) = (call.card, self.minimum_level());
        if self.pick(|policy| policy.accepts_cards) == Some(false) {
            let message = "this call needs an IDWS token, and cannot be made with an ID card";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        if self
            .pick(|policy| policy.versions.as_ref())
            .is_some_and(|versions| !versions.contains(&card.version()))
        {
            let message = format!(
                "this service does not accept DGWS {} here; log in with another version",
                card.version()
            );
            return Err(Error::new(ErrorCode::VersionNotAccepted, message));
        }
        if call.level < minimum {
            let cure = match minimum {
                5 => "log in with an employee's certificate, and sign the envelope with it",
                4 => "log in with an employee's certificate",
                3 => "use a card from the token service",
                _ => "give a user name and password",
            };
            let message =
                format!("the call is level {}, and level {minimum} is required; {cure}", call.level);
            return Err(Error::new(ErrorCode::LevelTooLow, message));
        }
        if !call.is_message_signed && self.pick(|policy| policy.requires_signed_message) == Some(true) {
            let message = "this service requires the message to be signed; use DGWS 1.1 or level 5";
            return Err(Error::new(ErrorCode::SignatureMissing, message));
        }
        let is_listed = |cvrs: &Vec<String>| {
            card.system()
                .cvr()
                .is_some_and(|cvr| cvrs.binary_search_by(|listed| listed.as_str().cmp(cvr)).is_ok())
        };
        if !self.pick(|policy| policy.allowed_cvrs.as_ref()).is_none_or(is_listed) {
            let message = "the card's care provider is not among the CVR numbers that may make this call; ask the \
                           service's owner for access";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        match self.pick(|policy| policy.max_card_age) {
            Some(age) if call.now.since(call.logged_in) > age => Err(Error::new(
                ErrorCode::CardTooOld,
                format!("this call needs a login within the last {}; log in again", describe(age)),
            )),
            _ => Ok(()),
        }
    }

    /// Checks the attributes, and names those for which the glass would have to be broken.
    pub(super) fn check_attributes(&self, call: &PolicyInput<'_>) -> Result<Vec<&'static str>> {
        let mut unverified = Vec::new();
        for (name, age) in self.0.iter().flatten().flat_map(|policy| &policy.required) {
            let card = call.card;
            let from_register =
                Field::named(name).filter(|field| matches!(field, Field::Role | Field::AuthorisationCode));
            let says_something = |value: &str| !value.trim().is_empty() && !User::is_no_role(value);
            if card.attribute(name).is_some_and(says_something) {
                let verified = card.verified_at(name).unwrap_or(call.logged_in);
                if age.is_none_or(|age| call.is_card_signed && call.now.since(verified) <= age) {
                    continue;
                }
            } else {
                // An unverified role stands in for a missing authorisation code, and the other way round, since the
                // register would have filled in one from the other.
                let claims = ["role", "authorisation_code"].map(|name| card.unverified_attribute(name));
                if from_register.is_none() || !claims.into_iter().flatten().any(says_something) {
                    let message = format!("this call needs a card with the attribute {name}; log in with it");
                    return Err(Error::new(ErrorCode::AttributeMissing, message));
                }
            }
            match from_register.filter(|_| call.is_card_signed && self.allow_break_glass()) {
                Some(field) if unverified.contains(&field.short_name()) => {}
                Some(field) => unverified.push(field.short_name()),
                None => {
                    let message = format!(
                        "the attribute {name} is unverified, or was verified too long ago; log in again when the \
                         token service can reach its registers"
                    );
                    return Err(Error::new(ErrorCode::AttributeUnverified, message));
                }
            }
        }
        Ok(unverified)
    }

    fn allow_break_glass(&self) -> bool {
        self.0.iter().flatten().any(|policy| policy.allows_break_glass)
    }
}
