//! The identity providers that a token service trusts.

use super::vocabulary::NATIONAL_ROLE;
use super::{Assertion, Exchange};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cvr;

/// An identity provider, trusted by its name and its certificates, for named exchanges and audiences. A chain to an
/// OCES root makes nobody an issuer, as every client has one.
#[derive(Clone, Debug)]
#[must_use]
pub struct TokenIssuer {
    name: String,
    certificates: Vec<Certificate>,
    audiences: Vec<(Exchange, String)>,
    organisations: Vec<String>,
    national_roles: Vec<String>,
    allows_bearer: bool,
    is_trusted_for_cpr: bool,
}

impl TokenIssuer {
    /// The issuer whose tokens have `name` as their `Issuer`. It needs a certificate and an audience.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.trim().to_owned(),
            certificates: Vec::new(),
            audiences: Vec::new(),
            organisations: Vec::new(),
            national_roles: Vec::new(),
            allows_bearer: false,
            is_trusted_for_cpr: false,
        }
    }

    /// Adds a certificate that it signs with. That must also be current, and chain to a root of the federation.
    pub fn certificate(mut self, certificate: &Certificate) -> Self {
        self.certificates.push(certificate.clone());
        self
    }

    /// Lets `exchange` take its tokens for `audience`.
    pub fn audience(mut self, exchange: Exchange, audience: &str) -> Self {
        self.audiences.push((exchange, audience.trim().to_owned()));
        self
    }

    /// Adds an organisation whose employees it may log in. With none it may name any, as NemLog-in must. It does not
    /// limit which citizens it may log in.
    pub fn organisation(mut self, cvr: &str) -> Result<Self> {
        self.organisations.push(normalise_cvr(cvr)?);
        Ok(self)
    }

    /// Trusts it to grant a national role, written as on a card:
    /// `urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2`.
    pub fn national_role(mut self, role: &str) -> Self {
        self.national_roles.push(role.trim().to_owned());
        self
    }

    /// Also takes its bearer tokens, for a card only once. Any allowed system that gets hold of one can use it.
    pub fn allow_bearer(self, allows_bearer: bool) -> Self {
        Self { allows_bearer, ..self }
    }

    /// Takes its word for a user's CPR number, as for NemLog-in and SEB. It can then log in anybody. Otherwise its tokens
    /// need a UUID, which is looked up, and it cannot serve `Bst2Idws`.
    pub fn trust_cpr(self, is_trusted_for_cpr: bool) -> Self {
        Self { is_trusted_for_cpr, ..self }
    }

    pub(crate) fn is_trusted_for_cpr(&self) -> bool {
        self.is_trusted_for_cpr
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn serves(&self, exchange: Exchange) -> bool {
        self.audiences.iter().any(|entry| entry.0 == exchange)
    }

    pub(crate) fn signs_with(&self, certificate: &Certificate) -> bool {
        self.certificates.contains(certificate)
    }

    pub(crate) fn check_settings(&self) -> Result<()> {
        let problem = if self.name.is_empty() || self.certificates.is_empty() || self.audiences.is_empty() {
            "a token issuer needs a name, a certificate and an audience"
        } else if self.certificates.iter().any(Certificate::is_ca) {
            "a token issuer's certificate is a CA's; give only the one that signs its tokens"
        } else if !self.national_roles.iter().all(|role| short_role(role).is_some()) {
            "write a national role as urn:dk:healthcare:national-federation-role:code:CODE:value:NAME"
        } else {
            return Ok(());
        };
        Err(Error::configuration(problem))
    }

    /// Checks that `token` is within what this issuer is trusted for, and that `presenter` may present it.
    pub(crate) fn check(&self, token: &Assertion, exchange: Exchange, presenter: &Certificate) -> Result<()> {
        let (code, message) = if !self
            .audiences
            .iter()
            .any(|entry| entry.0 == exchange && token.is_for(&entry.1))
        {
            (
                ErrorCode::WrongAudience,
                "the token's audience is not one that its issuer is registered with; send the bootstrap token that \
                 was made for the token service, whose audience is usually https://sts.sosi.dk/, or for a \
                 citizen https://bootstrap.sts.nspop.dk/",
            )
        } else if token.holder().is_some_and(|holder| holder != presenter) {
            (
                ErrorCode::SignerMismatch,
                "the token names another holder than the certificate that signed the request; sign with that \
                 system's key, or have the identity provider name this one",
            )
        } else if token.holder().is_none() && !self.allows_bearer {
            (
                ErrorCode::IssuerUntrusted,
                "the issuer is not registered for bearer tokens; have it name the system's certificate as holder",
            )
        } else if exchange == Exchange::Bst2Idws && !self.is_trusted_for_cpr {
            (
                ErrorCode::IssuerUntrusted,
                "the issuer is not trusted for CPR numbers, so it cannot name a citizen; ask the operator to set \
                 `trust_cpr` for it",
            )
        } else if exchange == Exchange::Bst2Sosi
            && !self.organisations.is_empty()
            && !self.organisations.iter().any(|cvr| token.cvr() == Some(cvr))
        {
            (
                ErrorCode::IssuerUntrusted,
                match token.cvr() {
                    Some(_) => {
                        "the issuer is not registered for the token's organisation; ask the operator to add its CVR number"
                    }
                    None => {
                        "the token names no employer, as a citizen's does, and its issuer is registered only for employees"
                    }
                },
            )
        } else {
            return Ok(());
        };
        Err(Error::new(code, message))
    }

    /// The national roles that `token` grants in the employer's own organisation, of those that this issuer is trusted
    /// for. A card cannot state a constraint, so a role that has one does not count.
    pub(crate) fn granted_roles(&self, token: &Assertion) -> Result<Vec<String>> {
        let mut groups = token.privileges()?;
        groups.retain(|group| group.cvr() == token.cvr() && group.constraints().is_empty());
        let is_granted = |role: &&String| {
            let short = short_role(role);
            let mut privileges = groups.iter().flat_map(|group| group.privileges());
            privileges.any(|privilege| privilege == *role || Some(privilege) == short.as_ref())
        };
        Ok(self.national_roles.iter().filter(is_granted).cloned().collect())
    }
}

/// A national role without its code, as SEB writes it.
pub(crate) fn short_role(role: &str) -> Option<String> {
    let (_, name) = role.strip_prefix(NATIONAL_ROLE)?.strip_prefix("code:")?.split_once(":value:")?;
    Some([NATIONAL_ROLE, name].concat())
}
