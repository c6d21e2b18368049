//! The people whom a call names beside its card or token: who acts, who is responsible, and the patients.

use std::collections::BTreeSet;

use super::patients::Patients;
use crate::admission::AuditRecord;
use crate::envelope::{Block, Headers, Hsuid, Parsed, SignedMessage};
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;

/// So many values of so many characters fit in a record's field.
const MOST_USERS: usize = 50;
const LONGEST_USER: usize = 20;

/// It has unsigned headers too, and each value of a repeated attribute, since the service may read those.
#[derive(Clone, Default)]
pub(super) struct People {
    pub(super) patients: Patients,
    acting: BTreeSet<String>,
    responsible: BTreeSet<String>,
    responsible_codes: BTreeSet<String>,
    overrides_consent: bool,
    has_unsigned_header: bool,
    is_hsuid_ambiguous: bool,
}

impl People {
    /// Adds those in `headers`, from which nothing has been dropped yet.
    pub(super) fn add_headers<'d, 'a>(
        &mut self,
        headers: &Headers,
        parsed: &Parsed<'d, 'a>,
        signed: Option<&SignedMessage<'d, 'a>>,
    ) -> Result<()> {
        let is_signed =
            |block| signed.zip(parsed.block(block)).is_some_and(|(signed, part)| signed.covers(part));
        let cut = |value: &str| value.chars().take(LONGEST_USER).collect::<String>();
        let digits = |cpr: &str| normalise_cpr(cpr).unwrap_or_else(|_| cut(cpr));
        self.is_hsuid_ambiguous = parsed.header.iter().flat_map(|header| header.children()).any(|header| {
            header.name().local() == "HsuidHeader"
                && (Some(header) != parsed.block(Block::Hsuid) || Hsuid::has_unread_value(header))
        });
        if let Some(hsuid) = headers.hsuid() {
            let is_signed = is_signed(Block::Hsuid);
            self.has_unsigned_header |= !is_signed;
            self.acting.extend(hsuid.values(Hsuid::ACTING_USER).map(digits));
            self.responsible.extend(hsuid.values(Hsuid::RESPONSIBLE_USER).map(digits));
            self.responsible_codes.extend(hsuid.values(Hsuid::RESPONSIBLE_CODE).map(cut));
            self.overrides_consent = hsuid.consent_override();
            hsuid.values(Hsuid::PATIENT).try_for_each(|cpr| self.patients.add(cpr, "hsuid", is_signed))?;
        }
        if let Some(other) = headers.on_behalf_of() {
            self.has_unsigned_header |= !is_signed(Block::OnBehalfOf);
            self.responsible.extend(other.cpr().map(digits));
            self.responsible_codes.extend(other.authorisation_code().map(cut));
        }
        if [&self.acting, &self.responsible, &self.responsible_codes]
            .iter()
            .any(|users| users.len() > MOST_USERS)
        {
            let message =
                format!("the call names over {MOST_USERS} acting or responsible users; name one of each");
            return Err(Error::new(ErrorCode::LimitExceeded, message));
        }
        Ok(())
    }

    /// Refuses an HSUID header in which a service could find other people than these.
    pub(super) fn check_unambiguous(&self) -> Result<()> {
        let message = "HsuidHeader is in an unknown namespace, or an attribute of it has more than one plain value; \
                       write it as its schema has it";
        if self.is_hsuid_ambiguous { Err(Error::new(ErrorCode::HeaderInvalid, message)) } else { Ok(()) }
    }

    /// Refuses an acting user other than the one with this CPR number.
    pub(super) fn check_acting_user(&self, cpr: Option<&str>) -> Result<()> {
        self.check_unambiguous()?;
        let own = cpr.and_then(|cpr| normalise_cpr(cpr).ok());
        if self.acting.iter().all(|acting| Some(acting) == own.as_ref()) {
            return Ok(());
        }
        let message = "the acting user in HsuidHeader is not the user who logged in; call with that user's own card, \
                       and name whom she acts for as the responsible user";
        Err(Error::new(ErrorCode::NotAuthorised, message))
    }

    pub(super) fn add_to(&self, record: AuditRecord) -> AuditRecord {
        let list = |values: &BTreeSet<String>| Vec::from_iter(values.iter().map(String::as_str)).join(" ");
        let lists = [&self.acting, &self.responsible, &self.responsible_codes];
        let says_anything = self.overrides_consent || lists.iter().any(|values| !values.is_empty());
        let is_signed = if self.has_unsigned_header { "false" } else { "true" };
        self.patients
            .add_to(record)
            .with("acting_user", list(&self.acting).as_str())
            .with("responsible_user", list(&self.responsible).as_str())
            .with("responsible_authorisation_code", list(&self.responsible_codes).as_str())
            .with("consent_override", self.overrides_consent.then_some("true"))
            .with("users_signed", says_anything.then_some(is_signed))
    }
}
