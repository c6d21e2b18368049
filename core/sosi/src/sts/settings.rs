//! A token service's settings, and the names of its parts.

use std::time::Duration;

use super::{AllowedSystem, IdwsService, JwtIssuer, WebApplication};
use crate::admission::{Addresses, Role};
use crate::card::{CardDraft, ItSystem};
use crate::error::{Error, ErrorCode, ErrorFamily};
use crate::federation::Federation;
use crate::signer::{Algorithm, SigningKey};
use crate::token::{Assurance, Exchange, TokenIssuer};

/// The `faultactor` of each part of a token service.
pub(super) mod actor {
    pub(crate) const GENERAL: &str = "dk:sosi:sts:seal";
    pub(crate) const ALLOW_LIST: &str = "dk:sosi:sts:whitelist";
    pub(crate) const CPR: &str = "dk:sosi:sts:cvrridcpr";
    pub(crate) const AUTHORISATION: &str = "dk:sosi:sts:autorisation";
    pub(crate) const BST2SOSI: &str = "dk:sosi:sts:bst2sosi";
    pub(crate) const SOSI2OIOSAML: &str = "dk:sosi:sts:ibo";
    pub(crate) const IDWS: &str = "dk:sosi:sts:its";
}

/// One of the paths of a token service. The first two take a signed card, and differ in the `NameID` of the cards that they issue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endpoint {
    /// `NameID` names the client's certificate.
    New,
    /// `NameID` is the CPR number, or on a system card the care provider's ID.
    Legacy,
    /// [`Exchange::Bst2Sosi`].
    Bst2Sosi,
    /// [`Exchange::Sosi2OioSaml`].
    Sosi2OioSaml,
    /// [`Exchange::Bst2Idws`].
    Bst2Idws,
    /// [`Exchange::Jwt2Idws`].
    Jwt2Idws,
}

impl Endpoint {
    /// Its path at the national token service.
    pub fn path(self) -> &'static str {
        match self {
            Self::New => "/sts/services/NewSecurityTokenService",
            Self::Legacy => "/sts/services/SecurityTokenService",
            Self::Bst2Sosi => "/sts/services/BST2SOSI",
            Self::Sosi2OioSaml => "/sts/services/Sosi2OIOSaml",
            Self::Bst2Idws => "/sts/services/Bst2Idws",
            Self::Jwt2Idws => "/sts/services/JWT2Idws",
        }
    }

    /// The exchange that it serves, if it is not for a signed card.
    pub fn exchange(self) -> Option<Exchange> {
        match self {
            Self::New | Self::Legacy => None,
            Self::Bst2Sosi => Some(Exchange::Bst2Sosi),
            Self::Sosi2OioSaml => Some(Exchange::Sosi2OioSaml),
            Self::Bst2Idws => Some(Exchange::Bst2Idws),
            Self::Jwt2Idws => Some(Exchange::Jwt2Idws),
        }
    }

    /// Who refuses with `error`, which came from the part `actor`. An exchange names itself only for the caller's own
    /// mistakes, since that is how a client knows not to try the next token service.
    pub(super) fn role(self, actor: &'static str, error: &Error) -> Role {
        let code = error.code();
        let actor = match self {
            _ if actor != actor::GENERAL || code.family() != ErrorFamily::Peer => actor,
            _ if code == ErrorCode::NotAuthorised => actor::ALLOW_LIST,
            Self::New | Self::Legacy => actor,
            Self::Bst2Sosi => actor::BST2SOSI,
            Self::Sosi2OioSaml => actor::SOSI2OIOSAML,
            Self::Bst2Idws | Self::Jwt2Idws => actor::IDWS,
        };
        match (self.exchange(), actor, code) {
            (None, ..) => Role::Sts(actor),
            (_, actor::IDWS, ErrorCode::CprMismatch) => Role::Exchange(actor, "wst:InvalidRequest"),
            _ => Role::Exchange(actor, code.sts_fault()),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) federation: Federation,
    pub(super) issuer: String,
    pub(super) allowed: Vec<AllowedSystem>,
    pub(super) addresses: Addresses,
    pub(super) request_window: Duration,
    pub(super) lifetime: Duration,
    pub(super) algorithm: Algorithm,
    pub(super) issues_partly_verified: bool,
    pub(super) requires_system_certificate_hash: bool,
    pub(super) token_issuers: Vec<TokenIssuer>,
    pub(super) min_assurance: Assurance,
    pub(super) decryption_keys: Vec<SigningKey>,
    pub(super) web_applications: Vec<WebApplication>,
    pub(super) jwt_issuers: Vec<JwtIssuer>,
    pub(super) idws_services: Vec<IdwsService>,
}

impl Settings {
    /// A new card starts empty, so that only what the token service then adds can get into it.
    pub(super) fn draft(&self, system: ItSystem) -> CardDraft {
        CardDraft::for_system(system).issuer(&self.issuer).lifetime(self.lifetime).algorithm(self.algorithm)
    }
}
