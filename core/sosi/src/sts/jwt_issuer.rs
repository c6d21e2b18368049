//! The OpenID Connect providers that a token service trusts, and what their JWTs must claim.

use std::sync::Arc;

use super::idws_service::is_one_word;
use crate::card::{BACKDATING, MAX_LIFETIME};
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;
use crate::time::Instant;
use crate::token::Assurance;

const NSIS_LEVEL: &str = "https://data.gov.dk/concept/core/nsis/loa/";

type Verify = dyn Fn(&str) -> Option<Vec<(String, String)>> + Send + Sync;

/// An issuer of citizens' JWTs. It is trusted for CPR numbers, so it can log in any citizen.
#[derive(Clone)]
#[must_use]
pub struct JwtIssuer {
    pub(super) name: String,
    verify: Arc<Verify>,
    audiences: Vec<String>,
    scope: Option<String>,
    cpr_claim: String,
    assurance_claim: Option<String>,
    assurance: Option<Assurance>,
}

impl JwtIssuer {
    /// The issuer whose JWTs have `name` as their `iss`. It needs an audience, and either an assurance or a claim for that.
    ///
    /// `verify` is where a JWT library comes in. It gets a compact JWT, and gives its claims only if one of this issuer's
    /// keys signed it, with the algorithm that goes with that key. It gives a pair of name and text for each claim, or
    /// for each element of an array, and judges none of them.
    pub fn new(
        name: &str,
        verify: impl Fn(&str) -> Option<Vec<(String, String)>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.trim().to_owned(),
            verify: Arc::new(verify),
            audiences: Vec::new(),
            scope: None,
            cpr_claim: "cpr".to_owned(),
            assurance_claim: None,
            assurance: None,
        }
    }

    /// Takes its JWTs that have this `aud`.
    pub fn audience(mut self, audience: &str) -> Self {
        self.audiences.push(audience.trim().to_owned());
        self
    }

    /// A scope that all its JWTs must have, such as `sosi-sts`.
    pub fn scope(self, scope: &str) -> Self {
        Self { scope: Some(scope.trim().to_owned()), ..self }
    }

    /// The claim that has the CPR number. `cpr` by default.
    pub fn cpr_claim(self, name: &str) -> Self {
        Self { cpr_claim: name.trim().to_owned(), ..self }
    }

    /// The claim that has the login's level of assurance, as its name, its number or its NSIS URI. A JWT without it is
    /// refused.
    pub fn assurance_claim(self, name: &str) -> Self {
        Self { assurance_claim: Some(name.trim().to_owned()), ..self }
    }

    /// The assurance of all its logins, whatever their JWTs say.
    pub fn assurance(self, assurance: Assurance) -> Self {
        Self { assurance: Some(assurance), ..self }
    }

    pub(super) fn check_settings(&self) -> Result<()> {
        let problem = if self.name.is_empty() || self.audiences.is_empty() {
            "a JWT issuer needs a name and an audience"
        } else if self.assurance.is_some() == self.assurance_claim.is_some() {
            "a JWT issuer needs either `assurance`, the level of all its logins, or `assurance_claim`, the claim that has \
             it, and not both"
        } else if self.scope.as_deref().is_some_and(|scope| !is_one_word(scope)) {
            "a JWT issuer's `scope` is one word"
        } else {
            return Ok(());
        };
        Err(Error::configuration(problem))
    }
}

crate::redacted_debug!(JwtIssuer { name });

/// A JWT that a registered issuer has signed.
pub(super) struct SignedJwt<'i> {
    pub(super) issuer: &'i JwtIssuer,
    claims: Vec<(String, String)>,
}

impl<'i> SignedJwt<'i> {
    /// `note_claimed` gets the `iss` of a JWT that a registered key has signed, also if that is another issuer's.
    pub(super) fn authenticate(
        jwt: &str,
        issuers: &'i [JwtIssuer],
        note_claimed: impl FnOnce(Option<&str>),
    ) -> Result<Self> {
        let signed = |issuer: &'i JwtIssuer| Some(Self { issuer, claims: (issuer.verify)(jwt)? });
        let is_misnamed = |jwt: &Self| jwt.one("iss") != Some(&jwt.issuer.name);
        // Issuers may share a key, so the one that it names comes first.
        let jwt = issuers.iter().filter_map(signed).min_by_key(is_misnamed).ok_or_else(|| {
            let message = "no registered key has signed the JWT with that key's algorithm; send it unchanged, or ask the \
                           operator to add the issuer's key, with the `alg` that the JWT has";
            Error::new(ErrorCode::IssuerUntrusted, message)
        })?;
        note_claimed(jwt.one("iss"));
        if is_misnamed(&jwt) {
            let message = format!(
                "with this key the JWT's `iss` must be exactly {}; ask the operator to register the name that it has",
                jwt.issuer.name
            );
            return Err(Error::new(ErrorCode::IssuerUntrusted, message));
        }
        Ok(jwt)
    }

    /// Checks its times, its audience, and its scopes: the issuer's, and `further_scope`.
    pub(super) fn check(&self, further_scope: Option<&str>, now: Instant) -> Result<()> {
        let end = self.time("exp")?.ok_or_else(|| invalid("the JWT lacks `exp`; tell its issuer"))?;
        // As for a bootstrap token, the issuer's clock may be ahead.
        let start = self.time("nbf")?.max(self.time("iat")?).map(|start| start - BACKDATING);
        let has_scope = |wanted| self.all("scope").flat_map(str::split_whitespace).any(|has| has == wanted);
        let mut scopes = self.issuer.scope.as_deref().into_iter().chain(further_scope);
        let (code, message) = if now >= end {
            (
                ErrorCode::TokenExpired,
                format!("the JWT expired at {end}, and the time is {now}; get a new one"),
            )
        } else if end > now + MAX_LIFETIME + BACKDATING {
            let message = "the JWT's `exp` is more than 24 hours away; have its issuer shorten its life, and write `exp` \
                           in seconds";
            (ErrorCode::TokenInvalid, message.to_owned())
        } else if let Some(start) = start.filter(|&start| now < start) {
            let message =
                format!("the JWT is accepted from {start}, and the time is {now}; check both clocks");
            (ErrorCode::TokenExpired, message)
        } else if !self.all("aud").any(|stated| self.issuer.audiences.iter().any(|known| known == stated)) {
            let message = "the JWT's `aud` is missing, or is not one that its issuer is registered with; send the JWT \
                           that was made for the token service";
            (ErrorCode::WrongAudience, message.to_owned())
        } else if let Some(lacking) = scopes.find(|&scope| !has_scope(scope)) {
            (ErrorCode::WrongAudience, format!("the JWT lacks the scope {lacking}; ask for it at the login"))
        } else {
            return Ok(());
        };
        Err(Error::new(code, message))
    }

    /// The CPR number of the citizen that it names.
    pub(super) fn citizen(&self) -> Result<String> {
        if self.all("cvr").any(|cvr| !cvr.is_empty()) {
            return Err(invalid(
                "the JWT has `cvr`, so it is an employee's; have the user log in as a citizen",
            ));
        }
        let name = &self.issuer.cpr_claim;
        self.one(name).and_then(|cpr| normalise_cpr(cpr).ok()).ok_or_else(|| {
            invalid(&format!("the JWT lacks a CPR number of ten digits in `{name}`; tell its issuer"))
        })
    }

    pub(super) fn assurance(&self) -> Result<Option<Assurance>> {
        let Some(name) = &self.issuer.assurance_claim else { return Ok(self.issuer.assurance) };
        let stated =
            self.one(name).and_then(|level| Assurance::from_name(level.trim_start_matches(NSIS_LEVEL)));
        stated.map(Some).ok_or_else(|| {
            invalid(&format!(
                "the JWT lacks a level of assurance, such as Substantial, in `{name}`; tell its issuer, or ask the \
                 operator to check `assurance_claim`"
            ))
        })
    }

    /// The value of the claim `name`, if it has exactly one.
    pub(super) fn one(&self, name: &str) -> Option<&str> {
        let mut values = self.all(name);
        values.next().filter(|_| values.next().is_none())
    }

    fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.claims.iter().filter(move |claim| claim.0 == name).map(|claim| claim.1.as_str())
    }

    fn time(&self, name: &str) -> Result<Option<Instant>> {
        let seconds =
            self.one(name).and_then(|text| text.parse::<f64>().ok()).filter(|time| time.is_finite());
        if seconds.is_none() && self.all(name).next().is_some() {
            return Err(invalid(&format!("the JWT's `{name}` is not a number of seconds; tell its issuer")));
        }
        Ok(seconds.map(|seconds| Instant::from_unix_seconds(seconds as i64)))
    }
}

fn invalid(message: &str) -> Error {
    Error::new(ErrorCode::TokenInvalid, message)
}
