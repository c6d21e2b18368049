//! The OpenID Connect providers that a token service trusts, and what their JWTs must claim.

use std::sync::Arc;

use super::idws_service::is_one_word;
use crate::card::BACKDATING;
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
    /// The issuer whose JWTs have `name` as their `iss`. It needs an audience, and an assurance or a claim for that.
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

    /// The claim that has the login's level of assurance, as its name or its NSIS URI.
    pub fn assurance_claim(self, name: &str) -> Self {
        Self { assurance_claim: Some(name.trim().to_owned()), ..self }
    }

    /// The assurance of its logins, where no claim states it.
    pub fn assurance(self, assurance: Assurance) -> Self {
        Self { assurance: Some(assurance), ..self }
    }

    pub(super) fn check_settings(&self) -> Result<()> {
        let problem = if self.name.is_empty() || self.audiences.is_empty() {
            "a JWT issuer needs a name and an audience"
        } else if self.assurance.is_none() && self.assurance_claim.is_none() {
            "a JWT issuer needs `assurance`, the level of its logins, or `assurance_claim`, the claim that has it"
        } else if self.scope.as_deref().is_some_and(|scope| !is_one_word(scope)) {
            "a JWT issuer's `scope` is one word"
        } else {
            return Ok(());
        };
        Err(Error::configuration(problem))
    }
}

crate::redacted_debug!(JwtIssuer { name });

/// A JWT that the issuer whom it names has signed.
pub(super) struct SignedJwt<'i> {
    pub(super) issuer: &'i JwtIssuer,
    claims: Vec<(String, String)>,
}

impl<'i> SignedJwt<'i> {
    pub(super) fn authenticate(jwt: &str, issuers: &'i [JwtIssuer]) -> Result<Self> {
        let signed = |issuer: &'i JwtIssuer| Some(Self { issuer, claims: (issuer.verify)(jwt)? });
        issuers.iter().filter_map(signed).find(|jwt| jwt.one("iss") == Some(&jwt.issuer.name)).ok_or_else(|| {
            let message = "the JWT is not signed with a key and an algorithm that are registered for its `iss`; send it \
                           unchanged, or ask the operator to add the issuer or its new key";
            Error::new(ErrorCode::IssuerUntrusted, message)
        })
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

    pub(super) fn assurance(&self) -> Option<Assurance> {
        match self.issuer.assurance_claim.as_deref().filter(|name| self.all(name).next().is_some()) {
            Some(name) => Assurance::from_name(self.one(name)?.trim_start_matches(NSIS_LEVEL)),
            None => self.issuer.assurance,
        }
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
