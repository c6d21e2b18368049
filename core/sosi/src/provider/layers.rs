//! Whether a call with a card meets the policies that apply to it.

use super::people::People;
use super::{Policy, roles};
use crate::card::vocabulary::Field;
use crate::card::{Claims, User};
use crate::error::{Error, ErrorCode, Result};
use crate::time::{Instant, describe};

/// What a policy is checked against.
pub(super) struct PolicyInput<'c> {
    pub(super) card: &'c Claims,
    pub(super) people: &'c People,
    pub(super) is_card_signed: bool,
    pub(super) is_message_signed: bool,
    pub(super) level: u8,
    /// When the card was really issued.
    pub(super) logged_in: Instant,
    pub(super) now: Instant,
}

/// The policies that apply to a call, the most specific first.
pub(super) struct PolicyLayers<'p>(pub(super) [Option<&'p Policy>; 5]);

impl<'p> PolicyLayers<'p> {
    /// The same, below a policy that the call must meet as well.
    pub(super) fn below(&self, added: &'p Policy) -> Self {
        let [_, pair, operation, system, general] = self.0;
        Self([Some(added), pair, operation, system, general])
    }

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
        self.pick(|policy| policy.allowed_roles.as_ref())
            .map_or(Ok(()), |roles| roles::check(roles, card))?;
        self.check_acting_user(call.people, card.attribute("cpr"))?;
        match self.pick(|policy| policy.max_card_age) {
            Some(age) if call.now.since(call.logged_in) > age => Err(Error::new(
                ErrorCode::CardTooOld,
                format!("this call needs a login within the last {}; log in again", describe(age)),
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn check_acting_user(&self, people: &People, cpr: Option<&str>) -> Result<()> {
        match self.pick(|policy| policy.acting_user_must_match) {
            Some(true) => people.check_acting_user(cpr),
            _ => Ok(()),
        }
    }

    /// Checks the attributes, and names those for which the glass would have to be broken.
    pub(super) fn check_attributes(&self, call: &PolicyInput<'_>) -> Result<Vec<&'static str>> {
        let mut unverified = Vec::new();
        let required = self.0.iter().flatten().flat_map(|policy| &policy.required);
        // A role that a list allows must also be verified.
        let role = self.pick(|policy| policy.allowed_roles.as_ref()).map(|_| ("role", None));
        for (name, age) in required.map(|(name, age)| (name.as_str(), *age)).chain(role) {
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
