//! What a token says.

use super::privileges::{self, PrivilegeGroup};
use super::vocabulary::{Assurance, BootstrapProfile, v2, v3};
use crate::card::BACKDATING;
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_uuid;
use crate::time::Instant;

/// What a token says. Whether it is true depends on where it came from: see [`VerifiedToken`](super::VerifiedToken).
#[derive(Clone, PartialEq, Eq)]
pub struct Assertion {
    pub(crate) id: String,
    pub(crate) issuer: String,
    pub(crate) issued_at: Instant,
    pub(crate) name_id: String,
    pub(crate) name_id_format: String,
    pub(crate) confirmation: Confirmation,
    pub(crate) not_before: Option<Instant>,
    /// The end that `Conditions` states.
    pub(crate) end: Instant,
    /// The end that the confirmation states.
    pub(crate) confirmation_end: Option<Instant>,
    pub(crate) audiences: Vec<String>,
    pub(crate) is_for_one_use: bool,
    pub(crate) authenticated_at: Option<Instant>,
    pub(crate) attributes: Vec<Attribute>,
}

/// Who may present a token.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Confirmation {
    HolderOfKey(Certificate),
    Bearer { recipient: Option<String> },
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Attribute {
    pub(crate) name: String,
    pub(crate) values: Vec<String>,
    /// Whether the values are written as they are. Only [`Self::markup`] sets it.
    pub(crate) is_markup: bool,
}

impl Attribute {
    pub(crate) fn text(name: &str, value: &str) -> Self {
        Self { name: name.to_owned(), values: vec![value.to_owned()], is_markup: false }
    }

    pub(crate) fn markup(name: &str, xml: &str) -> Self {
        Self { is_markup: true, ..Self::text(name, xml) }
    }
}

impl Assertion {
    /// Its `ID`. Some issuers give every token the same.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The name of the identity provider or token service that issued it.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// When it says that it was issued.
    pub fn issued_at(&self) -> Instant {
        self.issued_at
    }

    /// The subject's `NameID`. It is opaque: know the user by [`Self::cpr`] or [`Self::uuid`].
    pub fn name_id(&self) -> &str {
        &self.name_id
    }

    /// The format of the `NameID`, or empty if it states none.
    pub fn name_id_format(&self) -> &str {
        &self.name_id_format
    }

    /// The certificate of the one system that may present it. `None` for a bearer token, which anyone may.
    pub fn holder(&self) -> Option<&Certificate> {
        if let Confirmation::HolderOfKey(holder) = &self.confirmation { Some(holder) } else { None }
    }

    /// The address at which a bearer token may be presented.
    pub fn recipient(&self) -> Option<&str> {
        if let Confirmation::Bearer { recipient } = &self.confirmation { recipient.as_deref() } else { None }
    }

    /// The first instant at which it is valid, if it states one.
    pub fn not_before(&self) -> Option<Instant> {
        self.not_before
    }

    /// The first instant at which it can no longer be presented, by its conditions or its confirmation.
    pub fn not_on_or_after(&self) -> Instant {
        self.confirmation_end.map_or(self.end, |end| end.min(self.end))
    }

    /// The first instant at which what it says no longer holds. A web application's session should end by then.
    pub fn conditions_end(&self) -> Instant {
        self.end
    }

    /// The parties that it is for.
    pub fn audiences(&self) -> &[String] {
        &self.audiences
    }

    /// When the user logged in, if it says so.
    pub fn authenticated_at(&self) -> Option<Instant> {
        self.authenticated_at
    }

    /// The value of the attribute `name`, if it has exactly one and that is not empty.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let (_, values) = self.attributes().find(|attribute| attribute.0 == name)?;
        if let [only] = values { Some(only.as_str()).filter(|only| !only.is_empty()) } else { None }
    }

    /// Every attribute with its values. Text is trimmed, and a value that holds elements is given as canonical XML.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.attributes.iter().map(|attribute| (attribute.name.as_str(), attribute.values.as_slice()))
    }

    /// The profile whose version attribute it has.
    pub fn profile(&self) -> Option<BootstrapProfile> {
        if let Some(version) = self.attribute(v3::HEALTH_VERSION) {
            return matches!(version, "OIO-SAML-H-3.0" | "OIOSAML-H-3.0").then_some(BootstrapProfile::Oioh3);
        }
        if let Some(version) = self.attribute(v3::SPEC_VERSION) {
            return matches!(version, "OIO-SAML-3.0" | "OIOSAML-3.0").then_some(BootstrapProfile::Oio3);
        }
        let profile = if self.cvr().is_some() { BootstrapProfile::Oioh2 } else { BootstrapProfile::Oio2 };
        (self.attribute(v2::SPEC_VERSION) == Some("DK-SAML-2.0")).then_some(profile)
    }

    /// How sure the issuer is of the user.
    pub fn assurance(&self) -> Option<Assurance> {
        Assurance::from_name(self.either(v3::ASSURANCE, v2::ASSURANCE)?)
    }

    /// The user's CPR number. An employee's token often has only a [`Self::uuid`].
    pub fn cpr(&self) -> Option<&str> {
        self.either(v3::CPR, v2::CPR)
    }

    /// The employee's UUID in MitID Erhverv, as `urn:uuid:` and lower case.
    pub fn uuid(&self) -> Option<String> {
        normalise_uuid(self.attribute(v3::UUID)?).ok()
    }

    /// The employer's CVR number.
    pub fn cvr(&self) -> Option<&str> {
        self.either(v3::CVR, v2::CVR)
    }

    /// The employer's name.
    pub fn organisation(&self) -> Option<&str> {
        self.either(v3::ORGANISATION, v2::ORGANISATION)
    }

    /// In a start-up assertion, the user's full name.
    pub fn name(&self) -> Option<&str> {
        self.attribute(v2::COMMON_NAME)
    }

    /// In a start-up assertion from Segl's token service, the card's role.
    pub fn role(&self) -> Option<&str> {
        self.attribute(v2::ROLE)
    }

    /// In a start-up assertion from Segl's token service, the card's authorisation code.
    pub fn authorisation_code(&self) -> Option<&str> {
        self.attribute(v2::AUTHORISATION_CODE)
    }

    /// The user's privileges (OIO BPP). It fails if the attribute is there and is not a privilege list.
    pub fn privileges(&self) -> Result<Vec<PrivilegeGroup>> {
        let lists = self.attributes().filter(|(name, _)| [v3::PRIVILEGES, v2::PRIVILEGES].contains(name));
        let lists = lists.flat_map(|(_, values)| values).filter(|list| !list.is_empty());
        Ok(lists.map(|list| privileges::read(list)).collect::<Result<Vec<_>>>()?.concat())
    }

    fn either(&self, newer: &str, older: &str) -> Option<&str> {
        self.attribute(newer).or(self.attribute(older))
    }

    /// The first instant at which it is accepted. Tokens are not backdated, so the issuer's clock may be ahead.
    pub(crate) fn accepted_from(&self) -> Instant {
        self.not_before.map_or(self.issued_at, |start| start.max(self.issued_at)) - BACKDATING
    }

    pub(crate) fn check_time(&self, at: Instant) -> Result<()> {
        let (start, end) = (self.accepted_from(), self.not_on_or_after());
        let message = if at < start {
            format!("the token is accepted from {start}, and the time is {at}; check both clocks")
        } else if at >= end {
            format!("the token expired at {end}, and the time is {at}; get a new one just before it is used")
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorCode::TokenExpired, message))
    }

    pub(crate) fn is_for(&self, audience: &str) -> bool {
        self.audiences.iter().any(|stated| stated == audience)
    }
}

crate::redacted_debug!(Assertion { profile(), not_on_or_after() });
