//! What the registers said, and what follows from it for a user's card.

use super::actor;
use super::representation::Representation;
use crate::card::User;
use crate::card::vocabulary::{Field, UNVERIFIED, VERIFIED_AT};
use crate::error::{Error, ErrorCode};
use crate::identifier::normalise_cpr;
use crate::time::Instant;

/// One of a person's entries in the authorisation register.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Authorisation {
    /// A national role has none.
    code: Option<String>,
    role: String,
}

impl Authorisation {
    /// The authorisation `code`, which gives `role`.
    pub fn new(code: &str, role: &str) -> Self {
        Self { code: Some(code.to_owned()), role: role.to_owned() }
    }

    /// A national role, which gives access to staff who have no authorisation. It has no code.
    pub fn national_role(role: &str) -> Self {
        Self { code: None, role: role.to_owned() }
    }

    /// Whether it confirms what a user claimed. What was not claimed is not compared.
    pub fn covers(&self, role: Option<&str>, code: Option<&str>) -> bool {
        role.is_none_or(|role| role == self.role)
            && code.is_none_or(|code| self.code.as_ref().is_some_and(|held| code.eq_ignore_ascii_case(held)))
    }

    /// How a fault lists it among the user's choices.
    fn as_choice(&self) -> String {
        match &self.code {
            Some(code) => format!("{code} (role {})", self.role),
            None => self.role.clone(),
        }
    }
}

crate::redacted_debug!(Authorisation {});

/// What the registers answered, and when. A register whose answer is not set counts as down.
#[derive(Clone, Default)]
#[must_use]
pub struct RegisterAnswers {
    pub(super) cpr: Option<(Option<String>, Instant)>,
    pub(super) authorisations: Option<(String, Vec<Authorisation>, Instant)>,
    /// The CPR number that was asked about, and the given name and surname.
    pub(super) names: Option<(String, Option<[String; 2]>)>,
    /// The CPR number that was asked about, and whom that person may act for.
    pub(super) representations: Option<(String, Vec<Representation>)>,
}

impl RegisterAnswers {
    /// No answers yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The CPR number that is linked to the certificate or the UUID, or `None` if the register has none for it.
    pub fn cpr(self, cpr: Option<&str>, at: Instant) -> Self {
        Self { cpr: Some((cpr.and_then(|cpr| normalise_cpr(cpr).ok()), at)), ..self }
    }

    /// All the authorisations and national roles of the person with the CPR number `cpr`.
    pub fn authorisations(self, cpr: &str, mut found: Vec<Authorisation>, at: Instant) -> Self {
        found.sort_unstable();
        found.dedup();
        Self { authorisations: Some((normalise_cpr(cpr).unwrap_or_default(), found, at)), ..self }
    }

    /// The given name and surname of the person with the CPR number `cpr`, or `None` if the register has no such person.
    pub fn names(self, cpr: &str, found: Option<(&str, &str)>) -> Self {
        let found = found.map(|(given_name, surname)| [given_name, surname].map(str::to_owned));
        Self { names: Some((normalise_cpr(cpr).unwrap_or_default(), found)), ..self }
    }

    /// All whom the citizen with the CPR number `cpr` may act for at present.
    pub fn representations(self, cpr: &str, found: Vec<Representation>) -> Self {
        Self { representations: Some((normalise_cpr(cpr).unwrap_or_default(), found)), ..self }
    }
}

crate::redacted_debug!(RegisterAnswers {});

/// A refusal because a register contradicts the card, or did not answer.
pub(super) struct RegisterRefusal {
    pub(super) actor: &'static str,
    pub(super) error: Error,
    /// The user's authorisations to choose from. They are personal data, so they go only into the fault.
    pub(super) choices: String,
}

impl From<Error> for RegisterRefusal {
    fn from(error: Error) -> Self {
        Self { actor: actor::GENERAL, error, choices: String::new() }
    }
}

fn register_refusal(actor: &'static str, code: ErrorCode, message: &str) -> RegisterRefusal {
    RegisterRefusal { actor, error: Error::new(code, message), choices: String::new() }
}

/// The user as the issued card will state it, and the attributes that say what was verified.
pub(super) struct ConfirmedUser {
    cpr: String,
    role: Option<String>,
    code: Option<String>,
    pub(super) verification_attributes: Vec<(String, String)>,
}

impl ConfirmedUser {
    /// Checks `claimed` against the registers' answers. At level 3 the system vouches for the CPR number.
    pub(super) fn check(
        claimed: &User,
        level: u8,
        answers: &RegisterAnswers,
        may_be_partial: bool,
    ) -> Result<Self, RegisterRefusal> {
        let mut confirmed = Self {
            cpr: claimed.cpr().to_owned(),
            role: None,
            code: None,
            verification_attributes: Vec::new(),
        };
        if level == 4 {
            confirmed.check_cpr(answers)?;
        }
        if claimed.role() == Some(User::NO_ROLE) {
            confirmed.role = Some(User::NO_ROLE.to_owned());
        } else {
            let role = claimed.role().filter(|&role| !User::is_no_role(role));
            confirmed.check_authorisation(role, claimed.authorisation_code(), answers, may_be_partial)?;
        }
        confirmed.verification_attributes.retain(|_| may_be_partial);
        Ok(confirmed)
    }

    /// `claimed` with the confirmed values. Its e-mail address and occupation are the user's own word, and so are
    /// names that are not certified.
    pub(super) fn user(&self, claimed: &User, [given_name, surname]: [Option<&str>; 2]) -> User {
        User::from_fields(|field| match field {
            Field::GivenName => given_name.or(claimed.get(field)).map(str::to_owned),
            Field::Surname => surname.or(claimed.get(field)).map(str::to_owned),
            Field::Cpr => Some(self.cpr.clone()),
            Field::Role => self.role.clone(),
            Field::AuthorisationCode => self.code.clone(),
            Field::Email | Field::Occupation => claimed.get(field).map(str::to_owned),
            _ => None,
        })
    }

    fn check_cpr(&mut self, answers: &RegisterAnswers) -> Result<(), RegisterRefusal> {
        let refuse = |code, message| Err(register_refusal(actor::CPR, code, message));
        match &answers.cpr {
            None => {
                refuse(ErrorCode::RegisterUnavailable, "the CPR register does not answer; try again later")
            }
            Some((None, _)) => refuse(
                ErrorCode::CprMismatch,
                "no CPR number is linked to the certificate; ask the organisation's administrator to link it",
            ),
            Some((Some(linked), _))
                if !self.cpr.is_empty() && normalise_cpr(&self.cpr).ok().as_ref() != Some(linked) =>
            {
                refuse(
                    ErrorCode::CprMismatch,
                    "the card's CPR number is not the certificate's; use the user's own certificate",
                )
            }
            Some((Some(linked), at)) => {
                self.cpr.clone_from(linked);
                self.add_attribute(VERIFIED_AT, Field::Cpr, &at.whole_seconds().to_string());
                Ok(())
            }
        }
    }

    fn check_authorisation(
        &mut self,
        role: Option<&str>,
        code: Option<&str>,
        answers: &RegisterAnswers,
        may_be_partial: bool,
    ) -> Result<(), RegisterRefusal> {
        let refuse = |code, message| register_refusal(actor::AUTHORISATION, code, message);
        let answer = answers.authorisations.as_ref().filter(|answer| answer.0 == self.cpr);
        // Free text claims nothing, unless the register itself calls one of the user's roles so.
        let is_held = |role| answer.is_some_and(|answer| answer.1.iter().any(|held| held.role == role));
        let role = role.filter(|&role| !User::is_free_text_role(role) || is_held(role));
        let Some((_, held, at)) = answer else {
            if !may_be_partial {
                let message = "the authorisation register does not answer; try again later";
                return Err(refuse(ErrorCode::RegisterUnavailable, message));
            }
            self.add_attribute(UNVERIFIED, Field::Role, role.unwrap_or(User::UNKNOWN_ROLE));
            code.into_iter().for_each(|code| self.add_attribute(UNVERIFIED, Field::AuthorisationCode, code));
            return Ok(());
        };
        let fitting: Vec<_> = held.iter().filter(|held| held.covers(role, code)).collect();
        // A national role is for staff without an authorisation, so it is chosen unasked only for them.
        let authorised: Vec<_> = fitting.iter().copied().filter(|held| held.code.is_some()).collect();
        let preferred = if authorised.is_empty() { &fitting } else { &authorised };
        match preferred[..] {
            [] if role.is_none() && code.is_none() => self.role = Some(User::UNKNOWN_ROLE.to_owned()),
            [] => {
                let message = "the register has no authorisation with this role and code for the user; correct them, \
                               or leave them out to have them filled in. The role urn:dk:healthcare:unknown counts as left out";
                return Err(refuse(ErrorCode::AuthorisationRefused, message));
            }
            [only] => {
                (self.role, self.code) = (Some(only.role.clone()), only.code.clone());
                let at = at.whole_seconds().to_string();
                self.add_attribute(VERIFIED_AT, Field::Role, &at);
                if only.code.is_some() {
                    self.add_attribute(VERIFIED_AT, Field::AuthorisationCode, &at);
                }
            }
            _ => {
                let message = if authorised.len() == fitting.len() {
                    "the user has several authorisations; state the code of the one to use"
                } else {
                    "the user has several authorisations or national roles; state the code or the role to use"
                };
                let choices: Vec<_> = fitting.iter().map(|one| one.as_choice()).collect();
                let choices = format!(": {}", choices.join(", "));
                return Err(RegisterRefusal { choices, ..refuse(ErrorCode::AuthorisationRefused, message) });
            }
        }
        Ok(())
    }

    fn add_attribute(&mut self, prefix: &str, field: Field, value: &str) {
        self.verification_attributes.push(([prefix, field.short_name()].concat(), value.to_owned()));
    }
}
