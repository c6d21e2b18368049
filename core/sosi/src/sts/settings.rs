//! A token service's settings, and the names of its parts.

use std::time::Duration;

use super::AllowedSystem;
use crate::admission::Addresses;
use crate::federation::Federation;
use crate::signer::Algorithm;

/// The `faultactor` of each part of a token service.
pub(super) mod actor {
    pub(crate) const GENERAL: &str = "dk:sosi:sts:seal";
    pub(crate) const ALLOW_LIST: &str = "dk:sosi:sts:whitelist";
    pub(crate) const CPR: &str = "dk:sosi:sts:cvrridcpr";
    pub(crate) const AUTHORISATION: &str = "dk:sosi:sts:autorisation";
}

/// One of the two paths of a token service. They differ in the `NameID` of the cards that they issue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endpoint {
    /// `NameID` names the client's certificate.
    New,
    /// `NameID` is the CPR number, or on a system card the care provider's ID.
    Legacy,
}

impl Endpoint {
    /// Its path at the national token service.
    pub fn path(self) -> &'static str {
        match self {
            Self::New => "/sts/services/NewSecurityTokenService",
            Self::Legacy => "/sts/services/SecurityTokenService",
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
}
