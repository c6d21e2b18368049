//! Whose IDWS tokens a session gets, and for what.

use crate::error::{Error, Result};
use crate::exchange::ExchangeRequest;
use crate::identifier::normalise_cpr;
use crate::token::{Relation, Token};

/// A citizen, the service that she calls with IDWS tokens, and the person whom she acts for, if any.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct IdwsDraft {
    cpr: String,
    audience: String,
    relation: Option<Relation>,
}

impl IdwsDraft {
    /// `cpr` is the number of the citizen who logs in, and `audience` the service's name at the token service, such as
    /// `https://fmk`.
    pub fn new(cpr: &str, audience: &str) -> Result<Self> {
        if audience.trim().is_empty() {
            return Err(Error::argument("an IDWS token needs the service's audience, such as https://fmk"));
        }
        Ok(Self { cpr: normalise_cpr(cpr)?, audience: audience.trim().to_owned(), relation: None })
    }

    /// Acts for another person, if the token service finds that the citizen may.
    pub fn on_behalf_of(self, relation: Relation) -> Self {
        Self { relation: Some(relation), ..self }
    }

    /// The citizen's CPR number.
    pub fn cpr(&self) -> &str {
        &self.cpr
    }

    /// The service's name at the token service.
    pub fn audience(&self) -> &str {
        &self.audience
    }

    /// Whom she acts for.
    pub fn relation(&self) -> Option<&Relation> {
        self.relation.as_ref()
    }

    /// The request that exchanges a bootstrap token or a JWT for this draft's token. It fails if `token` is seen to be
    /// another's.
    pub fn exchange_request(&self, token: &Token) -> Result<ExchangeRequest> {
        ExchangeRequest::for_idws(token, &self.audience, &self.cpr, self.relation.as_ref())
    }
}

crate::redacted_debug!(IdwsDraft { audience, relation });
