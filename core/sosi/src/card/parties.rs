//! The user and the system that a card is about.

use zeroize::Zeroizing;

use super::vocabulary::{FORMAT_CVR, FORMATS, Field};
use crate::error::{Error, Result};
use crate::identifier::{normalise_cpr, normalise_cvr, normalise_uuid};

/// A clinician or other employee. `Debug` shows none of it.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct User {
    cpr: Option<String>,
    /// No card states it.
    uuid: Option<String>,
    given_name: Option<String>,
    surname: Option<String>,
    email: Option<String>,
    role: Option<String>,
    authorisation_code: Option<String>,
    occupation: Option<String>,
}

impl User {
    /// The role that asks the token service for a card without role and authorisation. That card has this role.
    pub const NO_ROLE: &str = "urn:dk:healthcare:no-role";
    /// The role that the token service writes for a user who has none.
    pub const UNKNOWN_ROLE: &str = "urn:dk:healthcare:unknown";

    /// A user. The CPR number may be typed with a hyphen.
    pub fn new(cpr: &str, given_name: &str, surname: &str) -> Result<Self> {
        Ok(Self { cpr: Some(normalise_cpr(cpr)?), ..Self::without_cpr(given_name, surname) })
    }

    /// A user whose CPR number the token service is to fill in.
    pub fn without_cpr(given_name: &str, surname: &str) -> Self {
        Self { given_name: Some(given_name.to_owned()), surname: Some(surname.to_owned()), ..Self::default() }
    }

    /// A user who logs in with a bootstrap token, known by her UUID in MitID Erhverv. The token service fills in the
    /// CPR number and the names.
    pub fn from_uuid(uuid: &str) -> Result<Self> {
        Ok(Self { uuid: Some(normalise_uuid(uuid)?), ..Self::default() })
    }

    /// Sets the role: an education code, such as `7170` for a doctor, or a national role. A token service of Segl's
    /// replaces free text with the role of the user's authorisation. Seal.Java cannot read a card that has no role.
    #[must_use]
    pub fn with_role(self, role: &str) -> Self {
        Self { role: Some(role.trim().to_owned()), ..self }
    }

    /// Sets the five-character code from the authorisation register.
    #[must_use]
    pub fn with_authorisation_code(self, code: &str) -> Self {
        Self { authorisation_code: Some(code.trim().to_owned()), ..self }
    }

    /// Sets the e-mail address.
    #[must_use]
    pub fn with_email(self, email: &str) -> Self {
        Self { email: Some(email.to_owned()), ..self }
    }

    /// Sets the occupation, which is free text.
    #[must_use]
    pub fn with_occupation(self, occupation: &str) -> Self {
        Self { occupation: Some(occupation.to_owned()), ..self }
    }

    /// The CPR number. A verified card always has one; on another it is empty if left out.
    pub fn cpr(&self) -> &str {
        self.cpr.as_deref().unwrap_or_default()
    }

    /// The UUID that [`Self::from_uuid`] was given. A user that is read from a card has none.
    pub fn uuid(&self) -> Option<&str> {
        self.uuid.as_deref()
    }

    /// The given name.
    pub fn given_name(&self) -> &str {
        self.given_name.as_deref().unwrap_or_default()
    }

    /// The surname.
    pub fn surname(&self) -> &str {
        self.surname.as_deref().unwrap_or_default()
    }

    /// The e-mail address.
    pub fn email(&self) -> Option<&str> {
        self.email.as_deref()
    }

    /// The role.
    pub fn role(&self) -> Option<&str> {
        self.role.as_deref()
    }

    /// The code from the authorisation register.
    pub fn authorisation_code(&self) -> Option<&str> {
        self.authorisation_code.as_deref()
    }

    /// The occupation.
    pub fn occupation(&self) -> Option<&str> {
        self.occupation.as_deref()
    }

    /// Whether `role` is one of the two that stand for having none.
    pub(crate) fn is_no_role(role: &str) -> bool {
        role == Self::NO_ROLE || role == Self::UNKNOWN_ROLE
    }

    /// Whether `role` is free text, such as `læge`, and not a URN or an education code, be it a mistyped one.
    pub(crate) fn is_free_text_role(role: &str) -> bool {
        let is_urn = role.get(..4).is_some_and(|scheme| scheme.eq_ignore_ascii_case("urn:"));
        let digits = role.strip_prefix(|first: char| first.is_ascii_alphabetic()).unwrap_or(role);
        !is_urn && (digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// Whether a token service may answer the value `asked` of the attribute `name` with `stated`.
    pub(crate) fn is_answer(name: &str, asked: &str, stated: &str) -> bool {
        stated.eq_ignore_ascii_case(asked)
            || (name == Field::Role.short_name()
                && Self::is_free_text_role(asked)
                && !Self::is_free_text_role(stated))
    }

    pub(crate) fn get(&self, field: Field) -> Option<&str> {
        match field {
            Field::Cpr => self.cpr.as_deref(),
            Field::GivenName => self.given_name.as_deref(),
            Field::Surname => self.surname.as_deref(),
            Field::Email => self.email(),
            Field::Role => self.role(),
            Field::AuthorisationCode => self.authorisation_code(),
            Field::Occupation => self.occupation(),
            _ => None,
        }
    }

    /// A user with the values that `value` gives, as they are.
    pub(crate) fn from_fields(mut value: impl FnMut(Field) -> Option<String>) -> Self {
        Self {
            cpr: value(Field::Cpr),
            uuid: None,
            given_name: value(Field::GivenName),
            surname: value(Field::Surname),
            email: value(Field::Email),
            role: value(Field::Role),
            authorisation_code: value(Field::AuthorisationCode),
            occupation: value(Field::Occupation),
        }
    }
}

crate::redacted_debug!(User {});

/// A client system, and the care provider that runs it.
#[derive(Clone, PartialEq, Eq)]
pub struct ItSystem {
    pub(super) name: String,
    pub(super) care_provider_format: String,
    pub(super) care_provider_id: String,
    pub(super) care_provider_name: String,
}

impl ItSystem {
    /// The system `name` of the organisation with the CVR number `cvr`, which may be typed with `DK` and spaces.
    pub fn new(name: &str, cvr: &str, care_provider_name: &str) -> Result<Self> {
        Self::identified_by(name, FORMAT_CVR, cvr, care_provider_name)
    }

    /// A system whose care provider has another kind of identifier, such as `medcom:ynumber` or `medcom:skscode`.
    pub fn identified_by(name: &str, format: &str, id: &str, care_provider_name: &str) -> Result<Self> {
        if !FORMATS.contains(&format) {
            let formats = FORMATS.join(", ");
            return Err(Error::argument(format!("the care provider's format must be one of {formats}")));
        }
        Ok(Self {
            name: name.to_owned(),
            care_provider_format: format.to_owned(),
            care_provider_id: if format == FORMAT_CVR { normalise_cvr(id)? } else { id.trim().to_owned() },
            care_provider_name: care_provider_name.to_owned(),
        })
    }

    /// The system's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The care provider's identifier.
    pub fn care_provider_id(&self) -> &str {
        &self.care_provider_id
    }

    /// The kind of that identifier, such as `medcom:cvrnumber`.
    pub fn care_provider_format(&self) -> &str {
        &self.care_provider_format
    }

    /// The care provider's name.
    pub fn care_provider_name(&self) -> &str {
        &self.care_provider_name
    }

    /// The care provider's identifier, if it is a CVR number.
    pub fn cvr(&self) -> Option<&str> {
        (self.care_provider_format == FORMAT_CVR).then_some(&self.care_provider_id)
    }
}

// A care provider may be a person, known by a CPR number.
crate::redacted_debug!(ItSystem { name, cvr() });

/// The user name and password of a level 2 card, which travel in clear text.
#[derive(Clone)]
pub(crate) struct Credentials {
    pub(super) username: String,
    pub(super) password: Zeroizing<String>,
}

impl Credentials {
    pub(crate) fn new(username: &str, password: &str) -> Self {
        Self { username: username.to_owned(), password: Zeroizing::new(password.to_owned()) }
    }
}
