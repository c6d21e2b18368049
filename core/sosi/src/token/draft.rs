//! A bootstrap token before a local identity provider signs it.

use std::time::Duration;

use super::vocabulary::{CITIZENS_AUDIENCE, PERSISTENT, STS_AUDIENCE, v2, v3};
use super::{Assertion, Assurance, Attribute, Confirmation, PendingToken, PrivilegeGroup, Token, privileges};
use crate::certificate::Certificate;
use crate::error::{Error, Result};
use crate::identifier::{normalise_cpr, normalise_cvr, normalise_uuid};
use crate::signer::{Algorithm, Signer};
use crate::time::Instant;
use crate::wire::random_uuid;

pub(crate) const MAX_LIFETIME: Duration = Duration::from_secs(2 * 3600);

/// What a bootstrap token will say. One draft can make any number of tokens, each with a new ID and new times.
///
/// Whoever holds the issuer's key can log in as any of its users. The token is therefore always holder-of-key.
#[derive(Clone)]
#[must_use]
pub struct TokenDraft {
    issuer: String,
    subject: Subject,
    holder: Certificate,
    assurance: Assurance,
    audience: String,
    name_id: String,
    privileges: Vec<PrivilegeGroup>,
    lifetime: Duration,
    algorithm: Algorithm,
}

#[derive(Clone)]
enum Subject {
    Employee { uuid: String, cvr: String, organisation: String },
    Citizen { cpr: String },
}

impl TokenDraft {
    /// A token from `issuer` for the employee with this `uuid` in MitID Erhverv, who works for the organisation with
    /// this `cvr` number and name. Only the system with the certificate `holder` can exchange it.
    pub fn oioh3(
        issuer: &str,
        uuid: &str,
        cvr: &str,
        organisation: &str,
        holder: &Certificate,
    ) -> Result<Self> {
        let (uuid, cvr) = (normalise_uuid(uuid)?, normalise_cvr(cvr)?);
        let subject =
            Subject::Employee { uuid: uuid.clone(), cvr, organisation: organisation.trim().to_owned() };
        Ok(Self::new(issuer, subject, uuid, holder))
    }

    /// An OIO3 token from `issuer` for the citizen with this `cpr` number. Only the system with the certificate `holder`
    /// can exchange it, for IDWS tokens.
    pub fn for_citizen(issuer: &str, cpr: &str, holder: &Certificate) -> Result<Self> {
        let cpr = normalise_cpr(cpr)?;
        let name_id = format!("{}:{cpr}", v2::CPR);
        Ok(Self::new(issuer, Subject::Citizen { cpr }, name_id, holder).audience(CITIZENS_AUDIENCE))
    }

    fn new(issuer: &str, subject: Subject, name_id: String, holder: &Certificate) -> Self {
        Self {
            issuer: issuer.trim().to_owned(),
            subject,
            holder: holder.clone(),
            assurance: Assurance::Substantial,
            audience: STS_AUDIENCE.to_owned(),
            name_id,
            privileges: Vec::new(),
            lifetime: Duration::from_secs(5 * 60),
            algorithm: Algorithm::default(),
        }
    }

    /// The assurance of the user's login. `Substantial` by default.
    pub fn assurance(self, assurance: Assurance) -> Self {
        Self { assurance, ..self }
    }

    /// The token service that it is for. By default `https://sts.sosi.dk/`, and for a citizen
    /// `https://bootstrap.sts.nspop.dk/`.
    pub fn audience(self, audience: &str) -> Self {
        Self { audience: audience.trim().to_owned(), ..self }
    }

    /// The subject's `NameID`, such as a local account name. By default it is made of the UUID or the CPR number.
    pub fn name_id(self, name_id: &str) -> Self {
        Self { name_id: name_id.trim().to_owned(), ..self }
    }

    /// Adds a group of privileges.
    pub fn privileges(mut self, group: PrivilegeGroup) -> Self {
        self.privileges.push(group);
        self
    }

    /// Grants a national role in the employer's organisation. A citizen has no employer, and gets none.
    pub fn national_role(self, role: &str) -> Self {
        let Subject::Employee { cvr, .. } = &self.subject else { return self };
        let group = PrivilegeGroup::new(&[privileges::CVR_SCOPE, cvr].concat());
        self.privileges(group.with_privilege(role.trim()))
    }

    /// How long it lives: five minutes by default, and two hours at most.
    pub fn lifetime(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }

    /// How it is signed. With SHA-256 by default.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Makes a token and signs it: [`Self::prepare`] and [`PendingToken::complete`] in a row.
    pub fn sign(&self, signer: &dyn Signer, now: Instant) -> Result<Token> {
        self.prepare(now)?.sign(signer)
    }

    /// Makes a token that waits for its signature.
    pub fn prepare(&self, now: Instant) -> Result<PendingToken> {
        let mut attributes = vec![Attribute::text(v3::SPEC_VERSION, "OIO-SAML-3.0")];
        let assurance = Attribute::text(v3::ASSURANCE, self.assurance.name());
        match &self.subject {
            Subject::Employee { uuid, cvr, organisation } => attributes.extend([
                Attribute::text(v3::HEALTH_VERSION, "OIO-SAML-H-3.0"),
                assurance,
                Attribute::text(v3::UUID, uuid),
                Attribute::text(v3::CVR, cvr),
                Attribute::text(v3::ORGANISATION, organisation),
            ]),
            Subject::Citizen { cpr } => attributes.extend([assurance, Attribute::text(v3::CPR, cpr)]),
        }
        let values = attributes.iter().flat_map(|attribute| &attribute.values);
        if values.chain([&self.issuer, &self.audience, &self.name_id]).any(String::is_empty) {
            return Err(Error::argument(
                "a token's issuer, organisation, audience and NameID cannot be empty",
            ));
        }
        if !(Duration::from_secs(1)..=MAX_LIFETIME).contains(&self.lifetime) {
            return Err(Error::argument("a token's lifetime must be from one second to two hours"));
        }
        if !self.privileges.is_empty() {
            attributes.push(Attribute::text(v3::PRIVILEGES, &privileges::write(&self.privileges)?));
        }
        let assertion = Assertion {
            id: format!("_{}", random_uuid()?),
            issuer: self.issuer.clone(),
            issued_at: now.whole_seconds(),
            name_id: self.name_id.clone(),
            name_id_format: PERSISTENT.to_owned(),
            confirmation: Confirmation::HolderOfKey(self.holder.clone()),
            not_before: None,
            end: (now + self.lifetime).whole_seconds(),
            confirmation_end: None,
            audiences: vec![self.audience.clone()],
            is_for_one_use: false,
            authenticated_at: None,
            attributes,
        };
        PendingToken::new(assertion, self.algorithm)
    }
}

crate::redacted_debug!(TokenDraft { assurance, lifetime });
