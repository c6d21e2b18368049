//! What a provider demands of a caller.

use std::time::Duration;

use super::roles;
use super::token_demands::TokenDemands;
use crate::card::DgwsVersion;
use crate::card::vocabulary::Field;
use crate::error::{Error, Result};
use crate::identifier::normalise_cvr;
use crate::wire::ExpandedName;

/// What a provider demands: in general, for an operation, or of a client system. What is not set is inherited.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Policy {
    pub(super) minimum_level: Option<u8>,
    pub(super) max_card_age: Option<Duration>,
    pub(super) allowed_cvrs: Option<Vec<String>>,
    pub(super) allowed_roles: Option<Vec<String>>,
    pub(super) acting_user_must_match: Option<bool>,
    pub(super) actions: Option<Vec<String>>,
    pub(super) patient_element: Option<String>,
    pub(super) versions: Option<Vec<DgwsVersion>>,
    pub(super) requires_signed_message: Option<bool>,
    /// Each attribute's name, and how lately it must have been verified.
    pub(super) required: Vec<(String, Option<Duration>)>,
    pub(super) allows_break_glass: bool,
    pub(super) accepts_cards: Option<bool>,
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

    /// The only roles that may call: education codes such as `7170`, and national roles, which may be written without
    /// their code, as `urn:dk:healthcare:national-federation-role:SundAssistR2`. A system card has no role.
    pub fn allowed_roles<S: AsRef<str>>(self, roles: impl IntoIterator<Item = S>) -> Self {
        Self { allowed_roles: Some(trimmed(roles)), ..self }
    }

    /// Whether the acting user in an HSUID header must be the user of the card or token. A system card has no user, so
    /// it may then name none.
    pub fn acting_user_must_match(self, is_required: bool) -> Self {
        Self { acting_user_must_match: Some(is_required), ..self }
    }

    /// The only actions that a request for this operation may have, in `SOAPAction`, `Content-Type` or `wsa:Action`.
    /// It may always have none. Only an operation's policy can say this, and it applies to the requests that are
    /// [passed on to a service](crate::Input::soap_action).
    pub fn actions<S: AsRef<str>>(self, actions: impl IntoIterator<Item = S>) -> Self {
        Self { actions: Some(trimmed(actions)), ..self }
    }

    /// Names the element of the body, as `{namespace}name`, that holds the patient's CPR number for the audit record.
    /// If an operation's policy says so, each call of it must have one. So must a call with a token, and the token must
    /// [be allowed to act for](crate::VerifiedToken::may_act_for) the person in each.
    pub fn patient_element(self, name: &str) -> Self {
        Self { patient_element: Some(name.trim().to_owned()), ..self }
    }

    /// The only DGWS versions that are accepted; by default, all.
    pub fn versions(self, versions: impl IntoIterator<Item = DgwsVersion>) -> Self {
        Self { versions: Some(versions.into_iter().collect()), ..self }
    }

    /// Whether the message itself must be signed, as in DGWS 1.1 or at level 5, so that a stolen card is useless.
    pub fn signed_message(self, is_required: bool) -> Self {
        Self { requires_signed_message: Some(is_required), ..self }
    }

    /// Requires an attribute, by any name that [`Claims::attribute`](crate::Claims::attribute) takes. Requiring
    /// `cpr` keeps system cards out.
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
            || self.allowed_roles.is_some()
            || !self.required.is_empty()
    }

    /// Validates the policy, and normalises its CVR numbers.
    pub(super) fn checked(mut self) -> Result<Self> {
        self.tokens.check_settings()?;
        roles::check_settings(self.allowed_roles.as_deref().unwrap_or_default())?;
        self.patient_element.as_deref().map(ExpandedName::parse).transpose()?;
        // A bare name is in no namespace, which is rarely what is meant.
        if self.patient_element.as_ref().is_some_and(|name| !name.starts_with('{')) {
            return Err(Error::argument(
                "the patient's element is named as {namespace}name, or {}name if it has none",
            ));
        }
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

fn trimmed<S: AsRef<str>>(values: impl IntoIterator<Item = S>) -> Vec<String> {
    values.into_iter().map(|value| value.as_ref().trim().to_owned()).collect()
}
