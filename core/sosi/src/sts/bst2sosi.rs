//! `BST2SOSI`: an employee's bootstrap token for an ID card.

use super::allow_list::check_exchanging;
use super::exchange::{Checks, check_assurance, single_use};
use super::grant::{Checked, Grant};
use super::registers::{Authorisation, ConfirmedUser, RegisterAnswers, RegisterRefusal};
use crate::admission::{AuditRecord, ReplayEntry};
use crate::card::vocabulary::FORMAT_OTHER;
use crate::card::{ItSystem, User};
use crate::envelope::{ExpectedSigner, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::exchange::{ReadRequest, RequestFields, write_response};
use crate::federation::Purpose;
use crate::identifier::normalise_cpr;
use crate::signer::Signer;
use crate::time::Instant;
use crate::token::vocabulary::NATIONAL_ROLE;
use crate::token::{Assertion, Exchange, TokenIssuer, VerifiedToken};

/// What the audit record of a refusal has found out, and that of a card keeps.
const KEPT_FIELDS: [&str; 6] =
    ["exchange", "message_signer", "token_issuer", "token_id", "uuid", "assurance"];

pub(super) struct TokenRequest {
    fields: RequestFields,
    token: VerifiedToken,
    /// Set if the CPR number must be looked up.
    pub(super) uuid: Option<String>,
    stated_cpr: Option<String>,
    system: ItSystem,
    national_roles: Vec<String>,
    replays: Vec<ReplayEntry>,
}

impl TokenRequest {
    /// The system comes first, so that only one on the allow list can make the token service decrypt.
    pub(super) fn check(parsed: &Parsed<'_, '_>, checks: &mut Checks<'_>) -> Result<Self> {
        let (settings, exchange) = (checks.settings, Exchange::Bst2Sosi);
        let ReadRequest { fields, token } = ReadRequest::read(parsed)?;
        checks.note("claimed_system", fields.claims.system_name());
        checks.note("claimed_role", fields.claims.role());
        checks.note("claimed_authorisation_code", fields.claims.authorisation_code());
        let anyone = ExpectedSigner::Trusted(Purpose::Client);
        let (sender, replay) = checks.check_envelope(parsed, anyone, &fields.message_id)?;
        let system_name = fields.claims.check()?;
        check_exchanging(&settings.allowed, exchange, &sender, Some(system_name))?;

        let (token, issuer) = checks.check_token(token, exchange, &sender)?;
        let (uuid, stated_cpr) = read_employee(&token, issuer)?;
        check_assurance(token.assurance(), settings.min_assurance)?;

        let mut replays = vec![replay];
        if token.holder().is_none() || token.is_for_one_use {
            replays.push(single_use(&token, &sender));
        }
        let system = read_employer(&token, system_name)?;
        Ok(Self {
            national_roles: issuer.granted_roles(&token)?,
            fields,
            token,
            uuid,
            stated_cpr,
            system,
            replays,
        })
    }

    pub(super) fn cpr(&self, answers: &RegisterAnswers) -> Option<String> {
        if self.uuid.is_some() { answers.cpr.as_ref()?.0.clone() } else { self.stated_cpr.clone() }
    }

    /// Whether the card's role depends on the authorisation register.
    pub(super) fn needs_register(&self) -> bool {
        let is_settled =
            |role| role == User::NO_ROLE || self.national_roles.iter().any(|granted| granted == role);
        !self.fields.claims.role().is_some_and(is_settled)
    }

    pub(super) fn grant(
        &self,
        checked: &Checked,
        answers: &RegisterAnswers,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<Grant, RegisterRefusal> {
        let (settings, claims) = (&checked.settings, &self.fields.claims);
        let (cpr, [given_name, surname]) = self.identify(answers)?;
        let mut claimed = User::new(&cpr, given_name, surname)?;
        claimed = claims.role().into_iter().fold(claimed, User::with_role);
        claimed = claims.authorisation_code().into_iter().fold(claimed, User::with_authorisation_code);
        let answers = self.with_own_answers(answers, &cpr);
        let confirmed = ConfirmedUser::check(&claimed, 4, &answers, settings.issues_partly_verified)
            .map_err(|refusal| self.explained(refusal))?;

        checked.check_signer(signer, now)?;
        let name_id = claims.name_id().unwrap_or(self.token.name_id());
        let mut draft = settings.draft(self.system.clone()).level(4).name_id(FORMAT_OTHER, name_id);
        draft.user = Some(confirmed.user(&claimed, [None, None]));
        draft.others = confirmed.verification_attributes;
        let card = draft.prepare_for(None, now)?.sign(signer)?;
        let issued = card.unverified();
        let life = (issued.not_before(), issued.not_on_or_after());
        let response =
            write_response(&self.fields, card.xml(), life, settings.algorithm, now)?.finish(Some(signer))?;

        let record = AuditRecord::new(AuditRecord::CARD_ISSUED, now)
            .with_card(issued)
            .with("given_name", given_name.as_str())
            .with("surname", surname.as_str());
        let record =
            KEPT_FIELDS.into_iter().fold(record, |new, name| new.with(name, checked.record.field(name)));
        Ok(Grant { card: Some(card), response, record, replays: self.replays.clone() })
    }

    /// A national role is more often a token's than the register's, so its refusal names the rules for that.
    fn explained(&self, refusal: RegisterRefusal) -> RegisterRefusal {
        let code = refusal.error.code();
        let is_national = self.fields.claims.role().is_some_and(|role| role.starts_with(NATIONAL_ROLE));
        if code != ErrorCode::AuthorisationRefused || !is_national {
            return refusal;
        }
        let message = "neither the register nor the token grants this national role; a token's counts only if its issuer \
                       is trusted for it, its scope is the employer's CVR number and it has no constraint, and it is \
                       claimed in its long form";
        RegisterRefusal { error: Error::new(code, message), ..refusal }
    }

    /// The user's CPR number and names.
    fn identify<'r>(&self, answers: &'r RegisterAnswers) -> Result<(String, &'r [String; 2])> {
        let down = |register| {
            Error::new(
                ErrorCode::RegisterUnavailable,
                format!("the register of {register} does not answer; try again later"),
            )
        };
        let unknown = |message| Error::new(ErrorCode::PersonUnknown, message);
        if self.uuid.is_some() && answers.cpr.is_none() {
            return Err(down("UUIDs"));
        }
        let cpr = self.cpr(answers).ok_or_else(|| {
            unknown("no CPR number is linked to the token's UUID; ask the organisation's administrator to link it")
        })?;
        if self.stated_cpr.as_ref().is_some_and(|stated| *stated != cpr) {
            let message = "the token's CPR number is not the one that is linked to its UUID; tell its issuer";
            return Err(Error::new(ErrorCode::CprMismatch, message));
        }
        let (_, names) =
            answers.names.as_ref().filter(|answer| answer.0 == cpr).ok_or_else(|| down("names"))?;
        let message = "no person is found for the user's CPR number; ask the token service's operator";
        Ok((cpr, names.as_ref().ok_or_else(|| unknown(message))?))
    }

    /// `answers`, and what the token vouches for: a CPR number that was not looked up, and national roles.
    fn with_own_answers(&self, answers: &RegisterAnswers, cpr: &str) -> RegisterAnswers {
        let (mut answers, issued) = (answers.clone(), self.token.issued_at());
        if self.uuid.is_none() {
            answers = answers.cpr(Some(cpr), issued);
        }
        let registered = match self.needs_register() {
            true => answers
                .authorisations
                .take()
                .filter(|answer| answer.0 == cpr)
                .map(|answer| (answer.1, answer.2)),
            false => Some((Vec::new(), issued)),
        };
        let Some((mut held, at)) = registered else { return answers };
        held.extend(self.national_roles.iter().map(|role| Authorisation::national_role(role)));
        answers.authorisations(cpr, held, at)
    }
}

fn invalid(message: &str) -> Error {
    Error::new(ErrorCode::TokenInvalid, message)
}

/// The UUID to look up, and the CPR number that the token states.
fn read_employee(token: &Assertion, issuer: &TokenIssuer) -> Result<(Option<String>, Option<String>)> {
    if token.profile().is_none() {
        return Err(invalid(
            "the token has the version attribute of no bootstrap profile; it must be OIOH3, OIO3 or OIOH2",
        ));
    }
    let cpr = token.cpr().map(normalise_cpr).transpose();
    let cpr = cpr.map_err(|_| invalid("the token's CPR number is not ten digits; tell its issuer"))?;
    match (token.uuid(), cpr) {
        (_, Some(cpr)) if issuer.is_trusted_for_cpr() => Ok((None, Some(cpr))),
        (Some(uuid), cpr) => Ok((Some(uuid), cpr)),
        (None, Some(_)) => Err(Error::new(
            ErrorCode::IssuerUntrusted,
            "the token has no UUID, and its issuer is not trusted for CPR numbers; have it state the employee's UUID, \
             or ask the operator to set `trust_cpr` for it",
        )),
        (None, None) => Err(invalid("the token names nobody; it needs the employee's UUID or CPR number")),
    }
}

fn read_employer(token: &Assertion, system_name: &str) -> Result<ItSystem> {
    let employer = token.cvr().zip(token.organisation());
    employer.and_then(|(cvr, name)| ItSystem::new(system_name, cvr, name).ok()).ok_or_else(|| {
        invalid("the token lacks an employer's CVR number and name, as a citizen's does; only an employee gets a card")
    })
}
